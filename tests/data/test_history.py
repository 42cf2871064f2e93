"""What the data are a history of, and where it really starts."""

import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest

import bayesrel as br

DAYS = np.sort(np.random.default_rng(0).exponential(40, 60))


def export(days, form="%Y-%m-%d %H:%M"):
    moments = [datetime(2025, 1, 6) + timedelta(days=day) for day in days]
    return "id,created\n" + "".join(f"{i},{moment:{form}}\n" for i, moment in enumerate(moments))


def codes(data):
    return [doubt.code for doubt in data.doubts]


def test_doubts_are_notices_that_survive_a_record():
    doubt = br.Doubt("usual-export-limit", proven=True, rows=30)
    data = pickle.loads(pickle.dumps(br.read(br.FailureTimes([1, 2], warnings=["x", doubt]), end=3)))
    assert (data.doubts, data.warnings) == ((doubt,), ("x", doubt.message))
    assert data.to_dict()["doubts"] == [{"code": doubt.code, "message": doubt.message, "proven": True}]


def test_history_is_checked_and_kept():
    for data in (
        br.FailureTimes([1, 2], history="project"),
        br.FailureCounts([1, 2], [3, 1], history="project"),
    ):
        assert data.until(1).history == br.read(data, end=5).history == "project"
    with pytest.raises(br.InputError, match="Did you mean 'release'"):
        br.FailureTimes([1], history="releases")


@pytest.mark.parametrize(
    ("header", "cells", "where", "history"),
    [
        (
            "Affects Version/s",
            "2.4.0 2.4.1 2.5",
            ["Affects Version/s=2.4.0", "Affects Version/s=2.4.1"],
            "release",
        ),
        ("Affects Version/s", "2.4.0 2.4.1 2.5", ["Affects Version/s=2.4.0", "Affects Version/s=2.5"], None),
        ("Affects Version/s", "2.4.0 2.4.1 2.5", ["Affects Version/s!=2.5"], "release"),
        ("Affects Version/s", "2.4.0 2.4.1 2.5", [], None),
        ("Zielversion", "2.4.0 v2.4.1 2.4", [], "release"),
        ("milestone", "Orion Orion Vega", ["milestone=orion"], "release"),
        ("Version", "unspecified unspecified unspecified", [], None),
        ("OS Version", "11 11 11", [], None),
    ],
)
def test_one_version_is_one_release(read_text, header, cells, where, history):
    rows = "".join(f"A-{i},2025-03-0{i * i},{cell}\n" for i, cell in enumerate(cells.split(), 1))
    data = read_text(f"Key,Created,{header}\n{rows}", where=where)
    assert data.history == history
    assert any("one release" in note for note in data.notes) == bool(history)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%d"])
@pytest.mark.parametrize("strays", [[-2000], [-900, -400], [-200, -190], [-3000, -700, -690, -150]])
def test_the_advised_start_leaves_out_just_the_strays(read_text, strays, form):
    text = export([*strays, *DAYS], form)
    (doubt,) = (data := read_text(text)).doubts
    assert (doubt.code, doubt.proven) == ("stray-early-reports", False)
    assert "start='2025-01-06'" in doubt.message
    assert not any("Years pass" in warning for warning in data.warnings)
    cut = read_text(text, start=doubt.values["start"])
    assert (cut.failures, cut.doubts) == (len(DAYS), ())


def test_strays_in_plain_numbers(read_text):
    assert codes(br.read([1, 30, *(700 + DAYS)])) == ["stray-early-reports"]
    counts = [1, *[0] * 30, 9, 12, 8, 5, 3, 1]
    assert "from 31" in br.read({"count": counts}).doubts[0].message


def test_slow_starts_have_no_strays():
    rng = np.random.default_rng(1)
    for shape in (1, 2, 3):
        for _ in range(50):
            assert not br.read(np.sort(rng.gamma(shape, 60, 80)), unit="days").doubts
