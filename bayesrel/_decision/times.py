"""T_C, T_R and T_OP for each draw, and the one release time that is best for all draws together."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._models.arrays import quiet
from .._models.future import Future
from .._result import Floats
from .rules import Rules
from .solve import Grid


@dataclass(frozen=True)
class Times:
    """One value per draw, or per belief. T_C needs costs and T_R a target; without them they are NaN."""

    T_C: Floats
    T_R: Floats
    T_OP: Floats


class Problem:
    """A policy applied to a future."""

    def __init__(self, future: Future, rules: Rules) -> None:
        self.future, self.rules = future, rules
        self.grid = Grid.for_future(future, rules.lifecycle)
        self.earliest = np.broadcast_to(future.earliest, future.draws)

    @property
    def has_criteria(self) -> bool:
        return self.rules.target is not None

    def under(self, rules: Rules) -> Problem:
        return Problem(self.future, rules)

    def chances(self, t: Floats) -> Floats:
        """Each draw's chance of meeting the criteria at `t`."""
        return (
            self.rules.reliability(self.future, t) if self.rules.predictive else (self.margin(t) >= 0) * 1.0
        )

    def cost(self, t: Floats) -> Floats:
        return self.rules.cost(self.future, t)

    def margin(self, t: Floats) -> Floats:
        """log R − log R0: at least 0 where a draw meets the target."""
        return self.rules.log_reliability(self.future, t) - math.log(self.rules.target or 1)

    @cached_property
    def costs_on_grid(self) -> Floats:
        return self.grid.values(self.cost)

    @cached_property
    def margins_on_grid(self) -> Floats:
        return self.grid.values(self.margin)

    def at(self, function: Callable[[Future, Floats], Floats], times: Floats | float) -> Floats:
        """`function` of each draw at one time or a time each; NaN at a time that is missing or infinite."""
        column = np.reshape(times, (-1, 1))
        finite = np.isfinite(column)
        return np.where(finite, function(self.future, np.where(finite, column, 0)), np.nan)[:, 0]

    def _combine(
        self,
        grid: Grid,
        cost: Callable[[Floats], Floats],
        costs: Callable[[], Floats],
        floor: Floats,
        reliable: Floats | None,
    ) -> Times:
        missing = np.full(len(floor), np.nan)
        if not self.rules.costs:
            assert reliable is not None
            return Times(missing, reliable, reliable)
        cheapest = grid.minimum(cost, values := costs(), floor)
        if reliable is None:
            return Times(cheapest, missing, cheapest)
        # Past the lifecycle there is nothing to minimise; such a draw keeps its T_R.
        open_choice = (cheapest < reliable) & (reliable < grid.times[-1])
        later = (
            grid.minimum(cost, values, np.where(open_choice, reliable, grid.times[-1]))
            if open_choice.any()
            else missing
        )
        return Times(cheapest, reliable, np.where(open_choice, later, np.maximum(cheapest, reliable)))

    @cached_property
    def per_draw(self) -> Times:
        reliable = None
        if self.rules.target:
            # T_R looks past the lifecycle, so it may need a longer grid.
            known = self.margins_on_grid if math.isinf(self.rules.lifecycle) else None
            reliable = Grid.for_future(self.future).last_shortfall(self.margin, known, look_between=True)
            reliable = np.maximum(reliable, self.earliest)
        return self._combine(self.grid, self.cost, lambda: self.costs_on_grid, self.earliest, reliable)

    @cached_property
    def cheapest_ahead(self) -> Floats:
        """Each draw's cheapest time from now on."""
        return self.grid.minimum(self.cost, self.costs_on_grid, np.full(self.future.draws, self.future.now))

    def pooled_margin(self, margins: Floats, average: Callable[[Floats], Floats]) -> Floats:
        """At least 0 where the draws together meet the target: on average, or with the assurance asked."""
        if self.rules.assurance:
            return average((margins >= 0) * 1.0) - self.rules.assurance + 1e-12
        with quiet():
            return average(np.expm1(margins))

    def meets_target(self, grid: Grid, time: float, average: Callable[[Floats], Floats]) -> Any:
        """For each belief of `average`, whether the target allows a release at `time`.

        It must stay met from then on. But where lulls pass, reliability is expected to dip again, and only
        the release's own mission counts: otherwise quieter data could give a later date.
        """
        until = time if self.future.lulls_pass else self.rules.lifecycle
        return (self.pooled_margin(grid.within(time, until).values(self.margin), average) >= 0).all(axis=1)

    @cached_property
    def decision(self) -> Times:
        """The best single time from now on; infinite where the target is out of reach."""
        now = self.future.now
        grid = self.grid.within(now, self.rules.lifecycle, 1e-5)

        def mean(values: Floats) -> Floats:
            return values.mean(axis=0, keepdims=True)

        ahead, reliable = self.grid.times >= now, None
        if self.rules.target:
            known = self.pooled_margin(self.margins_on_grid[:, ahead], mean)
            reliable = grid.last_shortfall(lambda t: self.pooled_margin(self.margin(t), mean), known)

        def cost(t: Floats) -> Floats:
            return mean(self.cost(t))

        times = self._combine(
            grid, cost, lambda: mean(self.costs_on_grid[:, ahead]), np.array([now]), reliable
        )
        if reliable is None:
            return times
        # An earlier time can be allowed too, if the shortfall after it is only a lull that has passed.
        early = [t for t in (now, *times.T_C) if t < reliable and self.meets_target(grid, t, mean).item()]
        if not early:
            return times
        options = np.append(early, times.T_OP[np.isfinite(times.T_OP)])
        best = int(cost(options[None]).argmin()) if self.rules.costs else 0
        return replace(times, T_OP=options[best : best + 1])
