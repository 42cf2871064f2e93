"""When each release's period began, where a tracker only knows in which version a defect is to be fixed.

Open defects move from one milestone to the next, so only the closed ones are asked. A period begins after the
last report that was still fixed in an earlier release.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.defects import UNDATED

from .table import DefectLog

# Work on the next release often overlaps the last one's. A report cannot be fixed in a release that has
# shipped, unless its milestone is wrong. So that counts for several early closings.
_WEIGHT_OF_A_LATE_REPORT = 4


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
    return float(moments[np.argmin(_WEIGHT_OF_A_LATE_REPORT * late_reports + early_closings)])


def period_starts(log: DefectLog, places: Mapping[str, int], firsts: set[str], count: int) -> Floats:
    """For each of `count` releases, the moment after which its reports came. The first has minus infinity.

    `places` has the release of each version. Only the `firsts` end a period, since patches ship later.
    """
    log = settled(log)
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
    return np.maximum.accumulate(starts)
