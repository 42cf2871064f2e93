"""A model as plain values for a saved fit, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .._errors import InputError, quote
from .catalogue import CATALOGUE, ModelLike, find_model
from .drift import Drifting, Tuning, with_drift
from .protocols import Model, Parametric


def describe_model(model: Model) -> dict[str, Any]:
    return {"model": model.name, "drift": vars(model.tuning) if isinstance(model, Drifting) else None}


def restore_model(entry: Mapping[str, Any], own_curves: Iterable[ModelLike]) -> Parametric:
    """`entry` also lists the `parameters` that have draws."""
    known = CATALOGUE | {model.name: model for model in map(find_model, own_curves)}
    model = known.get(entry["model"])
    if model is None or not set(model.names) <= set(entry["parameters"] or model.names):
        raise InputError(
            f"The saved fit uses {quote(entry['model'])}, a curve that is not built in. "
            "Pass it in Python: bayesrel.load(path, models=[YourCurve()])."
        )
    return with_drift(model, Tuning(**entry["drift"])) if entry["drift"] else model
