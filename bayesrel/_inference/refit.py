"""Variations on a fit, on the direct engine."""

from __future__ import annotations

from .._data.records import Data
from .._models.catalogue import AVERAGE
from .._models.drift import TUNED
from .fitting import WEIGHT_TOLERANCE, fit_average, fit_single
from .posterior import Fit, textbook


def textbook_twin(fit: Fit, name: str) -> Fit:
    """One of the fit's curves without drift, under the same priors."""
    part = next(part for part in fit._parts if part.model.name == name)
    curve = textbook(part.model)
    priors = {
        key: prior
        for key, prior in part.priors.items()
        if key in curve.parameters or key not in part.model.parameters
    }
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
    tempering = TUNED.tempering if fit.drift else 1.0
    return fit_average(
        data, models, given, (), "direct", draws, fit.seed, tempering, _earlier_releases=fit._earlier_releases
    )
