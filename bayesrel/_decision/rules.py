"""A policy in plain numbers, with its two formulas."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from .._data.axis import Axis
from .._errors import InputError, positive
from .._models.arrays import quiet
from .._models.future import FailureLimit, Future
from .._result import Floats
from .._spelling import either, option
from .field_rate import FieldRate
from .policy import EVEN_ODDS, Policy, needs_defects, require_policy


@dataclass(frozen=True)
class Weights:
    """How a policy counts the failures of all groups, given the groups' shares in each draw."""

    limits: tuple[FailureLimit, ...]  # a mission succeeds if it keeps within all
    field_cost: float | None  # of an average failure
    fix: Floats | float = 1.0  # factors on the two costs
    field: Floats | float = 1.0

    def typical(self) -> Weights:
        limits = tuple(FailureLimit(most, float(np.mean(share))) for most, share in self.limits)
        return Weights(limits, self.field_cost, float(np.mean(self.fix)), float(np.mean(self.field)))


def _plain_weights(policy: Policy) -> Weights:
    if name := needs_defects(policy):
        raise InputError(
            f"{option(name)} is about the defects' groups or closing dates, which only "
            f"{either('bayesrel.release', '`bayesrel release`')} uses. Drop it here."
        )
    return Weights((FailureLimit(policy.max_failures),), policy.field_cost)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Rules:
    """The costs and the target, on one time axis. Limits on the backlog are in `backlog.py`."""

    costs: tuple[float, float, float] | None  # fix, field, test
    lifecycle: float
    operation: float
    field_rate: FieldRate
    target: float | None
    mission: float
    packaged: bool
    assurance: float | None
    weights: Weights
    predictive: bool  # whether the target stands for the odds of the mission, as no reliability was given

    @classmethod
    def of(cls, policy: Policy, axis: Axis, now: float, weights: Weights | None = None) -> Rules:
        weights = weights or _plain_weights(require_policy(policy))
        operation, mission = (
            math.inf if value is None else positive(name, axis.duration(name, value))
            for name, value in ((option("operation"), policy.operation), (option("mission"), policy.mission))
        )
        lifecycle = (
            math.inf if policy.lifecycle is None else axis.time(option("lifecycle"), policy.lifecycle, now)
        )
        if lifecycle <= now:
            raise InputError(
                f"{option('lifecycle')} is {lifecycle:g}, but it counts from the start of testing, "
                "and testing has "
                f"reached {now:g}. Give a later one, or give the time in the field as {option('operation')}."
            )
        fix, field, test = policy.fix_cost, weights.field_cost, policy.test_cost
        costs = None if fix is None or field is None or test is None else (fix, field, test)
        predictive = policy.mission is not None and policy.reliability is None
        return cls(
            costs=costs,
            lifecycle=lifecycle,
            operation=operation,
            field_rate=FieldRate.of(policy.field_rate),
            target=(policy.assurance or EVEN_ODDS) if predictive else policy.reliability,
            mission=mission,
            packaged=policy.software == "packaged",
            assurance=None if predictive else policy.assurance,
            weights=weights,
            predictive=predictive,
        )

    @property
    def unlimited(self) -> bool:
        return math.isinf(self.lifecycle) and math.isinf(self.operation)

    @property
    def needs_total(self) -> bool:
        """Whether the cost is infinite for a model without a finite number of faults."""
        return self.unlimited and self.costs is not None and self.costs[1] > 0

    def for_points(self) -> Rules:
        """For several point estimates at once: each takes an uncertain field rate at its median."""
        return dataclasses.replace(
            self, field_rate=FieldRate(self.field_rate.median), weights=self.weights.typical()
        )

    def field_life(self, future: Future, t: Floats) -> Floats | float:
        """ρw: the time in the field, on the clock of testing."""
        return self.field_rate.per_draw(future.draws) * (
            self.operation if math.isinf(self.lifecycle) else np.maximum(self.lifecycle - t, 0)
        )

    def field_failures(self, future: Future, t: Floats, found: Floats | None = None) -> Floats:
        if not self.unlimited:
            return future.during(t, self.field_life(future, t), found)
        with quiet():
            return np.maximum(future.total - (future.mean(t) if found is None else found), 0)

    def cost(self, future: Future, t: Floats) -> Floats:
        assert self.costs
        (fix, field, test), found = self.costs, future.mean(t)
        with quiet():
            later = field * self.weights.field * self.field_failures(future, t, found) if field else 0
            cost = test * t + fix * self.weights.fix * found + later
        return np.where(np.isnan(cost), np.inf, cost)

    def log_reliability(self, future: Future, t: Floats) -> Floats:
        mission = self.field_rate.per_draw(future.draws) * self.mission
        first, *others = (future.log_success(t, mission, self.packaged, each) for each in self.weights.limits)
        return sum(others, first)

    def reliability(self, future: Future, t: Floats) -> Floats:
        return np.exp(self.log_reliability(future, t))

    def break_even_field_cost(self, future: Future, t: Floats, *, pooled: bool = False) -> Floats:
        """The field cost that makes C'(t) = 0: per draw, or `pooled` for the expected cost."""
        assert self.costs
        fix, _, test = self.costs
        with quiet():
            now = future.intensity(t)
            at_retirement = np.zeros_like(now)
            if not self.unlimited:
                # Under a lifecycle, a later release also shortens the time in the field.
                at_retirement = future.intensity(t + self.field_life(future, t)) * (
                    1 - self.field_rate.per_draw(future.draws) * math.isfinite(self.lifecycle)
                )
            spent, saved = fix * self.weights.fix * now, self.weights.field * (now - at_retirement)
            if pooled:
                spent, saved = spent.mean(axis=0), saved.mean(axis=0)
            return np.where((saved > 0) & (t < self.lifecycle), (test + spent) / saved, np.nan)
