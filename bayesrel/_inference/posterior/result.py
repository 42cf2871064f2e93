"""`Fit`: the public face of a posterior."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._common.errors import require
from bayesrel._common.files import PathLike
from bayesrel._common.notices import Notice, Warned, notice_keys
from bayesrel._common.result import FrozenDict, Summary, internals, public_fields
from bayesrel._data.records import Data
from bayesrel._inference.fitting.effort import replanned
from bayesrel._inference.fitting.field import FIELD_RATE, field_rate_draws, learned_field_rate
from bayesrel._inference.fitting.track_record import track_record
from bayesrel._inference.point.estimates import MLE
from bayesrel._inference.storage.idata import to_idata
from bayesrel._inference.storage.netcdf import read_posterior, write_posterior
from bayesrel._models.catalogue import ModelLike

from .diagnostics import Diagnostics
from .draws import Posterior, TrackRecord, normalised
from .notices import fit_notices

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
    _internals: Posterior

    @property
    def parameters(self) -> Mapping[str, Summary]:
        """A summary of each parameter. An average has its curves' ``m_end``, their value now, and drift's."""
        posterior = self._internals
        names = posterior.draws if posterior.is_average else posterior.parts[0].model.names
        draws = {name: posterior.draws[name] for name in names} | field_rate_draws(posterior)
        return FrozenDict({name: posterior.interval.summarise(values) for name, values in draws.items()})

    @cached_property
    def faults_left(self) -> Summary:
        """The faults not yet found. They are infinite in draws from a model without a finite total."""
        posterior = self._internals
        return posterior.interval.summarise(posterior.future().faults_left(posterior.random("faults left")))

    @property
    def priors(self) -> Mapping[str, str]:
        """The priors in PyMC's terms. In an average they are keyed as ``"model.parameter"``."""
        priors = {
            f"{part.model.name}.{name}" if self._internals.is_average else name: str(prior)
            for part in self._internals.parts
            for name, prior in part.priors.items()
        }
        field_rate = learned_field_rate(self._internals)
        return FrozenDict(priors | ({FIELD_RATE: str(field_rate)} if field_rate else {}))

    @property
    def weights(self) -> Mapping[str, float]:
        """Each model's weight, heaviest first."""
        parts = self._internals.parts
        weights = normalised([part.log_weight for part in parts])
        return FrozenDict((parts[i].model.name, float(weights[i])) for i in np.argsort(-weights))

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, of all its models for an average. NaN if the priors are unknown."""
        posterior = self._internals
        if not posterior.knows_priors:
            return np.nan
        parts = posterior.described.parts if posterior.has_set_shares else posterior.parts
        odds = sum(part.model.odds for part in parts)
        return float(np.logaddexp.reduce([part.log_weight - part.lift for part in parts]) - np.log(odds))

    @property
    def mle(self) -> MLE:
        """The point baseline, without drift. For an average it is that of the model with the lowest AIC."""
        return self._internals.baseline()

    @property
    def notices(self) -> tuple[Notice, ...]:  # type: ignore[override]
        """What a reader must know before trusting this fit."""
        return fit_notices(self._internals, self.mle)

    @property
    def track_record(self) -> TrackRecord | None:
        """How the default's forecasts would have held on the earlier releases, if there are dated ones."""
        return track_record(self._internals)

    @cached_property
    def idata(self) -> Any:
        """The fit for ArviZ: posterior, prior, their log densities, the data and their replicates."""
        return to_idata(self._internals)

    def with_planned_effort(self, planned_effort: Mapping[str, ArrayLike]) -> Fit:
        """The same draws under another plan for the effort to come, stated as for `FailureCounts`."""
        return fit_of(replanned(self._internals, planned_effort))

    def save(self, path: PathLike) -> None:
        """Write the whole fit to one netCDF file, which `load` and ArviZ open."""
        write_posterior(self._internals, path)

    def _content(self) -> dict[str, Any]:
        return fit_keys(self) | {"mle": self.mle, "groups": self.data.groups} | notice_keys(self.notices)


def fit_keys(fit: Fit) -> dict[str, Any]:
    """The JSON that a fit shares with the answers built on it."""
    return {name: getattr(fit, name) for name in (*_KEYS, "diagnostics", "track_record")} | public_fields(
        internals(fit).interval
    )


def fit_of(posterior: Posterior) -> Fit:
    shared = {
        name: getattr(posterior, name)
        for name in ("data", "model", "engine", "seed", "diagnostics", "history")
    }
    return Fit(**shared, drift=posterior.drifts, draws=posterior.size, _internals=posterior)


def posterior_of(fit: object) -> Posterior:
    return internals(require(fit, Fit, "fit"))


def load(path: PathLike, models: Iterable[ModelLike] = ()) -> Fit:
    """Open a fit that `Fit.save` or ``--save`` wrote.

    Parameters
    ----------
    path : str or path
    models : list of Curve, optional
        Your own curves, if the fit used any. The file holds no code.
    """
    return fit_of(read_posterior(path, list(models)))
