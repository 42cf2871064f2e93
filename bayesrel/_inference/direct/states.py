"""The fast path for Poisson counts whose log rates are a mixture of Gaussians.

Each state that matters gets a Laplace approximation, which only proposes points. They are weighed against
the true posterior; where few of them count, Hamiltonian chains go on from them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._inference.posterior.diagnostics import Diagnostics, of_integral
from bayesrel._models.likelihood.mixed_cells import MixedCells, States

from .hamiltonian import chains_on
from .importance import effective_size, even_picks

_LEAST_POINTS, _POINTS_A_DRAW = 2048, 3
_LEAST_CHANCE = 1e-5  # of a state that is proposed at all
_FLATTENING = 0.8  # a power of the filter's chances, since it may underrate a state
_STEPS = 40


def _laplace(cells: MixedCells, states: States) -> tuple[Floats, Floats]:
    """Each state's posterior centre and the Cholesky factor of its covariance, by Newton's method."""
    covariance, course = np.unravel_index(states, cells.log_chances.shape)
    means, precisions = cells.means[covariance, course], np.linalg.inv(cells.covariances)[covariance]
    peaks, unit = cells.filtered.means[covariance, course], np.eye(len(cells.counts))
    for _ in range(_STEPS):
        expected = cells.expected(peaks)
        slopes = cells.counts - expected - np.einsum("sij,sj->si", precisions, peaks - means)
        steps = np.linalg.solve(precisions + expected[:, None] * unit, slopes[..., None])[..., 0]
        # A full step up an exponential can overshoot by any amount.
        peaks = peaks + steps / np.maximum(1, steps.max(axis=1, keepdims=True))
        if (steps * slopes).sum(axis=1).max() < 1e-4:
            break
    expected = cells.expected(peaks)
    spreads = np.linalg.inv(precisions + expected[:, None] * unit)
    # The posterior is skewed towards low rates, so its mean lies below its peak.
    skews = np.einsum("sij,sj,sjj->si", spreads, expected, spreads) / 2
    return peaks - skews, np.linalg.cholesky(spreads)


@dataclass(frozen=True)
class WeighedStates:
    """Rows of log rates, each proposed for one state and weighed against the posterior of both."""

    cells: MixedCells
    log_rates: Floats
    weights: Floats
    log_evidence: float

    @classmethod
    def of(cls, cells: MixedCells, draws: int, rng: np.random.Generator) -> WeighedStates:
        chances = cells.state_chances.ravel()
        states = np.flatnonzero(chances > _LEAST_CHANCE)
        shares = chances[states] ** _FLATTENING / (chances[states] ** _FLATTENING).sum()
        pairs = np.ceil(shares * max(_LEAST_POINTS, _POINTS_A_DRAW * draws) / 2).astype(int)
        points, log_weights = [], []
        for state, count, centre, scale in zip(states, pairs, *_laplace(cells, states), strict=True):
            half = rng.standard_normal((count, len(centre)))
            white = np.concatenate([half, -half])  # mirrored, which halves the noise
            points.append(centre + white @ scale.T)
            log_volume = np.log(math.sqrt(2 * math.pi) * np.diag(scale)).sum()
            log_proposal = math.log(len(white)) - log_volume - (white**2).sum(axis=1) / 2
            log_weights.append(cells.log_joint_with(int(state), points[-1]) - log_proposal)
        log_rates = np.concatenate(points)
        logs = np.concatenate(log_weights) + cells.log_likelihood(log_rates)
        weights = np.exp(logs - logs.max())
        return cls(cells, log_rates, weights, float(logs.max() + np.log(weights.sum())))

    @property
    def error(self) -> float:
        """The standard error of the log evidence, as if the points were independent."""
        return math.sqrt(max(1 / effective_size(self.weights) - 1 / len(self.weights), 0))

    def picks(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows in random order. Picking evenly along the latest rates lowers the noise of the future."""
        order = np.argsort(self.log_rates[:, -3:].sum(axis=1))
        return self.log_rates[even_picks(self.weights, order, count, rng)]

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """The posterior's mean, and the Cholesky factor of its covariance."""
        covariance = np.atleast_2d(np.cov(self.log_rates.T, aweights=self.weights**0.9, ddof=0))
        return np.average(self.log_rates, axis=0, weights=self.weights), np.linalg.cholesky(covariance)


@dataclass(frozen=True)
class _Summed:
    """The posterior with the state summed out, in coordinates where its covariance is the unit matrix."""

    cells: MixedCells
    centre: Floats
    scale: Floats

    def latent(self, white: Floats) -> Floats:
        return self.centre + white @ self.scale.T

    def log_density(self, white: Floats) -> Floats:
        log_rates = self.latent(white)
        return self.cells.log_likelihood(log_rates) + self.cells.log_prior(log_rates)

    def excess_slope(self, white: Floats) -> Floats:
        log_rates = self.latent(white)
        slope = self.cells.counts - self.cells.expected(log_rates) + self.cells.prior_slope(log_rates)
        return slope @ self.scale + white


def sample_states(cells: MixedCells, draws: int, rng: np.random.Generator) -> tuple[Floats, Diagnostics]:
    """Rows of log rates from the posterior, and their diagnostics."""
    points = WeighedStates.of(cells, draws, rng)
    effective = effective_size(points.weights)
    if effective >= draws:
        return points.picks(draws, rng), of_integral(effective, draws, points.error)
    centre, scale = points.moments

    def starts(chains: int) -> Floats:
        return np.linalg.solve(scale, (points.picks(chains, rng) - centre).T).T

    return chains_on(_Summed(cells, centre, scale), starts, draws, rng, points.error)
