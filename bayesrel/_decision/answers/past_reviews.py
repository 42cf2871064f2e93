"""How the ship date has moved: today's policy on the data as they stood at earlier reviews."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from bayesrel._common.errors import InputError, whole
from bayesrel._common.progress import progress
from bayesrel._common.result import FrozenDict, Result
from bayesrel._data.axis import epoch_seconds
from bayesrel._data.records import Data, FailureCounts, axis_of, seen_by
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.ship.result import ship_times
from bayesrel._decision.ship.schedule import regular_reviews
from bayesrel._decision.verdict import decide, problem_of
from bayesrel._inference.fitting.variants import as_of
from bayesrel._inference.posterior.draws import Posterior

_LEAST_FAILURES = 5


@dataclass(frozen=True)
class PastReview:
    """What was known and said at one review.

    Attributes
    ----------
    time : float
    date : datetime or None
    failures : int
        Those found by then.
    verdict : str
    ship, ship_dates : dict
        As `ShipDate.times` and `ShipDate.dates`, for ``"50%"`` and ``"85%"``.
    """

    time: float
    date: datetime | None
    failures: int
    verdict: str
    ship: Mapping[str, float | None]
    ship_dates: Mapping[str, datetime | None]


@dataclass(frozen=True, repr=False)
class PastReviews(Result):
    """A `PastReview` for each of the `reviews`, oldest first. The last is today's."""

    reviews: tuple[PastReview, ...]
    _internals: Release


def _times(data: Data, period: float, count: int) -> list[float]:
    times = regular_reviews(data, period, np.arange(1, count + 1), past=True)[::-1]
    if isinstance(data, FailureCounts):  # a review sees whole intervals
        times = np.unique(np.append(0, data.times)[np.searchsorted(data.times, times + 1e-9 * data.end)])
    return times[(times > 0) & (times < data.end) & (seen_by(data, times) >= _LEAST_FAILURES)].tolist()


def _start_on(today: Data, then: Data) -> float:
    """Where earlier data start on today's axis: at 0, unless the release's period has moved since."""
    if then.start is None or then.start == today.start:
        return 0.0
    return float(axis_of(today).elapsed(epoch_seconds(then.start)))


def past_reviews(result: Release, count: int = 8) -> PastReviews:
    """Rewind the data to each of the last `count` reviews, fit again, and forecast the ship date.

    A review is left out if it had seen fewer than five failures, or not yet the groups that the policy names.
    A tracker's export shows each defect's group and target as they are today, and not that one was reopened.
    A saved fit cannot rewind its earlier releases, so its past reviews know them as they stand today.
    """
    today, period = analysis_of(result).posterior, result.ship.period
    assert period
    policy, lifecycle = result.policy, analysis_of(result).rules.lifecycle

    def review(posterior: Posterior) -> PastReview:
        data, shift = posterior.data, _start_on(today.data, posterior.data)
        # "+1y" counts from today, also for the reviews before.
        own = policy if policy.lifecycle is None else replace(policy, lifecycle=lifecycle - shift)
        problem = problem_of(posterior, own)
        verdict = decide(posterior, problem).verdict
        times, dates = ship_times(posterior, problem, verdict, period)
        times = FrozenDict({odds: time and time + shift for odds, time in times.items()})
        return PastReview(data.end + shift, data.date(data.end), data.failures, verdict, times, dates)

    times, reviews = _times(today.data, period, whole("count", count, 1, 200)), []
    with progress("Rewinding to past reviews", len(times)) as advance:
        for time in times:
            try:
                reviews.append(review(as_of(today, time)))
            except InputError:
                continue
            finally:
                advance(1)
    return PastReviews((*reviews, review(today)), result)
