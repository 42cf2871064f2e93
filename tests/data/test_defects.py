import numpy as np
import pytest

import bayesrel as br

OPENED = [-3, 1, 2, 4, 9]
DEFECTS = br.Defects(OPENED, groups=["b", " a ", None, "a", ""], closed=[5, 1, None, 8, 30], by="Part")


def test_groups_and_the_backlog_as_they_stood():
    data = br.FailureTimes(OPENED[1:], 10, defects=DEFECTS)
    assert data.groups == {
        "(blank)": {"failures": 2, "open": 2},
        "a": {"failures": 2, "open": 0},
        "b": {"failures": 0, "open": 0},
    }
    assert [data.until(time).open for time in (1.5, 4.5, 8.5)] == [1, 3, 1]
    assert list(data.until(1.5).groups) == ["a", "b"]


def test_a_row_can_stand_for_several_defects():
    defects = br.Defects([1, 1, 2], groups="aba", counts=[5, 2, 4])
    data = br.FailureCounts([1, 2], [7, 4], defects=defects)
    assert data.groups == {"a": {"failures": 9, "open": None}, "b": {"failures": 2, "open": None}}
    assert data.until(1).groups["a"]["failures"] == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.Defects([1, 5], closed=[2, 4]), "Defect 2 was closed at 4, before it was opened at 5"),
        (lambda: br.Defects([1, np.nan]), "Row 2"),
        (lambda: br.Defects([1, 2], groups=["a"]), "1 groups for 2"),
        (lambda: br.Defects([1, 2], closed=["soon", 3]), "not all numbers"),
        (lambda: br.FailureTimes([1, 2], defects=DEFECTS), "same defects in both"),
    ],
)
def test_bad_defects(make, message):
    with pytest.raises(br.InputError, match=message):
        make()
