"""Each criterion of a policy on its own, and the group that holds the release back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from .._data.records import Data
from .._inference.tracking import tracker_of
from .._result import FrozenDict
from .analysis import Analysis
from .backlog import BacklogProblem
from .forecast import predicted_counts
from .groups import Group, group_rows, shown_sets, simulate_until
from .policy import OTHERS
from .scope import Limit
from .times import Problem
from .verdict import KEEP_TESTING, NO_GROWTH, RELEASE_NOW, Decision


@dataclass(frozen=True)
class Criterion:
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
    """

    kind: str
    limits: Mapping[str, int]
    open_now: int | None
    probability_now: float
    probability: float
    met_at: float | None
    met_date: datetime | None
    binds: bool = False


def _criterion(problem: Problem, limits: tuple[Limit, ...], data: Data, decision: Decision) -> Criterion:
    def chance(time: float | None) -> float:
        return math.nan if time is None else float(problem.chances(np.array([[time]])).mean())

    time = problem.decision.T_OP.item()
    open_now = int(problem.backlog.counts[0][0, 0]) if isinstance(problem, BacklogProblem) else None
    unknowable = decision.verdict == NO_GROWTH and (open_now is None or time > 2 * data.end)
    return Criterion(
        kind="max_failures" if open_now is None else "max_open",
        limits=FrozenDict((" + ".join(limit.names) or OTHERS, limit.most) for limit in limits),
        open_now=open_now,
        probability_now=chance(data.end),
        probability=chance(decision.release_at),
        met_at=None if unknowable else time,
        met_date=None if unknowable else data.date(time),
    )


def each_alone(problem: Problem) -> list[Problem]:
    """The target first, and then each limit on the backlog, each without costs."""
    future, rules = problem.future, replace(problem.rules, costs=None)
    if not isinstance(problem, BacklogProblem):
        return [Problem(future, rules) if problem.rules.costs else problem] if rules.target else []
    backlog, plain = problem.backlog, replace(rules, target=None)
    limits = [BacklogProblem(future, plain, backlog.alone(index)) for index in range(len(backlog.limits))]
    return [*([Problem(future, rules)] if rules.target else []), *limits]


def criteria(analysis: Analysis, decision: Decision) -> tuple[Criterion, ...]:
    scope, rules = analysis.scope, analysis.rules
    limits = [scope.failures] * bool(rules.target) + [(limit,) for limit in scope.backlog]
    found = [
        _criterion(alone, own, analysis.posterior.data, decision)
        for alone, own in zip(each_alone(analysis.problem), limits, strict=True)
    ]
    if not found or decision.verdict == RELEASE_NOW or decision.binds == "cost":
        return tuple(found)
    if decision.binds == "target":
        binding = 0
    else:  # the one that alone is met last; among equals, the least likely

        def lateness(index: int) -> tuple[float, float]:
            time = found[index].met_at
            return math.inf if time is None else time, -np.nan_to_num(found[index].probability)

        binding = max(range(int(bool(rules.target and decision.binds)), len(found)), key=lateness)
    return tuple(replace(each, binds=index == binding) for index, each in enumerate(found))


def _risks(analysis: Analysis, time: float) -> list[float]:
    """The chance that a mission from `time` breaks each limit on its failures."""
    rules = analysis.rules
    alone = [
        replace(rules, weights=replace(rules.weights, limits=(limit,))) for limit in rules.weights.limits
    ]
    return [1 - float(analysis.problem.at(each.reliability, time).mean()) for each in alone]


def groups_until(
    analysis: Analysis, until: float, decision: Decision, judged: tuple[Criterion, ...]
) -> Mapping[str, Group]:
    posterior, scope = analysis.posterior, analysis.scope
    if not posterior.data.groups:
        return FrozenDict()
    tracker, sets = tracker_of(posterior, analysis.rules.needs_total), shown_sets(posterior.data, scope.named)
    paths = simulate_until(
        posterior, tracker, sets, until, predicted_counts(posterior, tracker.future, until)
    )
    rows, shares = group_rows(tracker, sets, paths, analysis.interval), tracker.shares.mean(axis=0)
    binding = next((index for index, each in enumerate(judged) if each.binds), None)

    def weight(label: str) -> float:
        places = sets[label]
        if binding is None:
            return sum(shares[place] * scope.field_costs[place] for place in places if scope.field_costs)
        if judged[binding].kind == "max_open":
            limit = scope.backlog[binding - len(judged) + len(scope.backlog)]
            return float(paths[label].open[:, -1].mean()) * bool(set(places) & set(limit.places))
        return sum(
            risk * shares[list({*places} & {*limit.places})].sum() / shares[list(limit.places)].sum()
            for limit, risk in zip(scope.failures, risks, strict=True)
            if limit.places
        )

    risks = _risks(analysis, until) if analysis.rules.target else []
    heaviest = max(rows, key=weight)
    holds = weight(heaviest) > 0 and (binding is not None or decision.verdict == KEEP_TESTING)
    return FrozenDict(rows | {heaviest: replace(rows[heaviest], holds_back=holds)})  # type: ignore[operator]
