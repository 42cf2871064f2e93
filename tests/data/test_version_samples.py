"""Each small export in inputs/versions, with the outcome that its CASES.csv expects."""

import csv
import re

import pytest
from support import ROOT

FOLDER = ROOT / "tests" / "inputs" / "versions"
CASES = list(csv.DictReader((FOLDER / "CASES.csv").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])
def test_the_outcome_is_the_expected_one(cli, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    quick = " --model learned --draws 400" if case["command"].startswith("release") else ""
    run, expected = cli(case["command"] + quick), case["expect"]
    if expected.startswith("stdout~"):
        assert re.search(expected.removeprefix("stdout~"), run.out)
    elif expected == "exit!=0":
        assert run.status == 3
    elif expected.startswith("exit="):
        assert run.status == int(expected.removeprefix("exit="))
    else:
        data = run.json["data"]
        assert f"failures={data['failures']};open={data['open']}" == expected
