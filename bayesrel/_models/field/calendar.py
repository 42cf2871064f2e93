"""When a team usually ships, from the gaps between its releases alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy import special

_MOST_GAPS = 6
_SHORTEST_GAP = 3  # days; releases that are closer than this shipped together
_DEGREES = 5  # of freedom
# The scale of the log gap before any are seen, and how many gaps that counts for. They are stated.
_USUAL_SCALE, _USUAL_WEIGHT = 0.4, 2.0
_LONGEST_WAIT = 20 * 365  # days


@dataclass(frozen=True)
class Rhythm:
    """The log of the days from the `last` release to the next is Student's t."""

    last: datetime
    gaps: int  # how many it was learned from
    centre: float
    scale: float

    @classmethod
    def of(cls, ship_days: Iterable[datetime]) -> Rhythm | None:
        """None without a gap to learn from."""
        days = sorted(ship_days)
        gaps = np.array([(day - days[0]) / timedelta(days=1) for day in days])
        logs = np.log(np.diff(gaps)[np.diff(gaps) >= _SHORTEST_GAP][-_MOST_GAPS:])
        if not len(logs):
            return None
        scatter = ((logs - logs.mean()) ** 2).sum()
        variance = (_USUAL_WEIGHT * _USUAL_SCALE**2 + scatter) / (_USUAL_WEIGHT + len(logs) - 1)
        return cls(days[-1], len(logs), float(logs.mean()), float(np.sqrt(variance * (1 + 1 / len(logs)))))

    @property
    def usual_gap(self) -> float:
        """In days."""
        return float(np.exp(self.centre))

    def shipped_by(self, odds: float, now: datetime) -> datetime:
        """When it will have shipped with those `odds`, given that it has not by `now`."""
        waited = max((now - self.last) / timedelta(days=1), 1e-3)
        not_yet = special.stdtr(_DEGREES, (self.centre - np.log(waited)) / self.scale)
        log_gap = self.centre - self.scale * special.stdtrit(_DEGREES, (1 - odds) * not_yet)
        return self.last + timedelta(days=float(np.exp(min(log_gap, np.log(waited + _LONGEST_WAIT)))))
