"""A policy in plain numbers, on one time axis and one set of groups."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayesrel._common.errors import InputError, listing, positive
from bayesrel._common.result import Floats
from bayesrel._common.spelling import either, option
from bayesrel._data.axis import Axis
from bayesrel._data.defects import MIX, Places, members, places_of, ungrouped
from bayesrel._data.records import Data, all_groups, axis_of, require_closings, require_groups

from .field_rate import FieldRate
from .policy import EVEN_ODDS, OTHERS, Policy, needs_defects, require_policy


@dataclass(frozen=True)
class Limit:
    """At most `most` defects in some groups together. `names` is () for all, and ("*",) for the rest.

    A defect counts under every limit that it might belong to, so the `places` of two limits may overlap.
    """

    names: tuple[str, ...]
    places: Places
    most: int

    @property
    def label(self) -> str:
        return MIX.join(self.names) or OTHERS


@dataclass(frozen=True)
class Costs:
    """As the user stated them. Only the failures of the `counted` groups cost anything."""

    fix: float
    field: tuple[float, ...]  # by group, and 0 for one that is not counted
    test: float
    counted: Places


@dataclass(frozen=True)
class Rules:
    """What a `Policy` comes to for some data. It holds no draws; `Problem` brings those."""

    costs: Costs | None
    lifecycle: float
    operation: float
    field_rate: FieldRate
    target: float | None  # the chance that a mission keeps within all the `failure_limits`
    failure_limits: tuple[Limit, ...]
    mission: float
    packaged: bool
    predictive: bool  # whether the target stands for the odds of the mission, as no reliability was given
    open_limits: tuple[Limit, ...]
    assurance: float | None
    named: Places = ()  # the groups that the policy names
    unseen: tuple[str, ...] = ()  # names that no defect has yet
    allow_deferred: bool = False

    @classmethod
    def of(cls, policy: Policy, data: Data, now: float | None = None) -> Rules:
        """As of `now`, which by default is the data's end."""
        policy = require_policy(policy)
        if policy.max_open is not None and data.open is None:
            require_closings(data, option("max_open"))
        return cls._of(policy, axis_of(data), data.end if now is None else now, _Groups.of(policy, data))

    @classmethod
    def without_defects(cls, policy: Policy, axis: Axis, now: float) -> Rules:
        """For answers that know only the failures' times. Refuses a policy that needs more."""
        if name := needs_defects(require_policy(policy)):
            raise InputError(
                f"{option(name)} is about the defects' groups or closing dates, which only "
                f"{either('bayesrel.release', '`bayesrel release`')} uses. Drop it here."
            )
        return cls._of(policy, axis, now, _Groups((0,), (), (), {}))

    @classmethod
    def _of(cls, policy: Policy, axis: Axis, now: float, groups: _Groups) -> Rules:
        operation, mission = (
            math.inf if value is None else positive(name, axis.duration(name, value))
            for name, value in ((option("operation"), policy.operation), (option("mission"), policy.mission))
        )
        lifecycle = math.inf
        if policy.lifecycle is not None:
            lifecycle = axis.time(option("lifecycle"), policy.lifecycle, now)
        if lifecycle <= now:
            raise InputError(
                f"{option('lifecycle')} is {lifecycle:g}, but it counts from the start of testing, "
                "and testing has "
                f"reached {now:g}. Give a later one, or give the time in the field as {option('operation')}."
            )
        predictive = policy.mission is not None and policy.reliability is None
        return cls(
            costs=groups.costs(policy),
            lifecycle=lifecycle,
            operation=operation,
            field_rate=FieldRate.of(policy.field_rate),
            target=(policy.assurance or EVEN_ODDS) if predictive else policy.reliability,
            failure_limits=groups.limits(policy.max_failures),
            mission=mission,
            packaged=policy.software == "packaged",
            predictive=predictive,
            open_limits=groups.limits(policy.max_open),
            assurance=policy.assurance,
            named=groups.among(tuple(groups.places)),
            unseen=tuple(name for name, places in groups.places.items() if not places),
            allow_deferred=policy.allow_deferred and policy.max_open is not None,
        )

    @property
    def odds(self) -> float:
        """With which the limits on the backlog must be kept, on a date that is fixed beforehand."""
        return self.assurance or EVEN_ODDS

    @property
    def unlimited(self) -> bool:
        """Whether the time in the field has no end."""
        return math.isinf(self.lifecycle) and math.isinf(self.operation)

    @property
    def needs_total(self) -> bool:
        """Whether the cost is infinite for a model without a finite number of faults."""
        return self.unlimited and self.costs is not None and max(self.costs.field) > 0

    def for_points(self) -> Rules:
        """For point estimates, each of which takes an uncertain field rate at its median."""
        return replace(self, field_rate=FieldRate(self.field_rate.median))

    def field_life(self, draws: int, t: Floats) -> Floats | float:
        """ρw: the time in the field after a release at `t`, on the clock of testing."""
        life = self.operation if math.isinf(self.lifecycle) else np.maximum(self.lifecycle - t, 0)
        return self.field_rate.per_draw(draws) * life


@dataclass(frozen=True)
class _Groups:
    """Which groups each part of a policy is about. `only` narrows plain numbers; a dict names its own."""

    everyone: Places
    names: tuple[str, ...]  # the data's
    only: tuple[str, ...]
    places: Mapping[str, Places]  # of the names in the policy
    unsure: Places = ()  # defects without a group, unless the policy speaks of them itself

    @classmethod
    def of(cls, policy: Policy, data: Data) -> _Groups:
        options: dict[str, str] = {}
        for field in ("only", "max_open", "max_failures", "field_cost"):
            value = getattr(policy, field)
            if isinstance(value, Mapping | tuple):
                options |= {name: field for name in value if name != OTHERS or field == "only"}
        places: dict[str, Places] = {}
        unsure: Places = ()
        if options:
            defects = require_groups(data, option(next(iter(options.values()))))
            places = places_of(defects, options)
            limited = {name.casefold() for name, field in options.items() if field != "field_cost"}
            unsure = tuple(
                place for place in ungrouped(defects) if not limited & members(defects.names[place])
            )
        _check_only_counts(policy)
        return cls(all_groups(data), tuple(data.groups), tuple(policy.only or ()), places, unsure)

    def among(self, names: tuple[str, ...]) -> Places:
        return tuple(sorted({place for name in names for place in self.places.get(name, ())}))

    def _limit(self, names: tuple[str, ...], places: Places, most: int) -> Limit:
        return Limit(names, tuple(sorted({*places, *self.unsure})), most)

    def _rest(self, names: tuple[str, ...]) -> Places:
        """The groups that `names` do not cover: a mix is covered only if all its members are named."""
        taken, named = self.among(names), {part for name in names for part in members(name)}
        mixes = {place: members(self.names[place]) for place in taken}
        partly = {place for place, own in mixes.items() if len(own) > 1 and not own <= named}
        return tuple(place for place in self.everyone if place not in taken or place in partly)

    @property
    def chosen(self) -> Places:
        return self.among(self.only) if self.only else self.everyone

    def limits(self, given: int | Mapping[str, int] | None) -> tuple[Limit, ...]:
        if given is None:
            return ()
        if not isinstance(given, Mapping):
            return (self._limit(self.only, self.chosen, given),)
        names = tuple(name for name in given if name != OTHERS)
        if len({name.strip().casefold() for name in names}) < len(names) and not set(names) <= set(
            self.names
        ):
            raise InputError(f"The limits {listing(given)} name one group twice. Keep one for each.")
        limits = [self._limit((name,), self.among((name,)), given[name]) for name in names]
        if OTHERS in given:
            limits.append(self._limit((OTHERS,), self._rest(names), given[OTHERS]))
        return tuple(limits)

    def costs(self, policy: Policy) -> Costs | None:
        given = policy.field_cost
        if policy.fix_cost is None or given is None or policy.test_cost is None:
            return None
        if not isinstance(given, Mapping):
            priced = dict.fromkeys(self.chosen, given)
        else:
            names = tuple(name for name in given if name != OTHERS)
            priced = dict.fromkeys(self._rest(names), given[OTHERS]) if OTHERS in given else {}
            for name in names:  # a defect in several groups costs as much as in the dearest
                priced |= {place: max(given[name], priced.get(place, 0)) for place in self.among((name,))}
        if missing := [self.names[place] for place in self.chosen if place not in priced]:
            rest = either("the key '*'", "a plain --field-cost COST", "a field cost")
            raise InputError(
                f"{option('field_cost')} is given by group, but not for {listing(missing)}. "
                f"Add those, or {rest} for all the others."
            )
        field = tuple(float(priced.get(place, 0)) for place in self.everyone)
        return Costs(policy.fix_cost, field, policy.test_cost, tuple(sorted(priced)))


def _check_only_counts(policy: Policy) -> None:
    """Beside limits by group alone, `only` would seem to narrow them, and would not."""
    limits = [policy.max_open, policy.max_failures if policy.mission is not None else None]
    by_group = [each for each in limits if isinstance(each, Mapping)]
    if not (policy.only and by_group) or any(isinstance(each, int) for each in limits):
        return
    if {name for each in by_group for name in each} != set(policy.only):
        raise InputError(
            f"{option('only')} is {listing(policy.only)}, but every limit is given by group, "
            "and names its own. "
            f"Drop {option('only')}, or give one plain limit for those groups together."
        )
