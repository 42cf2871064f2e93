from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import FLAT, RISING

import bayesrel as br
from bayesrel._data.axis import Axis


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: br.FailureTimes([1, -2, 3]), "position 2 is -2"),
        (lambda: br.FailureTimes([1, np.nan]), "position 2 is nan"),
        (lambda: br.FailureTimes([1, None]), "position 2 is nan"),
        (lambda: br.FailureTimes([1, np.inf]), "position 2 is inf"),
        (lambda: br.FailureTimes([1, 5], end=4), "4, before the last failure at 5"),
        (lambda: br.FailureTimes([], end=4), "0 failures"),
        (lambda: br.FailureTimes([0, 0]), "ends at 0"),
        (lambda: br.FailureTimes(["a"]), "not all numbers"),
        (lambda: br.FailureTimes([[1, 2]]), "flat list"),
        (lambda: br.FailureTimes([1], start="2025-01-01"), "unit="),
        (lambda: br.FailureCounts([1, 2], [0, 0]), "0 failures"),
        (lambda: br.FailureCounts([1, 2], [1, 0.5]), "0.5"),
        (lambda: br.FailureCounts([1, 1], [1, 2]), "position 2"),
        (lambda: br.FailureCounts([1, 2], [1]), "2 times and 1 counts"),
        (lambda: br.datasets.load("xei"), "Did you mean 'xie'"),
        (lambda: br.fit([1, 2, 3]), "bayesrel.read"),
    ],
)
def test_bad_data_are_refused_with_the_value(make, message):
    with pytest.raises(br.InputError, match=message):
        make()


def test_records_are_immutable_and_own_their_arrays():
    times = np.array([1.0, 2, 4])
    data = br.FailureTimes(times)
    times[0] = 9
    assert data.times[0] == 1
    with pytest.raises(AttributeError):
        data.end = 5
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 3


def test_unsorted_times_are_sorted_aloud():
    data = br.FailureTimes([5, 1, 3])
    assert list(data.times) == [1, 3, 5]
    assert "out of order" in data.warnings[0]


def test_the_bundled_sets():
    assert len(br.datasets.names()) == 34
    sizes = {
        name: (br.datasets.load(name).failures, br.datasets.load(name).end)
        for name in ("musa-sys1", "musa-sys1g", "choi-yun")
    }
    assert sizes == {"musa-sys1": (136, 91208), "musa-sys1g": (136, 96), "choi-yun": (8, 100)}


def test_laplace_on_equal_intervals_is_the_textbook_formula():
    counts = np.array([9, 7, 8, 4, 0, 3, 1, 1])
    running = [
        (np.arange(k) @ counts[:k] - (k - 1) / 2 * counts[:k].sum())
        / np.sqrt((k * k - 1) / 12 * counts[:k].sum())
        for k in range(2, 9)
    ]
    assert br.laplace(br.FailureCounts(np.arange(1, 9), counts)).running[1:] == approx(running)


def test_laplace_with_quiet_time_counts_every_failure():
    assert br.laplace(br.datasets.load("choi-yun")).factor == approx((257 / 8 - 50) / (100 / np.sqrt(96)))


def test_laplace_is_standard_normal_on_unequal_intervals_at_a_constant_rate():
    rng, edges = np.random.default_rng(0), np.array([1, 2, 10, 11, 30])
    factors = [
        br.laplace(br.FailureCounts(edges, rng.poisson(20 * np.diff(edges, prepend=0)))).factor
        for _ in range(1000)
    ]
    assert stats.kstest(factors, "norm").pvalue > 0.001


def test_trends(xie):
    late_peak = br.FailureCounts(np.arange(1, 11), [1, 2, 6, 15, 30, 34, 20, 8, 2, 0])
    assert [br.laplace(data).trend for data in (xie, FLAT, RISING, late_peak)] == [
        "growth",
        "flat",
        "rising",
        "growth",
    ]
    assert br.laplace(br.FailureTimes([3])).trend == br.laplace(br.FailureCounts([3], [4])).trend == "flat"


def test_durations():
    days, working = Axis("days"), Axis("working days")
    assert [days.duration("x", text) for text in ("12h", "2w", "2 years", "1.5", "90min")] == approx(
        [0.5, 14, 730.5, 1.5, 1 / 16]
    )
    assert [working.duration("x", text) for text in ("2w", "3d", "3wd")] == approx([10, 3, 3])
    for axis, text, message in (
        (days, "3m", "not a duration"),
        (days, "5ms", "not a duration"),
        (Axis(), "8h", "unit="),
    ):
        with pytest.raises(br.InputError, match=message):
            axis.duration("--mission", text)


def test_working_days_match_numpy():
    axis = Axis("working days", datetime(2025, 2, 5))
    for day in np.arange("2025-02-05", "2025-03-20", dtype="datetime64[D]"):
        elapsed = axis.time("x", str(day))  # a bare date includes its day
        assert elapsed == np.busday_count("2025-02-05", day + np.timedelta64(1, "D"))
        if np.is_busday(day):
            assert axis.date(elapsed - 0.5).isoformat() == f"{day}T12:00:00"
