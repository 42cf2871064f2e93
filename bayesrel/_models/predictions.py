"""The data one observation at a time, each given those before it. Results have a row per draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._result import Floats
from .arrays import quiet


def _possible(terms: Floats) -> Floats:
    return np.where(np.isnan(terms), -np.inf, terms)


@dataclass(frozen=True)
class CountPredictions:
    distribution: Any  # SciPy's, with a column per interval
    counts: Any

    def log_likelihood(self) -> Floats:
        with quiet():
            return _possible(self.distribution.logpmf(self.counts))

    def ranks(self, tie_breaks: Floats) -> Floats:
        """The chance of a smaller count than each. Equal ones are split by `tie_breaks`, in (0, 1)."""
        with quiet():
            return self.distribution.cdf(self.counts - 1) + tie_breaks * self.distribution.pmf(self.counts)


@dataclass(frozen=True)
class GapPredictions:
    log_hazards: Floats  # at each failure
    exposures: Floats  # the hazard accumulated in each gap, and after the last failure

    def log_likelihood(self) -> Floats:
        """The quiet time before the end goes with the last failure."""
        with quiet():
            terms = self.log_hazards - self.exposures[:, :-1]
            terms[:, -1] -= self.exposures[:, -1]
        return _possible(terms)

    def ranks(self, tie_breaks: Floats) -> Floats:
        return -np.expm1(-self.exposures[:, :-1])


Predictions = CountPredictions | GapPredictions
