"""The likelihood one observation at a time, each given those before it."""

from __future__ import annotations

import numpy as np

from .._data.records import Data, FailureCounts
from .._models.arrays import Values, quiet
from .._models.base import Model
from .._result import Floats


def pointwise_log_likelihood(model: Model, data: Data, p: Values) -> Floats:
    """A column per failure or interval. The quiet time before the end goes with the last failure."""
    with quiet():
        if isinstance(data, FailureCounts):
            terms = model._count_distribution(data, p).logpmf(data.counts)
        else:
            log_hazards, exposures = model._hazards(data, p)
            terms = log_hazards - exposures[:, :-1]
            terms[:, -1] -= exposures[:, -1]
    return np.where(np.isnan(terms), -np.inf, terms)


def pointwise_rank(model: Model, data: Data, p: Values, tie_breaks: Floats) -> Floats:
    """The chance of a smaller observation than each. Equal counts are split by `tie_breaks`, in (0, 1)."""
    with quiet():
        if isinstance(data, FailureCounts):
            distribution = model._count_distribution(data, p)
            return distribution.cdf(data.counts - 1) + tie_breaks * distribution.pmf(data.counts)
        return -np.expm1(-model._hazards(data, p)[1][:, :-1])
