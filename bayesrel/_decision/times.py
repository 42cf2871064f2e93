"""T_C, T_R and T_OP for each draw, and the one release time that is best for all draws together."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._models.arrays import quiet
from .._models.process import Process
from .._result import Floats
from .policy import Rules
from .solve import Grid


@dataclass(frozen=True)
class Times:
    """One value per draw, or per belief. T_C needs costs and T_R a target; without them they are NaN."""

    T_C: Floats
    T_R: Floats
    T_OP: Floats


class Problem:
    """A policy applied to a process."""

    def __init__(self, process: Process, rules: Rules) -> None:
        self.process, self.rules = process, rules
        self.grid = Grid.for_process(process, rules.lifecycle)
        self.earliest = np.broadcast_to(process.earliest, process.draws)

    def cost(self, t: Floats) -> Floats:
        return self.rules.cost(self.process, t)

    def margin(self, t: Floats) -> Floats:
        """log R − log R0: at least 0 where a draw meets the target."""
        return self.rules.log_reliability(self.process, t) - math.log(self.rules.target or 1)

    @cached_property
    def costs_on_grid(self) -> Floats:
        return self.grid.values(self.cost)

    @cached_property
    def margins_on_grid(self) -> Floats:
        return self.grid.values(self.margin)

    def at(self, function: Callable[[Process, Floats], Floats], times: Floats | float) -> Floats:
        """`function` of each draw at one time or a time each; NaN at a time that is missing or infinite."""
        column = np.reshape(times, (-1, 1))
        finite = np.isfinite(column)
        return np.where(finite, function(self.process, np.where(finite, column, 0)), np.nan)[:, 0]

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
            reliable = Grid.for_process(self.process).last_shortfall(self.margin, known, look_between=True)
            reliable = np.maximum(reliable, self.earliest)
        return self._combine(self.grid, self.cost, lambda: self.costs_on_grid, self.earliest, reliable)

    @cached_property
    def cheapest_ahead(self) -> Floats:
        """Each draw's cheapest time from now on."""
        return self.grid.minimum(self.cost, self.costs_on_grid, np.full(self.process.draws, self.process.now))

    def pooled_margin(self, margins: Floats, average: Callable[[Floats], Floats]) -> Floats:
        """At least 0 where the draws together meet the target: on average, or with the assurance asked."""
        if self.rules.assurance:
            return average((margins >= 0) * 1.0) - self.rules.assurance + 1e-12
        with quiet():
            return average(np.expm1(margins))

    @cached_property
    def decision(self) -> Times:
        """The best single time from now on; infinite where the target is out of reach."""
        now = self.process.now
        grid = self.grid.within(now, self.rules.lifecycle)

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
        if not (self.rules.target and self.process.drifts):
            return times
        # A lull is expected to pass, so here reliability can dip later on. That does not spoil a release
        # whose own mission meets the target; otherwise quieter data could give a later date.
        options = np.array([now, *(times.T_C if self.rules.costs else [])])
        options = options[self.pooled_margin(self.margin(options[None]), mean)[0] >= 0]
        if not len(options):
            return times
        options = np.append(options, times.T_OP[np.isfinite(times.T_OP)])
        best = int(cost(options[None]).argmin()) if self.rules.costs else 0
        return replace(times, T_OP=options[best : best + 1])
