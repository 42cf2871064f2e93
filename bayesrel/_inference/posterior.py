"""A posterior: draws from one model, or from several mixed by weight."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.records import Data
from .._data.trend import Growth, growth
from .._models.arrays import Values, columns
from .._models.catalogue import AVERAGE
from .._models.future import Future
from .._models.mixing import mixed_future
from .._models.priors import M_END, Priors
from .._models.protocols import Parametric
from .._notices import Notice
from .._random import random_stream
from .._result import Floats, Interval, read_only
from .diagnostics import Diagnostics
from .point import MLE, lowest_aic, mle_or_reason


def normalised(log_weights: Sequence[float] | Floats) -> Floats:
    weights = np.exp(np.array(log_weights) - np.max(log_weights))
    return weights / weights.sum()


def share_out(log_weights: Sequence[float], draws: int) -> NDArray[np.int64]:
    """Whole numbers that add up to `draws`, in proportion to the weights."""
    return np.diff(np.round(np.cumsum(normalised(log_weights)) * draws), prepend=0).astype(np.int64)


@dataclass(frozen=True)
class Part:
    """One model's share of a posterior."""

    model: Parametric
    priors: Priors
    draws: Mapping[str, Floats]
    log_evidence: float

    @property
    def log_weight(self) -> float:
        return self.log_evidence + float(np.log(self.model.odds))

    def first(self, count: int) -> Values:
        return columns({name: values[:count] for name, values in self.draws.items()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior:
    """What an engine leaves behind. With `bounded_only`, models without a finite total are left out."""

    data: Data
    model: str
    engine: str
    seed: int
    size: int  # the draws of the whole mixture
    diagnostics: Diagnostics
    parts: tuple[Part, ...]
    interval: Interval = field(default_factory=Interval)
    remarks: tuple[Notice, ...] = ()
    earlier_releases: int = 0
    sampler_statistics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_average(self) -> bool:
        return self.model == AVERAGE

    @property
    def drifts(self) -> bool:
        return self.parts[0].model.drifts

    def shares(self, bounded_only: bool = False) -> list[tuple[Part, Values]]:
        """The parts that have any draws in the mixture, with those draws."""
        parts = [part for part in self.parts if part.model.bounded or not bounded_only]
        counts = share_out([part.log_weight for part in parts], self.size)
        return [(part, part.first(count)) for part, count in zip(parts, counts, strict=True) if count]

    def future(self, bounded_only: bool = False) -> Future:
        members = [(part.model, p) for part, p in self.shares(bounded_only)]
        return mixed_future(members, self.data, self.random("future"))

    def random(self, purpose: str) -> np.random.Generator:
        return random_stream(self.seed, purpose)

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """The parameters; for an average, those that mean the same in every model."""
        if not self.is_average:
            return dict(self.parts[0].draws)
        shares, now = self.shares(), np.array([[self.data.end]])
        shared = {M_END: [part.model.textbook.process(p).mean(now) for part, p in shares]}
        shared |= {name: [p[name] for _, p in shares] for name in ("drift_rate", "burstiness") if self.drifts}
        return {name: read_only(np.concatenate(pieces)[:, 0]) for name, pieces in shared.items()}

    @cached_property
    def growth(self) -> Growth:
        """Under drift this allows for bursts, which can pass for a trend."""
        return growth(self.data, 1 + float(np.median(self.draws["burstiness"])) if self.drifts else 1.0)

    @cached_property
    def _estimates(self) -> list[tuple[bool, MLE]]:
        return [(part.model.bounded, mle_or_reason(self.data, part.model.textbook)) for part in self.parts]

    def baseline(self, bounded_only: bool = False) -> MLE:
        return lowest_aic([estimate for bounded, estimate in self._estimates if bounded or not bounded_only])
