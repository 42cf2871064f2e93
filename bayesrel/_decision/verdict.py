"""From a posterior to one decision."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.special import gammaincinv, pdtr

from .._data.records import axis_of
from .._inference.posterior import Posterior
from .._inference.tracking import tracker_of
from .._result import Interval
from .backlog import BacklogProblem, backlog_of
from .outlook import outlook
from .plan import require_finite_cost
from .policy import EVEN_ODDS, Policy, needs_defects
from .rules import Rules
from .scope import Scope
from .times import Problem

RELEASE_NOW, KEEP_TESTING = "release now", "keep testing"
NO_GROWTH, OUT_OF_REACH = "no growth yet", "target out of reach"
CHECKED_SPANS = 5  # forecasts were checked up to this many times the history's length


@dataclass(frozen=True)
class Decision:
    """The one time from now on that has the least expected cost and meets the target.

    Attributes
    ----------
    verdict : str
        ``"release now"``, ``"keep testing"``, ``"no growth yet"`` or ``"target out of reach"``.
    release_at : float or None
        None under the last two verdicts, as are the values below.
    release_date : datetime or None
        For dated data.
    expected_cost, reliability, probability_target_met : float or None
        Posterior means at `release_at`, where the policy defines them. The last is of all the criteria.
    binds : str or None
        Whether the ``"target"``, the ``"backlog"`` or the ``"cost"`` set the time.
    price_of_target, break_even_field_cost : float or None
        What meeting the target adds to the expected cost, and the field cost at which it would add nothing.
    """

    verdict: str
    release_at: float | None = None
    release_date: datetime | None = None
    expected_cost: float | None = None
    reliability: float | None = None
    probability_target_met: float | None = None
    binds: str | None = None
    price_of_target: float | None = None
    break_even_field_cost: float | None = None


def problem_of(posterior: Posterior, policy: Policy) -> Problem:
    data, weights = posterior.data, None
    scope = Scope.of(policy, data)
    if needs_defects(policy):
        weights = scope.weights(tracker_of(posterior, with_closing=False))
    rules = Rules.of(policy, axis_of(data), data.end, weights)
    if not any(part.model.bounded for part in posterior.parts):
        require_finite_cost(posterior.parts[0].model, rules)
    future = posterior.future(rules.needs_total)
    if not scope.backlog:
        return Problem(future, rules)
    backlog = backlog_of(posterior, scope.backlog, policy.assurance or EVEN_ODDS, rules.needs_total)
    return BacklogProblem(future, rules, backlog)


def _needs_no_growth(posterior: Posterior, rules: Rules) -> bool:
    """Whether to release now is right even if the failure rate never falls."""
    data = posterior.modelled
    fixing_later_is_cheaper = rules.costs is None or rules.costs[1] <= rules.costs[0]
    if rules.target is None and fixing_later_is_cheaper:
        return True
    # The 95% upper bound of a constant rate, judged on all of testing and on its last stretches.
    shares = np.array([1, 0.5, 0.1] if posterior.growth.resurgent else [1, 0.5])
    earlier = np.append(0, data.cumulative)[np.searchsorted(data.times, data.end * (1 - shares))]
    rate = (gammaincinv(data.failures - earlier + 1, 0.95) / (shares * data.end)).max()
    expected = rate * rules.field_rate.quantile(0.95) * rules.mission
    meets_target = rules.target is None or rules.target <= math.prod(
        pdtr(most, expected * np.quantile(share, 0.95)) for most, share in rules.weights.limits
    )
    not_worth_testing = rules.costs is None or (rules.costs[1] - rules.costs[0]) * rate <= rules.costs[2]
    return posterior.growth.trend != "rising" and meets_target and not_worth_testing


def decide(posterior: Posterior, problem: Problem) -> Decision:
    rules, data, times = problem.rules, posterior.data, problem.decision
    time, cheapest = times.T_OP.item(), times.T_C.item()
    # Other releases are evidence of growth to come; a prior that was merely stated is not.
    can_tell = posterior.growth.shown or posterior.earlier_releases > 0 or posterior.knows_life_cycle
    if time == data.end and posterior.growth.resurgent:  # old growth is no reason to ship into a fresh surge
        can_tell = False
    # A backlog can shrink without growth, and its forecasts were checked as far as the data reach back.
    by_backlog = isinstance(problem, BacklogProblem) and problem.backlog_binds
    if not can_tell and not (time <= data.end * (1 + by_backlog) and _needs_no_growth(posterior, rules)):
        return Decision(NO_GROWTH)
    if math.isinf(time):
        return Decision(OUT_OF_REACH)
    there = outlook(problem, time, axis_of(data), Interval())
    binds = "backlog" if by_backlog else "target" if not rules.costs or time != cheapest else "cost"
    price = break_even = None
    if there.cost and problem.has_criteria:
        price = max(there.cost.mean - float(problem.at(rules.cost, cheapest).mean()), 0)
        if binds == "target":
            break_even = rules.break_even_field_cost(problem.future, times.T_OP[None], pooled=True).item()
    return Decision(
        RELEASE_NOW if time == data.end else KEEP_TESTING,
        time,
        there.date,
        there.cost.mean if there.cost else None,
        there.reliability.mean if there.reliability else None,
        there.probability_target_met if problem.has_criteria else None,
        binds,
        price,
        break_even,
    )
