"""How the forecasts would have done on a team's own earlier releases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from bayesrel._common.errors import InputError
from bayesrel._common.random import poisson
from bayesrel._common.result import Floats, quantiles
from bayesrel._data.axis import epoch_seconds
from bayesrel._data.records import (
    LEAST_TO_LEARN_FROM,
    Data,
    as_it_stood,
    as_they_stood,
    axis_of,
    end_moment,
    shipping_of,
)
from bayesrel._data.shipping import FOUR_WEEKS
from bayesrel._data.span import since, true_origin
from bayesrel._inference.posterior.draws import Posterior, TrackRecord, Tried, once_per_posterior
from bayesrel._models.field.reports import Field, spent
from bayesrel._models.learned.default import learned_members

from .earlier import latest
from .engines import Sampling, pooled
from .field import even_rates, field_constants

MASS = 0.9
_MOST_RELEASES, _DRAWS = 6, 400
_AGES = (30, 90, 270)  # days; fixed, since cuts that suit a release's course would know its future


@dataclass(frozen=True)
class Trial:
    """The interval for the failures from `cut` until twice that age."""

    start: datetime
    cut: datetime
    tried: Tried


def _tried(version: str | None, counts: Floats, truth: int) -> Tried:
    lower, upper = quantiles(counts, [(1 - MASS) / 2, (1 + MASS) / 2])
    return Tried(version, int(lower), int(upper), truth)


def _observed_until(release: Data, moment: datetime) -> Data | None:
    """The release at that moment; None if it had no failure yet, or was not observed for so long.

    A log without a stated end was observed beyond its last report. Otherwise just the releases that went
    quiet would drop out of the record.
    """
    try:
        then = as_it_stood(release, moment)
    except InputError:
        return None
    time = float(axis_of(release).elapsed(epoch_seconds(moment)))
    return then if max(then.end, release.end) >= time * (1 - 1e-9) else None


def _trials(release: Data, before: Sequence[Data], now: datetime | None, seed: int) -> Iterator[Trial]:
    """At each of `_AGES`, for as long again."""
    assert release.start
    for age in _AGES:
        cut, until = (release.start + timedelta(days=days) for days in (age, 2 * age))
        if until > (now or end_moment(release)) or not (later := _observed_until(release, until)):
            continue
        past, end = _observed_until(release, cut), later.end
        if not past or past.failures < LEAST_TO_LEARN_FROM or end <= past.end:
            continue
        modelled = since(past, origin := true_origin(past))
        members = learned_members(modelled, "release", latest(as_they_stood(before, cut)))
        posterior = replace(
            pooled(modelled, members, Sampling("direct", _DRAWS, seed), None), data=past, origin=origin
        )
        counts = posterior.future().counts(np.array([end]), posterior.random("forecast"))[:, 0]
        yield Trial(release.start, cut, _tried(release.version, counts, later.failures - past.failures))


def trials_of(earlier: Sequence[Data], seed: int = 0, now: datetime | None = None) -> list[Trial]:
    """Forecasts of the last few dated releases, each from only what was known on its day.

    They are the learned model's, which is nearly all of a release's default and far quicker.
    """
    releases = [each for each in earlier if each.start]
    tried: list[list[Trial]] = []
    for place in reversed(range(len(releases))):
        if len(tried) < _MOST_RELEASES and (
            own := list(_trials(releases[place], releases[:place], now, seed))
        ):
            tried.insert(0, own)
    return [trial for own in tried for trial in own]


def _field_trials(posterior: Posterior) -> Iterator[Tried]:
    """The first four weeks of the last few releases, each forecast on its ship day."""
    shipping = shipping_of(posterior.data)
    for past in shipping.releases[-_MOST_RELEASES:] if shipping else ():
        if shipping and past.first_weeks is not None:
            earlier = [other for other in shipping.as_of(past.shipped).releases if other.name != past.name]
            field = Field.of(
                past.reports_within(-FOUR_WEEKS, 0), past.shipped, earlier, field_constants(posterior)
            )
            counts = poisson(
                posterior.random("field record"), even_rates(field, 5 * _DRAWS) @ spent(FOUR_WEEKS)
            )
            yield _tried(past.name, counts, past.first_weeks)


@once_per_posterior
def track_record(posterior: Posterior) -> TrackRecord | None:
    """None for other models than the one that is tried, or if no release is old enough."""
    if not (posterior.earlier and posterior.knows_life_cycle):
        return posterior.saved_track_record
    trials = trials_of(posterior.earlier, posterior.seed, posterior.data.date(posterior.data.end))
    intervals, field = tuple(trial.tried for trial in trials), tuple(_field_trials(posterior))
    if not (intervals or field):
        return None
    releases, held = {trial.start for trial in trials}, sum(tried.held for tried in intervals)
    return TrackRecord(len(releases), len(intervals), held, intervals, field)
