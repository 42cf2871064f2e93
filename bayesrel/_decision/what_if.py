"""How the decision moves with each cost, the target and the prior."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from .._inference.refit import with_prior_weight
from .._progress import progress
from .._result import Result
from .backlog import Backlog, BacklogProblem
from .release import Release, analysis_of
from .rules import Rules
from .times import Problem
from .verdict import Decision, decide, problem_of


@dataclass(frozen=True)
class Scenario:
    """The decision when `change` has `value`. For the prior and the pace, the value is a factor."""

    change: str
    value: float
    decision: Decision


@dataclass(frozen=True, repr=False)
class WhatIf(Result):
    """The decision under `scenarios`, each of which changes one thing."""

    scenarios: tuple[Scenario, ...]
    _behind: Release


def _variations(rules: Rules) -> Iterator[tuple[str, float, Rules]]:
    for index, name in enumerate(("fix_cost", "field_cost", "test_cost") if rules.costs else ()):
        for factor in (0.5, 2):
            fix, field, test = costs = [
                cost * (factor if i == index else 1) for i, cost in enumerate(rules.costs or ())
            ]
            if costs[index]:
                yield name, costs[index], replace(rules, costs=(fix, field, test))
    if rules.target and not rules.predictive:
        # Twice and half the risk; the first is limited so that a low target stays above 0.
        for target in (max(2 * rules.target - 1, rules.target / 2), (1 + rules.target) / 2):
            yield "reliability", round(target, 12), replace(rules, target=target)
    if rules.target:
        for factor in (0.5, 2):
            yield "mission", rules.mission * factor, replace(rules, mission=rules.mission * factor)


def _faster(problem: Any, speed: float) -> Problem:
    own = problem.backlog
    return BacklogProblem(
        problem.future, problem.rules, Backlog.of(own.tracker, own.limits, own.odds, own.seed, speed=speed)
    )


def what_if(result: Release) -> WhatIf:
    """Halve and double each cost, the risk allowed, the mission, the pace of closing and the priors."""
    posterior, problem = analysis_of(result).posterior, analysis_of(result).problem
    variations, scenarios = list(_variations(problem.rules)), []
    with progress("Trying other assumptions", len(variations) + 2) as advance:
        for name, value, rules in variations:
            scenarios.append(Scenario(name, value, decide(posterior, problem.under(rules))))
            advance(1)
        for factor in (0.5, 2.0) if isinstance(problem, BacklogProblem) else ():
            scenarios.append(Scenario("closing_pace", factor, decide(posterior, _faster(problem, factor))))
        for factor in (0.5, 2.0) if posterior.knows_priors else ():
            other = with_prior_weight(posterior, factor)
            scenarios.append(
                Scenario("prior_weight", factor, decide(other, problem_of(other, result.policy)))
            )
            advance(1)
    return WhatIf(tuple(scenarios), result)
