"""The result of a fit: draws from one model, or from several mixed by weight."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.records import Data
from .._data.trend import Trend, classify, is_resurgent, laplace
from .._errors import require
from .._files import PathLike
from .._models.arrays import Values, columns, quiet
from .._models.base import Model
from .._models.catalogue import AVERAGE
from .._models.drift import Drifting, drifting_future
from .._models.jelinski_moranda import JelinskiMoranda
from .._models.priors import M_END, Priors
from .._models.process import Mixture, Process
from .._result import Floats, FrozenDict, Interval, Result, Summary, read_only
from .diagnostics import CHAINS, Diagnostics
from .point import MLE, lowest_aic, mle_or_reason

if TYPE_CHECKING:
    import xarray as xr


def random_stream(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers of one's own, so that no result depends on what else was computed."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def normalised(log_weights: Sequence[float] | Floats) -> Floats:
    weights = np.exp(np.array(log_weights) - np.max(log_weights))
    return weights / weights.sum()


def share_out(log_weights: Sequence[float], draws: int) -> NDArray[np.int64]:
    """Whole numbers that add up to `draws`, in proportion to the weights."""
    return np.diff(np.round(np.cumsum(normalised(log_weights)) * draws), prepend=0).astype(np.int64)


def textbook(model: Model) -> Model:
    return model.curve if isinstance(model, Drifting) else model


@dataclass(frozen=True)
class Part:
    """One model's share of a fit."""

    model: Model
    priors: Priors
    draws: Mapping[str, Floats]
    log_evidence: float

    @property
    def log_weight(self) -> float:
        return self.model._log_weight(self.log_evidence)

    def first(self, count: int) -> Values:
        return columns({name: values[:count] for name, values in self.draws.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A posterior. Make one with `fit` or `load`.

    Attributes
    ----------
    data : FailureTimes or FailureCounts
    model : str
        The model's name, or ``"average"``.
    engine : str
    drift : bool
    seed, draws : int
    diagnostics : Diagnostics
    """

    data: Data
    model: str
    engine: str
    drift: bool
    seed: int
    draws: int
    diagnostics: Diagnostics
    _parts: tuple[Part, ...]
    _interval: Interval = field(default_factory=Interval)
    _remarks: tuple[str, ...] = ()
    _earlier_releases: int = 0
    _sampler_statistics: Mapping[str, Any] = field(default_factory=dict)

    def _shares(self, bounded_only: bool = False) -> list[tuple[Part, Values]]:
        """The parts that have any draws in the mixture, with those draws."""
        parts = [part for part in self._parts if part.model.bounded or not bounded_only]
        counts = share_out([part.log_weight for part in parts], self.draws)
        return [(part, part.first(count)) for part, count in zip(parts, counts, strict=True) if count]

    def _process(self, bounded_only: bool = False) -> Process:
        shares = self._shares(bounded_only)
        if drifting := [(part.model, p) for part, p in shares if isinstance(part.model, Drifting)]:
            return drifting_future(drifting, self.data, random_stream(self.seed, "future"))
        processes = [part.model._process(p, self.data) for part, p in shares]
        return processes[0] if len(processes) == 1 else Mixture(processes)

    def _chains(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values per draw, over (chain, draw). A mixture is shuffled, so that any slice of it is a sample."""
        if self.model == AVERAGE:
            values = values[random_stream(self.seed, "order").permutation(self.draws)]
        chains = values.reshape(CHAINS, -1, *values.shape[1:])
        chains.flags.writeable = False
        return chains

    def _labelled(self, name: str, values: NDArray[Any], *dimensions: str) -> xr.DataArray:
        import xarray as xr

        chains = self._chains(values)
        coordinates = {"chain": np.arange(CHAINS), "draw": np.arange(chains.shape[1])}
        return xr.DataArray(chains, coordinates, ("chain", "draw", *dimensions), name)

    @cached_property
    def _draws(self) -> dict[str, Floats]:
        """The parameters; for an average, those that mean the same in every model."""
        if self.model != AVERAGE:
            return dict(self._parts[0].draws)
        shares, now = self._shares(), np.array([[self.data.end]])
        shared = {M_END: [textbook(part.model)._process(p).mean(now) for part, p in shares]}
        shared |= {name: [p[name] for _, p in shares] for name in ("drift_rate", "burstiness") if self.drift}
        return {name: read_only(np.concatenate(pieces)[:, 0]) for name, pieces in shared.items()}

    @property
    def parameters(self) -> Mapping[str, Summary]:
        """A summary of each parameter. An average has ``m_end``, the curve's value now, and drift's."""
        names = self._draws if self.model == AVERAGE else self._parts[0].model._names
        return FrozenDict({name: self._interval.summarise(self._draws[name]) for name in names})

    @cached_property
    def faults_left(self) -> Summary:
        """The faults not yet found. They are infinite in draws from a model without a finite total."""
        return self._interval.summarise(self._process().faults_left(random_stream(self.seed, "faults left")))

    def _summarised(self, ci: float, hdi: bool) -> Fit:
        return replace(self, _interval=Interval(ci, hdi))

    @property
    def priors(self) -> Mapping[str, str]:
        """The priors in PyMC's terms. In an average they are keyed as ``"model.parameter"``."""
        return FrozenDict(
            (f"{part.model.name}.{name}" if self.model == AVERAGE else name, str(prior))
            for part in self._parts
            for name, prior in part.priors.items()
        )

    @property
    def weights(self) -> Mapping[str, float]:
        """Each model's weight, heaviest first."""
        weights = normalised([part.log_weight for part in self._parts])
        return FrozenDict((self._parts[i].model.name, float(weights[i])) for i in np.argsort(-weights))

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, of the whole mixture for an average."""
        odds = sum(part.model._prior_odds for part in self._parts)
        return float(np.logaddexp.reduce([part.log_weight for part in self._parts]) - np.log(odds))

    @cached_property
    def mle(self) -> MLE:
        """The point baseline, without drift. For an average it is that of the model with the lowest AIC."""
        return self._baseline(bounded_only=False)

    def _baseline(self, bounded_only: bool) -> MLE:
        return lowest_aic(
            [estimate for estimate in self._estimates if estimate._model.bounded or not bounded_only]
        )

    @cached_property
    def _estimates(self) -> list[MLE]:
        return [mle_or_reason(self.data, textbook(part.model)) for part in self._parts]

    @cached_property
    def _laplace(self) -> Trend:
        return laplace(self.data)

    @cached_property
    def _trend(self) -> str:
        """The Laplace test's finding. Under drift it allows for bursts, which can pass for a trend."""
        trend = self._laplace
        dispersion = 1 + float(np.median(self._draws["burstiness"])) if self.drift else 1.0
        return classify(trend.factor, trend.late_factor, dispersion)

    def _contradicted_priors(self) -> list[str]:
        warnings = []
        for name, prior in self._parts[0].priors.items() if self.model != AVERAGE else ():
            median, (lower, upper) = np.median(self._draws[name]), prior.quantile([0.0005, 0.9995])
            if not lower <= median <= upper:
                warnings.append(
                    f"The data contradict the prior {name} ~ {prior}: they pull {name} to {median:.3g}, far "
                    "into its tail. The result is a compromise that neither supports. "
                    "Check the prior and its unit of time."
                )
        return warnings

    def _warnings(self, baseline: MLE) -> list[str]:
        warnings = [*self.data.warnings, *self._remarks]
        if not self.diagnostics.ok:
            warnings.append(self.diagnostics.message)
        warnings += self._contradicted_priors()
        if self._trend != "growth":
            seen = (
                "Failures are becoming more frequent"
                if self._trend == "rising"
                else "Failures are not clearly slowing down"
            )
            source = "The earlier releases' prior" if self._earlier_releases else "The prior"
            warnings.append(
                f"{seen} (Laplace factor {self._laplace.factor:.2f}), so there is no growth yet. "
                f"{source}, more than the data, sets the faults left and any release time."
            )
        elif is_resurgent(trend := self._laplace):
            warnings.append(
                "Failures have picked up again in the second half of testing (Laplace factor "
                f"{trend.late_factor:.2f}), which no growth curve foresees. "
                "If the code or the testing changed, count from that change with --start."
            )
        if not baseline.exists:
            warnings.append(f"No finite MLE exists for {baseline.model}: {baseline.reason}.")
        return warnings

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting this fit."""
        return tuple(self._warnings(self.mle))

    def _posterior(self) -> xr.Dataset:
        import xarray as xr

        draws: dict[str, Any] = dict(self._draws)
        if isinstance(self._parts[0].model, JelinskiMoranda) and self.model != AVERAGE:
            draws["N0"] = draws["N0"].astype(np.int64)
        return xr.Dataset({name: self._labelled(name, values) for name, values in draws.items()})

    @cached_property
    def idata(self) -> Any:
        """The fit for ArviZ: posterior, pointwise log-likelihood, observed data and sample statistics."""
        from .export import to_idata

        with quiet():
            return to_idata(self)

    def save(self, path: PathLike) -> None:
        """Write the whole fit to one netCDF file, which `load` and ArviZ open."""
        from .storage import save

        save(self, path)

    def _content(self, baseline: MLE | None = None) -> dict[str, Any]:
        baseline = baseline or self.mle
        names = (
            "data",
            "model",
            "engine",
            "drift",
            "seed",
            "parameters",
            "priors",
            "weights",
            "log_evidence",
            "diagnostics",
        )
        content = {name: getattr(self, name) for name in names}
        return content | {
            "ci": self._interval.ci,
            "hdi": self._interval.hdi,
            "mle": baseline,
            "warnings": self._warnings(baseline),
        }


def require_fit(fit: object) -> Fit:
    return require(fit, Fit, "fit")
