"""What a release should achieve: costs, a reliability target, limits on the backlog."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel._common.errors import InputError, positive, probability, quote, unknown, whole
from bayesrel._common.result import FrozenDict, plain, public_fields
from bayesrel._common.spelling import option
from bayesrel._data.axis import Duration, Moment, as_number
from bayesrel._models.priors.choice import Between, parse_between

from .field_rate import FieldRate

_COSTS = ("fix_cost", "field_cost", "test_cost")
BY_GROUP = ("field_cost", "max_failures", "max_open")
OTHERS = "*"  # in a value by group: the groups that are not named
EVEN_ODDS = 0.5  # without an assurance, a limit need only be likelier kept than not
SOFTWARE = ("maintained", "packaged")


class _Unstated(float):
    """The default of `field_rate`. It is 1, but gives way to what ship days teach."""


_UNSTATED = _Unstated(1.0)


def group_names(only: object) -> tuple[str, ...] | None:
    if only is None:
        return None
    return (
        tuple(map(str, only if isinstance(only, Iterable) and not isinstance(only, str) else [only])) or None
    )


def _checked_by_group(name: str, given: Any) -> Any:
    def checked(label: str, value: Any) -> Any:
        if name == "field_cost":
            positive(label, value, or_zero=True)
            return value
        return whole(
            label, int(value) if isinstance(value, float) and value.is_integer() else value, 0, 10**9
        )

    if isinstance(given, Mapping) and set(given) == {OTHERS}:
        given = given[OTHERS]
    if not isinstance(given, Mapping):
        return None if given is None and name != "max_failures" else checked(option(name), given)
    if not given:
        raise InputError(f"{option(name)} names no group. Give a number, or a number for each group.")
    values = {str(key): checked(f"{option(name)} for {quote(key)}", value) for key, value in given.items()}
    return FrozenDict(values)


@dataclass(frozen=True, kw_only=True)
class Policy:
    """Costs, a reliability target, and limits on the open defects, in any combination.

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
    field_rate : float or Between
        How fast the field finds faults, relative to testing. With a range, each draw gets its own. Unless it
        is given, data that were read with `released` use what their earlier releases' field found.
    reliability, mission : optional
        The target: no failure during `mission`, with probability `reliability`.
    software : {"maintained", "packaged"}
        Whether faults are fixed in the field.
    assurance : float, optional
        Meet all the criteria at once with this probability. Otherwise the target is met on average, and
        the limits at even odds.
    max_failures : int
        A mission succeeds with at most this many failures. Without a `reliability`, the
        `assurance` is the chance that the mission succeeds.
    max_open : int, optional
        At most this many defects are open at release.
    only : list of str, optional
        Every plain limit and a plain `field_cost` count just these groups, together.
    allow_deferred : bool
        Open defects that have a later target version do not count against `max_open`. They are still
        failures that were found. The data must have been read with `for_version`.

    Notes
    -----
    `field_cost`, `max_failures` and `max_open` also take a dict by group, in which ``"*"`` stands for the
    other groups together: ``max_open={"Blocker": 0, "Critical": 5}``.
    """

    fix_cost: float | None = None
    field_cost: float | Mapping[str, float] | None = None
    test_cost: float | None = None
    lifecycle: Moment | None = None
    operation: Duration | None = None
    field_rate: float | Between | str = _UNSTATED
    reliability: float | None = None
    mission: Duration | None = None
    software: str = "maintained"
    assurance: float | None = None
    max_failures: int | Mapping[str, int] = 0
    max_open: int | Mapping[str, int] | None = None
    only: Sequence[str] | None = None
    allow_deferred: bool = False

    def __post_init__(self) -> None:
        for name in BY_GROUP:
            object.__setattr__(self, name, _checked_by_group(name, getattr(self, name)))
        object.__setattr__(self, "only", group_names(self.only))
        given = {name: value for name, value in public_fields(self).items() if value is not None}
        for name, value in given.items():
            if name in ("fix_cost", "test_cost"):
                positive(option(name), value, or_zero=True)
            elif name in ("reliability", "assurance"):
                probability(option(name), value)
            elif name in ("lifecycle", "operation", "mission") and (number := as_number(value)) is not None:
                positive(option(name), number)
        if not isinstance(self.allow_deferred, bool):
            raise InputError(
                f"{option('allow_deferred')} is {quote(self.allow_deferred)}, but it must be true or false."
            )
        FieldRate.of(self.field_rate)
        if isinstance(self.field_rate, str):
            object.__setattr__(self, "field_rate", parse_between(self.field_rate))
        if self.software not in SOFTWARE:
            raise unknown(option("software"), self.software, SOFTWARE)
        self._check_complete(given)

    def _check_complete(self, given: dict[str, object]) -> None:
        def shown(name: str) -> str:
            value = given[name]
            return (
                f"{option(name)} is {value:g}"
                if isinstance(value, float) or (name == "max_failures" and isinstance(value, int))
                else f"{option(name)} is {quote(value)}"
            )

        costs = [name for name in _COSTS if name in given]
        if 0 < len(costs) < len(_COSTS):
            missing = " and ".join(option(name) for name in _COSTS if name not in given)
            raise InputError(
                f"{shown(costs[0])}, but the three costs go together. Add {missing}, or give no costs."
            )
        if self.max_failures and self.mission is None:
            raise InputError(
                f"{shown('max_failures')}, but it counts the failures of one mission. "
                f"Add {option('mission', '30d')}."
            )
        if "assurance" in given and not {"mission", "reliability", "max_open"} & set(given):
            raise InputError(
                f"{shown('assurance')}, but there is no criterion to be sure of. "
                f"Add {option('reliability')} or "
                f"{option('max_failures')} with a {option('mission')}, or add {option('max_open')}."
            )
        for name, needed, unless in (
            ("reliability", "mission", False),
            ("mission", "reliability", self.max_failures or "assurance" in given),
        ):
            if name in given and needed not in given and not unless:
                raise InputError(
                    f"{shown(name)}, but a target is a reliability over a mission: "
                    f"the chance of no failure for that long. Add {option(needed)}."
                )
        if "lifecycle" in given and "operation" in given:
            raise InputError(
                f"{shown('lifecycle')} and {shown('operation')}, but each sets the time in the field. "
                "Keep one."
            )
        if not costs and "mission" not in given and "max_open" not in given:
            raise InputError(
                f"The policy is empty. Give costs ({option('fix_cost')}, {option('field_cost')}, "
                f"{option('test_cost')}), a target "
                f"({option('reliability')}, {option('mission')}), a limit on the open defects "
                f"({option('max_open')}), or several of them."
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
        return f"Policy({', '.join(f'{name}={value!r}' for name, value in stated(self).items())})"


def stated(policy: Policy) -> dict[str, Any]:
    """The options that differ from their defaults."""
    values = {
        field.name: (getattr(policy, field.name), field.default) for field in dataclasses.fields(policy)
    }
    return {
        name: value
        for name, (value, default) in values.items()
        if value != default or (name == "field_rate" and states_field_rate(policy))
    }


def states_field_rate(policy: Policy) -> bool:
    return not isinstance(policy.field_rate, _Unstated)


def require_policy(policy: object) -> Policy:
    if not isinstance(policy, Policy):
        raise InputError(f"The policy is a {type(policy).__name__}, but it must be a bayesrel.Policy.")
    return policy


def needs_defects(policy: Policy) -> str | None:
    """The first option that needs groups or closing times, if any."""
    if policy.max_open is not None:
        return "max_open"
    if policy.only:
        return "only"
    return next((name for name in BY_GROUP if isinstance(getattr(policy, name), Mapping)), None)
