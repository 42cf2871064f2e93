"""Reading each activity's effort."""

import numpy as np
import pytest

import bayesrel as br

WEEKS = "week,failures,hours,cases\n1,9,4,20\n2,7,{},35\n3,8,6,10\n4,2,1,15\n"
DAYS = "date,failures,hours\n2025-03-06,5,1\n2025-03-07,4,7\n2025-03-10,2,3\n2025-03-11,1,2\n"


def test_effort_stays_with_its_interval(read_text):
    header, *rows = WEEKS.format("5.5").splitlines()
    for text in ("\n".join([header, *rows]), "\n".join([header, *rows[::-1]])):
        data = read_text(text, covariates=["Hours", "cases"])
        assert data.counts.tolist() == [9, 7, 8, 2]
        assert {name: each.tolist() for name, each in data.covariates.items()} == {
            "hours": [4, 5.5, 6, 1],
            "cases": [20, 35, 10, 15],
        }
    assert data.until(2).covariates["hours"].tolist() == [4, 5.5]
    assert br.read(data, unit="days").covariates["hours"].tolist() == [4, 5.5, 6, 1]
    assert not [note for note in data.notes if note.startswith("Ignored")]


def test_dated_rows_and_a_later_start(read_text):
    data = read_text(DAYS, covariates="hours", unit="working-days", start="2025-03-07")
    assert (data.counts.tolist(), data.covariates["hours"].tolist()) == ([4, 2, 1], [7, 3, 2])


def test_data_without_covariates_print_as_before(read_text):
    assert not {"covariates", "future_effort"} & set(read_text(WEEKS.format(5)).to_dict())


def test_a_running_total_and_uneven_intervals_are_flagged(read_text):
    rows = "".join(f"{time},{9 - i},{10 * i + 5}\n" for i, time in enumerate([1, 2, 3, 4, 5, 6, 9]))
    fit = br.fit(
        read_text("time,count,hours\n" + rows, covariates=["hours"]), "logit", engine="direct", draws=100
    )
    assert {"covariate-only-rises", "uneven-intervals"} <= {each.code for each in fit.notices}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WEEKS.format(-2), {}, "Row 3, column 'hours', holds '-2', but effort must not be negative"),
        (WEEKS.format(""), {}, "Row 3, column 'hours', is empty, but every interval needs its effort"),
        (WEEKS.format("lots"), {}, "holds 'lots', but a number is needed"),
        ("week,failures,hours\n1,9,4\n2,7,4\n3,1,4\n", {}, "is 4 in every interval"),
        ("failure time,hours\n3,4\n10,5\n42,2\n97,1\n", {}, "each row is a failure's time"),
        (WEEKS.format(5), {"covariates": ["hour5"]}, "no such column"),
        (WEEKS.format(5), {"covariates": ["hours", "hours"]}, "twice"),
        (WEEKS.format(5), {"covariates": ["failures"]}, "holds the failures"),
        (WEEKS.format(5), {"end": 9}, "4 rows make 5 intervals"),
        (WEEKS.format(5), {"effort": "cases"}, "already the time"),
        (WEEKS.format(5), {"planned_effort": {"cases": 3}}, "Unknown covariate 'cases'"),
        (WEEKS.format(5), {"planned_effort": {"hours": [3, -1]}}, "is -1 in interval 2"),
        (DAYS, {}, "4 rows make 6 intervals.*working-days"),
    ],
)
def test_bad_columns(read_text, text, options, message):
    with pytest.raises(br.InputError, match=message):
        read_text(text, **{"covariates": ["hours"]} | options)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"E": [1, -1, 2]}, "is -1 in interval 2"),
        ({"E": [1, None, 2]}, "is missing in interval 2"),
        ({"E": [1, np.inf, 2]}, "is inf in interval 2"),
        ({"E": [0, 0, 0]}, "is 0 in every interval"),
        ({"E": [1, 2]}, "has 2 values, but the data have 3 intervals"),
        ({"E": ["a", "b", "c"]}, "must be numbers"),
        ([1, 2, 3], "must map each activity's name"),
        ({str(i): [1, 2, 3] for i in range(11)}, "the limit is 10"),
    ],
)
def test_bad_arrays(covariates, message):
    with pytest.raises(br.InputError, match=message):
        br.FailureCounts([1, 2, 3], [5, 3, 1], covariates=covariates)
