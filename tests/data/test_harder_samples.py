"""Small stand-ins for real files that are easy to misread."""

import csv
import pickle
import re
import shlex

import pytest
from support import INPUTS

import bayesrel as br

HARDER = INPUTS / "harder"
ROWS = list(csv.DictReader((HARDER / "EXPECTED.csv").read_text(encoding="utf-8").splitlines()))
CAUSES = {
    "per-component-totals.csv": "running totals in 'Parser' (110 failures over 14 months)",
    "two-releases-stacked.csv": "--where Release=A --layout cumulative",
    "error-cells.xlsx": "Row 5, column 'Created', holds '#VALUE!'",
    "uncomputed-formulas.xlsx": "Row 12, column 'Failure time', is a formula",
    "far-cells.xls": "row 65,536 and column 256",
    "far-cells.xlsx": "row 1,048,576 and column 57",
    "sorted-then-blamed.csv": "column 'CPU_Time'",
    "running-total-plain-header.csv": "never falls",
    "total-with-idle-day.csv": "--layout cumulative",
}
DOUBTS = {
    "jira-first-page.json": ("next-page", True),
    "redmine-500.csv": ("usual-export-limit", False),
    "open-only.json": ("only-open-issues", False),
    "code-smells.json": ("no-bugs", False),
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['file']} {row['options']}")
def test_every_harder_sample(cli, row):
    command = f"check {shlex.quote(str(HARDER / row['file']))} --json {row['options']}"
    run = cli(command)
    if row["outcome"] in ("refused", "either"):
        assert (run.status, run.out) == (2, "")
        assert CAUSES[row["file"]] in " ".join(run.err.split())
        if row["outcome"] == "refused":
            return
        first_advice = " ".join(run.err.split()).split("): ")[1]
        run = cli(f"{command} {' '.join(re.findall(r'--[a-z]+ [^ ]+', first_advice))}")
    data = run.json["data"]
    assert data["failures"] == int(row["failures"])
    assert data["end"] == float(row["end"] or data["end"])
    if row["outcome"] == "doubted":
        assert DOUBTS[row["file"]] in [(doubt["code"], doubt["proven"]) for doubt in data["doubts"]]


def test_classes_of_defect_draw_no_advice_to_filter():
    assert br.read(HARDER / "defect-classes.csv", end="2025-06-01").warnings == ()


def test_effort_beside_months_does_not_reorder_them():
    assert br.laplace(br.read(HARDER / "hours-per-month.csv")).trend == "growth"


def test_a_refusal_carries_its_readings():
    with pytest.raises(br.AmbiguousInput) as refusal:
        br.read(HARDER / "total-with-idle-day.csv")
    error = pickle.loads(pickle.dumps(refusal.value))
    assert str(error) == str(refusal.value)
    assert error.candidates[0].to_dict() == {
        "description": "running totals in 'Defects' (70 failures over 380 hours)",
        "options": {"layout": "cumulative", "column": "Defects"},
        "failures": 70,
        "end": 380,
    }
