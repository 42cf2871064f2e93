// The page's flow: a file is read and fitted once, and each policy is then asked of that fit.

import { drawCharts } from "./charts.js";
import { $, addSliders, clearReading, element, policyOptions, readingOptions, setReading, showColumns, showVersions, suggest, suitPolicyTo, usePolicy } from "./form.js";
import { ask, forget, read } from "./server.js";

const EXAMPLE = {
  where: ["Issue Type=Bug"],
  by: "Priority",
  end: "2025-03-14",
  released: ["3.0=2024-04-25", "3.1=2024-07-24", "3.2=2024-10-04", "3.3=2025-01-03"],
};
// All that a tab knows. It lives in this script alone, so no other tab can see it.
const state = { file: null, chosen: {}, preset: null, hasColumns: false, token: null, compared: null, started: null, mustRead: false };

function say(id, message) {
  $(id).textContent = message ?? "";
  $(id).hidden = !message;
}

// The server's HTML has all text escaped.
function blocksOf(html) {
  const blocks = [...element("template", { innerHTML: html }).content.firstElementChild.children];
  for (const block of blocks) block.classList.toggle("warning", /^(Warning|Caution|Doubt|Possible doubt)\b/.test(block.textContent));
  return blocks;
}

async function withProgress(task, work) {
  const bar = document.querySelector("progress");
  let running = true;
  const timer = setInterval(async () => {
    const told = state.token ? await ask("progress", { token: state.token }).catch(() => ({})) : {};
    if (!running) return;
    $("task").textContent = told.task ?? task;
    told.share ? (bar.value = told.share) : bar.removeAttribute("value");
    $("progress").hidden = false;
  }, 400);
  try {
    return await work();
  } finally {
    running = false;
    clearInterval(timer);
    $("progress").hidden = true;
  }
}

function showCandidates(candidates) {
  const choose = (options) => () => {
    Object.assign(state.chosen, options);
    refresh({ reread: true });
  };
  $("candidates").replaceChildren(
    ...candidates.map(({ description, options }) => element("button", { type: "button", onclick: choose(options) }, description)),
  );
}

async function readFile() {
  forget(state.token);
  state.token = null;
  const { file, preset } = state;
  const reply = await withProgress("Reading the file", () => read(file, preset ?? readingOptions(state.chosen)));
  if (file !== state.file) return forget(reply.token);
  if (!state.hasColumns) showColumns(reply.columns, Boolean(reply.versions));
  if (preset) setReading(preset);
  Object.assign(state, { token: reply.token, preset: null, hasColumns: reply.columns.length > 0 });
  if (reply.versions) {
    const isNew = $("versions").hidden;
    showVersions(reply.versions.latest, isNew ? reply.versions.active : "");
    if (isNew) return readFile();
  }
  say("read-error", reply.error);
  showCandidates(reply.candidates ?? []);
  $("read-as").replaceChildren(...(reply.html ? blocksOf(reply.html).filter((block) => block.tagName === "P") : []));
  $("policy").hidden = !reply.token;
  if (reply.token) suitPolicyTo(reply.data, reply.groups);
  else $("results").hidden = $("ticker").hidden = true;
}

// The criteria that are within reach: as buttons, and as the values at which the target's controls start.
function showSuggestions(suggestions, blocks) {
  const rows = blocks.findLast((block) => block.matches(".table"))?.querySelectorAll("tr") ?? [];
  const use = (policy) => () => {
    usePolicy(policy);
    refresh();
  };
  $("suggestions").replaceChildren(...suggestions.map(({ policy }, index) =>
    element("button", { type: "button", onclick: use(policy) }, `Use: ${rows[index + 1].firstChild.textContent}`)));
  const target = suggestions.find(({ policy }) => policy.mission !== null)?.policy;
  if (!target) return;
  suggest("max-failures", target.max_failures);
  suggest("mission", target.mission);
}

async function startLimit() {
  const { only, assurance, max_open: open } = policyOptions();
  const key = JSON.stringify([state.token, only, assurance === undefined]);
  if (open === undefined || $("max-open").dataset.touched || state.started === key) return;
  const reply = await withProgress("Fitting", () => ask("start", { token: state.token, policy: { only, assurance } }));
  suggest("max-open", reply.max_open);
  state.started = key;
}

async function showPast() {
  const policy = policyOptions();
  try {
    const reply = await withProgress("Rewinding", () => ask("past", { token: state.token, policy }));
    if (JSON.stringify(policy) !== JSON.stringify(policyOptions())) return;
    $("past").replaceChildren(...blocksOf(reply.html));
    drawCharts($("past-chart"), reply, policy, ["past"]);
  } catch (error) {
    say("error", error.message);
  }
}

async function showAnswer(policy) {
  const reply = await withProgress("Fitting", () => ask("answer", { token: state.token, policy, name: state.file.name }));
  const [verdict, ...blocks] = blocksOf(reply.html);
  const firstTable = blocks.findIndex((block) => block.tagName !== "P");
  const opening = reply.result.decision ? firstTable : blocks.findIndex((block) => block.textContent.startsWith("Data:"));
  $("results").hidden = false;
  $("verdict").replaceChildren(...verdict.childNodes);
  $("verdict").dataset.decision = JSON.stringify(reply.result.decision);
  $("opening").replaceChildren(...blocks.slice(0, opening));
  const said = new Set([...$("read-as").children].map((block) => block.textContent));
  $("details").replaceChildren(...blocks.slice(opening).filter((block) => !said.has(block.textContent)));
  showSuggestions(reply.result.suggestions ?? [], blocks.slice(0, opening));
  $("show-past").hidden = !reply.result.decision;
  $("past").replaceChildren();
  drawCharts($("past-chart"), {}, policy, []);
  $("command").textContent = reply.command;
  say("ticker", $("verdict").textContent);
  if (!$("answer").hidden) drawCharts($("charts"), reply.series, policy, ["shipped", "chance", "cost", "backlog", "found", "earlier"]);
}

async function showModels(policy) {
  const { token } = state;
  if (state.compared !== token) {
    const { html, models } = await withProgress("Comparing", () => ask("compare", { token }));
    $("comparison").replaceChildren(...blocksOf(html));
    $("model").replaceChildren(...models.map((name) => new Option(name)));
    state.compared = token;
  }
  const reply = await withProgress("Fitting", () => ask("model", { token, policy, name: $("model").value, pymc: $("pymc").checked }));
  $("model-fit").replaceChildren(...blocksOf(reply.html));
  $("model-release").replaceChildren(...(reply.release ? blocksOf(reply.release) : []));
  drawCharts($("model-charts"), reply.series, policy, reply.series ? ["best", "found"] : []);
}

// One request at a time. Changes that come meanwhile are answered together, once it is done.
let [busy, pending] = [false, false];
async function refresh({ reread = false } = {}) {
  state.mustRead ||= reread;
  pending = true;
  if (busy || !state.file) return;
  busy = true;
  document.body.setAttribute("aria-busy", "true");
  while (pending) {
    pending = false;
    try {
      if (state.mustRead) {
        state.mustRead = false;
        $("results").classList.add("stale");
        await readFile();
      }
      if (state.token && !state.mustRead) {
        await startLimit();
        await showAnswer(policyOptions());
        if (!$("models").hidden) await showModels(policyOptions());
      }
      say("error", null);
      $("results").classList.remove("stale");
    } catch (error) {
      say("error", error.message);
      say("ticker", error.message);
      $("results").classList.add("stale");
    }
  }
  busy = false;
  document.body.setAttribute("aria-busy", "false");
}

function openFile(file, preset = null) {
  if (!file) return;
  Object.assign(state, { file, preset, chosen: {}, hasColumns: false });
  clearReading();
  $("file-name").textContent = file.name + (preset ? " (simulated)" : "");
  $("reading").hidden = false;
  $("welcome").hidden = true;
  refresh({ reread: true });
}

async function download(name) {
  const past = $("past").hasChildNodes();
  try {
    const blob = await withProgress("Writing", () => ask("download", { token: state.token, policy: policyOptions(), name, past }));
    const link = element("a", { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } catch (error) {
    say("error", error.message);
  }
}

function selectTab(chosen) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    tab.setAttribute("aria-selected", tab === chosen);
    $(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  chosen.focus();
  refresh();
}

addSliders();
$("settings").onsubmit = (event) => event.preventDefault();
$("file").onchange = () => {
  openFile($("file").files[0]);
  $("file").value = ""; // so that the same file, once mended, can be chosen again
};
$("example").onclick = async () => openFile(new File([await (await fetch("releases.csv")).blob()], "releases.csv"), EXAMPLE);
$("reading").onchange = () => refresh({ reread: true });
$("policy").oninput = ({ target }) => {
  $(target.id.replace(/-slider$/, ""))?.setAttribute("data-touched", true);
  refresh();
};
$("model").onchange = $("pymc").onchange = () => refresh();
$("show-past").onclick = showPast;
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download);
for (const tab of document.querySelectorAll("[role=tab]")) {
  tab.onclick = () => selectTab(tab);
  tab.onkeydown = ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") selectTab(tab.nextElementSibling ?? tab.previousElementSibling);
  };
}
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind === "drop") openFile(event.dataTransfer.files[0]);
  });
}
addEventListener("pagehide", () => {
  forget(state.token);
  state.mustRead = true;
});
