"""What every model provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._data.records import Data, FailureCounts, FailureTimes
from .._errors import InputError
from .._result import Floats
from .arrays import NUMPY, Array, Namespace, Values
from .parameters import FAULTS, FOUND_BY_END, Parameter
from .process import Conditioned, Process
from .terms import Terms

MOST_SIMULATED = 10**7


class Model(ABC):
    name: str
    formula = ""
    parameters: dict[str, Parameter]  # all but the total
    total: str | None = None  # the parameter that m(t) is proportional to
    bounded = True  # whether m(∞) is finite
    _kinds: tuple[str, ...] = ("times", "counts")
    _prior_odds = 1.0  # in an average
    _same_as: str | None = None  # a model that is the same process, under matching priors
    _limits: tuple[Model, ...] = ()  # models that this one approaches too slowly for an optimiser to follow

    @property
    def _names(self) -> list[str]:
        return [*([self.total] if self.total else []), *self.parameters]

    def _log_weight(self, log_evidence: float) -> float:
        return log_evidence + float(np.log(self._prior_odds))

    def _total_kind(self) -> Parameter:
        """Of the total or, where that has no scale of its own, of m(end)."""
        return FAULTS if self.bounded else FOUND_BY_END

    def _check(self, data: Data) -> None:
        """Refuse data on which this model has no likelihood."""
        if data.kind not in self._kinds:
            raise InputError(
                f"{self.name} needs the time of each failure, but the data are counts per interval. "
                "Choose another model; `bayesrel models` lists them."
            )

    @abstractmethod
    def _terms(self, data: Data, size: int | None = None) -> Terms:
        """The arrays for `_log_likelihood`, condensed to about `size` where the model allows."""

    @abstractmethod
    def _log_likelihood(self, xp: Namespace, terms: Terms, p: Values) -> Array: ...

    def _profile(self, terms: Terms, p: Values) -> tuple[Floats, Values]:
        """The log-likelihood at the best total, and `p` with that total."""
        return self._log_likelihood(NUMPY, terms, p), p

    def _other_starts(self, data: Data) -> list[dict[str, float]]:
        """Where the likelihood may have a second peak. For positive parameters only."""
        return []

    @abstractmethod
    def _process(self, p: Values, data: Data | None = None) -> Process:
        """The future after `data`, or the whole process from time 0."""

    def _without_failures(self, p: Values, end: float) -> Process:
        """The future after testing until `end` found nothing, which no record can hold."""
        process = self._process(p)
        if isinstance(process, Conditioned):
            return process.after(end, np.zeros((1, 1)))
        process.now = end
        return process

    def _replay(self, p: Values, end: float, rng: np.random.Generator) -> Process:
        """Testing all over again until `end`, knowing nothing of the data."""
        return self._process(p)

    def _simulate(self, p: Values, end: float, rng: np.random.Generator) -> Floats:
        """The failure times until `end`, for one draw."""
        raise NotImplementedError

    def _observed(self, data: Data) -> Data:
        """The data as the likelihood sees them."""
        return data

    def _hazards(self, data: FailureTimes, p: Values) -> tuple[Floats, Floats]:
        """The log hazard at each failure, and the hazard accumulated in each gap and after the last."""
        raise NotImplementedError

    def _count_distribution(self, data: FailureCounts, p: Values) -> Any:
        """The SciPy distribution of each count, given those before it."""
        raise NotImplementedError


def check_simulated(failures: float) -> None:
    if not failures <= MOST_SIMULATED:
        raise InputError(
            f"These parameters give about {failures:.3g} failures, but a simulation holds at most "
            f"{MOST_SIMULATED:,}. Choose smaller parameters or an earlier end."
        )
