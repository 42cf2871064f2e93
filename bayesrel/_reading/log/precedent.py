"""How each earlier release stood on its ship day, and what was reported after it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from bayesrel._common.errors import quote
from bayesrel._data.axis import DAY, epoch_seconds
from bayesrel._data.defects import UNDATED
from bayesrel._data.records import MOST_TO_LEARN_FROM
from bayesrel._data.shipping import PastRelease, ShipDays
from bayesrel._reading.options import Options, Remarks

from .matching import Shipped
from .relations import Relation
from .scope import Scope
from .table import DefectLog, has_come

_FEWEST_REPORTS = 5  # with fewer, the tracker was hardly used for that release
_KEPT_DAYS = -182, 1095  # around its ship day
_LISTED = 4


def _by_group(log: DefectLog) -> dict[str, int]:
    return dict(Counter([""] * len(log) if log.groups is None else log.groups))


def _past_release(
    shipped: Shipped, before: float, scope: Scope, log: DefectLog, now: datetime
) -> PastRelease | None:
    """None if it has too few reports. The release `before` it shipped at that moment."""
    moment, own = epoch_seconds(shipped.moment), scope.of_earlier(shipped, log)
    in_its_period = has_come(log.reported, moment) & (log.reported >= before)
    if scope.by_period:  # every report after it is taken for the field's
        found, field = own.of_product & in_its_period, own.of_product & (log.reported >= moment)
    else:
        field = own.found_in == Relation.THIS
        found = field | (in_its_period & (own.found_in == Relation.MAYBE))
    days = (log.reported + (0 if log.timed else DAY / 2) - moment) / DAY
    rows = np.flatnonzero((found | field) & (days > _KEPT_DAYS[0]) & (days <= _KEPT_DAYS[1]))
    if len(rows) < _FEWEST_REPORTS or days.min() > 0:
        return None
    rows = rows[np.argsort(days[rows], kind="stable")]
    release = PastRelease(
        shipped.name,
        shipped.moment,
        observed=(now - shipped.moment) / timedelta(days=1),
        reports=tuple(days[rows].round(4).tolist()),
        groups=() if log.groups is None else tuple(log.groups[rows]),
    )
    if log.closings.times is None or log.closings.precision == UNDATED:
        return release
    then = replace(own, found=found).rows_of(log).as_of(moment, is_past=True)
    left = then.select(then.may_be_open)
    severe = int(left.marks.severe.sum()) if log.graded else None
    return replace(
        release, open=_by_group(left), deferred=_by_group(left.select(left.marks.deferred)), severe=severe
    )


def _day(shipped: Shipped) -> str:
    return f"{shipped.moment - timedelta(days=1):%Y-%m-%d}"


def _note_matches(scope: Scope, options: Options, now: datetime, remarks: Remarks) -> None:
    given = [day.name for day in options.released if day.shipped]
    if scope.own_day and scope.own_day.moment < now:
        remarks.warn("already-shipped", version=scope.name, day=_day(scope.own_day))
    if not scope.shipped:
        if options.is_released_given:
            remarks.warn("no-ship-day", version=scope.name, given=given[-_LISTED:])
        return
    matches = [
        f"{quote(own.name)} on {_day(own)}" + ("" if own.tag == own.name else f" (as {quote(own.tag)})")
        for own in scope.shipped[::-1][:_LISTED]
    ]
    more = len(scope.shipped) - len(matches)
    others = len(given) - len(scope.shipped) - bool(scope.own_day)
    remarks.notes.append(
        f"Ship days: {', '.join(matches)}{f', and {more:,} earlier' if more else ''}."
        + (f" Not used: {others:,} of patches, candidates or other versions." if others > 0 else "")
    )


def ship_days_of(
    scope: Scope, log: DefectLog, options: Options, now: datetime, remarks: Remarks
) -> ShipDays | None:
    """None unless an earlier release has a ship day, or this one a planned day."""
    _note_matches(scope, options, now, remarks)
    planned = scope.planned if scope.planned and scope.planned >= now and not scope.own_day else None
    if not (scope.shipped or planned):
        return None
    befores = [-math.inf, *(epoch_seconds(shipped.moment) for shipped in scope.shipped)]
    latest = list(zip(scope.shipped, befores, strict=False))[-MOST_TO_LEARN_FROM:]
    releases = filter(None, (_past_release(shipped, before, scope, log, now) for shipped, before in latest))
    return ShipDays({shipped.name: shipped.moment for shipped in scope.shipped}, tuple(releases), planned)
