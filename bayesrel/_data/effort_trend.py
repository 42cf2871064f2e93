"""The Laplace test where effort varies: are failures rarer than the effort alone explains?"""

from __future__ import annotations

import numpy as np

from .._result import Floats
from .covariates import effect_spreads
from .records import FailureCounts

_MOST_POINTS = 40


def _factor(design: Floats, widths: Floats, counts: Floats) -> float:
    """The score test for a trend in a Poisson regression on `design`, whose first column is 1.

    The other coefficients are standard normal beforehand. With none of them it is the Laplace factor.
    """
    if len(counts) < 2 or not counts.any():
        return 0.0
    shrinking = np.diag(np.arange(design.shape[1]) > 0) * 1.0
    fitted = np.zeros(design.shape[1])
    for _ in range(100):
        expected = widths * np.exp(design @ fitted)
        expected *= counts.sum() / expected.sum()
        information = design.T * expected @ design + shrinking
        step = np.linalg.solve(information, design.T @ (counts - expected) - shrinking @ fitted)
        if (moved := np.ptp(design @ step)) < 1e-9:
            break
        fitted += step / max(moved, 1)
    middles = (np.cumsum(widths) - widths / 2) / widths.sum()
    shared = design.T @ (expected * middles)
    variance = expected @ middles**2 - shared @ np.linalg.solve(information, shared)
    return float(middles @ (counts - expected) / np.sqrt(variance)) if variance > 1e-12 else 0.0


def running_with_effort(data: FailureCounts, first: int) -> tuple[Floats, Floats]:
    """Some spans from the start of interval `first`, and the factor over each."""
    spreads = effect_spreads(data.covariates)
    scaled = [(values - values.mean()) * spreads[name] for name, values in data.covariates.items()]
    design = np.column_stack([np.ones(len(data.times)), *scaled])[first:]
    widths, counts = np.diff(data.times, prepend=0)[first:], data.counts[first:] * 1.0
    stops = np.unique(np.linspace(1, len(counts), _MOST_POINTS).round().astype(int))
    factors = [_factor(design[:stop], widths[:stop], counts[:stop]) for stop in stops]
    return np.cumsum(widths)[stops - 1], np.array(factors)
