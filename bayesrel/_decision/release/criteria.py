"""Each criterion of a policy on its own, and the group that holds the release back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from bayesrel._common.result import FrozenDict
from bayesrel._data.records import Data
from bayesrel._decision.criteria.criterion import Criterion
from bayesrel._decision.criteria.open_limit import OpenLimit
from bayesrel._decision.criteria.target import Target
from bayesrel._decision.forecast.groups import Group, group_rows, shown_sets, simulate_until
from bayesrel._decision.forecast.result import predicted_counts
from bayesrel._decision.precedent import failures_in_missions, open_on_ship_days
from bayesrel._decision.problem import Problem, at
from bayesrel._decision.verdict import KEEP_TESTING, NO_GROWTH, RELEASE_NOW, Decision
from bayesrel._inference.fitting.backlog import simulator_of

from .analysis import Analysis


@dataclass(frozen=True)
class CriterionStatus:
    """One criterion, as if the policy had no other.

    Attributes
    ----------
    kind : str
        ``"max_failures"`` for the target, or ``"max_open"``.
    limits : dict
        The most allowed, by group. Several that count together are joined by `` + ``; ``"*"`` is all that
        are not named.
    open_now : int or None
    probability_now, probability : float
        Of meeting it today, and at the decision; NaN if that has no time.
    met_at : float or None
        When it is first met at the policy's odds. Infinite if never; None if the data cannot tell.
    met_date : datetime or None
    binds : bool
    open_ids : tuple of str
        The ids of the defects that are open now, oldest first, where the data name them.
    earlier : dict
        For each of the `limits`, what it would have counted for each earlier version on or after its ship
        day. Empty without ship days.
    """

    kind: str
    limits: Mapping[str, int]
    open_now: int | None
    probability_now: float
    probability: float
    met_at: float | None
    met_date: datetime | None
    binds: bool = False
    open_ids: tuple[str, ...] = ()
    earlier: Mapping[str, Mapping[str, int]] = field(default_factory=FrozenDict)


def _status(criterion: Criterion, problem: Problem, data: Data, decision: Decision) -> CriterionStatus:
    def chance(time: float | None) -> float:
        return math.nan if time is None else float(at(criterion.chances, time).mean())

    rules = criterion.alone()
    # Solving is the slow part, and the whole problem has often done it already.
    alone = next((each for each in (problem, problem.without_limits) if each.rules == rules), None)
    time = (alone or problem.under(rules)).decision.T_OP.item()
    unknowable = decision.verdict == NO_GROWTH and (criterion.open_now is None or time > 2 * data.end)
    counted = failures_in_missions if criterion.open_now is None else open_on_ship_days
    earlier = {limit.label: FrozenDict(counted(data, limit, problem.rules)) for limit in criterion.limits}
    return CriterionStatus(
        kind=criterion.kind,
        limits=FrozenDict((limit.label, limit.most) for limit in criterion.limits),
        open_now=criterion.open_now,
        probability_now=chance(data.end),
        probability=chance(decision.release_at),
        met_at=None if unknowable else time,
        met_date=None if unknowable else data.date(time),
        open_ids=criterion.open_ids,
        earlier=FrozenDict(earlier if data.released else {}),
    )


def _lateness(status: CriterionStatus) -> tuple[float, float]:
    """The one that alone is met last binds; among equals, the least likely."""
    return math.inf if status.met_at is None else status.met_at, -np.nan_to_num(status.probability)


def statuses(analysis: Analysis, decision: Decision) -> tuple[CriterionStatus, ...]:
    """One for each of the problem's criteria."""
    problem = analysis.problem
    found = [_status(each, problem, analysis.posterior.data, decision) for each in problem.criteria]
    if not found or decision.verdict == RELEASE_NOW or decision.binds == "cost":
        return tuple(found)
    kind = {"target": Target.kind, "backlog": OpenLimit.kind}.get(str(decision.binds))
    binding = max((each for each in found if kind in (None, each.kind)), key=_lateness)
    return tuple(replace(each, binds=each is binding) for each in found)


def groups_until(
    analysis: Analysis, until: float, decision: Decision, judged: tuple[CriterionStatus, ...]
) -> Mapping[str, Group]:
    """Each group from now to `until`, with the one marked that weighs most in whatever sets the time."""
    posterior, problem, rules = analysis.posterior, analysis.problem, analysis.rules
    if not posterior.data.groups:
        return FrozenDict()
    simulator = simulator_of(posterior, rules.needs_total, rules.allow_deferred)
    sets = shown_sets(posterior.data, rules.named)
    total = predicted_counts(posterior, simulator.future, until)
    paths = simulate_until(posterior, simulator, sets, until, total)
    rows, shares = dict(group_rows(simulator, sets, paths, analysis.interval)), simulator.shares.mean(axis=0)
    binding = [each for each, status in zip(problem.criteria, judged, strict=True) if status.binds]

    def weight(label: str) -> float:
        places = list(sets[label])
        if binding:
            return binding[0].blame(sets[label], shares, float(paths[label].open[:, -1].mean()), until)
        if rules.costs and decision.verdict == KEEP_TESTING:
            return float(shares[places] @ np.array(rules.costs.field)[places])
        return 0.0

    heaviest = max(rows, key=weight)
    rows[heaviest] = replace(rows[heaviest], holds_back=weight(heaviest) > 0)
    return FrozenDict(rows)
