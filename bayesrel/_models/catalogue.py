"""The models on offer, by name."""

from __future__ import annotations

from collections.abc import Iterable

from .._data.records import Data
from .._errors import InputError, quote, unknown
from .._spelling import either
from . import curves
from .curve import Curve, by_survival
from .gap_models import Geometric, LittlewoodVerrall
from .hazards import HAZARDS
from .jelinski_moranda import JelinskiMoranda
from .named import NAMES, find_named, proportional_hazards, with_subsets
from .nhpp import NHPP
from .parameters import Parameter
from .protocols import Textbook

AVERAGE, LEARNED = "average", "learned"
_CURVES = [
    NHPP(kind())
    for name, kind in vars(curves).items()
    if isinstance(kind, type) and kind.__module__ == curves.__name__ and not name.startswith("_")
]
CATALOGUE: dict[str, Textbook] = {
    m.name: m for m in (*_CURVES, JelinskiMoranda(), Geometric(), LittlewoodVerrall())
}
_ALIASES = {"crow-amsaa": "power-law", "duane": "power-law", "pareto": "decreasing-rate"}
_ALIASES |= {"truncated-logistic": "inflection-s-shaped", "moranda": "geometric"}
_RESERVED = {"m_end", "drift_rate", "burstiness", "chain", "draw", "model"}

ModelLike = str | Curve | type[Curve] | Textbook


def _checked(curve: Curve) -> Curve:
    kind = type(curve)
    name, parameters = getattr(curve, "name", None), getattr(curve, "parameters", None)
    if not (
        isinstance(name, str) and parameters and all(isinstance(p, Parameter) for p in parameters.values())
    ):
        raise InputError(
            f"{kind.__name__} needs a `name` and `parameters`, such as {{'beta': bayesrel.Parameter.rate()}}."
        )
    if kind.log_growth is Curve.log_growth and not (by_survival(curve) and curve.bounded):
        raise InputError(
            f"{kind.__name__} states no curve. Define `log_growth`, or `log_survival` if it is bounded."
        )
    if name == AVERAGE or (name in CATALOGUE and type(getattr(CATALOGUE[name], "curve", None)) is not kind):
        raise InputError(f"The name {quote(name)} belongs to a built-in model. Give {kind.__name__} another.")
    if taken := (_RESERVED | {curve.total}) & set(parameters):
        raise InputError(
            f"The parameter name {quote(min(taken))} of {kind.__name__} is taken. Choose another."
        )
    return curve


def find_model(model: ModelLike, data: Data | None = None) -> Textbook:
    """The model for a name, or for a user's `Curve` or its class. To be fitted, a hazard needs the `data`."""
    if isinstance(model, type) and issubclass(model, Curve):
        model = model()
    if isinstance(model, Curve):
        return NHPP(_checked(model))
    if not isinstance(model, str) and isinstance(model, Textbook):
        return model
    if model in (AVERAGE, LEARNED):
        raise InputError(
            f"The model is {quote(model)}, but this needs a single textbook model. "
            f"Name one; {either('bayesrel.model_names()', '`bayesrel models`')} lists them."
        )
    name = str(model).lower().replace("_", "-")
    if found := CATALOGUE.get(_ALIASES.get(name, name)) or find_named(str(model), data):
        return found
    raise unknown("model", model, [*CATALOGUE, *NAMES])


def model_names() -> list[str]:
    """The names of the catalogue's models. Phase types and discrete hazards are not among them."""
    return list(CATALOGUE)


def candidates(data: Data, models: Iterable[ModelLike] | None) -> list[Textbook]:
    """The named models, or all of the catalogue that suits the data. Covariates need the hazards instead."""
    if models is None and data.covariates:
        models = proportional_hazards()
    if models is None:
        return [model for model in CATALOGUE.values() if data.kind in model.kinds]
    each = (find_model(model, data) for model in ([models] if isinstance(models, str) else models))
    found = {model.name: model for model in each}
    if not found:
        raise InputError(
            "The list of models is empty. Name at least one, or give none for the whole catalogue."
        )
    return list(found.values())


def rivals(data: Data, models: Iterable[ModelLike] | None) -> list[Textbook]:
    """The `candidates` of a comparison, where a hazard stands for itself under each subset of covariates."""
    if not data.covariates:
        return candidates(data, models)
    if models is None:
        models = [*HAZARDS, *(name for name, model in CATALOGUE.items() if data.kind in model.kinds)]
    expanded: list[ModelLike] = []
    for model in [models] if isinstance(models, str) else models:
        expanded += with_subsets(model, list(data.covariates)) if isinstance(model, str) else [model]
    return candidates(data, expanded)
