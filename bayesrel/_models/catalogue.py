"""The models on offer, by name."""

from __future__ import annotations

from collections.abc import Iterable

from .._data.records import Data
from .._errors import InputError, quote, unknown
from .._spelling import either
from . import curves
from .curve import Curve, by_survival
from .gap_models import Geometric, LittlewoodVerrall
from .jelinski_moranda import JelinskiMoranda
from .nhpp import NHPP
from .parameters import Parameter
from .protocols import Textbook

AVERAGE = "average"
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


def find_model(model: ModelLike) -> Textbook:
    """The model for a name, or for a user's `Curve` or its class."""
    if isinstance(model, type) and issubclass(model, Curve):
        model = model()
    if isinstance(model, Curve):
        return NHPP(_checked(model))
    if not isinstance(model, str) and isinstance(model, Textbook):
        return model
    if model == AVERAGE:
        raise InputError(
            "The model is 'average', but this needs a single model. "
            f"Name one; {either('bayesrel.model_names()', '`bayesrel models`')} lists them."
        )
    name = str(model).lower().replace("_", "-")
    if found := CATALOGUE.get(_ALIASES.get(name, name)):
        return found
    raise unknown("model", model, CATALOGUE)


def model_names() -> list[str]:
    """The names of the built-in models."""
    return list(CATALOGUE)


def candidates(data: Data, models: Iterable[ModelLike] | None) -> list[Textbook]:
    """The named models, or all of the catalogue that suits the data."""
    if models is None:
        return [model for model in CATALOGUE.values() if data.kind in model.kinds]
    found = {model.name: model for model in map(find_model, [models] if isinstance(models, str) else models)}
    if not found:
        raise InputError(
            "The list of models is empty. Name at least one, or give none for the whole catalogue."
        )
    return list(found.values())
