"""`fit`: choosing the models and their priors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bayesrel._common.errors import InputError, unknown
from bayesrel._common.notices import Notice
from bayesrel._common.random import checked_seed
from bayesrel._common.result import Floats, Interval
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment
from bayesrel._data.records import (
    Data,
    check_history,
    known_beside,
    require_closings,
    require_data,
    require_groups,
)
from bayesrel._data.span import since, true_origin
from bayesrel._inference.density.log_density import LogDensity
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._inference.posterior.result import Fit, fit_of
from bayesrel._inference.pymc.arguments import LearnedChoice
from bayesrel._models.backlog import closing, regimes, team
from bayesrel._models.backlog.shares import Shares
from bayesrel._models.catalogue import AVERAGE, LEARNED, ModelLike, candidates, find_model
from bayesrel._models.curves.drift import Tuning, with_drift
from bayesrel._models.learned.default import calibrated_models, learned_members, shown_history
from bayesrel._models.priors.choice import (
    M_END,
    Given,
    Priors,
    choose_priors,
    require_mapping,
    share_priors,
    states_total,
)
from bayesrel._models.protocols import Likelihood, Parametric

from .backlog import CLOSING, SHARES
from .earlier import carried_priors, coarse_curves, for_curves, in_order, latest
from .effort import as_used
from .engines import ENGINES, Sampling, checked_draws, fit_average, fit_single, pooled
from .field import field_rate_prior, knows_ship_days

DRAWS = 4000
ModelChoice = ModelLike | Sequence[ModelLike] | None


@dataclass(frozen=True)
class Request:
    priors: Given | None
    earlier: Sequence[Data]
    sampling: Sampling


def _priors(model: Parametric, data: Data, given: Given | None, request: Request) -> Priors:
    chosen = choose_priors(model, data, given)  # checks the user's before any long work
    if not request.earlier:
        return chosen
    carried = carried_priors(model, data, request.earlier, request.sampling.seed)
    if model.total in (given or {}):
        carried.pop(M_END, None)
    return choose_priors(model, data, {**carried, **(given or {})})


def _members(data: Data, model: ModelChoice, drift: bool, has_earlier: bool) -> Sequence[Parametric]:
    """The models of an average, without those that repeat another."""
    named = model if isinstance(model, list | tuple) else None
    if named is not None or data.covariates:
        models = [with_drift(each) if drift else each for each in candidates(data, named)]
    elif drift:  # earlier releases say more about the shapes than the narrow priors do
        models = [*(calibrated_models(Tuning()) if has_earlier else calibrated_models())]
    else:
        models = [*candidates(data, None)]
    names = {each.name for each in models}
    return [each for each in models if each.same_as not in names]


def _single(data: Data, model: Any, drift: bool, request: Request) -> Posterior:
    found = with_drift(find_model(model, data)) if drift else find_model(model, data)
    return fit_single(data, found, _priors(found, data, request.priors, request), request.sampling)


def _with_priors(
    data: Data, model: ModelChoice, drift: bool, request: Request
) -> list[tuple[Parametric, Priors]]:
    models = _members(data, model, drift, bool(request.earlier))
    return [
        (each, _priors(each, data, own, request))
        for each, own in zip(models, share_priors(models, request.priors), strict=True)
        if own is not None
    ]


def _average(data: Data, model: ModelChoice, drift: bool, request: Request) -> Posterior:
    return fit_average(data, _with_priors(data, model, drift, request), request.sampling)


def _calibrated(data: Data, history: str | None, request: Request, *, with_curves: bool) -> Posterior:
    if request.priors and not with_curves:
        raise InputError(
            f"{option('priors')} is given, but the priors of the learned model come from other projects. "
            "Drop it, or choose another model."
        )
    # A release's life cycle learns from any earlier ones. The curves can only from those with growth, and are
    # then too small a part of the forecast to be worth the time.
    has_total = bool(request.priors and states_total(request.priors))
    cycles = latest(request.earlier) if history == "release" and not has_total else []
    carried = for_curves(request.earlier) if with_curves and (history != "release" or has_total) else []
    request = replace(request, earlier=carried)
    if has_total:  # the learned models have no parameter for it
        curves = _average(data, None, True, request)
        remarks = (*curves.remarks, Notice("learned-left-out"))
        return replace(curves, remarks=remarks, earlier_releases=len(carried))
    modelled = since(data, origin := true_origin(data))
    learned = learned_members(modelled, history, cycles)
    members = _with_priors(modelled, None, True, request) if with_curves else []
    posterior = pooled(modelled, learned, request.sampling, members)
    return replace(
        posterior, data=data, origin=origin, history=history, earlier_releases=len(cycles or carried)
    )


def _textbook(data: Data, model: ModelChoice, drift: bool, request: Request, *, several: bool) -> Posterior:
    carried = for_curves(request.earlier)
    if len(request.earlier) > len(data.earlier) and not carried:  # those in the file were not asked for
        raise InputError(
            f"Of {len(request.earlier)} given with {option('earlier')}, no release shows growth, "
            "so none can tell when "
            f"failures will slow down. Give one that was tested to the end, or drop {option('earlier')}."
        )
    posterior = (_average if several else _single)(data, model, drift, replace(request, earlier=carried))
    return replace(posterior, earlier_releases=len(carried))


def fit(
    data: Data,
    model: ModelChoice = None,
    *,
    history: str | None = None,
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
        its members. ``"learned"`` is the model learned from other projects. With none, the answer is the
        calibrated one, which pools the learned model with drifting curves. For data with covariates it is
        the average of the eight discrete hazards, with drift.
    history : {"release", "test-phase", "project"}, optional
        What the data are a history of: one version's reports, a test team's log, or a whole tracker. By
        default as the data show it; if they do not, the kinds are mixed.
    priors : dict, optional
        By parameter name: text in PyMC's terms such as ``"Gamma(alpha=2, beta=0.05)"``, the same as
        ``pm.Gamma.dist(alpha=2, beta=0.05)``, or an interval such as ``Between(30, 80)``.
    earlier : list of data or Fit, optional
        Earlier releases, oldest first unless they are dated. The latest eight with ten failures or more
        inform the life cycle or the priors that `priors` does not set, the closing of defects and the
        groups' shares. They make `history` a release, unless it is stated or shown. They join the data's
        own `earlier`, which `read` fills from `for_version`.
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
    given = [past.data if isinstance(past, Fit) else require_data(past) for past in releases]
    earlier = in_order([*known_beside(data, given), *data.earlier])
    if engine not in (None, *ENGINES):
        raise unknown("engine", engine, ENGINES)
    drift = model is None if drift is None else drift
    interval = Interval(ci, hdi)
    check_history(history)
    data = as_used(data, model, has_earlier=bool(earlier))
    if model == LEARNED or (model is None and drift and not data.covariates):
        request = Request(priors, earlier, Sampling(engine or "direct", draws, seed))
        kind = history or shown_history(data) or ("release" if latest(earlier) else None)
        posterior = _calibrated(data, kind, request, with_curves=model is None)
    else:
        several = model is None or model == AVERAGE or isinstance(model, list | tuple)
        request = Request(priors, earlier, Sampling(engine or ("direct" if several else "nuts"), draws, seed))
        posterior = _textbook(data, model, drift, request, several=several)
        if history:
            posterior = replace(posterior, remarks=(*posterior.remarks, Notice("history-unused")))
        if model is None and data.covariates:
            posterior = replace(posterior, remarks=(*posterior.remarks, Notice("hazards-uncalibrated")))
    if earlier and not posterior.earlier_releases:
        posterior = replace(posterior, remarks=(*posterior.remarks, Notice("earlier-unused")))
    posterior = replace(posterior, earlier=earlier, earlier_curves=coarse_curves(data, latest(earlier)))
    return fit_of(replace(posterior, interval=interval, stated_priors=bool(priors)))


def pymc_model(
    data: Data,
    model: ModelLike,
    *,
    priors: Given | None = None,
    drift: bool = False,
    history: str | None = None,
    name: str = "",
    offset: Callable[[Floats, Floats], Any] | None = None,
    until: Moment | Sequence[Moment] | None = None,
) -> Any:
    """The ``pm.Model`` that `fit` samples, to inspect or extend.

    The likelihood is the potential named ``"likelihood"``. Jelinski-Moranda's whole-number N0 is summed
    out of it, because NUTS cannot sample one. ``"learned"`` needs one kind of `history`. ``"shares"`` and
    ``"closing"`` are the models of the groups and of the time to close, the latter under the team's most
    probable regime. With ship days, a textbook model also has the variable ``field_rate``.

    Inside ``with pm.Model():`` it becomes part of that model, with `name` before its variables' names if
    you give one, and `priors` may be that model's own variables. For an observed variable, which
    predictive sampling and ``pm.compute_log_likelihood`` need, see `observe`.

    The learned model has one variable, ``log_rate``, with a value for each bin of the past; its change of
    regime is summed out. `offset` adds your own terms to it: from the bins' starts and stops, it returns a
    tensor with a value for each. With `until`, one or more coming times, it is the model of the whole life,
    for predictive sampling: ``failures`` is observed, and ``failures_ahead`` counts those until each time.
    """
    data = require_data(data)
    from bayesrel._inference.pymc import graph

    if offset is not None and not (model == LEARNED and callable(offset)):
        raise InputError("offset must be a function of the bins' starts and stops, for the model 'learned'.")
    if until is not None and model != LEARNED:
        raise InputError("until is for the model 'learned'. Drop it, and use bayesrel.forecast on a fit.")
    if model == LEARNED:
        learned = LearnedChoice.of(data, history)
        added = offset(learned.edges[:-1], learned.edges[1:]) if offset else None
        future = None if until is None else learned.future(data, until)
        return graph.learned_model(learned.cells, name, added, future)
    if model == CLOSING:
        require_closings(data, "The model 'closing'")
        constants = team.closing_like(regimes.CONSTANTS, data, latest(data.earlier))
        return graph.constant_cells_model(closing.closing_cells(data, constants), name)
    found: Likelihood
    if model == SHARES:
        require_groups(data, "The model 'shares'")
        found = Shares()
    else:
        found = with_drift(find_model(model, data)) if drift else find_model(model, data)
    given = require_mapping(priors or {})
    own = graph.own_variables(given)
    # A stand-in leaves the checks of names, and the choice between the total and m_end, as they are.
    chosen = choose_priors(found, data, {**given, **dict.fromkeys(own, "0.1..0.9")})
    field_rate = field_rate_prior(data) if knows_ship_days(data) and model != SHARES else None
    return graph.constant_model(LogDensity(found, data, chosen, keep_total=True), name, own, field_rate)
