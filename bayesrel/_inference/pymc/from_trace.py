"""`from_trace`: a fit from the user's own draws."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel._common.errors import InputError, finite, listing, quote, unknown
from bayesrel._common.notices import Notice
from bayesrel._common.random import checked_seed, random_stream
from bayesrel._common.result import Floats, FrozenDict, Interval, read_only
from bayesrel._data.records import Data, check_history, require_data
from bayesrel._inference.density.log_density import LogDensity
from bayesrel._inference.direct.importance import integrate
from bayesrel._inference.fitting.effort import as_used
from bayesrel._inference.fitting.engines import MOST_DRAWS, WEIGHT_TOLERANCE
from bayesrel._inference.posterior.diagnostics import STATISTICS, of_chains
from bayesrel._inference.posterior.draws import TRACE, Part, Posterior
from bayesrel._inference.posterior.result import Fit, fit_of
from bayesrel._models.arrays import NUMPY, Values, columns, quiet
from bayesrel._models.catalogue import LEARNED, ModelLike
from bayesrel._models.likelihood.cells import named_columns
from bayesrel._models.priors.choice import M_END, Given, Priors, choose_priors, prior_names
from bayesrel._models.protocols import Parametric

from .arguments import (
    LearnedChoice,
    found_share,
    missing_error,
    missing_names,
    model_for,
    range_of,
    require_known,
    within_range,
)

_LEAST_DRAWS = 100
_LOG_RATE = "log_rate"
_MOST_LOG_RATE = 100  # no history has e^100 failures


def _group(idata: Any, name: str) -> Any:
    group: Any = getattr(idata, name, None)
    return group.to_dataset() if hasattr(group, "to_dataset") else group


def _selected(idata: Any, coords: Mapping[str, Any]) -> Any:
    import xarray as xr

    posterior = idata if isinstance(idata, xr.Dataset) else _group(idata, "posterior")
    if isinstance(idata, xr.DataTree) and idata.data_vars:  # the posterior group itself
        posterior = idata.to_dataset()
    if not isinstance(posterior, xr.Dataset) or not {"chain", "draw"} <= set(posterior.dims):
        raise InputError(
            f"The trace is a {type(idata).__name__} without a posterior over chain and draw. "
            "Pass what pm.sample returned."
        )
    for dimension, label in coords.items():
        if dimension not in posterior.dims:
            raise unknown("dimension of the trace", dimension, map(str, posterior.dims))
        try:
            posterior = posterior.sel({dimension: label}, drop=True)
        except (KeyError, IndexError, TypeError, ValueError):
            raise unknown(dimension, label, map(str, posterior[dimension].values)) from None
    chains, length = posterior.sizes.get("chain", 0), posterior.sizes.get("draw", 0)
    if not _LEAST_DRAWS <= chains * length <= MOST_DRAWS or length < 8:
        raise InputError(
            f"The trace has {chains} chains of {length:,} draws, but a fit needs {_LEAST_DRAWS} to "
            f"{MOST_DRAWS:,} in all, and 8 in each chain. Sample more, or thin it."
        )
    return posterior


def _variable(posterior: Any, source: str) -> Any:
    if source not in posterior.data_vars:
        raise unknown("variable of the trace", source, map(str, posterior.data_vars))
    return posterior[source]


def _column(posterior: Any, name: str, source: Any) -> Floats:
    """The draws of one parameter, chain after chain."""
    size = posterior.sizes["chain"] * posterior.sizes["draw"]
    if not isinstance(source, str):
        return np.full(size, finite(f"The fixed value of {name}", source))
    variable = _variable(posterior, source)
    if others := [each for each in variable.dims if each not in ("chain", "draw")]:
        first = variable[others[0]].values.tolist()[0]
        raise InputError(
            f"{quote(source)} also runs over {listing(others)}, but {name} is one number in each draw. "
            f"Choose one, as in coords={{{others[0]!r}: {first!r}}}."
        )
    return np.asarray(variable.transpose("chain", "draw").values, dtype=float).ravel()


def _check_range(model: Parametric, data: Data, name: str, values: Floats) -> None:
    lower, upper = range_of(model, name)
    rule = f"lie strictly between {lower:g} and {upper:g}"
    allowed = within_range(model, name, values)
    if name == model.total and model.whole_total:
        rule, allowed = f"be at least the {data.failures} faults found", allowed & (values >= data.failures)
    if not allowed.all():
        raise InputError(
            f"A draw of {name} is {values[~allowed][0]:g}, but it must {rule}. "
            "Check that the trace is of these data, and that `names` points to the right variable."
        )


def _completed(model: Parametric, data: Data, p: Values, priors: Priors, seed: int) -> Values:
    """`p` with the total in both its forms, as far as the model has them."""
    total = str(model.total)
    if model.whole_total:
        if total in p:
            return p | {total: np.round(p[total])}
        return LogDensity(model, data, priors).with_summed(p, random_stream(seed, model.name))
    if M_END not in prior_names(model):
        return p
    with quiet():
        share = found_share(NUMPY, model, data.end, p)
    return p | ({M_END: p[total] * share} if total in p else {total: p[M_END] / share})


def _statistics(idata: Any, posterior: Any) -> tuple[dict[str, Any], int]:
    """The sampler's statistics for these draws, and the number of divergences."""
    recorded, kept = _group(idata, "sample_stats"), {}
    for name in STATISTICS if recorded is not None else ():
        if name in recorded:
            own = recorded[name].reindex(chain=posterior["chain"], draw=posterior["draw"], fill_value=0)
            kept[name] = own.transpose("chain", "draw", ...).values.astype(recorded[name].dtype)
    # A model with several steps has a further dimension.
    return {name: each for name, each in kept.items() if each.ndim == 2}, int(
        np.sum(kept.get("diverging", 0))
    )


def _mapping(what: str, value: Any, example: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{what} is {quote(value)}, but it must be a dict, like {example}.")
    return value or {}


def _log_rates(posterior: Any, names: Mapping[str, Any], bins: int) -> Floats:
    """A row for each draw, chain after chain."""
    for name in names.keys() - {_LOG_RATE}:
        raise unknown("parameter of the learned model", name, [_LOG_RATE])
    variable = _variable(posterior, source := str(names.get(_LOG_RATE, _LOG_RATE)))
    values = np.asarray(variable.transpose("chain", "draw", ...).values, dtype=float)
    if values.shape[2:] != (bins,):
        raise InputError(
            f"Each draw of {quote(source)} has the shape {values.shape[2:]}, but the learned model has "
            f"{bins} bins for these data. Check that the trace is of them, or choose an element with coords=."
        )
    if not (possible := np.isfinite(values) & (values < _MOST_LOG_RATE)).all():
        raise InputError(
            f"A draw of {quote(source)} is {values[~possible][0]:g}, which cannot be the log of a rate. "
            "Check that `names` points to the right variable."
        )
    return values.reshape(-1, bins)


def _of_trace(idata: Any, posterior: Any, given: dict[str, Floats], **fields: Any) -> Fit:
    """The fit with these `fields`, the trace's chains, and the diagnostics of the draws that were `given`."""
    (statistics, divergences), chains = _statistics(idata, posterior), posterior.sizes["chain"]
    return fit_of(
        Posterior(
            engine=TRACE,
            size=chains * posterior.sizes["draw"],
            chains=chains,
            diagnostics=of_chains(given, divergences, math.nan, chains),
            stated_priors=True,
            sampler_statistics=statistics,
            **fields,
        )
    )


def from_trace(
    idata: Any,
    data: Data,
    model: ModelLike,
    names: Mapping[str, str | float] | None = None,
    *,
    coords: Mapping[str, Any] | None = None,
    history: str | None = None,
    drift: bool | None = None,
    priors: Given | None = None,
    seed: int | None = 0,
    ci: float = 0.9,
    hdi: bool = False,
) -> Fit:
    """Turn your own draws of a model's parameters into a `Fit`, and check their convergence.

    The fit keeps the trace's chains and draws, so a release's ``T_OP`` lines up with its other variables.

    Parameters
    ----------
    idata : InferenceData, DataTree or Dataset
        What ``pm.sample`` returned, or its posterior.
    data : FailureTimes or FailureCounts
        The history to decide on.
    model : str or Curve
        One textbook model; or ``"learned"``, for draws of the ``log_rate`` of `pymc_model`.
    names : dict, optional
        For each parameter that the trace calls otherwise, its variable there, as in ``{"theta": "total"}``;
        or a number, for one that was fixed.
    coords : dict, optional
        Which element to take of variables with further dimensions, as in ``{"release": "2.4"}``.
    history : {"release", "test-phase", "project"}, optional
        For the learned model, the kind that `pymc_model` was given. The future follows from it.
    drift : bool, optional
        By default, whether the trace has ``drift_rate`` and ``burstiness``.
    priors : dict, optional
        Only if the draws are from `data` alone, under priors that `fit` takes: those priors, with the
        defaults for any left out. Without them there is no log evidence, and no check of the prior.
    seed, ci, hdi
        As for `fit`. The seed is for what is simulated from the draws.
    """
    data, seed, names = require_data(data), checked_seed(seed), _mapping("names", names, "{'theta': 'total'}")
    posterior = _selected(idata, _mapping("coords", coords, "{'release': '2.4'}"))
    check_history(history)
    about = {"seed": seed, "interval": Interval(ci, hdi)}
    if model == LEARNED:
        if priors:
            raise InputError("priors is given, but the learned model takes none. Drop priors.")
        learned = LearnedChoice.of(data := as_used(data, model), history)
        rates = named_columns(_log_rates(posterior, names, len(learned.cells.counts)))
        part = Part(learned.model, {}, FrozenDict({key: read_only(rates[key]) for key in rates}), 0.0)
        about |= {"history": learned.history, "origin": learned.origin}
        return _of_trace(idata, posterior, rates, data=data, model=LEARNED, parts=(part,), **about)
    found = model_for(data, model, drift, [*names, *posterior.data_vars])
    require_known(found, names)
    data = as_used(data, found.textbook)
    sources = {name: name for name in prior_names(found) if name in posterior.data_vars} | dict(names)
    if M_END in names and found.total not in names:
        sources.pop(str(found.total), None)
    missing = missing_names(found, sources)
    summed_out = found.whole_total and missing == [found.total]
    if missing and not summed_out:
        raise missing_error(
            found,
            missing,
            f"The trace has {listing(posterior.data_vars)}. "
            f"Say which it is, as in names={{{missing[0]!r}: ...}}.",
        )
    if priors is not None and not all(isinstance(source, str) for source in sources.values()):
        raise InputError("priors is given, but so is a fixed parameter, which has none. Drop priors.")
    given = {name: _column(posterior, name, source) for name, source in sources.items()}
    for name, values in given.items():
        _check_range(found, data, name, values)

    stated = choose_priors(found, data, priors)
    p = _completed(found, data, columns(given), stated, seed)
    draws = FrozenDict({name: read_only(p[name][:, 0]) for name in prior_names(found)})
    part, remarks = Part(found, {}, draws, 0.0), [Notice("history-unused")] if history else []
    if priors is not None:
        integral = integrate(found, data, stated, random_stream(seed, TRACE), WEIGHT_TOLERANCE)
        part = Part(found, stated, draws, integral.log_evidence)
    elif summed_out:
        remarks.append(Notice("total-drawn", parameter=found.total, prior=str(stated[str(found.total)])))
    return _of_trace(
        idata, posterior, given, data=data, model=found.name, parts=(part,), remarks=tuple(remarks), **about
    )
