"""A curve whose level drifts and whose failures come in bursts: a Poisson-gamma discount filter.

After Smith and Miller, "A non-Gaussian state space model and application to prediction of records",
and Harvey and Fernandes, "Time series models for count or qualitative observations".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._data.records import Data, FailureCounts
from .._result import Floats
from .arrays import NUMPY, Array, Namespace, Values, quiet
from .base import Model
from .curve import Curve, CurveProcess
from .distributions import negative_binomial_log_mass
from .parameters import Parameter
from .process import MOST_EXPECTED, Process
from .terms import Terms

BINS = 40
# The future moves in steps that start as long as a bin and grow, to reach 50 times the span of the data.
_FUTURE_STEPS = np.cumsum(1.1 ** np.arange(56)) / BINS


@dataclass(frozen=True)
class Tuning:
    level_shape: float = 2.0  # left alone, the level is Gamma(level_shape, level_shape)
    shape_weight: float = 1.0  # of the default priors on the curve's shape
    total_weight: float = 1.0  # of the default prior on its total
    odds: float = 1.0  # of the curve in an average


class Drifting(Model):
    def __init__(self, curve: Curve, tuning: Tuning) -> None:
        self.curve, self.tuning, self.level_shape = curve, tuning, tuning.level_shape
        self.name, self.total, self.bounded = curve.name, curve.total, curve.bounded
        self.log_growth = curve.log_growth
        self._prior_odds, self._total_kind = tuning.odds, curve._total_kind._powered(tuning.total_weight)
        self.parameters = {name: kind._powered(tuning.shape_weight) for name, kind in curve.parameters.items()}
        self.parameters["drift_rate"] = Parameter.rate(10.0, 1.0)  # the level forgets in a tenth of the span
        self.parameters["burstiness"] = Parameter.number(np.exp(-1), 1.5)  # variance over mean, less one

    def __reduce__(self) -> tuple[Any, ...]:
        return Drifting, (self.curve, self.tuning)

    def _observed(self, data: Data) -> FailureCounts:
        return data._binned(BINS)

    def _terms(self, data: Data, size: int | None = None) -> Terms:
        bins = self._observed(data)
        return {
            "stops": bins.times,
            "counts": bins.counts * 1.0,
            "failures": float(data.failures),
            "end": data.end,
        }

    def _filter(self, xp: Namespace, terms: Terms, p: Values) -> tuple[Array, Array, Array]:
        """The curve's failures in each bin, and the level's gamma shape and rate just before it."""
        log_steps = self.curve._log_steps(xp, terms["stops"], p)
        steps = p[self.curve.total] * xp.exp(xp.where(log_steps > -600, log_steps, -600))
        shape, rate = (
            self.level_shape
            + xp.discounted_past(amount, terms["stops"], p["drift_rate"]) / (1 + p["burstiness"])
            for amount in (terms["counts"], steps)
        )
        return steps, shape, rate

    def _predictive(self, xp: Namespace, terms: Terms, p: Values) -> tuple[Array, Array]:
        """Each count's mean given those before it, and its variance over its mean, less one."""
        steps, shape, rate = self._filter(xp, terms, p)
        return steps * shape / rate, p["burstiness"] + steps / rate

    def _log_likelihood(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        return xp.total(negative_binomial_log_mass(xp, terms["counts"], *self._predictive(xp, terms, p)))

    def _count_distribution(self, data: FailureCounts, p: Values) -> Any:
        from scipy.stats import nbinom

        mean, excess = self._predictive(NUMPY, self._terms(data), p)
        return nbinom(mean / excess, 1 / (1 + excess))

    def _process(self, p: Values, data: Data | None = None, seed: int = 0) -> Process:
        trend = CurveProcess(self.curve, p, data.end if data else 0.0)
        if data is None:
            return trend
        terms = self._terms(data)
        with quiet():
            steps, shape, rate = (array[:, -1] for array in self._filter(NUMPY, terms, p))
        weight = 1 / (1 + p["burstiness"][:, 0])
        belief = shape + terms["counts"][-1] * weight, rate + steps * weight
        return self._path(trend, np.append(data.end, data.end * (1 + _FUTURE_STEPS)), belief, seed)

    def _replay(self, p: Values, end: float, seed: int) -> Process:
        trend = CurveProcess(self.curve, p, 0.0)
        fresh = np.full(trend.draws, self.level_shape)
        return self._path(trend, np.linspace(0, end, BINS + 1), (fresh, fresh), seed)

    def _path(self, trend: CurveProcess, knots: Floats, belief: tuple[Floats, Floats], seed: int) -> Process:
        """Give each draw its own future, by running the filter on simulated counts."""
        rng, (shape, rate), rest = np.random.default_rng(seed), belief, self.level_shape
        forgetting, burstiness = trend.p["drift_rate"][:, 0], trend.p["burstiness"][:, 0]
        steps = np.clip(np.diff(trend.mean(knots[None])), 0, MOST_EXPECTED)
        level, levels = rng.gamma(shape) / rate, np.empty_like(steps)
        for i, length in enumerate(np.diff(knots)):
            kept = np.clip(np.exp(-forgetting * length), 1e-9, 1 - 1e-9)
            # Thinning by a beta and topping up with a gamma leaves the level exactly as the filter believes it.
            amount = level * rate * rng.beta(kept * shape, (1 - kept) * shape) + rng.gamma((1 - kept) * rest)
            shape, rate = kept * shape + (1 - kept) * rest, kept * rate + (1 - kept) * rest
            levels[:, i] = level = amount / rate
            shape = shape + _bursty(level * steps[:, i], burstiness, rng) / (1 + burstiness)
            rate = rate + steps[:, i] / (1 + burstiness)
        return DriftingProcess(trend, knots, levels)


def _bursty(expected: Floats, burstiness: Floats, rng: np.random.Generator) -> Floats:
    return rng.poisson(np.minimum(rng.gamma(expected / burstiness) * burstiness, MOST_EXPECTED)) * 1.0


class DriftingProcess(Process):
    """The curve's intensity times a level that is constant between knots, and 1 outside them."""

    def __init__(self, trend: CurveProcess, knots: Floats, levels: Floats) -> None:
        self.trend, self.breaks, self.now, self.draws = trend, knots, trend.now, trend.draws
        self.burstiness = trend.p["burstiness"]
        self.levels = np.pad(levels, ((0, 0), (1, 1)), constant_values=1)
        # On each stretch m = offset + level × trend, with offsets that keep m continuous.
        self.offsets = np.pad(
            np.cumsum(-np.diff(self.levels) * trend.mean(knots[None]), axis=1), ((0, 0), (1, 0))
        )
        self.row_starts = np.arange(self.draws)[:, None] * self.levels.shape[1]

    def _stretch(self, t: Floats) -> Any:
        return self.row_starts + np.searchsorted(self.breaks, t, side="right")

    def mean(self, t: Floats) -> Floats:
        stretch = self._stretch(t)
        with quiet():
            return self.offsets.take(stretch) + self.levels.take(stretch) * self.trend.mean(t)

    def intensity(self, t: Floats) -> Floats:
        return self.levels.take(self._stretch(t)) * self.trend.intensity(t)

    @property
    def total(self) -> Floats:
        return self.offsets[:, -1:] + self.trend.total

    def counts(self, times: Floats, rng: np.random.Generator, enough: float = np.inf) -> Floats:
        return np.cumsum(_bursty(self._expected_steps(times), self.burstiness, rng), axis=1)

    def faults_left(self, rng: np.random.Generator) -> Floats:
        expected = self.expected_left()
        found = _bursty(np.minimum(expected, MOST_EXPECTED), self.burstiness[:, 0], rng)
        return np.where(expected < MOST_EXPECTED, found, expected)

    def look_ahead(self, until: float, counts: Floats, rng: np.random.Generator) -> tuple[Floats, Process]:
        size = np.maximum(self._expected_steps(np.array([until])) / self.burstiness, 1e-300)
        return special.betainc(size, counts + 1, 1 / (1 + self.burstiness)), self
