"""Non-homogeneous Poisson processes: everything that follows from one curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.records import Data, FailureCounts, FailureTimes
from .._errors import InputError
from .._result import Floats
from .arrays import NUMPY, Array, Namespace, Values, columns, quiet, rows
from .base import Model, check_simulated
from .process import Process
from .terms import Terms, curve_terms

_TINY = 1e-300


class Curve(Model):
    """An NHPP with mean ``m(t) = total × G(t)``. Subclass it, and pass an instance wherever a model goes.

    Give `name`, `parameters`, and one of `log_survival` and `log_growth`. Each method takes an array
    namespace `xp` (``exp``, ``log``, ``expm1``, ``log1p``, ``sqrt``, ``where``, ``maximum``, ``log1mexp``,
    ``softplus``, ``gammaln``, ``log_ndtr``, ``log_gammainc``), times `t`, and the parameters `p` by name.

    Attributes
    ----------
    name : str
    parameters : dict of Parameter
        The parameters of G.
    total : str
        The name of the multiplier.
    bounded : bool
        Whether G rises to 1. Set it to False if G grows without limit.
    formula : str
        For people to read.
    """

    total: str = "theta"

    def log_survival(self, xp: Namespace, t: Array, p: Values) -> Array:
        """log(1 − G(t)): the log share of faults still hidden at `t`."""
        return xp.log1mexp(self.log_growth(xp, t, p))

    def log_growth(self, xp: Namespace, t: Array, p: Values) -> Array:
        """log G(t)."""
        return xp.log1mexp(self.log_survival(xp, t, p))

    def log_density(self, xp: Namespace, t: Array, p: Values) -> Array:
        """log G'(t). By default a central difference; a formula is faster and more exact."""
        return self._log_increment(xp, t * (1 - 1e-4), t * (1 + 1e-4), p) - xp.log(2e-4 * t)

    @property
    def _by_survival(self) -> bool:
        return type(self).log_survival is not Curve.log_survival

    def _tail(self, xp: Namespace, t: Array, p: Values) -> Array:
        """Whichever of the two logs the curve states itself: differences of that one keep their digits."""
        return self.log_survival(xp, t, p) if self._by_survival else self.log_growth(xp, t, p)

    def _log_gap(self, xp: Namespace, early: Array, late: Array) -> Array:
        larger, smaller = (early, late) if self._by_survival else (late, early)
        return larger + xp.log1mexp(smaller - larger)

    def _log_increment(self, xp: Namespace, start: Array, stop: Array, p: Values) -> Array:
        """log(G(stop) − G(start))."""
        # Curves are never evaluated at 0, where log t would spoil PyTensor's gradient.
        early, late = self._tail(xp, xp.where(start > 0, start, stop / 2), p), self._tail(xp, stop, p)
        return xp.where(
            start > 0, self._log_gap(xp, early, late), xp.log1mexp(late) if self._by_survival else late
        )

    def _log_steps(self, xp: Namespace, stops: Array, p: Values) -> Array:
        """The log increments over adjoining intervals, the first of which starts at 0."""
        tail = self._tail(xp, stops, p)
        return xp.join(self.log_growth(xp, stops[:1], p), self._log_gap(xp, tail[..., :-1], tail[..., 1:]))

    def _check(self, data: Data) -> None:
        if data.kind == "times" and data.times[0] == 0:
            trial = columns(
                {name: kind._prior(1, 1.0).quantile([0.3, 0.7]) for name, kind in self.parameters.items()}
            )
            with quiet():
                if not np.isfinite(self.log_density(NUMPY, np.zeros(1), trial)).all():
                    raise InputError(
                        f"A failure lies at time 0, where the rate of {self.name} is zero or infinite. "
                        "Count time from an earlier start, or choose a model such as goel-okumoto."
                    )

    def _terms(self, data: Data, size: int | None = None) -> Terms:
        return curve_terms(data, size)

    def _log_shape(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        """The part of the log-likelihood that does not depend on the total."""
        if "times" in terms:
            return xp.total(terms["weights"] * self.log_density(xp, terms["times"], p))
        return (
            xp.total(terms["weights"] * self._log_increment(xp, terms["starts"], terms["stops"], p))
            + terms["constant"]
        )

    def _log_likelihood(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        log_total = xp.log(p[self.total])
        expected = xp.exp(log_total + self.log_growth(xp, terms["end"], p))
        return self._log_shape(xp, terms, p) + terms["failures"] * log_total - expected

    def _profile(self, terms: Terms, p: Values) -> tuple[Floats, Values]:
        n, log_found = terms["failures"], self.log_growth(NUMPY, terms["end"], p)
        value = self._log_shape(NUMPY, terms, p) + n * (np.log(n) - log_found - 1)
        # An optimiser would take rounding noise for a maximum.
        trusted = (log_found > -650) & self._keeps_digits(terms["end"], p)
        return np.where(trusted, value, -np.inf), p | {self.total: n * np.exp(-log_found)}

    def _keeps_digits(self, end: float, p: Values) -> Array:
        """Where the formula is accurate. Beyond that, one of the curve's `_limits` must stand in."""
        return True

    def _process(self, p: Values, data: Data | None = None) -> Process:
        return CurveProcess(self, p, data.end if data else 0.0)

    def _simulate(self, p: Values, end: float, rng: np.random.Generator) -> Floats:
        process = CurveProcess(self, p, 0.0)
        expected = process.mean(np.array([[end]])).item()
        check_simulated(expected)
        levels = np.sort(rng.uniform(0, expected, rng.poisson(expected)))[None]
        # Invert m by bisection in log time.
        log_times, step = np.full(levels.shape, np.log(end) - 64), 32.0
        while step > 1e-13:
            log_times += np.where(process.mean(np.exp(log_times)) < levels, step, -step)
            step /= 2
        return np.minimum(np.exp(log_times[0]), end)

    def _hazards(self, data: FailureTimes, p: Values) -> tuple[Floats, Floats]:
        expected = CurveProcess(self, p, 0.0).mean(np.append(data.times, data.end)[None])
        return np.log(p[self.total]) + self.log_density(NUMPY, data.times, p), np.diff(expected, prepend=0)

    def _count_distribution(self, data: FailureCounts, p: Values) -> Any:
        from scipy.stats import poisson

        return poisson(np.nan_to_num(p[self.total] * np.exp(self._log_steps(NUMPY, data.times, p))))


class CurveProcess(Process):
    def __init__(self, curve: Curve, p: Values, now: float) -> None:
        self.curve, self.p, self.now, self.draws = curve, p, now, rows(p)

    def mean(self, t: Floats) -> Floats:
        with quiet():
            tail = self.curve._tail(NUMPY, np.maximum(t, _TINY), self.p)
            return self.p[self.curve.total] * (-np.expm1(tail) if self.curve._by_survival else np.exp(tail))

    def _between(self, start: Floats, stop: Floats, found: Floats | None) -> Floats:
        if found is not None or not self.curve._by_survival:
            return super()._between(start, stop, found)
        # Far in the tail the two means agree to every digit, but the shares still hidden do not.
        early, late = (
            np.exp(self.curve.log_survival(NUMPY, np.maximum(t, _TINY), self.p)) for t in (start, stop)
        )
        return self.p[self.curve.total] * (early - late)

    def intensity(self, t: Floats) -> Floats:
        with quiet():
            rate = self.p[self.curve.total] * np.exp(
                self.curve.log_density(NUMPY, np.maximum(t, _TINY), self.p)
            )
        return np.where(np.isnan(rate), 0, rate)  # ∞ − ∞, in tails where nothing is left

    @property
    def total(self) -> Floats:
        return self.p[self.curve.total] if self.curve.bounded else super().total
