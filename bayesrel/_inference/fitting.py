"""`fit`: choosing the models and their priors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from .._data.records import Data, require_data
from .._data.trend import laplace
from .._errors import InputError, unknown
from .._models.calibrated import calibrated_models
from .._models.catalogue import AVERAGE, ModelLike, candidates, find_model
from .._models.drift import Tuning, with_drift
from .._models.priors import M_END, Given, Priors, choose_priors, share_priors
from .._models.protocols import Parametric
from .._random import checked_seed
from .._result import Interval
from .._spelling import option
from .earlier import carried_priors
from .engines import ENGINES, Sampling, checked_draws, fit_average, fit_single
from .fit import Fit, fit_of
from .target import Target

DRAWS = 4000
ModelChoice = ModelLike | Sequence[ModelLike] | None


def _priors(model: Parametric, data: Data, given: Given | None, earlier: Sequence[Data], seed: int) -> Priors:
    chosen = choose_priors(model, data, given)  # checks the user's before any long work
    if not earlier:
        return chosen
    carried = carried_priors(model, data, earlier, seed)
    if model.total in (given or {}):
        carried.pop(M_END, None)
    return choose_priors(model, data, {**carried, **(given or {})})


def _members(data: Data, model: ModelChoice, drift: bool, has_earlier: bool) -> Sequence[Parametric]:
    """The models of an average, without those that repeat another."""
    if isinstance(model, list | tuple):
        models = [with_drift(each) if drift else each for each in candidates(data, model)]
    elif drift:  # earlier releases say more about the shapes than the narrow priors do
        models = [*(calibrated_models(Tuning()) if has_earlier else calibrated_models())]
    else:
        models = [*candidates(data, None)]
    names = {each.name for each in models}
    return [each for each in models if each.same_as not in names]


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
            f"Of {len(earlier)} given with {option('earlier')}, no release shows growth, "
            "so none can tell when "
            f"failures will slow down. Give one that was tested to the end, or drop {option('earlier')}."
        )
    if engine not in (None, *ENGINES):
        raise unknown("engine", engine, ENGINES)
    drift = model is None if drift is None else drift
    interval = Interval(ci, hdi)
    if model is None or model == AVERAGE or isinstance(model, list | tuple):
        models = _members(data, model, drift, bool(earlier))
        members = [
            (each, _priors(each, data, own, earlier, seed))
            for each, own in zip(models, share_priors(models, priors), strict=True)
            if own is not None
        ]
        posterior = fit_average(data, members, Sampling(engine or "direct", draws, seed))
    else:
        found: Parametric = find_model(model)  # type: ignore[arg-type]
        found = with_drift(found) if drift else found
        chosen = _priors(found, data, priors, earlier, seed)
        posterior = fit_single(data, found, chosen, Sampling(engine or "nuts", draws, seed))
    return fit_of(replace(posterior, interval=interval, earlier_releases=len(earlier)))


def pymc_model(data: Data, model: ModelLike, *, priors: Given | None = None, drift: bool = False) -> Any:
    """The ``pm.Model`` that `fit` samples, to inspect or extend.

    The likelihood is the potential named ``"likelihood"``. Jelinski-Moranda's whole-number N0 is summed
    out of it, because NUTS cannot sample one.
    """
    found = with_drift(find_model(model)) if drift else find_model(model)
    target = Target(found, require_data(data), choose_priors(found, data, priors), keep_total=True)
    from .graph import constant_model

    return constant_model(target)
