"""What a release should achieve: costs, a reliability target, or both."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from .._data.axis import Axis, Duration, Moment, as_number
from .._errors import InputError, positive, probability, quote, unknown
from .._models.arrays import quiet
from .._models.future import Future
from .._result import Floats, plain, public_fields
from .._spelling import option

_COSTS = ("fix_cost", "field_cost", "test_cost")
SOFTWARE = ("maintained", "packaged")


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Costs, a reliability target, or both.

    The cost of releasing at T is ``C(T) = test_cost·T + fix_cost·m(T) + field_cost·[m(T + ρw) − m(T)]``,
    where w is the time in the field and ρ is `field_rate`. Durations are numbers on the data's axis, or
    text with a unit, such as ``"8h"``.

    Parameters
    ----------
    fix_cost, field_cost : float, optional
        Of fixing a fault in test, and after release.
    test_cost : float, optional
        Of testing for one unit of time.
    lifecycle : float, str or date, optional
        When the product retires, counted from the start of testing: w = lifecycle − T.
    operation : float or str, optional
        A fixed time in the field: w = operation. With neither, w is unlimited.
    field_rate : float
        How fast the field finds faults, relative to testing.
    reliability, mission : optional
        The target: no failure during `mission`, with probability `reliability`.
    software : {"maintained", "packaged"}
        Whether faults are fixed in the field.
    assurance : float, optional
        Meet the target with this posterior probability, rather than on average.
    """

    fix_cost: float | None = None
    field_cost: float | None = None
    test_cost: float | None = None
    lifecycle: Moment | None = None
    operation: Duration | None = None
    field_rate: float = 1.0
    reliability: float | None = None
    mission: Duration | None = None
    software: str = "maintained"
    assurance: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in public_fields(self).items() if value is not None}
        for name, value in given.items():
            if name in _COSTS:
                positive(option(name), value, or_zero=True)
            elif name in ("reliability", "assurance"):
                probability(option(name), value)
            elif name in ("lifecycle", "operation", "mission") and (number := as_number(value)) is not None:
                positive(option(name), number)
        positive(option("field_rate"), self.field_rate)
        if self.software not in SOFTWARE:
            raise unknown(option("software"), self.software, SOFTWARE)
        self._check_complete(given)

    def _check_complete(self, given: dict[str, object]) -> None:
        def shown(name: str) -> str:
            value = given[name]
            return (
                f"{option(name)} is {value:g}"
                if isinstance(value, float)
                else f"{option(name)} is {quote(value)}"
            )

        costs = [name for name in _COSTS if name in given]
        if 0 < len(costs) < len(_COSTS):
            missing = " and ".join(option(name) for name in _COSTS if name not in given)
            raise InputError(
                f"{shown(costs[0])}, but the three costs go together. Add {missing}, or give no costs."
            )
        for name, needed in (
            ("reliability", "mission"),
            ("mission", "reliability"),
            ("assurance", "reliability"),
        ):
            if name in given and needed not in given:
                raise InputError(
                    f"{shown(name)}, but a target is a reliability over a mission: "
                    f"the chance of no failure for that long. Add {option(needed)}."
                )
        if "lifecycle" in given and "operation" in given:
            raise InputError(
                f"{shown('lifecycle')} and {shown('operation')}, but each sets the time in the field. "
                "Keep one."
            )
        if not costs and "reliability" not in given:
            raise InputError(
                f"The policy is empty. Give costs ({option('fix_cost')}, {option('field_cost')}, "
                f"{option('test_cost')}), a target "
                f"({option('reliability')}, {option('mission')}), or both."
            )
        if self.test_cost == 0 and self.lifecycle is None:
            raise InputError(
                f"{option('test_cost')} is 0, so testing would never stop. Give a cost above 0, "
                f"or a {option('lifecycle')}."
            )

    def to_dict(self) -> dict[str, object]:
        return plain(
            {
                name: str(value) if hasattr(value, "isoformat") else value
                for name, value in public_fields(self).items()
            }
        )

    def __repr__(self) -> str:
        given = [
            f"{f.name}={getattr(self, f.name)!r}"
            for f in dataclasses.fields(self)
            if getattr(self, f.name) != f.default
        ]
        return f"Policy({', '.join(given)})"


@dataclass(frozen=True)
class Rules:
    """A policy in plain numbers on one time axis, with its two formulas."""

    costs: tuple[float, float, float] | None  # fix, field, test
    lifecycle: float
    operation: float
    field_rate: float
    target: float | None
    mission: float
    packaged: bool
    assurance: float | None

    @classmethod
    def of(cls, policy: Policy, axis: Axis, now: float) -> Rules:
        if not isinstance(policy, Policy):
            raise InputError(f"The policy is a {type(policy).__name__}, but it must be a bayesrel.Policy.")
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
        fix, field, test = policy.fix_cost, policy.field_cost, policy.test_cost
        costs = None if fix is None or field is None or test is None else (fix, field, test)
        return cls(
            costs=costs,
            lifecycle=lifecycle,
            operation=operation,
            field_rate=policy.field_rate,
            target=policy.reliability,
            mission=mission,
            packaged=policy.software == "packaged",
            assurance=policy.assurance,
        )

    @property
    def unlimited(self) -> bool:
        return math.isinf(self.lifecycle) and math.isinf(self.operation)

    @property
    def needs_total(self) -> bool:
        """Whether the cost is infinite for a model without a finite number of faults."""
        return self.unlimited and self.costs is not None and self.costs[1] > 0

    def field_life(self, t: Floats) -> Floats | float:
        """ρw: the time in the field, on the clock of testing."""
        return self.field_rate * (
            self.operation if math.isinf(self.lifecycle) else np.maximum(self.lifecycle - t, 0)
        )

    def field_failures(self, future: Future, t: Floats, found: Floats | None = None) -> Floats:
        if not self.unlimited:
            return future.during(t, self.field_life(t), found)
        with quiet():
            return np.maximum(future.total - (future.mean(t) if found is None else found), 0)

    def cost(self, future: Future, t: Floats) -> Floats:
        assert self.costs
        (fix, field, test), found = self.costs, future.mean(t)
        with quiet():
            cost = test * t + fix * found + (field * self.field_failures(future, t, found) if field else 0)
        return np.where(np.isnan(cost), np.inf, cost)

    def log_reliability(self, future: Future, t: Floats) -> Floats:
        return future.log_reliability(t, self.field_rate * self.mission, self.packaged)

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
                at_retirement = future.intensity(t + self.field_life(t)) * (
                    1 - self.field_rate * math.isfinite(self.lifecycle)
                )
            if pooled:
                now, at_retirement = now.mean(axis=0), at_retirement.mean(axis=0)
            return np.where(
                (now > at_retirement) & (t < self.lifecycle),
                (test + fix * now) / (now - at_retirement),
                np.nan,
            )
