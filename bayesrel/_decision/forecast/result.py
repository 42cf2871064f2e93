"""Failures to come."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from bayesrel._common.errors import InputError, whole
from bayesrel._common.notices import Notice, Warned
from bayesrel._common.random import beta
from bayesrel._common.result import Floats, FrozenDict, Interval, Summary, internals, public_fields
from bayesrel._common.spelling import option
from bayesrel._data.axis import SECONDS, Moment
from bayesrel._data.records import Data, axis_of, chosen_groups, require_closings
from bayesrel._data.shipping import FOUR_WEEKS
from bayesrel._decision.policy.policy import group_names
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.fitting.field import day_length, knows_ship_days, lack_of_precedent
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._inference.posterior.notices import tracking_notices
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._inference.storage.idata import chains
from bayesrel._models.futures.future import Future, Thinned
from bayesrel._models.learned.default import has_calendar

from .backlog import Backlog, backlog_of
from .field import shipped_future
from .groups import Group, group_rows, shown_sets, simulate_until


def with_dates(summary: Summary | None, data: Data, origin: float = 0.0) -> dict[str, Any] | None:
    if summary is None:
        return None
    times = public_fields(summary)
    return times | (
        {"dates": {key: data.date(origin + time) for key, time in times.items()}} if data.start else {}
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Warned):
    """A prediction, with the chance in the failures themselves as well as the doubt about the parameters.

    Attributes
    ----------
    until : float
    until_date : datetime or None
    shipping, shipping_date : optional
        When the release goes out, if that was given. The failures after it are the field's.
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
    only : tuple of str or None
        The groups that all of this counts.
    open_now : int or None
    open : Summary or None
        The defects open at `until`, where closing times are known.
    open_samples : ndarray or None
        Their draws, in the order of `samples`.
    groups : dict of Group
        They add up to the whole, draw by draw.
    falls_to : int or None
        The level that was asked about.
    falls_at : Summary or None
        When the backlog first has at most that many. It is infinite in a draw where it never does.
    probability_never_falls : float or None
    """

    data: Data
    model: str
    drift: bool
    history: str | None
    ci: float
    hdi: bool
    until: float
    until_date: datetime | None
    shipping: float | None
    shipping_date: datetime | None
    failures: Summary
    samples: Floats
    probability_none: float
    mle_failures: float
    next_failures: tuple[Summary, ...]
    probability_never: tuple[float, ...]
    only: tuple[str, ...] | None
    open_now: int | None
    open: Summary | None
    open_samples: Floats | None
    groups: Mapping[str, Group]
    falls_to: int | None
    falls_at: Summary | None
    probability_never_falls: float | None
    notices: tuple[Notice, ...]
    _internals: Fit

    def _content(self) -> dict[str, Any]:
        content = super()._content()
        del content["samples"], content["open_samples"]
        return content | {
            "next_failures": [with_dates(wait, self.data, self.data.end) for wait in self.next_failures],
            "falls_at": with_dates(self.falls_at, self.data),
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
        share = beta(rng, np.maximum(k - before, 1), np.maximum(inside - (k - before) + 1, 1))
        waits[:, k - 1] = np.where(
            counts[:, -1] >= k, ahead[cell - 1] + share * (ahead[cell] - ahead[cell - 1]), np.inf
        )
    return waits


def predicted_counts(posterior: Posterior, future: Future, until: float) -> Floats:
    return future.counts(np.array([until]), posterior.random("forecast"))[:, 0]


def _field_notices(data: Data) -> list[Notice]:
    if not has_calendar(data):
        return [Notice("field-as-testing")]
    return list(lack_of_precedent(data)) if knows_ship_days(data) else [Notice("field-of-other-teams")]


def forecast(
    fit: Fit,
    until: Moment | None = None,
    *,
    shipping: Moment | None = None,
    next_failures: int = 1,
    only: Sequence[str] | None = None,
    falls_to: int | None = None,
    ci: float = 0.9,
    hdi: bool = False,
) -> Forecast:
    """Predict the failures to come.

    Parameters
    ----------
    fit : Fit
    until : float, str or date, optional
        A time on the data's axis, a date, or a duration from now such as ``"+2w"``. By default a week
        ahead, or a tenth of the testing so far where the data have no calendar.
    shipping : float, str or date, optional
        The release goes out then, and the field's reports take over from those of testing. They are learned
        from the ship days that the data were read with, or else from other teams. By default `until` is then
        four weeks later.
    next_failures : int
        For how many of the next failures to give the waiting time.
    only : list of str, optional
        Count just these groups, while learning from all.
    falls_to : int, optional
        Also tell when the open defects will first be this few.
    ci, hdi : float, bool
    """
    posterior, interval = posterior_of(fit), Interval(ci, hdi)
    data, future = posterior.data, posterior.future()
    time = data.end + default_period(data) if until is None else future_time(data, option("until"), until)
    shipped = None if shipping is None else future_time(data, option("shipping"), shipping, or_now=True)
    if shipped is not None:
        future = shipped_future(posterior, shipped)
        if until is None:
            time = shipped + (FOUR_WEEKS * day_length(data) if has_calendar(data) else default_period(data))
    count, only = whole(option("next_failures"), next_failures, 1, 1000), group_names(only)
    places, unseen = chosen_groups(data, only)
    samples, still_open, falls, share = predicted_counts(posterior, future, time), None, None, 1.0
    groups: Mapping[str, Group] = FrozenDict()
    if falls_to is not None:
        require_closings(data, option("falls_to"))
        level = whole(option("falls_to"), falls_to, 0, 10**9)
        backlog = (
            backlog_of(posterior, (places,), False)
            if shipped is None
            else Backlog.of(replace(simulator_of(posterior), future=future), [places], posterior.seed)
        )
        falls = backlog.first(backlog.open[places] <= level, np.full(posterior.size, data.end))
    if tracked := bool(data.groups) or data.open is not None:
        simulator = replace(simulator_of(posterior), future=future)
        sets = shown_sets(data, places if only else ())
        sets = {label: own for label, own in sets.items() if own[0] in places}
        paths = simulate_until(posterior, simulator, sets, time, samples)
        groups = group_rows(simulator, sets, paths, interval)
        still_open = np.sum([each.open for each in paths.values()], axis=0) if simulator.hazards else None
        if only:
            samples = np.sum([each.found[:, -1] for each in paths.values()], axis=0, dtype=float)
            future, share = Thinned(future, simulator.share(places)), float(simulator.share(places).mean())
    waits = _waits(future, count, data.end / data.failures, posterior.random("waits")).T
    expected = (
        share * internals(fit.mle).future().during(np.array([[data.end]]), time - data.end).item()
        if fit.mle.exists
        else np.nan
    )
    return Forecast(
        data=data,
        model=fit.model,
        drift=fit.drift,
        history=fit.history,
        ci=ci,
        hdi=hdi,
        until=time,
        until_date=data.date(time),
        shipping=shipped,
        shipping_date=None if shipped is None else data.date(shipped),
        failures=interval.summarise(samples),
        samples=chains(posterior, samples).ravel(),
        probability_none=float(np.mean(samples == 0)),
        mle_failures=expected,
        next_failures=tuple(map(interval.summarise, waits)),
        probability_never=tuple(float(np.isinf(wait).mean()) for wait in waits),
        only=only,
        open_now=None if still_open is None else int(still_open[0, 0]),
        open=None if still_open is None else interval.summarise(still_open[:, -1]),
        open_samples=None if still_open is None else chains(posterior, still_open[:, -1] * 1.0).ravel(),
        groups=groups,
        falls_to=falls_to,
        falls_at=None if falls is None else interval.summarise(falls),
        probability_never_falls=None if falls is None else float(np.isinf(falls).mean()),
        notices=(
            *fit.notices,
            *tracking_notices(posterior, unseen, tracked),
            *([] if shipped is None else _field_notices(data)),
        ),
        _internals=fit,
    )
