"""When a team usually ships, from the gaps between its releases alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from scipy import special

_MOST_GAPS = 6
_SHORTEST_GAP = 3  # days; releases that are closer than this shipped together
_DEGREES = 5  # of freedom
_LONGEST_WAIT = 20 * 365  # days


class Habits(NamedTuple):
    """Of teams in general. benchmarks/accuracy/usual_day.py chooses them."""

    scale: float = 0.4  # of the log gap, before any are seen
    weight: float = 0.1  # how many gaps that counts for
    slip: float = 0.3  # in scales: gaps lengthen more often than they shorten


HABITS = Habits()


@dataclass(frozen=True)
class Rhythm:
    """The log of the days from the `last` release to the next is Student's t."""

    last: datetime
    usual_gap: float  # in days
    centre: float
    scale: float

    @classmethod
    def of(cls, ship_days: Iterable[datetime], habits: Habits = HABITS) -> Rhythm | None:
        """None without a gap to learn from."""
        days = sorted(ship_days)
        gaps = np.array([(day - days[0]) / timedelta(days=1) for day in days])
        logs = np.log(np.diff(gaps)[np.diff(gaps) >= _SHORTEST_GAP][-_MOST_GAPS:])
        if not len(logs):
            return None
        scatter = ((logs - logs.mean()) ** 2).sum()
        variance = (habits.weight * habits.scale**2 + scatter) / (habits.weight + len(logs) - 1)
        scale = float(np.sqrt(variance * (1 + 1 / len(logs))))
        return cls(days[-1], float(np.exp(logs.mean())), float(logs.mean() + habits.slip * scale), scale)

    def shipped_by(self, odds: float, now: datetime) -> datetime:
        """When it will have shipped with those `odds`, given that it has not by `now`."""
        waited = max((now - self.last) / timedelta(days=1), 1e-3)
        not_yet = special.stdtr(_DEGREES, (self.centre - np.log(waited)) / self.scale)
        log_gap = self.centre - self.scale * special.stdtrit(_DEGREES, (1 - odds) * not_yet)
        return self.last + timedelta(days=float(np.exp(min(log_gap, np.log(waited + _LONGEST_WAIT)))))
