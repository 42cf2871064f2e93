"""How long defects stay open.

The log hazard of closing is a curve over the defect's age. Each period of the team's work, and each group,
shifts that curve and tilts it towards the young defects or the old. The hazard is constant within a cell of
age, period and group, so its closings are Poisson in the time that defects spent there, and a defect that is
still open counts for just that time. `regimes.py` has the prior.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from bayesrel._common.result import Floats
from bayesrel._data.defects import Defects
from bayesrel._data.records import Data
from bayesrel._models.likelihood.cells import Cells, log_evidence

from .regimes import (
    AGE_EDGES,
    AGES,
    CONSTANTS,
    MIDDLE_AGES,
    PERIOD_EDGES,
    PERIODS,
    REGIMES,
    regime_prior,
    span_in_days,
)

OWN_PACE = 10  # the largest groups close at their own pace, and the rest at one between them
Chances = NDArray[np.float32]  # single precision halves the time of a simulation
_NOW = int(np.searchsorted(PERIOD_EDGES, 1))  # the first period to come
_GOLDEN = (5**0.5 - 1) / 2


def pace_classes(defects: Defects) -> NDArray[np.int64]:
    """Each group's place among the paces."""
    return np.minimum(np.arange(max(len(defects.names), 1)), OWN_PACE)


def waits(defects: Defects) -> Floats:
    """How long each defect took to close; infinite if it is open.

    Times in whole days or weeks would leave most young ages without a closing, and pile them on the others.
    So where times are tied, each wait is moved to a place of its own within the step that it was rounded to.
    """
    assert defects.closed is not None
    lengths, times = defects.closed - defects.opened, np.append(defects.opened, defects.closed)
    distinct = np.unique(times := times[np.isfinite(times)])
    if len(distinct) in (1, len(times)):
        return lengths
    ranks = np.argsort(np.lexsort((defects.counts, defects.opened, lengths, defects.group)))
    return np.abs(lengths + np.diff(distinct).min() * ((ranks + 1) * _GOLDEN % 1 - 0.5))


def oldness(data: Data) -> Floats:
    """What a tilt multiplies at each age: level up to thrice the median wait, and the log of age beyond."""
    assert data.defects
    lengths = waits(data.defects) / data.end
    order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
    closed = np.cumsum(data.defects.counts[order])
    usual = lengths[order[np.searchsorted(closed, closed[-1] / 2)]] if closed.any() else 1.0
    return np.log1p(MIDDLE_AGES / (3 * max(usual, AGE_EDGES[1]))) - 0.3


def tallies(data: Data, span: float, paces: NDArray[np.int64] | None = None) -> tuple[Floats, Floats]:
    """The closings, and the time at risk in spans, by age, period and class. `paces` classes the groups."""
    defects = data.defects
    assert defects and defects.closed is not None
    paces = pace_classes(defects) if paces is None else paces
    opened, classes, lengths = defects.opened / span, paces[defects.group], waits(defects)
    # A defect closed at once was still open for a moment.
    ended = np.minimum(opened + np.maximum(lengths / span, AGE_EDGES[1] / 10), data.end / span)
    shape = AGES, PERIODS, int(paces.max()) + 1
    closings, exposure = np.zeros(shape), np.zeros(shape)
    for age in range(AGES):
        inside = np.flatnonzero(ended > opened + AGE_EDGES[age])
        enters = opened[inside] + AGE_EDGES[age]
        leaves = np.minimum(opened[inside] + AGE_EDGES[age + 1], ended[inside])
        closes = (defects.closed[inside] <= data.end) & (leaves == ended[inside])
        own, counts = classes[inside], defects.counts[inside]
        for period in range(np.searchsorted(PERIOD_EDGES, data.end / span)):
            first, last = PERIOD_EDGES[period : period + 2]
            time = np.maximum(np.minimum(leaves, last) - np.maximum(enters, first), 0)
            for tally, amount in ((exposure, time), (closings, closes & (time > 0) & (leaves <= last))):
                tally[age, period] = np.bincount(own, amount * counts, shape[2])
    return closings, exposure


def regime_cells(closings: Floats, exposure: Floats, past: Data, constants: Mapping[str, Any]) -> list[Cells]:
    """One model for each regime. Ages and periods still to come have only their prior.

    A class beyond those of the `past` closes at the common pace.
    """
    assert past.defects
    places, classes = np.nonzero(exposure), int(pace_classes(past.defects)[-1]) + 1
    age, period = np.eye(AGES)[places[0]], np.eye(PERIODS)[places[1]]
    kind, old = np.eye(classes + 1, classes)[places[2]], oldness(past)[places[0], None]
    design, days = np.hstack([age, period, period * old, kind, kind * old]), span_in_days(past)
    return [
        Cells(closings[places], exposure[places], design, *regime_prior(constants, regime, days, classes))
        for regime in REGIMES
    ]


def weighed_regimes(data: Data, constants: Mapping[str, Any]) -> tuple[list[Cells], Floats]:
    """Each regime's model, and its posterior probability."""
    models = regime_cells(*tallies(data, data.end), data, constants)
    evidence = [log_evidence(cells, *cells.laplace()) for cells in models]
    return models, softmax(np.log([constants[f"{regime}_odds"] for regime in REGIMES]) + evidence)


def closing_cells(data: Data, constants: Mapping[str, Any] = CONSTANTS) -> Cells:
    """The model under the most probable regime."""
    models, weights = weighed_regimes(data, constants)
    return models[weights.argmax()]


@dataclass(frozen=True)
class Hazards:
    """The hazards from now on, with a row of `latent` values per draw. Times are in spans, so now is 1."""

    latent: Floats
    oldness: Floats
    _rates: dict[int, Chances] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, latent: Floats, data: Data) -> Hazards:
        return cls(latent, oldness(data))

    @cached_property
    def _parts(self) -> list[Any]:
        classes = (self.latent.shape[1] - AGES - 2 * PERIODS) // 2
        parts = np.cumsum([AGES, PERIODS, PERIODS, classes])
        return np.split(np.ascontiguousarray(self.latent.T, dtype=np.float32), parts)

    def rates(self, kind: int) -> Chances:
        """One class's hazards, by period to come, age and draw."""
        if kind in self._rates:
            return self._rates[kind]
        curve, shifts, tilts, own_shifts, own_tilts = self._parts
        logs = (tilts[_NOW:] + own_tilts[kind])[:, None] * self.oldness.astype(np.float32)[:, None]
        logs += curve + own_shifts[kind]
        logs += shifts[_NOW:, None]
        return self._rates.setdefault(kind, np.exp(np.clip(logs, -30, 30, out=logs), out=logs))


@dataclass(frozen=True)
class Lives:
    """The time from now on that some defects spend in each cell of period and age, if they stay open."""

    cells: NDArray[np.intp]  # those that any of them reaches
    spent: Chances

    @classmethod
    def of(cls, births: Floats | float, times: Floats | float) -> Lives:
        """A row for each birth and time, which broadcast together. Several rows of births give their mean."""
        born, until = (np.atleast_2d(each)[..., None, None] for each in np.broadcast_arrays(births, times))
        enters = np.maximum(born + AGE_EDGES[:-1], PERIOD_EDGES[_NOW:-1, None])
        leaves = np.minimum(np.minimum(born + AGE_EDGES[1:], PERIOD_EDGES[_NOW + 1 :, None]), until)
        spent = np.maximum(leaves - enters, 0).mean(axis=0).reshape(born.shape[1], -1)
        return cls(cells := np.flatnonzero(spent.any(axis=0)), spent[:, cells].astype(np.float32))

    def survival(self, rates: Chances) -> Chances:
        """The chance that each is still open, by row and draw."""
        logs = -self.spent @ rates.reshape(-1, rates.shape[2])[self.cells]
        # The floor keeps clear of denormal numbers, which are slow.
        return np.exp(np.maximum(logs, -30, out=logs), out=logs)
