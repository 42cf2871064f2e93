"""What a team's earlier releases set as a precedent: when it ships, and in what state."""

from __future__ import annotations

from calendar import FRIDAY
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from bayesrel._common.result import FrozenDict
from bayesrel._data.axis import DAY, epoch_seconds
from bayesrel._data.defects import is_counted_by, takes_in
from bayesrel._data.records import Data, axis_of, end_moment, shipping_of
from bayesrel._data.shipping import FOUR_WEEKS, PastRelease, ShipDays
from bayesrel._inference.fitting.field import day_length
from bayesrel._models.field.calendar import Rhythm

from .policy.policy import OTHERS
from .policy.rules import Limit, Rules

MOST_COMPARED = 6
PLANNED, USUAL, ASKED = "planned", "usual", "asked"


@dataclass(frozen=True)
class ShippedRelease:
    """A release that has shipped.

    Attributes
    ----------
    version : str
    shipped : datetime
        The end of its ship day.
    open, severe_open : int or None
        The defects that were open then, and the blocking and critical ones among them.
    last_weeks : int
        Its reports in the four weeks before.
    first_weeks : int or None
        Those in the four weeks after, once they are over.
    """

    version: str
    shipped: datetime
    open: int | None
    severe_open: int | None
    last_weeks: int
    first_weeks: int | None


@dataclass(frozen=True)
class Precedent:
    """When the team usually ships, by the calendar alone, and how its last releases stood then.

    Attributes
    ----------
    usual, usual_dates : dict
        The time and the date by which it will have shipped with odds of ``"50%"`` and ``"85%"``, if it keeps
        its rhythm. Empty without two earlier ship days.
    usual_gap : float or None
        The days from one release to the next.
    planned, planned_date : optional
        This release's day by the tracker, if that lies ahead.
    releases : tuple of ShippedRelease
        Oldest first.
    """

    usual: Mapping[str, float]
    usual_dates: Mapping[str, datetime | None]
    usual_gap: float | None
    planned: float | None
    planned_date: datetime | None
    releases: tuple[ShippedRelease, ...]

    @property
    def day(self) -> tuple[float, str] | None:
        """The time at which the release is expected to go out, and whether that is planned or usual."""
        if self.planned is not None:
            return self.planned, PLANNED
        return (self.usual["50%"], USUAL) if self.usual else None


def _compared(data: Data) -> tuple[PastRelease, ...]:
    shipping = shipping_of(data)
    return shipping.releases[-MOST_COMPARED:] if shipping else ()


def _end_of_day(data: Data, moment: datetime) -> float:
    midnight = np.ceil(epoch_seconds(moment) / DAY) * DAY
    return max(float(axis_of(data).elapsed(midnight)), data.end)


def _on_a_weekday(moment: datetime, shipping: ShipDays, now: datetime) -> datetime:
    """A team that never ships at a weekend will have shipped by Friday what it has by Sunday."""
    if any((end - timedelta(days=1)).weekday() > FRIDAY for end in shipping.earlier.values()):
        return moment
    friday = moment - timedelta(days=max(moment.weekday() - FRIDAY, 0))
    return friday if friday > now else moment


def precedent_of(data: Data) -> Precedent | None:
    """None without ship days."""
    shipping = shipping_of(data)
    if not shipping:
        return None
    rhythm, usual = Rhythm.of(shipping.earlier.values()), {}
    if rhythm:
        for name, odds in (("50%", 0.5), ("85%", 0.85)):
            moment = rhythm.shipped_by(odds, end_moment(data))
            usual[name] = _end_of_day(data, _on_a_weekday(moment, shipping, end_moment(data)))
    planned = _end_of_day(data, shipping.planned) if shipping.planned else None
    releases = [
        ShippedRelease(
            past.name,
            past.shipped,
            None if past.open is None else sum(past.open.values()),
            past.severe,
            past.reports_within(-FOUR_WEEKS, 0),
            past.first_weeks,
        )
        for past in _compared(data)
    ]
    return Precedent(
        usual=FrozenDict(usual),
        usual_dates=FrozenDict({name: data.date(time) for name, time in usual.items()}),
        usual_gap=rhythm.usual_gap if rhythm else None,
        planned=planned,
        planned_date=None if planned is None else data.date(planned),
        releases=tuple(releases),
    )


def _counts(data: Data, limit: Limit, beside: tuple[Limit, ...]) -> Callable[[str], bool]:
    """Whether a limit counts a group of an earlier release, which this one may not have."""
    names, named = list(data.groups), [name for other in beside for name in other.names if name != OTHERS]

    def counts(group: str) -> bool:
        if not (limit.names and data.defects):
            return True
        if group in names:
            return names.index(group) in limit.places
        if limit.names == (OTHERS,):
            return not any(takes_in(name, group) for name in named)
        return is_counted_by(limit.names, data.defects, group)

    return counts


def open_on_ship_days(data: Data, limit: Limit, rules: Rules) -> dict[str, int]:
    """By version, the open defects that a limit would have counted."""
    counts, found = _counts(data, limit, rules.open_limits), {}
    for past in _compared(data):
        if past.open is not None:
            put_off = (past.deferred or {}) if rules.allow_deferred else {}
            left = (size - put_off.get(group, 0) for group, size in past.open.items() if counts(group))
            found[past.name] = sum(left)
    return found


def failures_in_missions(data: Data, limit: Limit, rules: Rules) -> dict[str, int]:
    """By version, the reports that a limit would have counted in a mission from its ship day."""
    counts, found = _counts(data, limit, rules.failure_limits), {}
    for past in _compared(data):
        if (days := rules.mission / day_length(data)) <= past.observed:
            reports = zip(past.reports, past.groups or [""] * len(past.reports), strict=True)
            found[past.name] = sum(0 < day <= days and counts(group) for day, group in reports)
    return found
