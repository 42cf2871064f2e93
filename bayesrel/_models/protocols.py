"""What a model must provide, and the abilities that only some have.

Other layers ask what a model can do, never which one it is.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Protocol, runtime_checkable

import numpy as np

from bayesrel._common.random import gamma
from bayesrel._common.result import Floats
from bayesrel._data.records import Data

from .arrays import NUMPY, Array, Namespace, Values
from .futures.future import Future
from .likelihood.mixed_cells import MixedCells, Sequel
from .likelihood.predictions import Predictions
from .likelihood.terms import Terms
from .priors.defaults import Parameter

# Shares of the observed span, between which m(t) is as good as straight.
_SPAN = np.concatenate([[0], np.geomspace(1e-9, 0.05, 100, endpoint=False), np.linspace(0.05, 1, 120)])


@runtime_checkable
class Model(Protocol):
    """Anything whose draws `p` can be part of a posterior."""

    name: str
    bounded: bool = True  # whether m(∞) is finite
    drifts: bool = False  # whether the rate strays from a curve
    odds: float = 1.0  # in an average, before any data
    same_as: str | None = None  # a model that is the same process, under matching priors

    @property
    @abstractmethod
    def names(self) -> list[str]:
        """Of the parameters."""

    def observed(self, data: Data) -> Data:
        """The data as the likelihood sees them. Refuses data on which it has none."""
        return data

    @abstractmethod
    def predictions(self, data: Data, p: Values) -> Predictions:
        """Of each observation, given those before it."""

    @abstractmethod
    def future(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        """The failures to come after `data`."""

    @abstractmethod
    def replay(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        """The same span of testing all over again."""

    def recount(self, p: Values, data: Data, stops: Floats, rng: np.random.Generator) -> Floats:
        """The failures of such a replay in each interval until `stops`, which are among the observed ones."""
        return np.diff(self.replay(p, data, rng).counts(stops, rng), prepend=0)


@runtime_checkable
class Likelihood(Protocol):
    """A likelihood in a few numbers with a prior each. Both engines can fit it."""

    name: str
    bounded: bool = True
    parameters: dict[str, Parameter]  # all but the total
    total: str | None = None  # the parameter that m(t) is proportional to
    whole_total: bool = False  # whether that is a whole number, no less than the failures seen
    least_error: float = 0.0  # of the log evidence, where more digits cost too much

    @property
    def names(self) -> list[str]:
        return [*([self.total] if self.total else []), *self.parameters]

    @property
    def graph_key(self) -> object:
        """Equal for likelihoods that one compiled graph can serve."""
        return type(self)

    def observed(self, data: Data) -> Data:
        return data

    @abstractmethod
    def terms(self, data: Data, size: int | None = None) -> Terms:
        """The arrays for `log_likelihood`, condensed to about `size` where the model allows."""

    @abstractmethod
    def log_likelihood(self, xp: Namespace, terms: Terms, p: Values) -> Array: ...


@runtime_checkable
class Parametric(Likelihood, Model, Protocol):
    """A model of the failures that is such a likelihood."""

    @property
    @abstractmethod
    def textbook(self) -> Textbook:
        """The model beneath this one, which has the MLE."""

    @property
    def graph_key(self) -> object:
        return self.textbook, type(self)

    @abstractmethod
    def by_interval(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        """The log-likelihood of each interval of `interval_terms`, given those before it."""


@runtime_checkable
class Latent(Model, Protocol):
    """Poisson counts whose log rates are a mixture of Gaussians beforehand. Both engines can fit it."""

    @abstractmethod
    def cells(self, data: Data) -> MixedCells: ...

    @abstractmethod
    def observed_evidence(self, data: Data) -> float:
        """The log evidence of the `observed` data, which may have other bins than the `cells`."""

    @abstractmethod
    def powered(self, power: float) -> Latent:
        """The same model with `power` times its prior's weight."""


class Continued(Latent, Protocol):
    """The prior of the coming log rates is that of the past's, continued."""

    @abstractmethod
    def sequel(self, data: Data, untils: Floats) -> Sequel:
        """Of bins from now on, some of which end at `untils`, in spans of the data."""


@runtime_checkable
class Scaled(Protocol):
    """m(t) = total × G(t). Every model with a `total` has this ability."""

    @abstractmethod
    def total_kind(self) -> Parameter:
        """Of the total or, where that has no scale of its own, of m(end)."""

    @abstractmethod
    def log_growth(self, xp: Namespace, t: Array, p: Values) -> Array: ...


@runtime_checkable
class ExactTotal(Scaled, Protocol):
    """The total can be summed out of the likelihood, and drawn back exactly."""

    @abstractmethod
    def log_shape(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        """The part of the log-likelihood that does not depend on the total."""


@runtime_checkable
class Textbook(Parametric, Protocol):
    """The parameters alone fix the process, so it has an MLE, and can be planned with and simulated."""

    formula: str
    kinds: tuple[str, ...] = ("times", "counts")
    memoryless: bool = False  # whether, given the parameters, the future does not depend on the data
    limits: tuple[Textbook, ...] = ()  # models that this one approaches too slowly for an optimiser
    closed: frozenset[str] = frozenset()  # parameters that may lie on their bounds
    shared: tuple[str, ...] = ()  # parameters that mean the same in every model that lists them

    @property
    def textbook(self) -> Textbook:
        return self

    @abstractmethod
    def process(self, p: Values, data: Data | None = None) -> Future:
        """The future after `data`, or from time 0."""

    @abstractmethod
    def simulate(self, p: Values, end: float, rng: np.random.Generator) -> Floats:
        """The failure times until `end`, for one draw."""

    def future(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        return self.process(p, data)

    def replay(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        return self.process(p)

    def retime(self, p: Values, data: Data, ranks: Array, rng: np.random.Generator) -> Floats:
        """When the failures numbered `ranks` come, in a replay that has as many as `data`.

        Unless a model says otherwise, they are then a sorted sample from m(t) / m(end).
        """
        grid = _SPAN * data.end
        found = np.maximum.accumulate(self.process(p).mean(grid[None]), axis=1)
        spacings = np.diff(ranks, prepend=0, append=data.failures + 1)
        levels = np.cumsum(gamma(rng, np.tile(spacings, (len(found), 1))), axis=1)
        levels = levels[:, :-1] / levels[:, -1:] * found[:, -1:]
        return np.array([np.interp(*each, grid) for each in zip(levels, found, strict=True)])

    def profile(self, terms: Terms, p: Values) -> tuple[Floats, Values]:
        """The log-likelihood at the best total, and `p` with that total."""
        return self.log_likelihood(NUMPY, terms, p), p

    def other_starts(self, data: Data) -> list[dict[str, float]]:
        """Where the likelihood may have a second peak."""
        return []


@runtime_checkable
class OwnMaximum(Protocol):
    """A likelihood with many peaks, on its boundary. It brings its own search, and has no standard errors."""

    @abstractmethod
    def maximum(self, data: Data) -> tuple[float, Values]:
        """The highest log-likelihood found, and the parameters there. One that ran away is infinite."""


@runtime_checkable
class Effortful(Protocol):
    """A model that goes interval by interval, and whose failures follow the effort in each."""

    coefficients: Mapping[str, str]  # the parameter of each covariate that it uses
    interval: float  # the length of those to come

    @abstractmethod
    def next_interval(self, p: Values, data: Data) -> Callable[[Mapping[str, Floats]], Floats]:
        """From rows of efforts by covariate, to the failures that each would find next, in each draw."""
