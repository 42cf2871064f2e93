"""The models on offer, by name."""

from __future__ import annotations

from .._errors import InputError, quote, unknown
from . import curves
from .base import Model
from .curve import Curve
from .gap_models import Geometric, LittlewoodVerrall
from .jelinski_moranda import JelinskiMoranda
from .parameters import Parameter

AVERAGE = "average"
_CURVES = [
    kind()
    for name, kind in vars(curves).items()
    if isinstance(kind, type) and kind.__module__ == curves.__name__ and not name.startswith("_")
]
CATALOGUE: dict[str, Model] = {
    m.name: m for m in (*_CURVES, JelinskiMoranda(), Geometric(), LittlewoodVerrall())
}
_ALIASES = {"crow-amsaa": "power-law", "duane": "power-law", "pareto": "decreasing-rate"}
_ALIASES |= {"truncated-logistic": "inflection-s-shaped", "moranda": "geometric"}
_RESERVED = {"m_end", "drift_rate", "burstiness", "chain", "draw", "model"}

ModelLike = str | Model


def _checked(curve: Curve) -> Curve:
    kind = type(curve)
    name, parameters = getattr(curve, "name", None), getattr(curve, "parameters", None)
    if not (
        isinstance(name, str) and parameters and all(isinstance(p, Parameter) for p in parameters.values())
    ):
        raise InputError(
            f"{kind.__name__} needs a `name` and `parameters`, such as {{'beta': bayesrel.Parameter.rate()}}."
        )
    if kind.log_growth is Curve.log_growth and not (curve._by_survival and curve.bounded):
        raise InputError(
            f"{kind.__name__} states no curve. Define `log_growth`, or `log_survival` if it is bounded."
        )
    if name == AVERAGE or type(CATALOGUE.get(name, curve)) is not kind:
        raise InputError(f"The name {quote(name)} belongs to a built-in model. Give {kind.__name__} another.")
    if taken := (_RESERVED | {curve.total}) & set(parameters):
        raise InputError(
            f"The parameter name {quote(min(taken))} of {kind.__name__} is taken. Choose another."
        )
    return curve


def find_model(model: ModelLike) -> Model:
    """The model for a name, or for a user's `Curve` or its class."""
    if isinstance(model, type) and issubclass(model, Curve):
        model = model()
    if isinstance(model, Model):
        return _checked(model) if isinstance(model, Curve) else model
    if model == AVERAGE:
        raise InputError(
            "The model is 'average', but this needs a single model. Name one; `bayesrel models` lists them."
        )
    name = str(model).lower().replace("_", "-")
    if found := CATALOGUE.get(_ALIASES.get(name, name)):
        return found
    raise unknown("model", model, CATALOGUE)


def model_names() -> list[str]:
    """The names of the built-in models."""
    return list(CATALOGUE)
