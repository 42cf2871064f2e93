"""The failures to come if the release goes out: by the team's own field, or relative to testing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayesrel._common.random import MOST_EXPECTED, poisson
from bayesrel._common.result import Floats
from bayesrel._models.futures.future import Future

from .reports import EDGES, spent

# From release times and lengths of time in the field, to each draw's expected failures there.
InField = Callable[[Floats, Floats | float], Floats]
_NEXT_TO_NONE = 1e-12
_STEP = 1e-6  # of a derivative, relative to the time


class LearnedField:
    """The field's reports under each draw. `rates` are per day and by stretch, for a release today.

    No data show what waiting would change. As in the papers, the field's reports fall with the faults left.
    """

    def __init__(self, tested: Future, rates: Floats, day: float) -> None:
        self.tested, self.rates, self.day = tested, rates, day
        self.left_now = self._left(np.array([[tested.now]]))

    def _left(self, t: Floats) -> Floats:
        """The faults that testing would still find, for as long as the field reports any."""
        return np.minimum(self.tested.during(t, EDGES[-1] * self.day), 1e150) + _NEXT_TO_NONE

    def __call__(self, t: Floats, length: Floats | float) -> Floats:
        days = spent(np.atleast_2d(length) / self.day)
        if_today = sum(days[..., stretch] * self.rates[:, [stretch]] for stretch in range(days.shape[-1]))
        return if_today * self._left(t) / self.left_now


def at_a_rate(tested: Future, field_rate: Floats | float) -> InField:
    """The papers' field, which finds faults `field_rate` times as fast as testing."""
    return lambda t, length: tested.during(t, field_rate * length)


class ShippedFuture(Future):
    """Testing until `time`, and the field from then on."""

    def __init__(self, tested: Future, time: float, in_field: InField) -> None:
        self.tested, self.time, self.in_field = tested, time, in_field
        self.now, self.draws = tested.now, tested.draws

    def _since_shipping(self, t: Floats) -> Floats:
        since = np.maximum(t - self.time, 0)
        return np.minimum(self.in_field(np.full(since.shape, self.time), since), MOST_EXPECTED)

    def mean(self, t: Floats) -> Floats:
        return self.tested.mean(np.minimum(t, self.time)) + self._since_shipping(t)

    def intensity(self, t: Floats) -> Floats:
        step = _STEP * np.maximum(t, self.now)
        return (self.mean(t + step) - self.mean(t)) / step

    def counts(self, times: Floats, rng: np.random.Generator, enough: float = np.inf) -> Floats:
        steps = np.maximum(np.diff(self._since_shipping(times[None]), prepend=0), 0)
        found = np.cumsum(poisson(rng, steps), axis=1)
        if self.time <= self.now:
            return found
        stops, places = np.unique(np.minimum(times, self.time), return_inverse=True)
        return found + self.tested.counts(stops, rng, enough)[:, places]
