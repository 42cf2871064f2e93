"""Hamiltonian chains for Poisson counts with latent log rates, in coordinates that are nearly round."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._inference.posterior.diagnostics import Diagnostics, of_chains
from bayesrel._models.likelihood.cells import Cells, named_columns

_LEAST_CHAINS, _CHAIN_LENGTH = 16, 80
_DIVERGENT = 1000  # the error in energy at which PyMC and Stan count a divergence


class _Attempt(NamedTuple):
    leaps: int
    thinning: int
    warmup: int


# A later attempt runs only if the diagnostics reject the one before.
_ATTEMPTS = (_Attempt(4, 1, 12), _Attempt(10, 2, 30), _Attempt(30, 4, 60))


class Round(Protocol):
    """A posterior in white coordinates, where it is close to a standard normal. Points are rows."""

    def latent(self, white: Floats) -> Floats: ...

    def log_density(self, white: Floats) -> Floats: ...

    def excess_slope(self, white: Floats) -> Floats:
        """The slope of the log density, less that of a standard normal."""


@dataclass(frozen=True)
class Whitened:
    """The posterior of `cells` in coordinates where it is close to a standard normal."""

    cells: Cells
    centre: Floats
    scale: Floats
    precision: Floats  # of the prior

    @classmethod
    def of(cls, cells: Cells) -> Whitened:
        peak, covariance = cells.laplace()
        # The posterior is skewed towards low rates, so its mean lies below its peak.
        spread = np.einsum("ij,jk,ik->i", cells.design, covariance, cells.design)
        centre = peak - covariance @ (cells.expected(peak) * spread @ cells.design) / 2
        return cls(cells, centre, np.linalg.cholesky(covariance), np.linalg.inv(cells.covariance))

    def latent(self, white: Floats) -> Floats:
        return self.centre + white @ self.scale.T

    def log_density(self, white: Floats) -> Floats:
        offset = (latent := self.latent(white)) - self.cells.mean
        misfit = (offset @ self.precision * offset).sum(axis=1)
        return self.cells.log_likelihood(latent) - misfit / 2

    @cached_property
    def _single(self) -> list[Floats]:
        cells, pull = self.cells, self.precision @ self.scale
        logs = np.log(cells.exposure) + cells.design @ self.centre
        parts = (
            cells.design @ self.scale,
            logs,
            cells.counts,
            self.scale.T @ pull - np.eye(len(pull)),
            (self.centre - cells.mean) @ pull,
        )
        return [part.astype(np.float32) for part in parts]

    def excess_slope(self, white: Floats) -> Floats:
        """In single precision, for speed. It only steers proposals, so its error cannot bias the draws."""
        (design, logs, counts, curvature, pull), white = self._single, white.astype(np.float32)
        return (counts - np.exp(white @ design.T + logs)) @ design - white @ curvature - pull


@np.errstate(all="ignore")
def _transition(
    posterior: Round, white: Floats, height: Floats, leaps: int, rng: np.random.Generator
) -> tuple[Floats, Floats, int]:
    """One Hamiltonian step from each point: the new points, their log densities, and the divergences.

    Motion under a standard normal is a rotation, which is followed exactly; only the rest is integrated
    (Shahbaba and others, "Split Hamiltonian Monte Carlo"). A quarter turn then gives an independent draw.
    """
    stride = rng.uniform(0.35, 0.65, (len(white), 1)) * np.pi / leaps
    half_turn = np.exp(-0.5j * stride)
    first = rng.standard_normal(white.shape)
    state = white + 1j * first  # position and momentum
    for _ in range(leaps):
        state *= half_turn
        state.imag += stride * posterior.excess_slope(state.real)
        state *= half_turn
    trial_height = posterior.log_density(state.real)
    gain = trial_height - height - (state.imag**2 - first**2).sum(axis=1) / 2
    taken = np.log(rng.random(len(white))) < gain
    divergences = int(np.count_nonzero(~(gain > -_DIVERGENT)))
    return np.where(taken[:, None], state.real, white), np.where(taken, trial_height, height), divergences


def _run(posterior: Round, white: Floats, attempt: _Attempt, rng: np.random.Generator) -> tuple[Floats, int]:
    """Rows of latent values, a chain from each row of `white` in turn; and the divergences after warm-up."""
    height, kept, divergences = posterior.log_density(white), [], 0
    for _ in range(attempt.warmup):
        white, height, _ = _transition(posterior, white, height, attempt.leaps, rng)
    for _ in range(_CHAIN_LENGTH * attempt.thinning):
        white, height, diverged = _transition(posterior, white, height, attempt.leaps, rng)
        divergences += diverged
        kept.append(white)
    return posterior.latent(np.concatenate(np.stack(kept[:: attempt.thinning], axis=1))), divergences


def chains_on(
    posterior: Round, starts: Callable[[int], Floats], draws: int, rng: np.random.Generator, error: float
) -> tuple[Floats, Diagnostics]:
    """Rows of latent values from many short Hamiltonian chains, side by side, and their diagnostics.

    `starts` gives the first points of so many chains. `error` is that of the log evidence.
    """
    chains = max(math.ceil(draws / _CHAIN_LENGTH), _LEAST_CHAINS)
    for attempt in _ATTEMPTS:
        latent, divergences = _run(posterior, starts(chains), attempt, rng)
        diagnostics = of_chains(named_columns(latent), divergences, error, chains, short=True)
        if diagnostics.ok:
            break
    return rng.permutation(latent)[:draws], diagnostics


def chain_cells(cells: Cells, draws: int, rng: np.random.Generator) -> tuple[Floats, Diagnostics]:
    """What `chains_on` returns, for the posterior of `cells`."""

    def starts(chains: int) -> Floats:
        return rng.standard_normal((chains, len(cells.mean))) / 2  # one that starts far out may stick there

    return chains_on(Whitened.of(cells), starts, draws, rng, 0.0)
