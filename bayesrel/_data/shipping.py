"""The days on which a team really shipped, and how each release stood then."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

FOUR_WEEKS = 28  # days


@dataclass(frozen=True)
class PastRelease:
    """A release that has shipped. Times are days from the end of its ship day."""

    name: str
    shipped: datetime
    observed: float  # until when its reports are known
    reports: tuple[float, ...]  # rising; those up to 0 came before it shipped
    groups: tuple[str, ...]  # of those reports, if the data have groups
    # Those open on that day, by group; without groups, under "". None without closing dates.
    open: Mapping[str, int] | None = None
    deferred: Mapping[str, int] | None = None  # those of them that have a later target
    severe: int | None = None  # those of them that are blocking or critical, if the file has grades

    def reports_within(self, first: float, last: float) -> int:
        """After `first`, and up to `last`."""
        before, until = np.searchsorted(self.reports, [first, last], side="right")
        return int(until - before)

    @property
    def first_weeks(self) -> int | None:
        """Its reports in the four weeks after shipping; None until those are over."""
        return self.reports_within(0, FOUR_WEEKS) if self.observed >= FOUR_WEEKS else None

    def as_of(self, moment: datetime) -> PastRelease:
        observed = min(self.observed, (moment - self.shipped) / timedelta(days=1))
        known = self.reports_within(-np.inf, observed)
        return replace(self, observed=observed, reports=self.reports[:known], groups=self.groups[:known])


@dataclass(frozen=True)
class ShipDays:
    """What the team's ship days say of one release. Each is the midnight that ends its day."""

    earlier: Mapping[str, datetime]  # oldest first
    releases: tuple[PastRelease, ...] = ()  # the last few of those that have reports
    planned: datetime | None = None  # this release's day, by the tracker

    def as_of(self, moment: datetime) -> ShipDays:
        earlier = {name: day for name, day in self.earlier.items() if day <= moment}
        return ShipDays(
            earlier, tuple(past.as_of(moment) for past in self.releases if past.shipped <= moment)
        )

    def described(self) -> dict[str, Any]:
        """As JSON values."""
        return {
            "earlier": {name: day.isoformat() for name, day in self.earlier.items()},
            "releases": [asdict(past) | {"shipped": past.shipped.isoformat()} for past in self.releases],
            "planned": self.planned and self.planned.isoformat(),
        }

    @classmethod
    def restored(cls, described: Mapping[str, Any]) -> ShipDays:
        releases = [
            PastRelease(
                **past
                | {name: tuple(past[name]) for name in ("reports", "groups")}
                | {"shipped": datetime.fromisoformat(past["shipped"])}
            )
            for past in described["releases"]
        ]
        earlier = {name: datetime.fromisoformat(day) for name, day in described["earlier"].items()}
        return cls(
            earlier, tuple(releases), described["planned"] and datetime.fromisoformat(described["planned"])
        )
