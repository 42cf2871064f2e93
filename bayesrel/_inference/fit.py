"""`Fit`: the public face of a posterior."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.records import Data
from .._errors import require
from .._files import PathLike
from .._models.catalogue import ModelLike
from .._notices import Notice, Warned, notice_keys
from .._result import FrozenDict, Summary, behind, public_fields
from .diagnostics import Diagnostics
from .effort import replanned
from .export import to_idata
from .findings import fit_notices
from .point import MLE
from .posterior import Posterior, normalised
from .storage import read_posterior, write_posterior

_KEYS = (
    "data",
    "model",
    "engine",
    "drift",
    "history",
    "seed",
    "parameters",
    "priors",
    "weights",
    "log_evidence",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Warned):
    """A posterior. Make one with `fit`, `from_trace` or `load`.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
    model : str
        The model's name, or ``"average"``.
    engine : str
        ``"nuts"``, ``"direct"``, or ``"trace"`` for your own draws.
    drift : bool
    history : str or None
        What the data were taken to be a history of. None if the kinds were mixed, or for a named model.
    seed, draws : int
    diagnostics : Diagnostics
    """

    data: Data
    model: str
    engine: str
    drift: bool
    history: str | None
    seed: int
    draws: int
    diagnostics: Diagnostics
    _behind: Posterior

    @property
    def parameters(self) -> Mapping[str, Summary]:
        """A summary of each parameter. An average has its curves' ``m_end``, their value now, and drift's."""
        posterior = self._behind
        names = posterior.draws if posterior.is_average else posterior.parts[0].model.names
        return FrozenDict({name: posterior.interval.summarise(posterior.draws[name]) for name in names})

    @cached_property
    def faults_left(self) -> Summary:
        """The faults not yet found. They are infinite in draws from a model without a finite total."""
        posterior = self._behind
        return posterior.interval.summarise(posterior.future().faults_left(posterior.random("faults left")))

    @property
    def priors(self) -> Mapping[str, str]:
        """The priors in PyMC's terms. In an average they are keyed as ``"model.parameter"``."""
        return FrozenDict(
            (f"{part.model.name}.{name}" if self._behind.is_average else name, str(prior))
            for part in self._behind.parts
            for name, prior in part.priors.items()
        )

    @property
    def weights(self) -> Mapping[str, float]:
        """Each model's weight, heaviest first."""
        parts = self._behind.parts
        weights = normalised([part.log_weight for part in parts])
        return FrozenDict((parts[i].model.name, float(weights[i])) for i in np.argsort(-weights))

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, of all its curves for an average. NaN if the priors are unknown."""
        if not self._behind.knows_priors:
            return np.nan
        parts = self._behind.described.parts
        odds = sum(part.model.odds for part in parts)
        return float(np.logaddexp.reduce([part.log_weight - part.lift for part in parts]) - np.log(odds))

    @property
    def mle(self) -> MLE:
        """The point baseline, without drift. For an average it is that of the model with the lowest AIC."""
        return self._behind.baseline()

    @property
    def notices(self) -> tuple[Notice, ...]:  # type: ignore[override]
        """What a reader must know before trusting this fit."""
        return fit_notices(self._behind, self.mle)

    @cached_property
    def idata(self) -> Any:
        """The fit for ArviZ: posterior, prior, their log densities, the data and their replicates."""
        return to_idata(self._behind)

    def with_planned_effort(self, planned_effort: Mapping[str, ArrayLike]) -> Fit:
        """The same draws under another plan for the effort to come, stated as for `FailureCounts`."""
        return fit_of(replanned(self._behind, planned_effort))

    def save(self, path: PathLike) -> None:
        """Write the whole fit to one netCDF file, which `load` and ArviZ open."""
        write_posterior(self._behind, path)

    def _content(self) -> dict[str, Any]:
        return fit_keys(self) | {"mle": self.mle, "groups": self.data.groups} | notice_keys(self.notices)


def fit_keys(fit: Fit) -> dict[str, Any]:
    """The JSON that a fit shares with the answers built on it."""
    return {name: getattr(fit, name) for name in (*_KEYS, "diagnostics")} | public_fields(
        behind(fit).interval
    )


def fit_of(posterior: Posterior) -> Fit:
    shared = {
        name: getattr(posterior, name)
        for name in ("data", "model", "engine", "seed", "diagnostics", "history")
    }
    return Fit(**shared, drift=posterior.drifts, draws=posterior.size, _behind=posterior)


def posterior_of(fit: object) -> Posterior:
    return behind(require(fit, Fit, "fit"))


def load(path: PathLike, models: Iterable[ModelLike] = ()) -> Fit:
    """Open a fit that `Fit.save` or ``--save`` wrote.

    Parameters
    ----------
    path : str or path
    models : list of Curve, optional
        Your own curves, if the fit used any. The file holds no code.
    """
    return fit_of(read_posterior(path, list(models)))
