// The controls: filling them from the file, and reading the options back. Users' text goes in only as text.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const given = (options) => Object.fromEntries(Object.entries(options).filter(([, value]) => value !== "" && value.length !== 0));
const numeric = (text) => (text.trim() !== "" && Number.isFinite(Number(text)) ? Number(text) : text.trim());
const share = (id) => Number((Number($(id).value) / 100).toPrecision(12));

export function addSliders() {
  for (const field of document.querySelectorAll("[data-slider]")) {
    const logged = field.dataset.slider === "log";
    const [min, max, step] = logged ? [-1, 6, 0.05] : field.dataset.slider.split(" ");
    const slider = element("input", { type: "range", id: `${field.id}-slider`, min, max, step });
    const follow = () => {
      if (!logged && !field.step && Number(field.value) > Number(slider.max)) slider.max = field.value;
      slider.value = logged ? Math.log10(Number(field.value) || 0.1) : field.value;
      slider.setAttribute("aria-valuetext", field.value);
    };
    slider.setAttribute("aria-label", field.parentElement.textContent.trim());
    slider.addEventListener("input", () => {
      field.value = logged ? Number((10 ** slider.value).toPrecision(2)) : slider.value;
      slider.setAttribute("aria-valuetext", field.value);
    });
    field.addEventListener("input", follow);
    field.parentElement.after(slider);
    follow();
  }
}

export function clearReading() {
  for (const id of ["start", "end", "unit", "history"]) $(id).value = "";
  for (const field of document.querySelectorAll("[data-option]")) field.value = "";
  for (const field of document.querySelectorAll("[data-touched]")) delete field.dataset.touched;
  showColumns([]);
  showVersions([]);
}

export function showVersions(latest, chosen = "") {
  $("for_version").replaceChildren(new Option("all", ""), ...latest.map(([name, rows]) => new Option(`${name} (${rows})`, name)));
  $("for_version").value = chosen;
  $("versions").hidden = !latest.length;
}

// Where a version can be chosen with its predecessors, a plain filter by version is the second choice.
export function showColumns(columns, hasVersions = false) {
  const filter = ({ name, values }) => {
    const choices = values.map(([value, rows]) => new Option(`${value} (${rows})`, `${name}=${value}`));
    return element("label", {}, name, element("select", { className: "filter" }, new Option("all", ""), ...choices));
  };
  const leading = ({ kind }) => (kind === "version" && !hasVersions) || kind === "type";
  const others = columns.filter((column) => !leading(column));
  $("filters").replaceChildren(...columns.filter(leading).map(filter));
  $("more-filters").lastElementChild.replaceChildren(...others.map(filter));
  $("more-filters").hidden = !others.length;
  $("by").replaceChildren(new Option("nothing", ""), ...columns.map(({ name }) => new Option(name, name)));
}

export function setReading({ where = [], ...others }) {
  for (const select of document.querySelectorAll(".filter")) {
    select.value = where.find((condition) => [...select.options].some(({ value }) => value === condition)) ?? "";
  }
  for (const [id, value] of Object.entries(others)) $(id).value = [value].flat().join("; ");
}

// `chosen` holds the options of the reading that was picked for an ambiguous file.
export function readingOptions(chosen) {
  const where = [...document.querySelectorAll(".filter")].map((select) => select.value).filter(Boolean);
  const own = Object.fromEntries(["for_version", "by", "start", "end", "unit", "history"].map((id) => [id, $(id).value]));
  for (const { dataset, value } of document.querySelectorAll("[data-option]")) {
    own[dataset.option] = "list" in dataset ? value.split(";").map((each) => each.trim()).filter(Boolean) : value.trim();
  }
  return { ...chosen, ...given({ ...own, where: [...new Set([...(chosen.where ?? []), ...where, ...own.where])] }) };
}

function showGroups(names) {
  const ticked = new Set([...$("only").querySelectorAll(":checked")].map((box) => box.value));
  const costs = new Map([...$("group-costs").querySelectorAll("input")].map((field) => [field.dataset.group, field.value]));
  const box = (value) => element("label", {}, element("input", { type: "checkbox", value, checked: ticked.has(value) }), " ", value);
  const cost = (name) => {
    const field = element("input", { type: "number", min: 0, step: "any", placeholder: "as above", value: costs.get(name) ?? "" });
    field.dataset.group = name;
    return element("label", {}, name, field);
  };
  $("only").lastElementChild.replaceChildren(...names.map(box));
  $("group-costs").lastElementChild.replaceChildren(...names.map(cost));
  $("only").hidden = $("group-costs").hidden = !names.length;
}

export function suitPolicyTo(data, groups) {
  showGroups(groups);
  $("use-backlog").disabled = data.open === null;
  $("use-backlog").checked &&= data.open !== null;
  $("no-backlog").hidden = data.open !== null;
  $("max-open-slider").max = Math.max(20, data.open ?? 0);
  $("cost-unit").textContent = data.unit?.slice(0, -1) ?? "unit of time";
  if (!data.unit && $("mission").value === "1d") $("mission").value = Number((data.end / 10).toPrecision(1));
  $("start").disabled = !data.unit;
  $("end").disabled = !data.start_date;
}

// A value that the user has set is never replaced by a suggested one.
export function suggest(id, value) {
  if ($(id).dataset.touched) return;
  $(id).value = value;
  $(id).dispatchEvent(new Event("input")); // moves its slider; it does not bubble to the form
}

export function usePolicy({ only, max_open: open, max_failures: failures, mission, assurance }) {
  for (const box of $("only").querySelectorAll("input")) box.checked = (only ?? []).includes(box.value);
  $("use-backlog").checked = $("use-assurance").checked = open !== null;
  $("use-target").checked = mission !== null;
  const values = open === null ? { "max-failures": failures, mission, reliability: 100 * assurance } : { "max-open": open };
  for (const [id, value] of Object.entries(values)) {
    delete $(id).dataset.touched;
    suggest(id, value);
    $(id).dataset.touched = true;
  }
}

function costOptions() {
  const [fix, field, test] = ["fix-cost", "field-cost", "test-cost"].map((id) => numeric($(id).value));
  const own = [...$("group-costs").querySelectorAll("input")].filter(({ value }) => value !== "");
  const byGroup = Object.fromEntries([...own.map((each) => [each.dataset.group, Number(each.value)]), ["*", field]]);
  if ([fix, field, test].includes("")) throw new Error("Fill in all three costs, or untick them.");
  return { fix_cost: fix, field_cost: own.length ? byGroup : field, test_cost: test, operation: numeric($("operation").value) };
}

export function policyOptions() {
  const [backlog, target, sure, costs] = ["backlog", "target", "assurance", "costs"].map((name) => $(`use-${name}`).checked);
  const reviews = { review_every: numeric($("review-every").value) };
  if (!(backlog || target || costs)) return given(reviews);
  return given({
    ...reviews,
    only: [...$("only").querySelectorAll(":checked")].map((box) => box.value),
    ...(backlog && { max_open: Number($("max-open").value) }),
    ...(backlog && $("allow-deferred").checked && { allow_deferred: true }),
    ...(target && {
      max_failures: Number($("max-failures").value) || "",
      mission: numeric($("mission").value),
      reliability: share("reliability"),
    }),
    ...(sure && (backlog || target) && { assurance: share("assurance") }),
    ...(costs && costOptions()),
    at: $("at").value.trim(),
    ...((target || costs) && { field_rate: numeric($("field-rate").value) }),
  });
}
