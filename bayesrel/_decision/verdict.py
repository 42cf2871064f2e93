"""From a posterior to one decision."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from scipy.special import gammaincinv, pdtr

from bayesrel._common.result import Floats, Interval
from bayesrel._data.records import axis_of
from bayesrel._inference.fitting.backlog import group_shares
from bayesrel._inference.fitting.field import knows_ship_days, learned_field, learned_field_rate
from bayesrel._inference.posterior.draws import Posterior

from .forecast.backlog import backlog_of
from .outlook import outlook
from .policy.costs import require_finite_cost
from .policy.field_rate import FieldRate
from .policy.policy import Policy, needs_defects, states_field_rate
from .policy.rules import Rules
from .problem import Problem, at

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


def learns_the_field(posterior: Posterior, policy: Policy) -> bool:
    return knows_ship_days(posterior.data) and not states_field_rate(policy)


def problem_of(posterior: Posterior, policy: Policy) -> Problem:
    rules = Rules.of(policy, posterior.data)
    if not any(part.model.bounded for part in posterior.parts):
        require_finite_cost(posterior.parts[0].model, rules)
    learns_field = learns_the_field(posterior, policy)
    if learns_field and (prior := learned_field_rate(posterior)):
        rules = replace(rules, field_rate=FieldRate.with_prior(prior))
    sets = tuple(limit.places for limit in rules.open_limits)
    return Problem(
        posterior.future(rules.needs_total),
        rules,
        group_shares(posterior) if needs_defects(policy) else None,
        backlog_of(posterior, sets, rules.needs_total, rules.allow_deferred) if sets else None,
        learned_field(posterior, rules.needs_total) if learns_field and posterior.borrows else None,
    )


def borrows_growth(posterior: Posterior) -> bool:
    """Other releases are evidence of growth to come; a prior that was merely stated is not."""
    return posterior.earlier_releases > 0 or posterior.knows_life_cycle


def needs_growth(problem: Problem) -> bool:
    """Whether the failure rate has any say in the verdict."""
    return bool(problem.target or (problem.cost and problem.cost.field_is_dearer))


def expects_no_gain(problem: Problem) -> bool:
    """Whether today's failures pay for testing, but are expected to be no rarer after the field life."""
    cost, future, rules = problem.cost, problem.future, problem.rules
    if not cost or rules.unlimited:
        return False
    now = np.array([[future.now]])
    today, at_retirement = (future.intensity(t) for t in (now, now + rules.field_life(future.draws, now)))
    return bool(np.mean(cost.saving * today) > cost.stated.test and at_retirement.mean() >= today.mean())


def highest_rate(failures: Floats, length: Floats | float) -> Floats:
    """The 95% upper bound of a constant rate."""
    return gammaincinv(failures + 1, 0.95) / length


def right_without_growth(problem: Problem, rate: Floats, rising: Any) -> Any:
    """Whether to release is right even if failures go on for ever at this `rate`, which is not `rising`."""
    cost, target, rules, right = problem.cost, problem.target, problem.rules, np.logical_not(rising)
    if cost:
        right = right & (np.quantile(cost.saving, 0.95) * rate <= cost.stated.test)
    if target:
        expected = rate * rules.field_rate.quantile(0.95) * rules.mission
        chances = [
            pdtr(limit.most, expected * np.quantile(share, 0.95)) for limit, share in target.shares.items()
        ]
        right = right & (np.prod(chances, axis=0) >= target.level)
    return right


def _right_today_without_growth(posterior: Posterior, problem: Problem) -> bool:
    """The rate is judged on all of testing and on its last stretches."""
    data, growth = posterior.modelled, posterior.growth
    shares = np.array([1, 0.5, 0.1] if growth.resurgent else [1, 0.5])
    earlier = np.append(0, data.cumulative)[np.searchsorted(data.times, data.end * (1 - shares))]
    rate = highest_rate(data.failures - earlier, shares * data.end).max()
    return not needs_growth(problem) or bool(right_without_growth(problem, rate, growth.trend == "rising"))


def decide(posterior: Posterior, problem: Problem) -> Decision:
    data, times, binds = posterior.data, problem.decision, problem.binds
    time = times.T_OP.item()
    can_tell = posterior.growth.shown or borrows_growth(posterior)
    if time == data.end and posterior.growth.resurgent:  # old growth is no reason to ship into a fresh surge
        can_tell = False
    # A backlog can shrink without growth, and its forecasts were checked as far as the data reach back.
    reach = 2 * data.end if binds == "backlog" else data.end
    if not can_tell and not (time <= reach and _right_today_without_growth(posterior, problem)):
        return Decision(NO_GROWTH)
    if math.isinf(time):
        return Decision(OUT_OF_REACH)
    there = outlook(problem, time, axis_of(data), Interval())
    price = break_even = None
    if there.cost and problem.cost and problem.criteria:
        price = max(there.cost.mean - float(at(problem.cost, times.T_C).mean()), 0)
        if binds == "target":
            break_even = problem.cost.break_even(times.T_OP[None], pooled=True).item()
    return Decision(
        RELEASE_NOW if time == data.end else KEEP_TESTING,
        time,
        there.date,
        there.cost.mean if there.cost else None,
        there.reliability.mean if there.reliability else None,
        there.probability_target_met if problem.criteria else None,
        binds,
        price,
        break_even,
    )
