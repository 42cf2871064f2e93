"""The reports that follow a release. docs/field.md states the model in equations.

Each stretch of time after shipping has a Poisson count, whose log rate is Gaussian. It depends on the reports
of the last four weeks of testing, on the team, and on the release. Earlier releases show the team's part.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.shipping import FOUR_WEEKS, PastRelease
from bayesrel._models.likelihood.cells import Cells

Constants = Mapping[str, Any]  # JSON values, since a saved fit keeps them

EDGES = np.array([0, 7, FOUR_WEEKS, 90, 365, 1095.0])  # days after shipping; no report comes later
STRETCHES = len(EDGES) - 1
_LATENESS = np.log(EDGES[1:] / FOUR_WEEKS)
_TYPICAL_REPORTS = 15  # in the last four weeks of testing
_TEAM_MEMORY = 700  # days
# benchmarks/learning/field.py learns them. Rates are per day, and each spread is that of their log.
CONSTANTS: Constants = {
    "log_rates": [-0.4, -0.52, -0.85, -1.97, -4.77],
    "scatters": [0.19, 0.28, 0.36, 0.82, 1.85],
    "carry_over": 0.28,
    "team_spread": 0.68,
    "team_drift": 0.58,
    "own_spread": 0.44,
    "team_fade": 0.22,
    "own_fade": 0.27,
}


def spent(days: Floats | float) -> Floats:
    """How many of so many `days` after shipping fall in each stretch, along a new last axis."""
    return np.clip(np.asarray(days)[..., None] - EDGES[:-1], 0, np.diff(EDGES))


def _prior(constants: Constants, last_weeks: Floats, days: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of the log rates, release by release and then stretch by stretch.

    Each release had `last_weeks` reports before it shipped, on one of these `days`.
    """
    busyness = np.log((1 + last_weeks) / _TYPICAL_REPORTS)
    mean = np.add.outer(constants["carry_over"] * busyness, constants["log_rates"])
    itself, nearness = np.eye(len(days)), np.exp(-np.abs(days[:, None] - days) / _TEAM_MEMORY)
    level = constants["team_spread"] ** 2 + constants["team_drift"] ** 2 * nearness
    level += constants["own_spread"] ** 2 * itself
    fade = constants["team_fade"] ** 2 + constants["own_fade"] ** 2 * itself
    covariance = (
        np.kron(level, np.ones((STRETCHES, STRETCHES)))
        + np.kron(fade, np.outer(_LATENESS, _LATENESS))
        + np.kron(itself, np.diag(np.square(constants["scatters"])))
    )
    return mean.ravel(), covariance


def team_cells(
    releases: Sequence[PastRelease], constants: Constants, coming: tuple[float, datetime] | None = None
) -> Cells:
    """The counts of some releases. The one `coming`, by its last weeks' reports and its day, has none yet."""
    known = [(past.reports_within(-FOUR_WEEKS, 0), past.shipped) for past in releases]
    last_weeks, days = zip(*known, *([coming] if coming else []), strict=True)
    apart = np.array([(day - days[0]) / timedelta(days=1) for day in days])
    mean, covariance = _prior(constants, np.array(last_weeks), apart)
    counts = np.array([past.reports_within(*ends) for past in releases for ends in pairwise(EDGES)], float)
    exposure = spent(np.array([past.observed for past in releases])).ravel()
    seen = np.flatnonzero(exposure > 0)
    return Cells(counts[seen], exposure[seen], np.eye(len(mean))[seen], mean, covariance)


@dataclass(frozen=True)
class Field:
    """The log rates of the stretches after one release, which are normal."""

    mean: Floats
    covariance: Floats

    @classmethod
    def of(
        cls,
        last_weeks: float,
        day: datetime,
        earlier: Sequence[PastRelease],
        constants: Constants = CONSTANTS,
    ) -> Field:
        """For a release on that `day`, after so many reports in its `last_weeks`. By Laplace's method."""
        peak, covariance = team_cells(earlier, constants, (last_weeks, day)).approximation
        return cls(peak[-STRETCHES:], covariance[-STRETCHES:, -STRETCHES:])

    def rates(self, normals: Floats) -> Floats:
        """Reports per day in each stretch, for each row of standard `normals`."""
        return np.exp(self.mean + normals @ np.linalg.cholesky(self.covariance).T)
