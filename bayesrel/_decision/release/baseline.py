"""The MLE's answer, and how it fares under the posterior."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrel._common.errors import unknown
from bayesrel._common.progress import progress
from bayesrel._common.result import FrozenDict, Interval, internals, public_fields
from bayesrel._common.spelling import option
from bayesrel._data.defects import Places
from bayesrel._data.records import axis_of
from bayesrel._decision.criteria.criterion import over_all_draws
from bayesrel._decision.forecast.backlog import Backlog
from bayesrel._decision.forecast.result import default_period
from bayesrel._decision.outlook import outlook
from bayesrel._decision.policy.rules import Rules
from bayesrel._decision.problem import Problem, Times, at
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.point.estimates import MLE
from bayesrel._inference.posterior.draws import Posterior, once_per_posterior

from .mle_intervals import METHODS, mle_interval
from .trade_off import TradeOff, trade_off

_PATHS = 500


@dataclass(frozen=True, repr=False)
class Baseline(MLE):
    """An `MLE` with the policy applied to it. Where no MLE exists the further values are None.

    Attributes
    ----------
    T_C, T_R, T_OP, faults_left, reliability_today : float or None
    next_failures : float or None
        Expected over the release's `next_period`.
    limits : TradeOff or None
    probability_target_met, expected_reliability, expected_cost : float or None
        Under the posterior, of releasing at this T_OP, or now if that has passed.
    intervals : dict
        ``{"lower", "upper"}`` for T_OP, by each method that was asked for.
    """

    T_C: float | None = None
    T_R: float | None = None
    T_OP: float | None = None
    faults_left: float | None = None
    reliability_today: float | None = None
    next_failures: float | None = None
    limits: TradeOff[float] | None = None
    probability_target_met: float | None = None
    expected_reliability: float | None = None
    expected_cost: float | None = None
    intervals: Mapping[str, Mapping[str, float]] | None = None

    def _content(self) -> dict[str, Any]:
        data = self._internals.data
        dates = {name: data.date(getattr(self, name)) for name in ("T_C", "T_R", "T_OP")}
        return public_fields(self) | ({"dates": dates} if data.start else {})


def checked_methods(methods: Iterable[str]) -> list[str]:
    methods = [methods] if isinstance(methods, str) else list(methods)
    for method in methods:
        if method not in METHODS:
            raise unknown(option("mle_intervals"), method, METHODS)
    return methods


@once_per_posterior
def _backlog_at(
    posterior: Posterior, sets: tuple[Places, ...], bounded_only: bool, allow_deferred: bool
) -> Backlog:
    """The backlog if the MLE were true, with the posterior's typical shares and closing."""
    future = internals(posterior.baseline(bounded_only)).future(_PATHS)
    simulator = simulator_of(posterior, bounded_only, allow_deferred)
    return Backlog.of(simulator.at_point(future), sets, posterior.seed)


def _times(posterior: Posterior, point: Problem, rules: Rules) -> Times:
    """The backlog is left to chance even at known parameters, so its limits are kept at the policy's odds."""
    if not rules.open_limits:
        return point.per_draw
    sets = tuple(limit.places for limit in rules.open_limits)
    backlog = _backlog_at(posterior, sets, rules.needs_total, rules.allow_deferred)
    limited = Problem(backlog.simulator.future, rules, point.shares, backlog)
    if limited.binds == "backlog" or np.isinf(limited.decision.T_OP).all():
        return replace(limited.decision, T_C=point.per_draw.T_C)
    return point.per_draw if point.target else replace(point.per_draw, T_R=limited.decision.T_R)


def baseline(posterior: Posterior, problem: Problem, interval: Interval, methods: list[str]) -> Baseline:
    """The MLE's times under the rules of `problem`, and what the posterior expects of them."""
    rules, data = problem.rules.for_points(), posterior.data
    estimate = posterior.baseline(rules.needs_total)
    if not estimate.exists:
        return Baseline(**vars(estimate), intervals=FrozenDict())
    shares = None if problem.shares is None else over_all_draws(problem.shares)
    point = Problem(internals(estimate).future(), replace(rules, open_limits=()), shares)
    times, intervals = _times(posterior, point, rules), {}
    best = times.T_OP.item()
    for method in methods:
        with progress(f"Finding the MLE's {method} interval"):
            ends = mle_interval(
                method, internals(estimate), point, interval, best=best, rng=posterior.random(method)
            )
        intervals[method] = FrozenDict(zip(("lower", "upper"), ends, strict=True))
    there = outlook(problem, max(best, data.end), axis_of(data), interval) if math.isfinite(best) else None
    return Baseline(
        **vars(estimate),
        T_C=times.T_C.item() if rules.costs else None,
        T_R=times.T_R.item() if problem.criteria else None,
        T_OP=best,
        faults_left=point.future.expected_left().item(),
        reliability_today=at(point.target.reliability, data.end).item() if point.target else None,
        next_failures=point.future.during(np.array([[data.end]]), default_period(data)).item(),
        limits=trade_off(point, np.ndarray.item),
        probability_target_met=there.probability_target_met if there and problem.criteria else None,
        expected_reliability=there.reliability.mean if there and there.reliability else None,
        expected_cost=there.cost.mean if there and there.cost else None,
        intervals=FrozenDict(intervals),
    )
