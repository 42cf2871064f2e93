"""Variations on a posterior, on the direct engine."""

from __future__ import annotations

from dataclasses import replace

from .._data.records import Data
from .._models.catalogue import find_model
from .._models.priors import Priors, choose_priors, prior_names
from .._models.protocols import Latent, Parametric
from .engines import WEIGHT_TOLERANCE, Sampling, fit_average, fit_single
from .pooling import pooled
from .posterior import Part, Posterior, normalised

_CURVES_IN_A_POOL = 4  # beside the learned models, the heaviest few stand for the rest


def textbook_twin(posterior: Posterior, name: str) -> Posterior:
    """One curve without drift. It keeps those priors that were not defaults."""
    if name not in posterior.variations:
        data, own = posterior.data, Priors()
        curve = next(
            (
                part.model
                for part in posterior.parts
                if part.model.name == name and isinstance(part.model, Parametric)
            ),
            None,
        ) or find_model(name, data)
        for part in posterior.parts:
            if part.model is curve:
                defaults = choose_priors(curve, posterior.modelled)
                own = {key: prior for key, prior in part.priors.items() if prior != defaults.get(key)}
        curve = curve.textbook
        priors = choose_priors(curve, data, {key: own[key] for key in prior_names(curve) if key in own})
        sampling = Sampling("direct", min(posterior.size, 500 if posterior.borrows else 2000), posterior.seed)
        twin = fit_single(data, curve, priors, sampling, WEIGHT_TOLERANCE)
        posterior.variations[name] = replace(twin, sides=dict(posterior.sides))
    return posterior.variations[name]


def _priors(part: Part, posterior: Posterior) -> Priors:
    """The defaults stand in, where a user's own draws came without priors."""
    assert isinstance(part.model, Parametric)
    return part.priors or choose_priors(part.model, posterior.modelled)


def refit(
    posterior: Posterior, data: Data, *, prior_weight: float = 1.0, draws: int | None = None
) -> Posterior:
    """The same models and priors, on other data or with the priors' weight changed."""
    sampling, parts = Sampling("direct", draws or posterior.size, posterior.seed), posterior.parts
    weights = normalised([part.log_weight for part in parts])
    learned = [
        (part.model.powered(prior_weight), float(weight))
        for part, weight in zip(parts, weights, strict=True)
        if isinstance(part.model, Latent)
    ]
    curves = [
        (part.model, {name: prior.powered(prior_weight) for name, prior in _priors(part, posterior).items()})
        for part in (sorted(parts, key=lambda part: -part.log_weight) if learned else parts)
        if isinstance(part.model, Parametric)
    ]
    if learned:
        heaviest = fit_average(data, curves[:_CURVES_IN_A_POOL], sampling) if curves else None
        return pooled(data, learned, sampling, heaviest)
    if posterior.is_average:
        return fit_average(data, curves, sampling)
    return fit_single(data, *curves[0], sampling, WEIGHT_TOLERANCE)


def with_prior_weight(posterior: Posterior, weight: float) -> Posterior:
    if weight not in posterior.variations:
        other = refit(posterior, posterior.modelled, prior_weight=weight)
        posterior.variations[weight] = replace(posterior, parts=other.parts, diagnostics=other.diagnostics)
    return posterior.variations[weight]
