"""The cost of releasing at each time, under each draw."""

from __future__ import annotations

import math

import numpy as np

from bayesrel._common.errors import InputError
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._models.arrays import quiet
from bayesrel._models.backlog.shares import share_of
from bayesrel._models.field.shipped import LearnedField
from bayesrel._models.futures.future import Future
from bayesrel._models.protocols import Model

from .rules import Rules

_STEP = 1e-4  # of a derivative, in spans


def field_failures(
    future: Future, rules: Rules, field: LearnedField | None, t: Floats, found: Floats | None = None
) -> Floats:
    """The failures expected in the field after a release at `t`. `found` is m(t), if the caller has it."""
    if field:
        return field(t, rules.field_life(future.draws, t))
    if not rules.unlimited:
        return future.during(t, rules.field_life(future.draws, t), found)
    with quiet():
        return np.maximum(future.total - (future.mean(t) if found is None else found), 0)


class Cost:
    """C(t), as a function of times. `shares` are those of the groups, in a row for each draw or for all."""

    def __init__(
        self, future: Future, rules: Rules, shares: Floats | None, field: LearnedField | None = None
    ) -> None:
        assert rules.costs
        self.future, self.rules, self.stated = future, rules, rules.costs
        self.field = field
        # Of all the failures: the share that is counted, and what one costs in the field on average.
        self.counted = share_of(shares, self.stated.counted)
        self.in_field: Floats | float = self.stated.field[0]
        if shares is not None and len(set(self.stated.field)) > 1:
            self.in_field = shares @ np.array(self.stated.field)[:, None]

    @property
    def field_cost(self) -> float:
        """Of a counted failure: the one that was stated, or the mean of those by group."""
        own = {self.stated.field[place] for place in self.stated.counted}
        if len(own) <= 1:
            return max(own, default=0.0)
        return float(np.mean(self.in_field) / np.mean(self.counted))

    @property
    def field_is_dearer(self) -> bool:
        return self.field_cost > self.stated.fix

    @property
    def saving(self) -> Floats | float:
        """What finding one more failure in test saves, on average over the groups."""
        return self.in_field - self.stated.fix * self.counted

    @quiet()
    def __call__(self, t: Floats) -> Floats:
        found = self.future.mean(t)
        cost = self.stated.test * t + self.stated.fix * self.counted * found
        if max(self.stated.field) > 0:  # otherwise infinitely many failures would make it NaN
            cost = cost + self.in_field * field_failures(self.future, self.rules, self.field, t, found)
        return np.where(np.isnan(cost), np.inf, cost)

    @quiet()
    def break_even(self, t: Floats, *, pooled: bool = False) -> Floats:
        """The `field_cost` that makes C'(t) = 0: per draw, or `pooled` for the expected cost."""
        future, rules = self.future, self.rules
        rate = avoided = future.intensity(t)
        if self.field:
            step = _STEP * future.now
            before, after = (field_failures(future, rules, self.field, time) for time in (t, t + step))
            avoided = (before - after) / step
        elif not rules.unlimited:
            at_retirement = future.intensity(t + rules.field_life(future.draws, t))
            if math.isfinite(rules.lifecycle):  # a later release also shortens the time in the field
                at_retirement = at_retirement * (1 - rules.field_rate.per_draw(future.draws))
            avoided = rate - at_retirement
        spent = self.stated.fix * self.counted * rate
        saved = (self.in_field / self.field_cost if self.field_cost else self.counted) * avoided
        if pooled:
            spent, saved = spent.mean(axis=0), saved.mean(axis=0)
        return np.where((saved > 0) & (t < rules.lifecycle), (self.stated.test + spent) / saved, np.nan)


def require_finite_cost(model: Model, rules: Rules) -> None:
    if rules.needs_total and not model.bounded:
        raise InputError(
            f"{model.name} has no finite number of faults, "
            "so with an unlimited field life its cost is infinite. "
            f"Give {option('lifecycle')} or {option('operation')}."
        )
