"""The MLE's answer, and how it fares under the posterior."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._data.records import axis_of
from .._errors import unknown
from .._inference.point import MLE, Estimate
from .._inference.posterior import Posterior
from .._progress import progress
from .._result import FrozenDict, Interval, behind, public_fields
from .._spelling import option
from .backlog import Backlog, BacklogProblem
from .forecast import default_period
from .limits import Limits
from .mle_intervals import METHODS, mle_interval
from .outlook import outlook
from .plan import point_limits
from .times import Problem, Times

_PATHS = 500


@dataclass(frozen=True, repr=False)
class Baseline(MLE):
    """An `MLE` with the policy applied to it. Where no MLE exists the further values are None.

    Attributes
    ----------
    T_C, T_R, T_OP, faults_left, reliability_today : float or None
    next_failures : float or None
        Expected over the release's `next_period`.
    limits : Limits or None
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
    limits: Limits[float] | None = None
    probability_target_met: float | None = None
    expected_reliability: float | None = None
    expected_cost: float | None = None
    intervals: Mapping[str, Mapping[str, float]] | None = None

    def _content(self) -> dict[str, Any]:
        data = self._behind.data
        dates = {name: data.date(getattr(self, name)) for name in ("T_C", "T_R", "T_OP")}
        return public_fields(self) | ({"dates": dates} if data.start else {})


def checked_methods(methods: Iterable[str]) -> list[str]:
    methods = [methods] if isinstance(methods, str) else list(methods)
    for method in methods:
        if method not in METHODS:
            raise unknown(option("mle_intervals"), method, METHODS)
    return methods


def _with_backlog(posterior: Posterior, estimate: Estimate, problem: Problem, backlog: Backlog) -> Times:
    """The backlog is left to chance even at known parameters, so its limits are kept at the policy's odds."""
    key = _with_backlog, estimate.model, tuple(limit.places for limit in backlog.limits)
    if key not in posterior.variations:
        tracker = backlog.tracker.at_point(estimate.future(_PATHS))
        posterior.variations[key] = Backlog.of(tracker, backlog.limits, backlog.odds, backlog.seed)
    own = replace(posterior.variations[key], limits=backlog.limits, odds=backlog.odds)
    times = BacklogProblem(own.tracker.future, problem.rules, own).decision
    return replace(times, T_C=problem.per_draw.T_C) if problem.rules.costs else times


def baseline(
    posterior: Posterior, under_posterior: Problem, interval: Interval, methods: list[str]
) -> Baseline:
    rules, data = under_posterior.rules, posterior.data
    estimate = posterior.baseline(rules.needs_total)
    if not estimate.exists:
        return Baseline(**vars(estimate), intervals=FrozenDict())
    problem, intervals = Problem(behind(estimate).future(), rules.for_points()), {}
    if isinstance(under_posterior, BacklogProblem):
        times = _with_backlog(posterior, behind(estimate), problem, under_posterior.backlog)
    else:
        times = problem.per_draw
    best = times.T_OP.item()
    for method in methods:
        with progress(f"Finding the MLE's {method} interval"):
            ends = mle_interval(
                method, behind(estimate), rules, interval, best=best, rng=posterior.random(method)
            )
        intervals[method] = FrozenDict(zip(("lower", "upper"), ends, strict=True))
    there = (
        outlook(under_posterior, max(best, data.end), axis_of(data), interval)
        if math.isfinite(best)
        else None
    )
    return Baseline(
        **vars(estimate),
        T_C=times.T_C.item() if rules.costs else None,
        T_R=times.T_R.item() if under_posterior.has_criteria else None,
        T_OP=best,
        faults_left=problem.future.expected_left().item(),
        reliability_today=problem.at(problem.rules.reliability, np.array(data.end)).item()
        if rules.target
        else None,
        next_failures=problem.future.during(np.array([[data.end]]), default_period(data)).item(),
        limits=point_limits(problem),
        probability_target_met=there.probability_target_met
        if there and under_posterior.has_criteria
        else None,
        expected_reliability=there.reliability.mean if there and there.reliability else None,
        expected_cost=there.cost.mean if there and there.cost else None,
        intervals=FrozenDict(intervals),
    )
