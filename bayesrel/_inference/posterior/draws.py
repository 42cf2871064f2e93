"""A posterior: draws from one model, or from several mixed by weight."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.notices import Notice
from bayesrel._common.random import random_stream
from bayesrel._common.result import Floats, Interval, read_only
from bayesrel._data.records import Data
from bayesrel._data.span import since
from bayesrel._data.trend import Growth, dispersion_of, growth
from bayesrel._inference.point.estimates import MLE, lowest_aic, mle_or_reason
from bayesrel._models.arrays import Values, columns
from bayesrel._models.catalogue import AVERAGE, LEARNED, candidates
from bayesrel._models.curves.drift import OF_DRIFT
from bayesrel._models.futures.future import Future
from bayesrel._models.futures.mixing import Smoothed, mixed_future
from bayesrel._models.priors.choice import M_END, Priors
from bayesrel._models.protocols import Model, Parametric

from .diagnostics import CHAINS, Diagnostics

TRACE = "trace"  # stands for the engine, where the draws are the user's own


Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def once_per_posterior(
    function: Callable[Concatenate[Posterior, Arguments], Value],
) -> Callable[Concatenate[Posterior, Arguments], Value]:
    """Keep what `function` returns with the posterior, so that another policy need not compute it again."""
    signature = inspect.signature(function)

    @wraps(function)
    def remembered(posterior: Posterior, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        given = signature.bind(posterior, *args, **kwargs)
        given.apply_defaults()
        key = function.__module__, function.__qualname__, *list(given.arguments.values())[1:]
        kept = vars(posterior).setdefault("_remembered", {})
        if key not in kept:
            kept[key] = function(posterior, *args, **kwargs)
        return kept[key]

    return remembered


def normalised(log_weights: Sequence[float] | Floats) -> Floats:
    weights = np.exp(np.array(log_weights) - np.max(log_weights))
    return weights / weights.sum()


def share_out(log_weights: Sequence[float], draws: int) -> NDArray[np.int64]:
    """Whole numbers that add up to `draws`, in proportion to the weights."""
    running = np.round(np.cumsum(normalised(log_weights)) * draws, 6)  # a set share can end on a half
    return np.diff(np.round(running), prepend=0).astype(np.int64)


@dataclass(frozen=True)
class Part:
    """One model's share of a posterior."""

    model: Model
    priors: Priors
    draws: Mapping[str, Floats]
    log_evidence: float
    lift: float = 0.0  # added to the log weight in a fit of format 2 or 3, whose pools had set shares

    @property
    def log_weight(self) -> float:
        return self.log_evidence + float(np.log(self.model.odds)) + self.lift

    def first(self, count: int) -> Values:
        return columns({name: values[:count] for name, values in self.draws.items()})


@dataclass(frozen=True)
class Side:
    """The posterior of a model beside that of the failures: of their groups, or of their closing."""

    constants: Mapping[str, Any]  # JSON values
    draws: Mapping[str, Floats]
    diagnostics: Diagnostics


@dataclass(frozen=True)
class Tried:
    """A 90% interval for the reports of an earlier `version`, from `lower` to `upper`, and the `truth`."""

    version: str | None
    lower: int
    upper: int
    truth: int

    @property
    def held(self) -> bool:
        """Ends included, so with small counts a sound interval holds more often than it says."""
        return self.lower <= self.truth <= self.upper


@dataclass(frozen=True)
class TrackRecord:
    """On the team's last `releases`, the 90% intervals of so many `forecasts` `held` so many times.

    Each forecast is made from what was known at the age of 30, 90 or 270 days, for as long again.
    `intervals` has each of them, and `field` those for the first four weeks after each ship day.
    """

    releases: int
    forecasts: int
    held: int
    intervals: tuple[Tried, ...] = ()
    field: tuple[Tried, ...] = ()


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
    chains: int = CHAINS
    interval: Interval = field(default_factory=Interval)
    remarks: tuple[Notice, ...] = ()
    earlier_releases: int = 0  # those that inform the model of the failures
    earlier: tuple[Data, ...] = ()  # oldest first; a saved fit keeps only what was learned from them
    earlier_curves: Sequence[Mapping[str, Any]] = ()  # JSON values, from `fitting/earlier.py`
    saved_track_record: TrackRecord | None = None
    stated_priors: bool = False
    history: str | None = None
    origin: float = 0.0  # of the models' time; stray reports before it are set aside
    sampler_statistics: Mapping[str, Any] = field(default_factory=dict)
    sides: dict[str, Side] = field(default_factory=dict)  # filled by `fitting/backlog.py`, when first needed
    side_constants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # in place of the shipped

    @property
    def is_average(self) -> bool:
        return self.model in (AVERAGE, LEARNED)

    @property
    def drifts(self) -> bool:
        return self.parts[0].model.drifts

    @property
    def knows_priors(self) -> bool:
        """A user's own draws can come without."""
        return self.engine != TRACE or bool(self.parts[0].priors)

    def shares(self, bounded_only: bool = False) -> list[tuple[Part, Values]]:
        """The parts that have any draws in the mixture, with those draws."""
        parts = [part for part in self.parts if part.model.bounded or not bounded_only]
        counts = share_out([part.log_weight for part in parts], self.size)
        # Rounding can ask a light member for one draw more than it has; the best stocked makes up for it.
        spare = np.array([len(next(iter(part.draws.values()), ())) for part in parts]) - counts
        counts += np.minimum(spare, 0)
        counts[spare.argmax()] -= np.minimum(spare, 0).sum()
        return [(part, part.first(count)) for part, count in zip(parts, counts, strict=True) if count]

    @cached_property
    def modelled(self) -> Data:
        return since(self.data, self.origin)

    @cached_property
    def borrows(self) -> bool:
        """Whether some members bring what other projects did next."""
        return not all(isinstance(part.model, Parametric) for part in self.parts)

    @property
    def has_set_shares(self) -> bool:
        """As the default had in fits that were saved in formats 2 and 3."""
        return any(part.lift for part in self.parts)

    @property
    def knows_life_cycle(self) -> bool:
        """Whether other releases tell when the reports will slow down, even if these data do not yet."""
        return self.borrows and self.history == "release"

    @cached_property
    def described(self) -> Posterior:
        """The members that parameters and ArviZ describe: the curves, where there are any."""
        curves = tuple(replace(part, lift=0.0) for part in self.parts if isinstance(part.model, Parametric))
        return replace(self, parts=curves) if curves and self.borrows else self

    @once_per_posterior
    def future(self, bounded_only: bool = False) -> Future:
        members = [(part.model, p) for part, p in self.shares(bounded_only)]
        future = mixed_future(members, self.modelled, self.random("future"))
        if not self.borrows:
            return future
        return Smoothed(future, self.data.end, self.origin, self.data.failures - self.modelled.failures)

    def random(self, purpose: str) -> np.random.Generator:
        return random_stream(self.seed, purpose)

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """The parameters; for an average, those that mean the same in every model."""
        if not self.is_average:
            return dict(self.parts[0].draws)
        shares, data = self.described.shares(), self.modelled
        trends = [
            part.model.textbook.process(p)
            if isinstance(part.model, Parametric)
            else part.model.replay(p, data, self.random("trend"))
            for part, p in shares
        ]
        shared = {M_END: [trend.mean(np.array([[data.end]])) for trend in trends]}
        alike = [part.model.textbook.shared for part, _ in shares if isinstance(part.model, Parametric)]
        common = [name for name in next(iter(alike), ()) if all(name in each for each in alike)]
        shared |= {
            name: [p[name] for _, p in shares] for name in (*common, *OF_DRIFT) if name in shares[0][1]
        }
        return {name: read_only(np.concatenate(pieces)[:, 0]) for name, pieces in shared.items()}

    @cached_property
    def growth(self) -> Growth:
        """Under drift this allows for bursts, which can pass for a trend."""
        if "burstiness" in self.draws:
            return growth(self.modelled, 1 + float(np.median(self.draws["burstiness"])))
        return growth(self.modelled, dispersion_of(self.modelled) if self.drifts else 1.0)

    @cached_property
    def _estimates(self) -> list[tuple[bool, MLE]]:
        own = [part.model.textbook for part in self.parts if isinstance(part.model, Parametric)]
        models = own or [model for model in candidates(self.data, None) if model.memoryless]
        return [(model.bounded, mle_or_reason(self.data, model)) for model in models]

    def baseline(self, bounded_only: bool = False) -> MLE:
        return lowest_aic([estimate for bounded, estimate in self._estimates if bounded or not bounded_only])
