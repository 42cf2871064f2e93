"""The local page, in a real browser, against a server of its own on a free port."""

import http.client
import json
import re
import shlex
import subprocess
import sys

import pytest
from support import BROWSER, BROWSER_FLAGS, INPUTS, ROOT

import bayesrel as br

pytestmark = pytest.mark.slow
EXPORT = ROOT / "examples" / "jira-export.csv"
HOSTILE = "<img src=x onerror=alert(1)><a href='//x'>$y$"


@pytest.fixture(scope="module")
def port():
    command = [sys.executable, "-m", "bayesrel", "app", "--no-browser"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield int(address.rstrip("/").rpartition(":")[2])
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def browser():
    if not BROWSER:
        pytest.skip("no Chromium is installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=BROWSER_FLAGS)


@pytest.fixture
def open_tab(browser, port):
    context, faults, home = browser.new_context(), [], f"http://127.0.0.1:{port}/"
    context.set_default_timeout(90_000)
    context.on(
        "request", lambda each: each.url.removeprefix("blob:").startswith(home) or faults.append(each.url)
    )
    context.on("weberror", lambda each: faults.append(each.error))
    context.on("dialog", lambda each: (faults.append(each.message), each.dismiss()))

    def opened():
        (page := context.new_page()).goto(home)
        return page

    yield opened
    context.close()
    assert not faults


def settled(page):
    page.wait_for_selector("body[aria-busy=false]", state="attached")
    return page


def upload(page, content, name="bugs.csv"):
    page.set_input_files("#file", {"name": name, "mimeType": "text/csv", "buffer": content})
    return settled(page)


def decision(page):
    return json.loads(settled(page).get_attribute("#verdict", "data-decision"))


def tab_to(page, selector):
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The keyboard does not reach {selector}.")


def test_from_upload_to_download_by_keyboard(open_tab, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my export.csv").write_bytes(EXPORT.read_bytes())
    page = open_tab()
    with page.expect_file_chooser() as choosing:
        tab_to(page, "#file")
        page.keyboard.press("Space")
    choosing.value.set_files("my export.csv")
    assert decision(page) is None
    for selector, keys in (
        (".filter", "Bug"),
        ("#by", "Pri"),
        ("#history", "a t"),
        ("[value=Critical]", " "),
    ):
        tab_to(page, selector)
        page.keyboard.type(keys)
        settled(page)
    tab_to(page, "#use-backlog")
    page.keyboard.press("Space")
    strict = decision(page)
    tab_to(page, "#max-open-slider")
    page.keyboard.press("ArrowRight")
    shown = decision(page)
    assert strict != shown

    command = page.inner_text("#command").removeprefix("bayesrel ")
    assert {"Issue Type=Bug", "Priority", "--history", "Critical"} <= set(shlex.split(command))
    assert cli(f"{command} --json").json["decision"] == shown
    for name in ("report.html", "fit.nc", "bayesrel.toml"):
        tab_to(page, f"[data-download='{name}']")
        with page.expect_download() as downloading:
            page.keyboard.press("Enter")
        downloading.value.save_as(tmp_path / downloading.value.suggested_filename)
    assert cli("release 'my export.csv' --json").json["decision"] == shown
    assert page.inner_text("#verdict") == cli("release fit.nc").out.splitlines()[0]
    assert f"Release decision: {shown['verdict']}" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_example_leads_with_the_ship_date_and_names_no_flag(open_tab):
    page = open_tab()
    page.click("#example")
    page.wait_for_selector("#results")
    settled(page).check("#use-backlog")
    assert page.input_value("#for_version") == "3.4"
    assert "Usual day: " in page.inner_text("#results")
    assert decision(page)["verdict"] == "keep testing"
    assert page.inner_text("#opening").startswith("Ship date: ")
    assert page.inner_text("#charts figcaption") == "The chance of having shipped, by date"
    page.select_option("#history", "")
    page.fill("#end", "")
    shown = settled(page).inner_text("body").replace(page.inner_text("#command"), "")
    assert "“Until”" in shown
    assert not re.search(r"--[a-z]", shown)


def test_bad_and_ambiguous_files_leave_the_page_usable(open_tab):
    page = upload(open_tab(), b"PK\x03\x04junk")
    assert "damaged" in page.inner_text("#read-error")
    upload(page, (INPUTS / "harder" / "two-releases-stacked.csv").read_bytes())
    assert page.is_hidden("#results")
    offered = page.locator("#candidates button").first
    failures = offered.inner_text().split("(")[-1].split()[0]
    offered.click()
    assert settled(page).inner_text("#read-as").startswith(f"{failures} failures")
    assert page.is_hidden("#read-error")
    page.check("#use-target")
    page.fill("#mission", "soon")
    assert "not a duration" in settled(page).inner_text("#error")
    page.fill("#mission", "1")
    assert decision(page)["verdict"]
    assert page.is_hidden("#error")


def test_text_stays_text_and_tabs_share_nothing(open_tab):
    first = upload(open_tab(), EXPORT.read_text().replace("Critical", HOSTILE).encode(), f"{HOSTILE}.csv")
    first.select_option("#by", "Priority")
    settled(first).get_by_role("checkbox", name=HOSTILE).check()
    first.check("#use-backlog")
    first.fill("#max-open", "1")
    first.check("#use-target")
    before = decision(first)
    assert HOSTILE in first.inner_text("#details")
    assert first.locator("main img, form img, .charts svg a").count() == 0

    second = open_tab()
    assert second.is_hidden("#results")
    second.click("#example")
    second.wait_for_selector("#results")
    assert HOSTILE not in settled(second).content()
    second.click("#tab-models")
    assert "MLE" in settled(second).inner_text("#model-fit")
    assert "goel-okumoto" in second.inner_text("#comparison")
    second.select_option("#model", "goel-okumoto")
    settled(second).check("#pymc")
    assert "Sampling went well" in settled(second).inner_text("#model-fit")
    second.close()
    first.fill("#max-open", "1.0")
    assert decision(first) == before
    first.set_viewport_size({"width": 360, "height": 700})
    first.wait_for_selector("#ticker")
    assert first.evaluate("document.querySelector('form').scrollWidth") <= 360


def request(port, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(
        "GET" if body is None else "POST",
        path,
        body,
        {key.replace("_", "-"): headers[key] for key in headers},
    )
    response = connection.getresponse()
    return response.status, response.read().decode(errors="replace")


def test_foreign_hosts_and_origins_are_refused(port):
    assert request(port, "/")[0] == request(port, "/", Host=f"localhost:{port}")[0] == 200
    assert request(port, "/", Host=f"example.invalid:{port}")[0] == 403
    for origin in ("http://example.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert request(port, "/api/read", b"time\n1\n2\n", Origin=origin)[0] == 403


def test_no_request_can_name_a_path(port):
    for path in ("/server.py", "/../work.py", "/%2e%2e%2fwork.py", f"/{EXPORT}"):
        assert request(port, path)[0] == 404
    assert "token" not in json.loads(request(port, "/api/read", str(EXPORT).encode())[1])
    settings = json.dumps({"source": str(EXPORT)})
    assert request(port, "/api/read", b"time\n1\n2\n", X_Settings=settings)[0] == 400


def test_a_forgotten_project_is_gone(port):
    token = json.dumps({"token": json.loads(request(port, "/api/read", b"time\n1\n2\n")[1])["token"]})
    assert json.loads(request(port, "/api/forget", token)[1])["forgotten"]
    assert request(port, "/api/answer", token)[0] == 410


def test_a_busy_port_and_a_missing_extra(port, cli, monkeypatch):
    assert "Choose another port" in cli(f"app --port {port} --no-browser").err
    monkeypatch.setitem(sys.modules, "plotly", None)
    run = cli("app --no-browser")
    assert run.status == 2
    assert "pip install '.[app]'" in run.err


def test_the_page_s_example_is_the_tutorial_s():
    own, shown = (ROOT / each / "releases.csv" for each in ("bayesrel/_app/static", "examples"))
    assert own.read_bytes() == shown.read_bytes()


def test_columns_are_offered_by_their_kind():
    found = {column.name: column for column in br.columns(EXPORT)}
    assert found["Issue Type"].values == {"Bug": 137, "Story": 14}
    assert (found["Issue Type"].kind, found["Priority"].kind) == ("type", "group")
    assert not {"Created", "Issue key"} & set(found)
