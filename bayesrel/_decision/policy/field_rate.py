"""How fast the field finds faults, relative to testing: a number, or a range carried through the draws."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from bayesrel._common.errors import InputError, finite, positive, quote
from bayesrel._common.result import Floats, read_only
from bayesrel._common.spelling import either, option
from bayesrel._inference.density.newton import even_points
from bayesrel._models.priors.choice import Between, from_interval, parse_between
from bayesrel._models.priors.distributions import POSITIVE, Prior


@functools.lru_cache(maxsize=8)
def _normal_scores(draws: int) -> Floats:
    """Evenly spread within any run of draws, so within each model. The first is 0, for a point estimate."""
    return read_only(ndtri(even_points(draws, 1)))


@dataclass(frozen=True)
class FieldRate:
    """Log-normal, and independent of the parameters: the test data say nothing about it."""

    median: float
    log_spread: float = 0.0

    @classmethod
    def of(cls, given: object) -> FieldRate:
        name = option("field_rate")
        if isinstance(given, str) and (interval := parse_between(given)):
            given = interval
        elif isinstance(given, tuple | list) and len(given) == 2:
            given = Between(*given)
        elif isinstance(given, str):
            raise InputError(
                f"{name} is {quote(given)}, but it must be a number or a range, "
                f"such as {either('Between(0.4, 3.7)', '0.4..3.7')}."
            )
        if not isinstance(given, Between):
            return cls(positive(name, given))
        for end in (given.lower, given.upper):
            finite(f"An end of {name}", end)
        return cls.with_prior(from_interval(name, given, POSITIVE))

    @classmethod
    def with_prior(cls, log_normal: Prior) -> FieldRate:
        log_median, log_spread = log_normal.numbers
        return cls(math.exp(log_median), log_spread)

    def per_draw(self, draws: int) -> Floats | float:
        return (
            self.median * np.exp(self.log_spread * _normal_scores(draws)) if self.log_spread else self.median
        )

    def quantile(self, level: float) -> float:
        return self.median * math.exp(self.log_spread * ndtri(level))
