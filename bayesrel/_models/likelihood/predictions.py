"""The data one observation at a time, each given those before it. Results have a row per draw."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesrel._common.random import negative_binomial
from bayesrel._common.result import Floats
from bayesrel._models.arrays import NUMPY, quiet
from bayesrel._models.priors.distributions import negative_binomial_log_mass


def _possible(terms: Floats) -> Floats:
    return np.where(np.isnan(terms), -np.inf, terms)


@dataclass(frozen=True)
class PoissonLogNormal:
    """Poisson counts whose log means are mixtures of normals, a column each, the same in all `rows`."""

    chances: Floats  # a row for each normal
    centres: Floats
    spreads: Floats
    rows: int

    def cdf(self, counts: Floats) -> Floats:
        # A count is at most k just when the (k + 1)-th arrival of a unit process comes after the mean.
        levels = (np.arange(64)[:, None] + 0.5) / 64
        arrivals = special.gammaincinv(np.maximum(counts, 0) + 1, levels)
        by_normal = special.ndtr((np.log(arrivals)[:, None] - self.centres) / self.spreads).mean(axis=0)
        chances = (self.chances * by_normal).sum(axis=0)
        return np.tile(chances * (counts >= 0), (self.rows, 1))

    def pmf(self, counts: Floats) -> Floats:
        return np.maximum(self.cdf(counts) - self.cdf(counts - 1), 1e-300)

    def logpmf(self, counts: Floats) -> Floats:
        return np.log(self.pmf(counts))


@dataclass(frozen=True)
class NegativeBinomial:
    """Counts with this `mean`, and 1 + `excess` times a Poisson's variance. SciPy's is slow to import."""

    mean: Floats
    excess: Floats

    def cdf(self, counts: Floats) -> Floats:
        chances = special.betainc(self.mean / self.excess, np.maximum(counts, 0) + 1, 1 / (1 + self.excess))
        return chances * (counts >= 0)

    def pmf(self, counts: Floats) -> Floats:
        return np.exp(self.logpmf(counts))

    def rvs(self, random_state: np.random.Generator) -> Floats:
        return negative_binomial(random_state, self.mean, self.excess)

    def logpmf(self, counts: Floats) -> Floats:
        return negative_binomial_log_mass(NUMPY, counts, self.mean, self.excess)


@dataclass(frozen=True)
class CountPredictions:
    distribution: Any  # like SciPy's, with a column per interval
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
