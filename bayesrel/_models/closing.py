"""How long defects stay open.

The log hazard of closing is a sum of three parts: one for the defect's age, one for the team's pace in that
period, and one for its group. Each is constant on a stretch, so the closings in each cell are Poisson in the
time that defects spent there, and a defect that is still open counts for just that time.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from .._data.defects import Defects
from .._data.records import Data
from .._result import Floats
from .latent import Cells

# In spans of the data. A defect older than the last age is never closed.
AGE_EDGES = np.append(0, np.geomspace(1e-3, 100, 13))
PERIOD_EDGES = np.array([0, 0.25, 0.45, 0.6, 0.72, 0.82, 0.9, 0.96, 1, 1.1, 1.25, 1.5, 2, 3, 5, 10, np.inf])
OWN_PACE = 10  # the largest groups close at their own pace, and the rest at one between them
CONSTANTS = {
    "level": -1.5,
    "level_spread": 1.5,
    "age_spread": 0.8,
    "age_length": 2.0,
    "age_fading": 0.7,
    "pace_spread": 0.5,
    "pace_length": 0.7,
    "pace_scatter": 0.3,
    "group_spread": 0.5,
}
_AGES, _PERIODS = len(AGE_EDGES) - 1, len(PERIOD_EDGES) - 1


def pace_classes(defects: Defects) -> NDArray[np.int64]:
    """Each group's place among the paces."""
    return np.minimum(np.arange(max(len(defects.names), 1)), OWN_PACE)


def _tallies(defects: Defects, span: float) -> tuple[Floats, Floats]:
    """The closings, and the time at risk, by age, period and class."""
    assert defects.closed is not None
    opened, classes = defects.opened / span, pace_classes(defects)[defects.group]
    # A defect closed at once was still open for a moment.
    ended = np.minimum(np.maximum(defects.closed / span, opened + AGE_EDGES[1] / 10), 1)
    shape = _AGES, _PERIODS, int(classes.max()) + 1
    closings, exposure = np.zeros(shape), np.zeros(shape)
    for age in range(_AGES):
        inside = np.flatnonzero(ended > opened + AGE_EDGES[age])
        enters = opened[inside] + AGE_EDGES[age]
        leaves = np.minimum(opened[inside] + AGE_EDGES[age + 1], ended[inside])
        closes = np.isfinite(defects.closed[inside]) & (leaves == ended[inside])
        for period in np.flatnonzero(PERIOD_EDGES < 1):
            first, last = PERIOD_EDGES[period : period + 2]
            time = np.maximum(np.minimum(leaves, last) - np.maximum(enters, first), 0)
            for tally, amount in ((exposure, time), (closings, closes & (time > 0) & (leaves <= last))):
                tally[age, period] = np.bincount(classes[inside], amount * defects.counts[inside], shape[2])
    return closings, exposure


def _prior(constants: Mapping[str, float], classes: int) -> tuple[Floats, Floats]:
    c, log_age = constants, np.log((AGE_EDGES[:-1] + AGE_EDGES[1:]) / 2)
    # Each band of age closes a like share of what reaches it, so the hazard falls as 1 / age; then faster.
    by_age = c["level"] - log_age - c["age_fading"] * np.logaddexp(0, log_age + 1)
    apart = np.abs(log_age[:, None] - log_age) / c["age_length"]
    log_time = np.log(np.minimum(PERIOD_EDGES[:-1] + PERIOD_EDGES[1:], 40) / 2 + 0.5)
    covariance = block_diag(
        c["level_spread"] ** 2 + c["age_spread"] ** 2 * np.exp(-apart),
        c["pace_spread"] ** 2 * np.exp(-np.abs(log_time[:, None] - log_time) / c["pace_length"])
        + c["pace_scatter"] ** 2 * np.eye(_PERIODS),
        c["group_spread"] ** 2 * np.eye(classes),
    )
    return np.concatenate([by_age, np.zeros(_PERIODS + classes)]), covariance


def closing_cells(data: Data, constants: Mapping[str, float]) -> Cells:
    """The latent values are the three parts. Ages and periods still to come have only their prior."""
    assert data.defects
    closings, exposure = _tallies(data.defects, data.end)
    places = np.nonzero(exposure)
    design = np.hstack([np.eye(size)[place] for size, place in zip(exposure.shape, places, strict=True)])
    return Cells(closings[places], exposure[places], design, *_prior(constants, exposure.shape[2]))


def _overlap(edges: Floats, first: Floats, last: Floats) -> Floats:
    """How much of each stretch from `first` to `last` lies between each pair of `edges`, a row for each."""
    return np.maximum(np.minimum(last, edges[1:, None]) - np.maximum(first, edges[:-1, None]), 0)


@dataclass(frozen=True)
class Hazards:
    """The three parts as factors, with a row per draw. Times are in spans."""

    by_age: Floats
    by_period: Floats
    by_class: Floats

    @classmethod
    def of(cls, latent: Floats) -> Hazards:
        return cls(*np.split(np.exp(latent), [_AGES, _AGES + _PERIODS], axis=1))

    def paces(self, knots: Floats, kind: int) -> Floats:
        """The mean factor for one class in each step between `knots`."""
        mean = self.by_period @ (_overlap(PERIOD_EDGES, knots[:-1], knots[1:]) / np.diff(knots))
        return mean * self.by_class[:, kind, None]

    def survival(self, ages: Floats, length: float, pace: Floats) -> Floats:
        """The chance that a defect of each of `ages` is still open after `length` at this `pace`."""
        return np.exp((-pace * self.by_age) @ _overlap(AGE_EDGES, ages, ages + length))

    def fresh_survival(self, length: float, pace: Floats, tilt: Floats) -> Floats:
        """The same, at the end of a step, for one that came during it.

        The rate of arrival is linear in the step, and ends at 1 + `tilt` times its mean.
        """
        edges = np.minimum(np.append(AGE_EDGES, np.inf), length) / length
        edges = edges[: np.argmax(edges) + 1]
        rates = np.pad(self.by_age, ((0, 0), (0, 1)))[:, : len(edges) - 1]
        hazards = np.maximum(pace * rates * length * np.diff(edges), 1e-12)
        surviving = np.exp(hazards - np.cumsum(hazards, axis=1)) * -np.expm1(-hazards) / hazards
        return (surviving * (1 + tilt * (1 - edges[:-1] - edges[1:]))) @ np.diff(edges)
