"""A policy applied to a future: T_C, T_R and T_OP for each draw, and the one time that is best for all."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._models.field.shipped import LearnedField
from bayesrel._models.futures.future import Future

from .criteria.criterion import Criterion, over_all_draws
from .criteria.open_limit import OpenLimit
from .criteria.target import Target
from .forecast.backlog import Backlog
from .grid import Grid, Rows
from .policy.costs import Cost
from .policy.rules import Rules


@dataclass(frozen=True)
class Times:
    """One value per draw, or per belief. T_C needs costs and T_R a criterion; without them they are NaN."""

    T_C: Floats
    T_R: Floats
    T_OP: Floats


def at(function: Rows, times: Floats | float) -> Floats:
    """`function` of each draw at one time or a time each; NaN at a time that is missing or infinite."""
    column = np.reshape(times, (-1, 1))
    finite = np.isfinite(column)
    return np.where(finite, function(np.where(finite, column, 0)), np.nan)[:, 0]


class Problem:
    """Rules about groups need their `shares` by draw, and limits on the open defects need a `backlog`.
    A learned `field` takes the place of the papers' one, which goes on as testing does.

    The costs and the target follow from m(t), so they are solved first. The limits then narrow that answer.
    """

    def __init__(
        self,
        future: Future,
        rules: Rules,
        shares: Floats | None = None,
        backlog: Backlog | None = None,
        field: LearnedField | None = None,
    ) -> None:
        self.future, self.rules, self.shares = future, rules, shares
        self.field = field
        self.backlog = backlog if rules.open_limits else None
        self.cost = Cost(future, rules, shares, field) if rules.costs else None
        self.target = Target(future, rules, shares, field) if rules.target else None
        self.open_limits = [OpenLimit(backlog, rules, limit) for limit in rules.open_limits if backlog]
        self.criteria: list[Criterion] = [each for each in (self.target, *self.open_limits) if each]
        self.earliest = np.broadcast_to(future.earliest, future.draws)

    @cached_property
    def grid(self) -> Grid:
        return Grid.for_future(self.future, self.rules.lifecycle)

    def given(self, future: Future) -> Problem:
        """The same rules and draws, with the `future` that they have once more failures are seen."""
        return Problem(future, self.rules, self.shares, self.backlog, self.field)

    def under(self, rules: Rules) -> Problem:
        """The same draws under other rules."""
        return Problem(self.future, rules, self.shares, self.backlog, self.field)

    def closing_faster(self, speed: float, until: float | None = None) -> Problem:
        """The same if defects were closed `speed` times as fast. With `until`, good for that time only."""
        backlog = self.backlog and self.backlog.faster(speed, until)
        return Problem(self.future, self.rules, self.shares, backlog, self.field)

    @cached_property
    def without_limits(self) -> Problem:
        return self.under(replace(self.rules, open_limits=())) if self.open_limits else self

    def chances(self, t: Floats) -> Floats:
        """Each draw's chance of meeting all the criteria at `t`."""
        return self._all(self.criteria, t)

    def limits_kept(self, t: Floats) -> Floats:
        """Each draw's chance of keeping all the limits on the open defects at `t`."""
        return self._all(list(self.open_limits), t)

    def chances_for_odds(self, t: Floats) -> Floats:
        """Those whose mean must reach the odds. A target that need only hold on average is left out."""
        return self.chances(t) if self.rules.assurance or self.rules.predictive else self.limits_kept(t)

    def _all(self, criteria: list[Criterion], t: Floats) -> Floats:
        return math.prod(
            (each.chances(t) for each in criteria), start=np.ones((self.future.draws, t.shape[1]))
        )

    @cached_property
    def per_draw(self) -> Times:
        """The best times for someone who knew each draw's future."""
        if self.backlog:
            return self._per_draw_within_limits(self.backlog)
        reliable = None
        if self.target:
            # T_R looks past the lifecycle, so it may need a longer grid.
            known = self._margins if math.isinf(self.rules.lifecycle) else None
            reliable = Grid.for_future(self.future).last_shortfall(
                self.target.margin, known, look_between=True
            )
            reliable = np.maximum(reliable, self.earliest)
        if not self.cost:
            return _without_costs(reliable, self.future)
        return _with_costs(self.grid, self.cost, self._costs, self.earliest, reliable)

    @cached_property
    def decision(self) -> Times:
        """The best single time from now on; infinite where the criteria are out of reach."""
        if self.backlog:
            return self._decision_within_limits(self.backlog)
        now, cost, target = self.future.now, self.cost, self.target
        grid, ahead = self.grid.within(now, self.rules.lifecycle, 1e-5), self.grid.times >= now
        reliable = None
        if target:
            known = target.pooled(self._margins[:, ahead], over_all_draws)
            reliable = grid.last_shortfall(lambda t: target.pooled(target.margin(t), over_all_draws), known)
        if cost:
            known = over_all_draws(self._costs[:, ahead])
            times = _with_costs(grid, lambda t: over_all_draws(cost(t)), known, np.array([now]), reliable)
        else:
            times = _without_costs(np.array([now]) if reliable is None else reliable, self.future)
        if not target:
            return times
        # An earlier time can be allowed too, if the shortfall after it is only a lull that has passed.
        early = [
            t for t in (now, *times.T_C) if t < times.T_R and target.allows(grid, t, over_all_draws).item()
        ]
        if not early:
            return times
        return replace(times, T_OP=np.array([self._best_of(np.append(early, times.T_OP))]))

    @cached_property
    def cheapest_ahead(self) -> Floats:
        """Each draw's cheapest time from now on."""
        assert self.cost
        return self.grid.minimum(self.cost, self._costs, np.full(self.future.draws, self.future.now))

    @cached_property
    def binds(self) -> str:
        """What sets the decision: the ``"cost"``, the ``"target"`` or the ``"backlog"``."""
        time, free = self.decision.T_OP.item(), self.without_limits.decision
        if self.open_limits and not (self.cost or self.target):
            return "backlog"
        if math.isclose(time, free.T_OP.item(), rel_tol=1e-4):
            return "cost" if free.T_OP.item() == free.T_C.item() else "target"
        reliable = free.T_R.item()
        if not self.target or reliable == self.future.now or free.T_OP.item() > reliable:
            return "backlog"
        # Together they push the date past either's own. The one that alone is met later is the reason.
        limits_alone = self.under(replace(self.rules, costs=None, target=None))
        return "backlog" if limits_alone.decision.T_R.item() >= reliable else "target"

    @cached_property
    def _costs(self) -> Floats:
        assert self.cost
        return self.grid.values(self.cost)

    @cached_property
    def _margins(self) -> Floats:
        assert self.target
        return self.grid.values(self.target.margin)

    def _best_of(self, rising: Floats) -> float:
        """The cheapest on average of the finite ones, or without costs the first."""
        times = rising[np.isfinite(rising)]
        return float(times[self.cost(times[None]).mean(axis=0).argmin() if self.cost else 0])

    def _per_draw_within_limits(self, backlog: Backlog) -> Times:
        free, now = self.without_limits.per_draw, self.future.now
        kept = self.limits_kept(backlog.knots[None]) > 0.5
        first = best = backlog.first(kept, np.fmax(free.T_R, now))
        if self.cost:  # the cheapest time itself, or the nearest on either side at which the limits are kept
            wanted = np.maximum(free.T_OP, now)
            earlier = np.maximum(backlog.last(kept, wanted), first)
            options = np.column_stack([first, earlier, backlog.first(kept, wanted)])
            usable = np.isfinite(options) & (options <= self.rules.lifecycle)
            costs = np.where(usable, self.cost(np.where(usable, options, now)), np.inf)
            best = options[np.arange(len(first)), costs.argmin(axis=1)]
            best = np.where(options[:, 2] == free.T_OP, free.T_OP, best)  # the limits are not in its way
        # Limits that are kept today leave a time that has passed where it is.
        first, best = (
            np.where(kept[:, 0] & (own < now), own, narrowed)
            for own, narrowed in ((free.T_R, first), (free.T_OP, best))
        )
        return Times(free.T_C, first, best)

    def _allowed(self, times: Floats) -> Floats:
        """Those of the `times` at which all the draws together meet the criteria."""
        t = times[None]
        allowed = self.chances_for_odds(t).mean(axis=0) >= self.rules.odds
        if self.target:
            allowed &= self.target.pooled(self.target.margin(t), over_all_draws)[0] >= 0
            allowed &= (times >= self.without_limits.decision.T_R) | self.future.lulls_pass
        return times[allowed]

    def _decision_within_limits(self, backlog: Backlog) -> Times:
        free, lifecycle = self.without_limits.decision, self.rules.lifecycle
        marks = np.concatenate([backlog.knots, free.T_R, free.T_OP, [lifecycle]])
        times = np.unique(marks[np.isfinite(marks) & (marks <= lifecycle)])

        def search(choose: Callable[[Floats], float]) -> Floats:
            among, best = times, math.inf
            for _ in range(4):  # each round looks between the neighbours of the best
                allowed = self._allowed(among)
                if not len(allowed):
                    break
                best = choose(allowed)
                place = int(np.searchsorted(among, best))
                first, last = among[max(place - 1, 0)], among[min(place + 1, len(among) - 1)]
                among = np.union1d(np.linspace(first, last, 12), [best])
            return np.array([best])

        first = search(lambda allowed: allowed[0])
        if np.isinf(free.T_OP).all() or len(self._allowed(free.T_OP)):
            return Times(free.T_C, first, free.T_OP)
        return Times(free.T_C, first, search(self._best_of) if self.cost else first)


def _without_costs(reliable: Floats | None, future: Future) -> Times:
    if reliable is None:  # nothing stands in the way
        missing = np.full(future.draws, np.nan)
        return Times(missing, missing, np.full(future.draws, future.now))
    return Times(np.full(len(reliable), np.nan), reliable, reliable)


def _with_costs(grid: Grid, cost: Rows, values: Floats, floor: Floats, reliable: Floats | None) -> Times:
    """The cheapest times from `floor` on, and from `reliable` on. `values` are the costs on the grid."""
    cheapest, last = grid.minimum(cost, values, floor), grid.times[-1]
    if reliable is None:
        return Times(cheapest, np.full(len(floor), np.nan), cheapest)
    best = np.maximum(cheapest, reliable)
    # Past the lifecycle there is nothing to minimise; such a draw keeps its T_R.
    open_choice = (cheapest < reliable) & (reliable < last)
    if open_choice.any():
        best = np.where(open_choice, grid.minimum(cost, values, np.where(open_choice, reliable, last)), best)
    return Times(cheapest, reliable, best)
