"""Fitting one model or an average, on either engine."""

from __future__ import annotations

import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._data.records import Data, require_data
from .._data.trend import laplace
from .._errors import InputError, unknown, whole
from .._models.base import Model
from .._models.calibrated import calibrated_models
from .._models.catalogue import AVERAGE, CATALOGUE, ModelLike, find_model
from .._models.curve import Curve
from .._models.drift import Drifting, Tuning
from .._models.priors import M_END, PriorLike, Priors, choose_priors, prior_names, require_mapping
from .._progress import progress
from .._result import FrozenDict, Interval, read_only
from .diagnostics import CHAINS, Diagnostics, of_integral, worst
from .direct import TOLERANCE, Integral, integrate
from .earlier import carried_priors
from .posterior import Fit, Part, random_stream, share_out
from .target import Target

DRAWS = 4000
ENGINES = ("nuts", "direct")
_FAULT_TOTALS = ("theta", "N0")
# An error this size in the log evidence moves a model's weight by about 1%.
WEIGHT_TOLERANCE = 0.01
_DRIFT_TOLERANCE = 0.04  # in five or six dimensions, more digits cost far more
_LEAST_FOR_CHAINS = 1000  # fewer draws cannot show convergence

ModelChoice = ModelLike | Sequence[ModelLike] | None
Given = Mapping[str, PriorLike]


def checked_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole("--seed", seed, 0, 2**63 - 1)


def checked_draws(draws: int) -> int:
    return -(-whole("--draws", draws, 100, 200_000) // CHAINS) * CHAINS


def with_drift(model: Model, tuning: Tuning | None = None) -> Model:
    if not isinstance(model, Curve):
        raise InputError(
            f"--drift needs an NHPP curve, but {model.name} is not one. Drop --drift, "
            "or use a curve such as goel-okumoto."
        )
    return Drifting(model, tuning or Tuning())


def candidates(data: Data, models: Iterable[ModelLike] | None) -> list[Model]:
    """The named models, or all of the catalogue that suits the data."""
    if models is None:
        return [model for model in CATALOGUE.values() if data.kind in model._kinds]
    found = list(
        {
            model.name: model for model in map(find_model, [models] if isinstance(models, str) else models)
        }.values()
    )
    if not found:
        raise InputError(
            "The list of models is empty. Name at least one, or give none for the whole catalogue."
        )
    return found


def share_priors(models: Sequence[Model], given: Given | None) -> list[Given | None]:
    """Each model's share of priors given for several; None for a model that they rule out.

    A plain name reaches every model that has it, ``model.name`` just one. A prior on the total number of
    faults reaches them all, under either of its names, and rules out the models that have no total.
    """
    given = require_mapping(given or {})
    plain = dict.fromkeys(name for model in models for name in prior_names(model))
    for key in given:
        if key not in plain and not any(key == f"{m.name}.{name}" for m in models for name in prior_names(m)):
            raise unknown("parameter", key, plain)
    total = next((given[name] for name in _FAULT_TOTALS if name in given), None)
    shares: list[Given | None] = []
    for model in models:
        own = {str(model.total): total} if total is not None else {}
        for prefix in ("", f"{model.name}."):
            own |= {name: given[prefix + name] for name in prior_names(model) if prefix + name in given}
        shares.append(own if model.bounded or total is None else None)
    return shares


def _priors(model: Model, data: Data, given: Given | None, earlier: Sequence[Data], seed: int) -> Priors:
    chosen = choose_priors(model, data, given)  # checks the user's before any long work
    if not earlier:
        return chosen
    carried = carried_priors(model, data, earlier, seed)
    if model.total in (given or {}):
        carried.pop(M_END, None)
    return choose_priors(model, data, {**carried, **(given or {})})


def _tolerance(model: Model, textbook: float) -> float:
    return _DRIFT_TOLERANCE if isinstance(model, Drifting) else textbook


def _draw(
    integral: Integral, count: int, engine: str, rng: np.random.Generator
) -> tuple[Mapping[str, Any], Diagnostics, dict[str, Any]]:
    statistics: dict[str, Any] = {}
    if engine == "direct":
        large = integral.enlarged(count, rng)
        draws, diagnostics = (
            large.draws(count, rng),
            of_integral(large.effective_size, count, min(integral.error, large.error)),
        )
    else:
        target = integral.target
        with progress(f"Sampling {target.model.name} with PyMC"):
            from . import nuts

            guide = integrate(target.model, target.data, target.priors, rng, 0.02, keep_total=True)
            draws, diagnostics, statistics = nuts.sample(guide, count, rng)
    return FrozenDict({name: read_only(values) for name, values in draws.items()}), diagnostics, statistics


def fit_single(
    data: Data,
    model: Model,
    priors: Priors,
    engine: str,
    draws: int,
    seed: int,
    tolerance: float = TOLERANCE,
    **extras: Any,
) -> Fit:
    rng, drift = random_stream(seed, model.name), isinstance(model, Drifting)
    integral = integrate(model, data, priors, rng, _tolerance(model, tolerance))
    values, diagnostics, statistics = _draw(integral, draws, engine, rng)
    part = Part(model, priors, values, integral.log_evidence)
    return Fit(
        data,
        model.name,
        engine,
        drift,
        seed,
        draws,
        diagnostics,
        (part,),
        _sampler_statistics=statistics,
        **extras,
    )


def fit_average(
    data: Data,
    models: Sequence[Model],
    given: Given | None,
    earlier: Sequence[Data],
    engine: str,
    draws: int,
    seed: int,
    **extras: Any,
) -> Fit:
    names = {model.name for model in models}
    models = [model for model in models if model._same_as not in names]
    integrals, remarks = [], []
    with progress(f"Weighing {len(models)} models", len(models)) as advance:
        for model, own in zip(models, share_priors(models, given), strict=True):
            if own is not None:
                priors = _priors(model, data, own, earlier, seed)
                try:
                    rng = random_stream(seed, model.name)
                    integrals.append(integrate(model, data, priors, rng, _tolerance(model, WEIGHT_TOLERANCE)))
                except Exception as error:  # one model, perhaps a user's own, must not stop the rest
                    remarks.append(f"{model.name} is left out of the average. {error}")
            advance(1)
    if not integrals:
        raise InputError(" ".join(["No model could be fitted.", *remarks]))

    log_weights = [each.target.model._log_weight(each.log_evidence) for each in integrals]
    counts = share_out(log_weights, draws)
    if bounded := [i for i, integral in enumerate(integrals) if integral.target.model.bounded]:
        # An unlimited field life mixes these alone, and so needs more draws of each.
        counts[bounded] = np.maximum(counts[bounded], share_out([log_weights[i] for i in bounded], draws))
    parts, checks = [], []
    for integral, count in zip(integrals, counts, strict=True):
        target, values = integral.target, FrozenDict()
        if count:
            size = checked_draws(max(int(count), _LEAST_FOR_CHAINS)) if engine == "nuts" else int(count)
            drawn, diagnostics, _ = _draw(
                integral, size, engine, random_stream(seed, f"draws of {target.model.name}")
            )
            values = FrozenDict(
                {name: column[np.arange(count) * size // count] for name, column in drawn.items()}
            )
            checks.append(diagnostics)
        parts.append(Part(target.model, target.priors, values, integral.log_evidence))
    drift = isinstance(models[0], Drifting)
    return Fit(
        data,
        AVERAGE,
        engine,
        drift,
        seed,
        draws,
        worst(checks, draws),
        tuple(parts),
        _remarks=tuple(remarks),
        **extras,
    )


def fit(
    data: Data,
    model: ModelChoice = None,
    *,
    priors: Given | None = None,
    earlier: Sequence[Data] = (),
    engine: str | None = None,
    drift: bool | None = None,
    draws: int = DRAWS,
    seed: int | None = 0,
    ci: float = 0.9,
    hdi: bool = False,
) -> Fit:
    """Fit a posterior.

    Parameters
    ----------
    data : FailureTimes or FailureCounts
    model : str, Curve or list of them, optional
        One model gives exactly that textbook model. ``"average"`` mixes the catalogue, and a list mixes
        its members. With none, the answer is the calibrated one: the average with drift.
    priors : dict, optional
        By parameter name: text in PyMC's terms such as ``"Gamma(alpha=2, beta=0.05)"``, or an interval
        such as ``Between(30, 80)``.
    earlier : list of data or Fit, optional
        Earlier releases, which set the priors that `priors` does not.
    engine : {"nuts", "direct"}, optional
        By default ``"nuts"`` for one model and ``"direct"`` for an average.
    drift : bool, optional
        Let the level drift and failures come in bursts. By default only when no model is named.
    draws : int
        In total, rounded up to a multiple of 4.
    seed : int or None
        None picks a fresh seed, which the fit records.
    ci, hdi : float, bool
        The mass of the intervals in summaries, and whether they are the shortest or equal-tailed.
    """
    data, draws, seed = require_data(data), checked_draws(draws), checked_seed(seed)
    releases = earlier if isinstance(earlier, Iterable) else [earlier]
    earlier = [past.data if isinstance(past, Fit) else require_data(past) for past in releases]
    if earlier and all(laplace(past).trend != "growth" for past in earlier):
        raise InputError(
            f"Of {len(earlier)} given with --earlier, no release shows growth, so none can tell when "
            "failures will slow down. Give one that was tested to the end, or drop --earlier."
        )
    if engine not in (None, *ENGINES):
        raise unknown("engine", engine, ENGINES)
    drift = model is None if drift is None else drift
    extras: dict[str, Any] = {"_interval": Interval(ci, hdi), "_earlier_releases": len(earlier)}
    models: Sequence[Model]
    if (model is None or model == AVERAGE) and drift:
        # Earlier releases say more about the shapes than the narrow priors do.
        models = calibrated_models(Tuning()) if earlier else calibrated_models()
    elif model is None or model == AVERAGE:
        models = candidates(data, None)
    elif isinstance(model, list | tuple):
        models = [with_drift(each) if drift else each for each in candidates(data, model)]
    else:
        found = find_model(model)  # type: ignore[arg-type]
        found = with_drift(found) if drift else found
        chosen = _priors(found, data, priors, earlier, seed)
        return fit_single(data, found, chosen, engine or "nuts", draws, seed, **extras)
    return fit_average(data, models, priors, earlier, engine or "direct", draws, seed, **extras)


def pymc_model(data: Data, model: ModelLike, *, priors: Given | None = None, drift: bool = False) -> Any:
    """The ``pm.Model`` that `fit` samples, to inspect or extend.

    The likelihood is the potential named ``"likelihood"``. Jelinski-Moranda's whole-number N0 is summed
    out of it, because NUTS cannot sample one.
    """
    found = with_drift(find_model(model)) if drift else find_model(model)
    target = Target(found, require_data(data), choose_priors(found, data, priors), keep_total=True)
    from .graph import constant_model

    return constant_model(target)
