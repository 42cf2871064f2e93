"""Poisson counts whose log rates are Gaussian beforehand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from bayesrel._common.result import Floats
from bayesrel._models.arrays import Values

_STEPS = 60


@dataclass(frozen=True)
class Cells:
    """``counts ~ Poisson(exposure × exp(design @ latent))``, with ``latent ~ Normal(mean, covariance)``."""

    counts: Floats
    exposure: Floats
    design: Floats
    mean: Floats
    covariance: Floats

    def expected(self, latent: Floats) -> Floats:
        return self.exposure * np.exp(np.minimum(latent @ self.design.T, 300))

    def log_likelihood(self, latent: Floats) -> Floats:
        """At each row of `latent`."""
        constant = self.counts @ np.log(self.exposure) - gammaln(self.counts + 1).sum()
        return latent @ (self.counts @ self.design) - self.expected(latent).sum(axis=-1) + constant

    def laplace(self, start: Floats | None = None) -> tuple[Floats, Floats]:
        """The posterior's peak, by Newton's method, and the inverse of its curvature there."""
        precision = np.linalg.inv(self.covariance)

        def curvature(expected: Floats) -> Floats:
            return precision + self.design.T * expected @ self.design

        if (latent := start) is None:  # least squares on the log rates seen
            padded = self.counts + 0.3
            pull = precision @ self.mean + padded * np.log(padded / self.exposure) @ self.design
            latent = np.linalg.solve(curvature(padded), pull)
        for _ in range(_STEPS):
            expected = self.expected(latent)
            slope = (self.counts - expected) @ self.design - precision @ (latent - self.mean)
            step = np.linalg.solve(curvature(expected), slope)
            # A full step up an exponential can overshoot by any amount.
            latent = latent + step / max(1, np.max(self.design @ step, initial=0))
            if step @ slope < 1e-10:
                break
        return latent, np.linalg.inv(curvature(self.expected(latent)))

    @cached_property
    def approximation(self) -> tuple[Floats, Floats]:
        """What `laplace` returns, computed once."""
        return self.laplace()

    def informed(self, mean: Floats, covariance: Floats, across: Floats) -> tuple[Floats, Floats]:
        """The `mean` and `covariance` of other Gaussian values given the counts, by Laplace's method.

        `across` is their covariance with the latent values beforehand.
        """
        peak, spread = self.approximation
        gain = np.linalg.solve(self.covariance, across.T).T
        return mean + gain @ (peak - self.mean), covariance - gain @ (self.covariance - spread) @ gain.T


def renewed(known: tuple[Floats, Floats], usual: Floats, share: float) -> tuple[Floats, Floats]:
    """A `known` mean and covariance, once a `share` of the values is drawn anew from Normal(0, `usual`)."""
    mean, covariance = known
    return mean * (1 - share) ** 0.5, covariance + share * (usual - covariance)


def log_evidence(cells: Cells, peak: Floats, covariance: Floats) -> float:
    """By Laplace's method."""
    misfit = (peak - cells.mean) @ np.linalg.solve(cells.covariance, peak - cells.mean)
    volume = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(cells.covariance)[1]
    return float(cells.log_likelihood(peak) + (volume - misfit) / 2)


def named_columns(latent: Floats) -> dict[str, Floats]:
    """Rows of latent values in the form that every model's draws have."""
    return {f"log_rate_{i}": column for i, column in enumerate(latent.T)}


def latent_rows(p: Values) -> Floats:
    return np.concatenate(list(p.values()), axis=1)
