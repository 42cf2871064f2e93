"""A model as plain values for a saved fit, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from bayesrel._common.errors import InputError, quote
from bayesrel._data.records import Data

from .catalogue import CATALOGUE, ModelLike, find_model, find_named
from .curves.drift import Drifting, Tuning, with_drift
from .learned.model import Learned
from .learned.superseded import Superseded, as_format_3
from .protocols import Model


def describe_model(model: Model) -> dict[str, Any]:
    if isinstance(model, Learned):  # with its constants, so that learning them again moves no saved answer
        return {"model": model.name, "life_cycle": vars(model)}
    if isinstance(model, Superseded):
        return {"model": model.name, "learned": vars(model)}
    return {"model": model.name, "drift": vars(model.tuning) if isinstance(model, Drifting) else None}


def restore_model(entry: Mapping[str, Any], own_curves: Iterable[ModelLike], data: Data) -> Model:
    """`entry` also lists the `parameters` that have draws."""
    if "life_cycle" in entry:
        return Learned(**entry["life_cycle"])
    if "learned" in entry:  # as formats 2 and 3 wrote it
        return Superseded(**entry["learned"] | {"constants": as_format_3(entry["learned"]["constants"])})
    known = CATALOGUE | {model.name: model for model in map(find_model, own_curves)}
    model = known.get(entry["model"]) or find_named(entry["model"], data)
    if model is None or not set(model.names) <= set(entry["parameters"] or model.names):
        raise InputError(
            f"The saved fit uses {quote(entry['model'])}, a curve that is not built in. "
            "Pass it in Python: bayesrel.load(path, models=[YourCurve()])."
        )
    return with_drift(model, Tuning(**entry["drift"])) if entry["drift"] else model
