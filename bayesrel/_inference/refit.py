"""Variations on a fit, on the direct engine."""

from __future__ import annotations

from .._data.records import Data
from .._models.catalogue import AVERAGE
from .._models.priors import choose_priors, prior_names
from .fitting import WEIGHT_TOLERANCE, fit_average, fit_single
from .posterior import Fit, textbook


def textbook_twin(fit: Fit, name: str) -> Fit:
    """One of the fit's curves without drift. It keeps those priors that were not defaults."""
    part = next(part for part in fit._parts if part.model.name == name)
    curve, defaults = textbook(part.model), choose_priors(part.model, fit.data)
    own = {key: prior for key, prior in part.priors.items() if prior != defaults.get(key)}
    priors = choose_priors(curve, fit.data, {key: own[key] for key in prior_names(curve) if key in own})
    return fit_single(fit.data, curve, priors, "direct", min(fit.draws, 2000), fit.seed, WEIGHT_TOLERANCE)


def refit(fit: Fit, *, data: Data | None = None, prior_weight: float = 1.0, draws: int | None = None) -> Fit:
    """The same models and priors, on other data or with the priors' weight changed."""
    data, draws = data or fit.data, draws or fit.draws
    priors = [
        {name: prior.powered(prior_weight) for name, prior in part.priors.items()} for part in fit._parts
    ]
    models = [part.model for part in fit._parts]
    if fit.model != AVERAGE:
        return fit_single(
            data,
            models[0],
            priors[0],
            "direct",
            draws,
            fit.seed,
            WEIGHT_TOLERANCE,
            _earlier_releases=fit._earlier_releases,
        )
    given = {
        f"{model.name}.{name}": prior
        for model, own in zip(models, priors, strict=True)
        for name, prior in own.items()
    }
    return fit_average(
        data, models, given, (), "direct", draws, fit.seed, _earlier_releases=fit._earlier_releases
    )
