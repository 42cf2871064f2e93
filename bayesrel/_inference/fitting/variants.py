"""Variations on a posterior, on the direct engine."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel._data.records import Data, as_it_stood, as_they_stood, source_of, with_version
from bayesrel._data.span import since, true_origin
from bayesrel._inference.posterior.draws import Part, Posterior, once_per_posterior
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._models.catalogue import LEARNED, find_model
from bayesrel._models.priors.choice import Priors, choose_priors, prior_names
from bayesrel._models.protocols import Latent, Parametric

from .engines import WEIGHT_TOLERANCE, Sampling, fit_average, fit_single, pooled
from .fit import fit

_CURVES_IN_A_POOL = 4  # beside the learned models, the heaviest few stand for the rest


@once_per_posterior
def textbook_twin(posterior: Posterior, name: str) -> Posterior:
    """The posterior of one curve without drift. It keeps those priors that were not defaults."""
    data, curve, own = posterior.data, None, Priors()
    for part in posterior.parts:
        if part.model.name == name and isinstance(part.model, Parametric):
            curve, defaults = part.model.textbook, choose_priors(part.model, posterior.modelled)
            own = {key: prior for key, prior in part.priors.items() if prior != defaults.get(key)}
    curve = curve or find_model(name, data)
    priors = choose_priors(curve, data, {key: own[key] for key in prior_names(curve) if key in own})
    sampling = Sampling("direct", min(posterior.size, 500 if posterior.borrows else 2000), posterior.seed)
    twin = fit_single(data, curve, priors, sampling, WEIGHT_TOLERANCE)
    return replace(
        twin, sides=dict(posterior.sides), earlier=posterior.earlier, side_constants=posterior.side_constants
    )


def _priors(part: Part, posterior: Posterior) -> Priors:
    """The defaults stand in, where a user's own draws came without priors."""
    assert isinstance(part.model, Parametric)
    return part.priors or choose_priors(part.model, posterior.modelled)


def _at_the_shares_of(saved: Posterior, again: Posterior) -> Posterior:
    """`again`, with the shares that were set for the learned models and the curves of the `saved` fit."""

    def pool_of(part: Part) -> str:
        return part.model.name if isinstance(part.model, Latent) else "curves"

    def log_weight(posterior: Posterior, pool: str) -> float:
        return float(
            np.logaddexp.reduce([part.log_weight for part in posterior.parts if pool_of(part) == pool])
        )

    lifts = {pool: log_weight(saved, pool) - log_weight(again, pool) for pool in map(pool_of, again.parts)}
    return replace(again, parts=tuple(replace(part, lift=lifts[pool_of(part)]) for part in again.parts))


def refit(
    posterior: Posterior, data: Data, *, prior_weight: float = 1.0, draws: int | None = None
) -> Posterior:
    """The same models and priors, on other data or with the priors' weight changed."""
    sampling, parts = Sampling("direct", draws or posterior.size, posterior.seed), posterior.parts
    learned = [part.model.powered(prior_weight) for part in parts if isinstance(part.model, Latent)]
    curves = [
        (part.model, {name: prior.powered(prior_weight) for name, prior in _priors(part, posterior).items()})
        for part in (sorted(parts, key=lambda part: -part.log_weight) if learned else parts)
        if isinstance(part.model, Parametric)
    ]
    if learned:
        again = pooled(data, learned, sampling, curves[:_CURVES_IN_A_POOL])
        return _at_the_shares_of(posterior, again) if posterior.has_set_shares else again
    if posterior.is_average:
        return fit_average(data, curves, sampling)
    return fit_single(data, *curves[0], sampling, WEIGHT_TOLERANCE)


@once_per_posterior
def with_prior_weight(posterior: Posterior, weight: float) -> Posterior:
    other = refit(posterior, posterior.modelled, prior_weight=weight)
    return replace(posterior, parts=other.parts, diagnostics=other.diagnostics)


def as_of(posterior: Posterior, time: float) -> Posterior:
    """The posterior as it would have been at `time`.

    Default priors are chosen afresh, from the earlier releases as they then stood. Those that were stated
    are kept, and so is what a saved fit learned from releases whose rows it no longer has.
    """
    data, moment = posterior.data, posterior.data.date(time)
    past = as_it_stood(data, moment) if moment and source_of(data) else data.until(time)
    given = [release for release in posterior.earlier if release not in data.earlier]
    past = with_version(past, past.version, [*as_they_stood(given, moment), *past.earlier])
    models = [part.model for part in posterior.parts]
    if posterior.stated_priors or (posterior.earlier_releases and not posterior.earlier):
        origin = min(posterior.origin, true_origin(past))
        kept = {name: getattr(posterior, name) for name in ("history", "earlier_releases", "stated_priors")}
        return replace(
            refit(posterior, since(past, origin)), data=past, origin=origin, earlier=past.earlier, **kept
        )
    choice: Any = [model.textbook for model in models if isinstance(model, Parametric)]
    if past.covariates:  # a hazard holds one history's effort
        choice = [model.name for model in models]
    if posterior.borrows:
        choice = LEARNED if posterior.model == LEARNED else None
    elif not posterior.is_average:
        choice = choice[0]
    sampling: Any = {"engine": "direct", "draws": posterior.size, "seed": posterior.seed}
    return posterior_of(fit(past, choice, history=posterior.history, drift=posterior.drifts, **sampling))
