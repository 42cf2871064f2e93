"""The reliability target: a mission after the release keeps within its limits on failures."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.defects import Places
from bayesrel._decision.grid import Grid
from bayesrel._decision.policy.rules import Limit, Rules
from bayesrel._models.arrays import quiet
from bayesrel._models.backlog.shares import share_of
from bayesrel._models.field.shipped import LearnedField
from bayesrel._models.futures.future import Future, log_poisson_cdf

from .criterion import Average, Criterion, over_all_draws


class Target(Criterion):
    kind = "max_failures"

    def __init__(
        self, future: Future, rules: Rules, shares: Floats | None, field: LearnedField | None = None
    ) -> None:
        assert rules.target
        self.future, self.rules, self.level, self.limits = future, rules, rules.target, rules.failure_limits
        self.field = field
        self.shares = {limit: share_of(shares, limit.places) for limit in self.limits}

    def log_success(self, limit: Limit, t: Floats) -> Floats:
        """The log chance that a mission from `t` keeps within one of the limits."""
        if self.field:
            with quiet():
                return log_poisson_cdf(limit.most, self.shares[limit] * self.field(t, self.rules.mission))
        mission = self.rules.field_rate.per_draw(self.future.draws) * self.rules.mission
        return self.future.log_success(
            t, mission, self.rules.packaged, most=limit.most, share=self.shares[limit]
        )

    def log_reliability(self, t: Floats) -> Floats:
        first, *others = (self.log_success(limit, t) for limit in self.limits)
        return sum(others, first)

    def reliability(self, t: Floats) -> Floats:
        return np.exp(self.log_reliability(t))

    def margin(self, t: Floats) -> Floats:
        """log R − log R0: at least 0 where a draw meets the target."""
        return self.log_reliability(t) - math.log(self.level)

    def chances(self, t: Floats) -> Floats:
        return self.reliability(t) if self.rules.predictive else (self.margin(t) >= 0) * 1.0

    def alone(self) -> Rules:
        return replace(self.rules, costs=None, open_limits=())

    def blame(self, places: Places, shares: Floats, still_open: float, time: float) -> float:
        total = 0.0
        for limit in self.limits:
            if own := list(set(places) & set(limit.places)):
                risk = -np.expm1(self.log_success(limit, np.array([[time]]))).mean()
                total += risk * shares[own].sum() / shares[list(limit.places)].sum()
        return float(total)

    def pooled(self, margins: Floats, average: Average) -> Floats:
        """At least 0 where the draws together meet the target: on average, or with the assurance asked."""
        if self.rules.assurance and not self.rules.predictive:
            return average((margins >= 0) * 1.0) - self.rules.assurance + 1e-12
        with quiet():
            return average(np.expm1(margins))

    def met_on_the_day(self, time: float) -> bool:
        """By all the draws together, whatever comes after."""
        return bool(self.pooled(self.margin(np.array([[time]])), over_all_draws).item() >= 0)

    def must_hold_until(self, time: float) -> float:
        """For a release at `time`, the target must stay met from then on.

        But where lulls pass, reliability is expected to dip again, and only the release's own mission
        counts: otherwise quieter data could give a later date.
        """
        return time if self.future.lulls_pass else self.rules.lifecycle

    def allows(self, grid: Grid, time: float, average: Average) -> Any:
        """For each belief of `average`, whether the target allows a release at `time`."""
        margins = grid.within(time, self.must_hold_until(time)).values(self.margin)
        return (self.pooled(margins, average) >= 0).all(axis=1)
