"""The examples and the manual's commands run."""

import re
import runpy
import shutil
import tomllib
from functools import partial
from pathlib import Path

import pytest
from support import ROOT

import bayesrel as br

DOCS = ROOT / "docs"
# trackers.md needs a tracker, and bayes-against-mle.md takes minutes.
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(DOCS.glob("*.md")))
    if page.stem not in ("trackers", "bayes-against-mle")
]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def wording(text):
    """Without the figures, whose last digits differ between machines."""
    return re.sub(r"(?:[-\d.,\s─]|\b(?:Mon|Tue|Wed|Thu|Fri)\b)+", " ", text).strip()


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def brief(request, monkeypatch):
    """For code with its own PyMC model: a short chain without gradients. NUTS takes a minute from cold."""

    def shorten(source):
        if "import pymc" in source:
            import pymc as pm

            request.getfixturevalue("uncompiled")
            short = partial(pm.sample, 100, tune=0, chains=1, progressbar=False, random_seed=0)
            monkeypatch.setattr(pm, "sample", lambda **_: short(step=pm.DEMetropolisZ()))

    return shorten


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples(script, capsys, checkout, brief):
    brief(script.read_text(encoding="utf-8"))
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed == (DOCS / "papers.md").read_text(encoding="utf-8") if script.stem == "papers" else printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python|toml)")], ids=lambda path: path.name
)
def test_the_manual_runs(page, cli, checkout, brief):
    printed = []
    for block in blocks(page, "sh"):
        for line in re.findall(r"^bayesrel (?!app)(.*)", block.replace("\\\n", ""), re.MULTILINE):
            run = cli(line)
            assert run.status == (3 if "--gate" in line else 0), run.err
            printed.append(run.out)
    for block in blocks(page, "python"):
        brief(block)
        exec(block, {})
    for block in blocks(page, "toml"):
        if "truth" in (settings := tomllib.loads(block)):
            assert br.study(settings, replicates=1, workers=1).cells
        else:
            Path("policy.toml").write_text(block)
            assert cli("release examples/jira-export.csv --config policy.toml --draws 400 --json").json[
                "criteria"
            ]
    for quoted in blocks(page, "text") if printed else ():
        for line in quoted.splitlines():
            assert wording(line) in wording("\n".join(printed))


def test_every_public_name_is_in_the_reference():
    assert set(br.__all__) - {"__version__"} == set(
        re.findall(r"::: bayesrel\.(\w+)$", (DOCS / "api.md").read_text(), re.MULTILINE)
    )
