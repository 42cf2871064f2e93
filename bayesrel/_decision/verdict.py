"""From a posterior to one decision."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.special import gammaincinv

from .._data.records import axis_of
from .._inference.posterior import Posterior
from .._result import Interval
from .outlook import outlook
from .plan import require_finite_cost
from .policy import Policy, Rules
from .times import Problem

RELEASE_NOW, KEEP_TESTING = "release now", "keep testing"
NO_GROWTH, OUT_OF_REACH = "no growth yet", "target out of reach"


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
        Posterior means at `release_at`, where the policy has costs and a target.
    binds : str or None
        Whether the ``"target"`` or the ``"cost"`` set the time.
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
    rules = Rules.of(policy, axis_of(posterior.data), posterior.data.end)
    if not any(part.model.bounded for part in posterior.parts):
        require_finite_cost(posterior.parts[0].model, rules)
    return Problem(posterior.future(rules.needs_total), rules)


def _needs_no_growth(posterior: Posterior, rules: Rules) -> bool:
    """Whether to release now is right even if the failure rate never falls."""
    data = posterior.data
    fixing_later_is_cheaper = rules.costs is None or rules.costs[1] <= rules.costs[0]
    if rules.target is None and fixing_later_is_cheaper:
        return True
    # The 95% upper bound of a constant rate, judged on all of testing and on its last stretches.
    shares = np.array([1, 0.5, 0.1] if posterior.growth.resurgent else [1, 0.5])
    earlier = np.append(0, data.cumulative)[np.searchsorted(data.times, data.end * (1 - shares))]
    rate = (gammaincinv(data.failures - earlier + 1, 0.95) / (shares * data.end)).max()
    meets_target = rules.target is None or rate * rules.field_rate * rules.mission <= -math.log(rules.target)
    not_worth_testing = rules.costs is None or (rules.costs[1] - rules.costs[0]) * rate <= rules.costs[2]
    return posterior.growth.trend != "rising" and meets_target and not_worth_testing


def decide(posterior: Posterior, problem: Problem) -> Decision:
    rules, data, times = problem.rules, posterior.data, problem.decision
    time, cheapest = times.T_OP.item(), times.T_C.item()
    # Earlier releases are evidence of growth to come; a prior that was merely stated is not.
    can_tell = posterior.growth.shown or posterior.earlier_releases > 0
    if time == data.end and posterior.growth.resurgent:  # old growth is no reason to ship into a fresh surge
        can_tell = False
    if not can_tell and not (time == data.end and _needs_no_growth(posterior, rules)):
        return Decision(NO_GROWTH)
    if math.isinf(time):
        return Decision(OUT_OF_REACH)
    there, binds = (
        outlook(problem, time, axis_of(data), Interval()),
        "target" if not rules.costs or time != cheapest else "cost",
    )
    price = break_even = None
    if there.cost and rules.target:
        price = max(there.cost.mean - float(problem.at(rules.cost, cheapest).mean()), 0)
        if binds == "target":
            break_even = rules.break_even_field_cost(problem.future, times.T_OP[None], pooled=True).item()
    return Decision(
        RELEASE_NOW if time == data.end else KEEP_TESTING,
        time,
        there.date,
        there.cost.mean if there.cost else None,
        there.reliability.mean if there.reliability else None,
        there.probability_target_met if rules.target else None,
        binds,
        price,
        break_even,
    )
