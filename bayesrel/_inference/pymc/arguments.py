"""One model and values for its parameters, as `observe`, `pymc_model` and `from_trace` are given them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel._common.errors import InputError, listing, unknown
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment
from bayesrel._data.records import HISTORIES, Data, axis_of
from bayesrel._data.span import since, true_origin
from bayesrel._inference.fitting.earlier import latest
from bayesrel._models.arrays import Array, Namespace, Values
from bayesrel._models.catalogue import ModelLike, find_model
from bayesrel._models.curves.drift import OF_DRIFT, with_drift
from bayesrel._models.learned.default import learned_members, shown_history
from bayesrel._models.likelihood.mixed_cells import MixedCells, Sequel
from bayesrel._models.priors.choice import M_END, prior_names
from bayesrel._models.priors.defaults import bounds_of
from bayesrel._models.priors.distributions import POSITIVE, Bounds
from bayesrel._models.protocols import Continued, Parametric, Scaled


@dataclass(frozen=True)
class LearnedChoice:
    """The learned model of one kind of history, on the data as `fit` gives them to it."""

    model: Continued
    history: str
    origin: float  # stray reports before it are set aside
    cells: MixedCells
    edges: Floats  # of its bins, on the data's own axis

    @classmethod
    def of(cls, data: Data, history: str | None) -> LearnedChoice:
        kind = history or shown_history(data)
        if kind is None or kind not in HISTORIES:
            raise unknown(option("history"), kind, HISTORIES)
        modelled = since(data, origin := true_origin(data))
        (model,) = learned_members(modelled, kind, latest(data.earlier))
        cells = model.cells(modelled)
        elapsed = np.cumsum(np.append(0, cells.exposure))
        return cls(model, kind, origin, cells, np.interp(elapsed, [0, elapsed[-1]], [origin, data.end]))

    def future(self, data: Data, until: Moment | Sequence[Moment]) -> tuple[Sequel, Floats]:
        """The prior of the coming bins, and for each time of `until` a row that marks those before it."""
        moments = [until] if isinstance(until, str) or not isinstance(until, Iterable) else list(until)
        times = np.array([axis_of(data).time("until", moment, data.end) for moment in moments])
        if not len(times) or not (np.isfinite(times) & (times > data.end)).all():
            raise InputError(f"until must be one or more times after {data.end:g}, the end of the data.")
        spans = (times - self.origin) / (data.end - self.origin)
        sequel = self.model.sequel(since(data, self.origin), spans)
        middles = 1 + np.cumsum(sequel.widths) - sequel.widths / 2
        return sequel, (middles < spans[:, None]).astype(np.int64)


def model_for(data: Data, model: ModelLike, drift: bool | None, given: Collection[str]) -> Parametric:
    """Unless `drift` says, the model drifts if one of drift's parameters is `given`."""
    found = find_model(model, data)
    drifts = any(name in given for name in OF_DRIFT) if drift is None else drift
    chosen = with_drift(found) if drifts else found
    chosen.observed(data)
    return chosen


def require_known(model: Parametric, given: Collection[str]) -> None:
    for name in given:
        if name not in prior_names(model):
            raise unknown(f"parameter of {model.name}", name, prior_names(model))


def missing_names(model: Parametric, given: Collection[str]) -> list[str]:
    """``m_end`` can stand in for the total."""
    return [
        name for name in model.names if name not in given and not (name == model.total and M_END in given)
    ]


def missing_error(model: Parametric, missing: list[str], fix: str) -> InputError:
    return InputError(f"{model.name} needs {', '.join(model.names)}, but lacks {listing(missing)}. {fix}")


def range_of(model: Parametric, name: str) -> Bounds:
    return bounds_of(model.parameters[name]) if name in model.parameters else POSITIVE


def within_range(model: Parametric, name: str, values: Array) -> Array:
    lower, upper = range_of(model, name)
    on_an_end = ((values == lower) | (values == upper)) & (abs(values) < math.inf)
    return ((values > lower) & (values < upper)) | (on_an_end & (name in model.textbook.closed))


def found_share(xp: Namespace, model: Parametric, end: Array, p: Values) -> Array:
    """G(end), which is m(end) over the total."""
    assert isinstance(model, Scaled)
    return xp.exp(model.log_growth(xp, end, p))
