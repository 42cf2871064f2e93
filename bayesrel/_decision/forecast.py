"""Failures to come."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from .._data.axis import SECONDS, Moment
from .._data.records import Data, axis_of
from .._errors import InputError, whole
from .._inference.export import chains
from .._inference.fit import Fit, posterior_of
from .._inference.posterior import Posterior
from .._models.future import Future
from .._notices import Notice, Warned
from .._result import Floats, Interval, Summary, behind, quantiles
from .._spelling import option
from .dates import with_dates


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Warned):
    """A prediction, with the chance in the failures themselves as well as the doubt about the parameters.

    Attributes
    ----------
    until : float
    until_date : datetime or None
    failures : Summary
        The number of failures from now to `until`.
    samples : ndarray
        The predictive draws of that number.
    probability_none : float
    mle_failures : float
        What the MLE expects, or NaN if there is none.
    next_failures : tuple of Summary
        The time from now to each of the next failures. It is infinite in a draw where that one never comes.
    probability_never : tuple of float
        The share of such draws, for each.
    """

    data: Data
    model: str
    drift: bool
    ci: float
    hdi: bool
    until: float
    until_date: datetime | None
    failures: Summary
    samples: Floats
    probability_none: float
    mle_failures: float
    next_failures: tuple[Summary, ...]
    probability_never: tuple[float, ...]
    notices: tuple[Notice, ...]
    _behind: Fit

    def _content(self) -> dict[str, Any]:
        content = super()._content()
        del content["samples"]
        return content | {
            "next_failures": [with_dates(wait, self.data, self.data.end) for wait in self.next_failures]
        }


def default_period(data: Data) -> float:
    """A week, where that is a sensible step for these data; otherwise a tenth of the testing so far."""
    if data.unit and (data.start or SECONDS[data.unit] >= SECONDS["days"]):
        week = axis_of(data).duration("a week", "1w")
        if data.end / 200 <= week <= data.end:
            return week
    return data.end / 10


def future_time(data: Data, name: str, value: Moment, *, or_now: bool = False) -> float:
    time = axis_of(data).time(name, value, data.end)
    if time < data.end or (time == data.end and not or_now):
        raise InputError(
            f"{name} is {value}, at {time:g} on the data's axis, but observation has already reached "
            f"{data.end:g}. Give a later time or date; a leading + counts from now, as in +100 or +2w."
        )
    return time


def _waits(future: Future, count: int, first_gap: float, rng: np.random.Generator) -> Floats:
    """The time to each of the next `count` failures, read from simulated counts on a fine geometric grid."""
    near = np.geomspace(1e-3 * first_gap, 30 * future.now, 200, endpoint=False)
    ahead = np.concatenate([[0], near, np.geomspace(30, 1e12, 60) * future.now])
    counts = np.pad(future.counts(future.now + ahead[1:], rng, enough=count), ((0, 0), (1, 0)))
    waits, rows = np.empty((future.draws, count)), np.arange(future.draws)
    for k in range(1, count + 1):
        cell = np.maximum((counts >= k).argmax(axis=1), 1)
        before, inside = counts[rows, cell - 1], np.maximum(counts[rows, cell] - counts[rows, cell - 1], 1)
        # Within its cell a failure is an order statistic of uniforms.
        share = rng.beta(np.maximum(k - before, 1), np.maximum(inside - (k - before) + 1, 1))
        waits[:, k - 1] = np.where(
            counts[:, -1] >= k, ahead[cell - 1] + share * (ahead[cell] - ahead[cell - 1]), np.inf
        )
    return waits


def predicted_counts(posterior: Posterior, future: Future, until: float) -> Floats:
    return future.counts(np.array([until]), posterior.random("forecast"))[:, 0]


def forecast(
    fit: Fit, until: Moment | None = None, *, next_failures: int = 1, ci: float = 0.9, hdi: bool = False
) -> Forecast:
    """Predict the failures to come.

    Parameters
    ----------
    fit : Fit
    until : float, str or date, optional
        A time on the data's axis, a date, or a duration from now such as ``"+2w"``. By default a week
        ahead, or a tenth of the testing so far where the data have no calendar.
    next_failures : int
        For how many of the next failures to give the waiting time.
    ci, hdi : float, bool
    """
    posterior, interval = posterior_of(fit), Interval(ci, hdi)
    data, future = posterior.data, posterior.future()
    time = data.end + default_period(data) if until is None else future_time(data, option("until"), until)
    samples = predicted_counts(posterior, future, time)
    count = whole(option("next_failures"), next_failures, 1, 1000)
    waits = _waits(future, count, data.end / data.failures, posterior.random("waits")).T
    expected = (
        behind(fit.mle).future().during(np.array([[data.end]]), time - data.end).item()
        if fit.mle.exists
        else np.nan
    )
    return Forecast(
        data=data,
        model=fit.model,
        drift=fit.drift,
        ci=ci,
        hdi=hdi,
        until=time,
        until_date=data.date(time),
        failures=interval.summarise(samples),
        samples=chains(posterior, samples).ravel(),
        probability_none=float(np.mean(samples == 0)),
        mle_failures=expected,
        next_failures=tuple(map(interval.summarise, waits)),
        probability_never=tuple(float(np.isinf(wait).mean()) for wait in waits),
        notices=fit.notices,
        _behind=fit,
    )


@dataclass(frozen=True)
class Fan:
    past: Floats
    fitted: Floats
    future: Floats
    quantiles: (
        Floats  # of the failures found by each future time: the fit's interval, the middle half, the median
    )


def fan(posterior: Posterior, until: float) -> Fan:
    data, (lower, upper) = posterior.data, posterior.interval.tails
    past, times = np.linspace(0, data.end, 80), np.linspace(data.end, until, 80)
    future = posterior.future()
    if posterior.drifts:  # its past is on the level of the data
        curves = future.mean(past[None])
    else:  # from time 0, which a model that conditions on the data needs telling
        curves = np.concatenate(
            [part.model.textbook.process(p).mean(past[None]) for part, p in posterior.shares()]
        )
    fitted = np.median(curves, axis=0)
    ahead = np.pad(future.counts(times[1:], posterior.random("fan")), ((0, 0), (1, 0)))
    return Fan(past, fitted, times, data.failures + quantiles(ahead, [lower, 0.25, 0.5, 0.75, upper]))
