"""A curve whose level drifts and whose failures come in bursts: a Poisson-gamma discount filter.

After Smith and Miller, "A non-Gaussian state space model and application to prediction of records",
and Harvey and Fernandes, "Time series models for count or qualitative observations".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.records import Data, FailureCounts, binned
from .._result import Floats
from .arrays import NUMPY, Array, Namespace, Values, quiet, rows
from .base import Model
from .curve import Curve, CurveProcess
from .distributions import negative_binomial_log_mass
from .levels import Level, simulate_levels
from .parameters import Parameter
from .process import Mixture, Process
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
        self._prior_odds = tuning.odds
        self.parameters = {
            name: kind._powered(tuning.shape_weight) for name, kind in curve.parameters.items()
        }
        self.parameters["drift_rate"] = Parameter.rate(10.0, 1.0)  # the level forgets in a tenth of the span
        self.parameters["burstiness"] = Parameter.number(np.exp(-1), 1.5)  # variance over mean, less one

    def __reduce__(self) -> tuple[Any, ...]:
        return Drifting, (self.curve, self.tuning)

    def _total_kind(self) -> Parameter:
        return self.curve._total_kind()._powered(self.tuning.total_weight)

    def _observed(self, data: Data) -> FailureCounts:
        return binned(data, BINS)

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

    def _belief(self, data: Data, p: Values) -> tuple[Floats, Floats]:
        """The level's gamma shape and rate after the last bin."""
        terms = self._terms(data)
        with quiet():
            steps, shape, rate = (array[:, -1] for array in self._filter(NUMPY, terms, p))
        weight = 1 / (1 + p["burstiness"][:, 0])
        return shape + terms["counts"][-1] * weight, rate + steps * weight

    def _process(self, p: Values, data: Data | None = None) -> Process:
        return (
            drifting_future([(self, p)], data, np.random.default_rng(0))
            if data
            else CurveProcess(self.curve, p, 0.0)
        )

    def _replay(self, p: Values, end: float, rng: np.random.Generator) -> Process:
        fresh = np.full(rows(p), self.level_shape)
        knots = np.linspace(0, end, BINS + 1)
        return simulate_levels(self._process(p), knots, Level(fresh, fresh, fresh), p, 0, rng)


def drifting_future(
    parts: Sequence[tuple[Drifting, Values]], data: Data, rng: np.random.Generator
) -> Process:
    """The future of draws from one drifting curve or several, simulated together."""
    trend = Mixture([CurveProcess(model.curve, p, data.end) for model, p in parts])
    shapes, rates = zip(*(model._belief(data, p) for model, p in parts), strict=True)
    at_rest = [np.full(rows(p), model.level_shape) for model, p in parts]
    shared = {name: np.concatenate([p[name] for _, p in parts]) for name in ("drift_rate", "burstiness")}
    level = Level(*map(np.concatenate, (shapes, rates, at_rest)))
    return simulate_levels(
        trend, data.end * np.append(1, 1 + _FUTURE_STEPS), level, shared, data.failures, rng
    )
