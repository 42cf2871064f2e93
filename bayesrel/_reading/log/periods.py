"""When each release's period began, where a tracker only knows in which version a defect is to be fixed.

Open defects move from one milestone to the next, so only the closed ones are asked. A period begins after the
last report that was still fixed in an earlier release, or after a long lull near that.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import UNDATED

from .table import DefectLog

# Work on the next release often overlaps the last one's. A report cannot be fixed in a release that has
# shipped, unless its milestone is wrong. So that counts for several early closings.
_WEIGHT_OF_A_LATE_REPORT = 4
_FEWEST_CLOSINGS = 5
_NEAR = 1 / 3  # as many reports on either side of a start as this share of the period's
_SHORTEST_LULL, _LULL_IN_USUAL_GAPS = 21 * DAY, 10
_LULL_IN_OTHER_GAPS = 2  # a small team has many lulls, and then none tells anything


def settled(log: DefectLog) -> DefectLog:
    """The defects whose target no longer moves: the closed ones, or all if the log does not tell."""
    return log if log.closings.times is None else log.select(~log.may_be_open)


def settled_at(log: DefectLog) -> Floats:
    """When each was closed, or for want of that date when it was reported."""
    closings = log.closings
    return log.reported if closings.times is None or closings.precision == UNDATED else closings.times


def _change_point(reported_earlier: Floats, closed_later: Floats) -> float:
    """The first moment with the fewest earlier releases' reports after it, and later closings before it."""
    moments = np.append(-math.inf, np.sort(reported_earlier))
    late_reports = np.arange(len(reported_earlier), -1, -1)
    early_closings = np.searchsorted(np.sort(closed_later), moments)
    misfits = _WEIGHT_OF_A_LATE_REPORT * late_reports + early_closings
    # A release of which half is fixed has begun, however long the one before goes on.
    is_possible = early_closings <= max(len(closed_later) / 2, _FEWEST_CLOSINGS)
    return float(moments[is_possible][np.argmin(misfits[is_possible])])


def _at_a_lull(reported: Floats, before: float, moment: float, following: float) -> float:
    """The last report before a long lull near the `moment`, if there is one, and otherwise that moment.

    A lull shows in the sorted `reported` alone. So it holds the start in place when a few targets change.
    """
    previous, first, last = np.searchsorted(reported, [before, moment, following], side="right")
    ahead = int((last - first) * _NEAR)
    if ahead < 2 or math.isinf(moment):
        return moment
    back = min(ahead, (first - previous) // 2)
    window = reported[max(first - 1 - back, 0) : first + ahead + 1]
    gaps, usual = np.diff(window), np.median(np.diff(reported[first:last]))
    second, longest = np.sort(gaps)[-2:]
    is_lull = longest >= max(_SHORTEST_LULL, _LULL_IN_USUAL_GAPS * usual, _LULL_IN_OTHER_GAPS * second)
    return float(window[gaps.argmax()]) if is_lull else moment


def period_starts(log: DefectLog, places: Mapping[str, int], firsts: set[str], count: int) -> Floats:
    """For each of `count` releases, the moment after which its reports came. The first has minus infinity.

    `places` has the release of each version. Only the `firsts` end a period, since patches ship later.
    """
    reported, log = np.sort(log.reported), settled(log)
    first_fixed_in = log.target.per_row(
        lambda names: min((places[name] for name in names if name in firsts), default=count)
    ).astype(int)
    last_fixed_in = log.target.per_row(
        lambda names: max((places[name] for name in names if name in places), default=-1)
    ).astype(int)
    closed, starts = settled_at(log), []
    for place in range(count):
        is_earlier = first_fixed_in < place
        starts.append(_change_point(log.reported[is_earlier], closed[~is_earlier & (last_fixed_in >= place)]))
    edges = [-math.inf, *np.maximum.accumulate(starts), math.inf]
    return np.maximum.accumulate([_at_a_lull(reported, *edges[place : place + 3]) for place in range(count)])
