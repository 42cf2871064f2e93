"""Poisson counts whose log rates are, beforehand, a mixture of Gaussians.

A component of the mixture is a state: one of a few covariances, with one of many means.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, logsumexp, softmax

from bayesrel._common.result import Floats
from bayesrel._models.arrays import Array

States = NDArray[np.intp]  # places in the flattened table of states


@dataclass(frozen=True)
class Filtered:
    """Each state's Gaussian belief in the log rates, once the counts were taken in one after another.

    The leading axes are those of the states. The belief's covariance is the prior's, less `gains` times
    its own transpose.
    """

    order: Array  # of the counts, which the last axis of the fields after `gains` follows
    means: Array  # after all the counts
    gains: Array  # a row for each count
    log_chances: Array  # of each count, given those before it
    centres: Array  # of each count's log rate, given the counts before it
    variances: Array  # of the same
    expected: Array  # failures at the peak of each update, which is the count's precision


def _peak_of_update(xp: ModuleType, centre: Array, variance: Array, count: Array) -> Array:
    """The log of the failures expected at the peak of a Gaussian times a Poisson likelihood.

    With w the variance times those failures, w + log w is known: this is Wright's omega function.
    """
    known = centre + variance * count + xp.log(variance)
    log_w = xp.where(known > 1, xp.log(xp.maximum(known, 1)), known)
    for _ in range(4):  # Newton's method, which starts above the root and stays there
        w = xp.exp(log_w)
        log_w = log_w - (w + log_w - known) / (w + 1)
    return log_w - xp.log(variance)


def filtered(
    xp: ModuleType, means: Array, covariances: Array, counts: Array, exposure: Array, *, in_time: bool = False
) -> Filtered:
    """Assumed-density filtering of all states at once. `xp` is NumPy, or JAX's copy of it.

    `means` run over covariance, course and bin. Bins beyond the counts are forecast. Each update is
    Laplace's, with its mean corrected for skew. The chances leave out the factorials of the counts.
    Large counts are nearly Gaussian, so the error is least if they go first. They do, unless `in_time`.
    """
    order = np.arange(len(counts)) if in_time else xp.argsort(-counts, stable=True)
    gains = xp.zeros((*means.shape[:2], 0, means.shape[2]))
    steps = []
    for i in order:
        across = covariances[:, None, i] - (gains[:, :, None, :, i] @ gains)[:, :, 0]
        centre, variance = means[..., i], across[..., i]
        log_centre = centre + xp.log(exposure[i])
        log_peak = _peak_of_update(xp, log_centre, variance, counts[i])
        expected = xp.exp(log_peak)
        narrowing = 1 + variance * expected
        moved = log_peak - log_centre
        log_chance = counts[i] * log_peak - expected - moved**2 / (2 * variance) - xp.log(narrowing) / 2
        skew = expected * (variance / narrowing) ** 2 / 2
        means = means + across * ((moved - skew) / variance)[..., None]
        gain = across * xp.sqrt(expected / narrowing + 1e-300)[..., None]
        gains = xp.concatenate([gains, gain[:, :, None]], axis=2)
        steps.append((log_chance, centre, variance, expected))
    return Filtered(order, means, gains, *(xp.stack(column, axis=-1) for column in zip(*steps, strict=True)))


@dataclass(frozen=True)
class MixedCells:
    """``counts ~ Poisson(exposure × exp(log_rates))``.

    With chance ``exp(log_chances[r, c])``, ``log_rates ~ Normal(means[r, c], covariances[r])``.
    """

    counts: Floats
    exposure: Floats
    means: Floats
    covariances: Floats
    log_chances: Floats

    @classmethod
    def of_one_state(cls, counts: Floats, exposure: Floats, mean: Floats, covariance: Floats) -> MixedCells:
        return cls(counts, exposure, mean[None, None], covariance[None], np.zeros((1, 1)))

    def expected(self, log_rates: Floats) -> Floats:
        return self.exposure * np.exp(np.minimum(log_rates, 300))

    def log_likelihood(self, log_rates: Floats) -> Floats:
        """At each row of `log_rates`."""
        constant = self.counts @ np.log(self.exposure) - gammaln(self.counts + 1).sum()
        return log_rates @ self.counts - self.expected(log_rates).sum(axis=-1) + constant

    @cached_property
    def filtered(self) -> Filtered:
        return filtered(np, self.means, self.covariances, self.counts, self.exposure)

    @cached_property
    def _log_joint_with_counts(self) -> Floats:
        """Of each state and all the counts, from the filter."""
        return self.log_chances + self.filtered.log_chances.sum(axis=-1) - gammaln(self.counts + 1).sum()

    @property
    def log_evidence(self) -> float:
        """As the filter approximates it."""
        return float(logsumexp(self._log_joint_with_counts))

    @property
    def state_chances(self) -> Floats:
        """Each state's chance given the counts, as the filter approximates it."""
        return np.exp(self._log_joint_with_counts - self.log_evidence)

    def one_step_ahead(self) -> tuple[Floats, Floats, Floats]:
        """By state, the chance, centre and spread of each count's log mean, given those before it."""
        belief = filtered(np, self.means, self.covariances, self.counts, self.exposure, in_time=True)
        log_chances = (
            self.log_chances[..., None] + np.cumsum(belief.log_chances, axis=-1) - belief.log_chances
        )
        chances = np.exp(log_chances - logsumexp(log_chances, axis=(0, 1)))
        centres, spreads = belief.centres + np.log(self.exposure), np.sqrt(belief.variances)
        flat = -1, len(self.counts)
        return chances.reshape(flat), centres.reshape(flat), spreads.reshape(flat)

    @cached_property
    def factors(self) -> Floats:
        """The Cholesky factor of each covariance."""
        return np.linalg.cholesky(self.covariances)

    @cached_property
    def quadratic_form(self) -> dict[str, Floats]:
        """The numbers of `log_joint`. Log rates count from a `centre`, so that no digits cancel."""
        whitening = np.linalg.inv(self.factors)
        centre = np.exp(self.log_chances).ravel() @ self.means.reshape(self.log_chances.size, -1)
        white_means = (self.means - centre) @ whitening.transpose(0, 2, 1)
        log_volumes = np.log(np.sqrt(2 * np.pi) * np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return {
            "centre": centre,
            "whitening": whitening,
            "white_means": white_means,
            "heights": self.log_chances - log_volumes[:, None] - (white_means**2).sum(axis=2) / 2,
        }

    def log_joint(self, log_rates: Floats) -> Floats:
        """The log prior density of each row of `log_rates` together with each state, a column each."""
        form = self.quadratic_form
        white = (log_rates - form["centre"]) @ form["whitening"].transpose(0, 2, 1)
        joint = white @ form["white_means"].transpose(0, 2, 1)
        joint += form["heights"][:, None] - (white**2).sum(axis=2, keepdims=True) / 2
        return joint.transpose(1, 0, 2).reshape(len(log_rates), -1)

    def log_joint_with(self, state: int, log_rates: Floats) -> Floats:
        """One column of `log_joint`."""
        form, (covariance, course) = self.quadratic_form, divmod(state, self.means.shape[1])
        white = (log_rates - form["centre"]) @ form["whitening"][covariance].T
        pull = white @ form["white_means"][covariance, course]
        return form["heights"][covariance, course] + pull - (white**2).sum(axis=1) / 2

    def prior_slope(self, log_rates: Floats) -> Floats:
        """The gradient of `log_prior` at each row."""
        form, joint = self.quadratic_form, self.log_joint(log_rates)
        chances = softmax(joint, axis=1).reshape(-1, *self.log_chances.shape).transpose(1, 0, 2)
        white = (log_rates - form["centre"]) @ form["whitening"].transpose(0, 2, 1)
        pulls = chances @ form["white_means"] - chances.sum(axis=2, keepdims=True) * white
        return (pulls @ form["whitening"]).sum(axis=0)

    def log_prior(self, log_rates: Floats) -> Floats:
        """The log prior density of each row, with the state summed out."""
        return logsumexp(self.log_joint(log_rates), axis=1)

    def states_given(self, log_rates: Floats, levels: Floats) -> States:
        """For each row of `log_rates`, the state at its own of the uniform `levels` of their posterior."""
        joint = self.log_joint(log_rates)
        running = np.cumsum(np.exp(joint - joint.max(axis=1, keepdims=True)), axis=1)
        return (running < levels[:, None] * running[:, -1:]).sum(axis=1)

    def prior_draws(self, count: int, rng: np.random.Generator) -> Floats:
        """`count` rows of log rates."""
        states = rng.choice(self.log_chances.size, count, p=np.exp(self.log_chances).ravel())
        covariance, course = np.unravel_index(states, self.log_chances.shape)
        noise = rng.standard_normal((count, len(self.counts), 1))
        return self.means[covariance, course] + (self.factors[covariance] @ noise)[..., 0]


@dataclass(frozen=True)
class Sequel:
    """The prior of later bins' log rates, given the log rates of some `MixedCells` and their state (r, c).

    The course is drawn with the chances ``course_chances[c]``. The log rates are then Gaussian about
    ``centres[r] + courses[course] + (log_rates − means[r, c]) @ gains[r]``, with ``covariances[r]``.
    """

    widths: Floats
    course_chances: Floats
    courses: Floats
    centres: Floats
    gains: Floats
    covariances: Floats
