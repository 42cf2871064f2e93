"""When the coming reviews fall, and how far ahead a date has evidence behind it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.errors import InputError, positive
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, Duration, Moment, epoch_seconds
from bayesrel._data.records import Data, axis_of
from bayesrel._decision.forecast.result import default_period, future_time
from bayesrel._inference.posterior.draws import Posterior

Schedule = Duration | Sequence[Moment] | Floats | None
CHECKED_SPANS = 5  # forecasts were checked until this many times the history's length
MOST_YEARS = 3
_FOLLOWED_SPANS = 51  # as far as the backlog is followed
_MOST_REVIEWS = 1000
# Every review is simulated up to the horizon, but at least and at most this many. Later ones thin out.
_EVERY_ONE = 50, 160
_THINNING = 1.1


def _years_ahead(data: Data) -> float:
    """`MOST_YEARS` from now, on the data's axis."""
    axis, now = axis_of(data), data.date(data.end)
    if now is None:
        return axis.duration("the horizon", f"{MOST_YEARS}y")
    return float(axis.elapsed(epoch_seconds(now) + MOST_YEARS * 365 * DAY)) - data.end


def _checked_until(posterior: Posterior) -> float:
    data = posterior.data
    checked = posterior.origin + CHECKED_SPANS * (data.end - posterior.origin)
    return min(checked, data.end + _years_ahead(data)) if data.unit else checked


def horizon_of(posterior: Posterior) -> float:
    """The last time that the default puts a date on. A named model is taken at its word, without end."""
    return _checked_until(posterior) if posterior.is_average and posterior.drifts else math.inf


def review_period(data: Data, every: Duration | None) -> float:
    """By default a week for dated data, and otherwise a tenth of the testing so far."""
    if every is None:
        return axis_of(data).duration("a week", "1w") if data.start else data.end / 10
    name = option("review_every")
    period = positive(name, axis_of(data).duration(name, every))
    if period < 1e-4 * data.end:
        raise InputError(
            f"{name} is {period:g}, but testing has taken {data.end:g}, so that is next to no time. "
            f"Give a longer one, such as {default_period(data):.2g}, or add a unit, as in 1w."
        )
    return period


def _stated_times(data: Data, moments: Iterable[Moment]) -> Floats:
    times = np.array([future_time(data, "A review", each, or_now=True) for each in moments])
    if not 0 < len(times) <= _MOST_REVIEWS or (np.diff(times) <= 0).any():
        raise InputError(
            f"The {len(times):,} reviews must be 1 to {_MOST_REVIEWS:,} rising times. "
            "Sort them, or give the time between reviews, such as '1w'."
        )
    return times[times > data.end]


def regular_reviews(data: Data, period: float, numbers: NDArray[np.intp], *, past: bool = False) -> Floats:
    """The coming or `past` reviews with these `numbers`, counted from 1. Weekly ones keep their weekday."""
    axis, step = axis_of(data), -1 if past else 1
    times = data.end + step * period * numbers
    if not data.start:
        return times
    weeks = period / axis.duration("a week", "1w")
    last = axis.date(times[-1])
    # A calendar ends with the year 9999, and the longest breaks must fit in before that.
    if weeks < 0.5 or not math.isclose(weeks, round(weeks)) or not last or last.year > 5000:
        return times
    return axis.weekly(data.end, numbers[-1], step * round(weeks))[numbers - 1]


def review_times(posterior: Posterior, schedule: Schedule) -> tuple[Floats, float | None]:
    """The times of the reviews to simulate, and the period between them if they are regular."""
    data = posterior.data
    if isinstance(schedule, date):
        return _stated_times(data, [schedule]), None
    if isinstance(schedule, Iterable) and not isinstance(schedule, str):
        return _stated_times(data, schedule), None
    period = review_period(data, schedule)
    last = max((_FOLLOWED_SPANS - 1) * data.end / period, 1)
    every_one = int(np.clip((_checked_until(posterior) - data.end) / period + 1, *_EVERY_ONE))
    sparse = every_one * _THINNING ** np.arange(1, math.log(max(last / every_one, 1), _THINNING) + 1)
    numbers = np.append(np.arange(1, every_one + 1), np.round(sparse))
    return regular_reviews(data, period, numbers[numbers <= _THINNING * last].astype(int)), period
