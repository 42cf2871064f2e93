"""Variations on a posterior, on the direct engine."""

from __future__ import annotations

from dataclasses import replace

from .._data.records import Data
from .._models.priors import choose_priors, prior_names
from .engines import WEIGHT_TOLERANCE, Sampling, fit_average, fit_single
from .posterior import Posterior


def textbook_twin(posterior: Posterior, name: str) -> Posterior:
    """One of the curves without drift. It keeps those priors that were not defaults."""
    data, part = posterior.data, next(part for part in posterior.parts if part.model.name == name)
    curve, defaults = part.model.textbook, choose_priors(part.model, data)
    own = {key: prior for key, prior in part.priors.items() if prior != defaults.get(key)}
    priors = choose_priors(curve, data, {key: own[key] for key in prior_names(curve) if key in own})
    sampling = Sampling("direct", min(posterior.size, 2000), posterior.seed)
    return fit_single(data, curve, priors, sampling, WEIGHT_TOLERANCE)


def refit(
    posterior: Posterior, *, data: Data | None = None, prior_weight: float = 1.0, draws: int | None = None
) -> Posterior:
    """The same models and priors, on other data or with the priors' weight changed."""
    data, sampling = data or posterior.data, Sampling("direct", draws or posterior.size, posterior.seed)
    members = [
        (part.model, {name: prior.powered(prior_weight) for name, prior in part.priors.items()})
        for part in posterior.parts
    ]
    if posterior.is_average:
        other = fit_average(data, members, sampling)
    else:
        other = fit_single(data, *members[0], sampling, WEIGHT_TOLERANCE)
    return replace(other, earlier_releases=posterior.earlier_releases)
