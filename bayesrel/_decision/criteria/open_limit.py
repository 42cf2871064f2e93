"""A limit on the open defects. The backlog rises and falls, so the limit counts only on the day."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.defects import Places, open_ids
from bayesrel._decision.forecast.backlog import Backlog
from bayesrel._decision.policy.rules import Limit, Rules

from .criterion import Criterion


class OpenLimit(Criterion):
    kind = "max_open"

    def __init__(self, backlog: Backlog, rules: Rules, limit: Limit) -> None:
        self.knots, self.rules, self.limits = backlog.knots, rules, (limit,)
        self.defects = backlog.simulator.defects
        self.counts = backlog.open[limit.places]
        self.open_now = int(self.counts[0, 0])
        self.kept = (self.counts <= limit.most) * 1.0  # by draw and knot

    @property
    def open_ids(self) -> tuple[str, ...]:
        return open_ids(self.defects, self.limits[0].places)

    def chances(self, t: Floats) -> Floats:
        """Between two knots, the chance passes evenly from the one to the other."""
        place = np.interp(t, self.knots, np.arange(len(self.knots)))
        first = np.minimum(place.astype(int), len(self.knots) - 2)
        before, after = (np.take_along_axis(self.kept, first + side, axis=1) for side in (0, 1))
        return before + (after - before) * (place - first)

    def alone(self) -> Rules:
        return replace(self.rules, costs=None, target=None, open_limits=self.limits)

    def blame(self, places: Places, shares: Floats, still_open: float, time: float) -> float:
        return still_open if set(places) & set(self.limits[0].places) else 0.0
