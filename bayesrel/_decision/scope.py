"""Which groups each part of a policy is about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._data.defects import places_of
from .._data.records import Data, require_closings, require_groups
from .._errors import InputError, listing
from .._models.backlog import Places, Tracker
from .._models.future import FailureLimit
from .._spelling import either, option
from .policy import OTHERS, Policy, require_policy
from .rules import Weights


@dataclass(frozen=True)
class Limit:
    """At most `most` defects in some groups together. `names` is () for all, and ("*",) for the rest."""

    names: tuple[str, ...]
    places: Places
    most: int


@dataclass(frozen=True)
class Scope:
    failures: tuple[Limit, ...]
    backlog: tuple[Limit, ...]
    costed: Places
    field_costs: tuple[float, ...] | None  # by group
    named: Places
    unseen: tuple[str, ...]  # names that no defect has yet

    @classmethod
    def of(cls, policy: Policy, data: Data) -> Scope:
        policy = require_policy(policy)
        if policy.max_open is not None:
            require_closings(data, option("max_open"))
        places = _named_places(policy, data)
        everyone = all_groups(data)

        def among(names: tuple[str, ...]) -> Places:
            return tuple(sorted({place for name in names if (place := places[name]) is not None}))

        only = tuple(policy.only or ())
        counted = among(only) if only else everyone

        def limits(given: int | Mapping[str, int] | None) -> tuple[Limit, ...]:
            if not isinstance(given, Mapping):
                return () if given is None else (Limit(only, counted, given),)
            own = [Limit((name,), among((name,)), most) for name, most in given.items() if name != OTHERS]
            taken = [place for limit in own for place in limit.places]
            if len(taken) > len(set(taken)):
                raise InputError(f"The limits {listing(given)} name one group twice. Keep one for each.")
            rest = tuple(place for place in everyone if place not in taken)
            return (*own, *([Limit((OTHERS,), rest, given[OTHERS])] if OTHERS in given else []))

        _check_only_counts(policy)
        costed = counted if policy.mission is None and policy.max_open is None else everyone
        return cls(
            limits(policy.max_failures),
            limits(policy.max_open),
            costed,
            _field_costs(policy, data, places, costed),
            among(tuple(places)),
            tuple(name for name, place in places.items() if place is None),
        )

    def weights(self, tracker: Tracker) -> Weights:
        limits = tuple(FailureLimit(limit.most, tracker.share(limit.places)) for limit in self.failures)
        if self.field_costs is None:
            return Weights(limits, None)
        each = tracker.shares @ np.array(self.field_costs)[:, None]
        mean = float(each.mean()) if len(set(self.field_costs)) > 1 else self.field_costs[0]
        return Weights(limits, mean, tracker.share(self.costed), each / mean if mean else 1.0)


def _check_only_counts(policy: Policy) -> None:
    """A limit by group names its own groups, so beside such limits alone `only` would be ignored."""
    given = [policy.max_open, policy.max_failures if policy.mission is not None else None]
    by_group = [each for each in given if isinstance(each, Mapping)]
    named = {name for each in by_group for name in each}
    if (
        policy.only
        and by_group
        and not any(isinstance(each, int) for each in given)
        and named != set(policy.only)
    ):
        raise InputError(
            f"{option('only')} is {listing(policy.only)}, but every limit is given by group, "
            "and names its own. "
            f"Drop {option('only')}, or give one plain limit for those groups together."
        )


def all_groups(data: Data) -> Places:
    """Without groups, all defects are one."""
    return tuple(range(max(len(data.groups), 1)))


def chosen_groups(data: Data, only: Sequence[str] | None) -> tuple[Places, tuple[str, ...]]:
    """The places of `only`, or of all groups; and the names that no defect has yet."""
    if not only:
        return all_groups(data), ()
    places = places_of(require_groups(data, option("only")), only)
    known = {place for place in places.values() if place is not None}
    return tuple(sorted(known)), tuple(name for name, place in places.items() if place is None)


def _named_places(policy: Policy, data: Data) -> dict[str, int | None]:
    names: dict[str, str] = {}
    for field in ("only", "max_open", "max_failures", "field_cost"):
        if isinstance(value := getattr(policy, field), Mapping | tuple):
            names |= {name: field for name in value if name != OTHERS or field == "only"}
    return places_of(require_groups(data, option(next(iter(names.values())))), names) if names else {}


def _field_costs(
    policy: Policy, data: Data, places: Mapping[str, int | None], costed: Places
) -> tuple[float, ...] | None:
    if policy.field_cost is None:
        return None
    given = policy.field_cost if isinstance(policy.field_cost, Mapping) else {OTHERS: policy.field_cost}
    own, names = {places[name]: cost for name, cost in given.items() if name != OTHERS}, list(data.groups)
    if OTHERS not in given and (missing := [names[place] for place in costed if place not in own]):
        rest = either("the key '*'", "a plain --field-cost COST")
        raise InputError(
            f"{option('field_cost')} is given by group, but not for {listing(missing)}. "
            f"Add those, or {rest} for all the others."
        )
    counted = set(costed)
    return tuple(own.get(place, given.get(OTHERS, 0)) * (place in counted) for place in all_groups(data))
