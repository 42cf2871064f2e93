"""A day that is fixed: what shipping then would mean, and what it takes to keep the backlog's limits."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from bayesrel._common.result import FrozenDict
from bayesrel._decision.forecast.field import FirstWeeks
from bayesrel._decision.outlook import Outlook
from bayesrel._decision.problem import Problem

from .analysis import Analysis
from .putting_off import BacklogOnTheDay

ODDS = {"50%": 0.5, "85%": 0.85}
FASTEST = 100  # times today's pace of closing


@dataclass(frozen=True)
class Remedy:
    """Two ways to keep all the limits on the open defects on one day, at some odds. Either will do.

    Attributes
    ----------
    put_off : dict
        How many of today's open defects to put off, by group; without groups, under ``"*"``.
    ids : tuple of str
        Those defects: the mildest first, and of one grade the least likely to be closed in time.
    severe : int
        How many of them are blocking or critical.
    put_off_new : dict
        Where that is not enough: by limit, how many of the defects still to be found may have to follow.
    closing_speed : float or None
        How many times as fast to close defects instead. Infinite if no pace will do; None without
        closing dates.
    """

    put_off: Mapping[str, int]
    ids: tuple[str, ...]
    severe: int
    put_off_new: Mapping[str, int]
    closing_speed: float | None


@dataclass(frozen=True)
class Deadline:
    """A day that was asked about; or without any, the planned or the usual one.

    Attributes
    ----------
    time : float
    date : datetime or None
    kind : str
        ``"asked"``, ``"planned"`` or ``"usual"``.
    outlook : Outlook
        Of shipping then, whatever the reviews say.
    remedies : dict
        A `Remedy` for ``"50%"`` and for ``"85%"``. Empty if the policy has no limit on the open defects.
    field : FirstWeeks or None
        What the field would then report, if ship days are known.
    """

    time: float
    date: datetime | None
    kind: str
    outlook: Outlook
    remedies: Mapping[str, Remedy]
    field: FirstWeeks | None


def speed_finder(problem: Problem, time: float) -> Callable[[float], float]:
    """From odds to the factor on every hazard of closing that keeps the limits at `time`; or infinity."""

    @functools.cache
    def chance_at(speed: float) -> float:
        faster = problem if speed == 1 else problem.closing_faster(speed, time)
        return float(faster.limits_kept(np.array([[time]])).mean())

    def speed_for(odds: float) -> float:
        if chance_at(1) >= odds:
            return 1.0
        if time == problem.future.now or chance_at(FASTEST) < odds:
            return math.inf
        low, high = 1.0, float(FASTEST)
        while high > 1.04 * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if chance_at(middle) >= odds else (middle, high)
        return high

    return speed_for


def _remedies(problem: Problem, time: float) -> dict[str, Remedy]:
    if not problem.backlog:
        return {}
    backlog, speed_for = BacklogOnTheDay.of(problem, time), speed_finder(problem, time)
    chance_now = float(problem.limits_kept(np.array([[time]])).mean())
    remedies = {}
    for name, odds in ODDS.items():
        speed = speed_for(odds) if problem.backlog.simulator.hazards else None
        cut = backlog.nothing() if chance_now >= odds else backlog.least_cut(odds)
        remedies[name] = Remedy(
            FrozenDict(cut.by_group), cut.ids, cut.severe, FrozenDict(cut.new_by_limit), speed
        )
    return remedies


def deadline(analysis: Analysis, time: float, kind: str, field: FirstWeeks | None) -> Deadline:
    outlook = analysis.outlook(time)
    return Deadline(time, outlook.date, kind, outlook, FrozenDict(_remedies(analysis.problem, time)), field)
