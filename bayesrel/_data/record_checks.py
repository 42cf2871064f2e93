"""What a record refuses, and in what words."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._common.errors import InputError, finite, quote
from bayesrel._common.result import Floats, internals
from bayesrel._common.spelling import option

from .defects import Defects, are_failures, found_per_group, selected

_SPANS = 1e-30, 1e30


def checked_numbers(what: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mMc":
            raise TypeError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"The {what}s {quote(values)} are not all numbers. Pass numbers, "
            "or use bayesrel.read for dates and text."
        ) from None
    if array.ndim != 1:
        raise InputError(f"The {what}s have shape {array.shape}, but they must be one flat list.")
    if len(bad := np.flatnonzero(~np.isfinite(array) | (array < 0))):
        raise InputError(
            f"The {what} at position {bad[0] + 1} is {array[bad[0]]:g}, "
            f"but a {what} must be a finite number, 0 or more. Correct or remove it."
        )
    return array


def no_failures() -> InputError:
    return InputError(
        "The data hold 0 failures, but a model needs at least one. Check the file and any filter, or test on."
    )


def checked_end(end: float | None, last: float, what: str) -> float:
    end = last if end is None else finite(option("end"), end)
    if end < last:
        raise InputError(
            f"{option('end')} is {end:g}, before the last {what} at {last:g}. "
            f"Observation cannot end before its data: give an end of at least {last:g}."
        )
    if not _SPANS[0] <= end <= _SPANS[1]:
        raise InputError(
            f"Observation ends at {end:g}, but it must last from {_SPANS[0]:g} to {_SPANS[1]:g} time units. "
            f"Give its end with {option('end')}, or use another unit."
        )
    return end


def matching_defects(defects: Defects | None, failures: int, end: float) -> Defects | None:
    """`defects` as they were known at `end`, or when their file was written."""
    if defects is None:
        return None
    if not isinstance(defects, Defects):
        raise InputError(f"The defects are a {type(defects).__name__}, but they must be a bayesrel.Defects.")
    inside = defects.counts[are_failures(defects) & (defects.opened <= end * (1 + 1e-12))].sum()
    if not failures == inside == found_per_group(defects).sum():
        raise InputError(
            f"The defects hold {found_per_group(defects).sum()} rows from time 0 on, {inside} of them by the "
            f"end at {end:g}, but the data hold {failures} failures. Give the same defects in both."
        )
    known = max(end, internals(defects).as_of or 0)
    late = defects.closed is not None and (np.isfinite(defects.closed) & (defects.closed > known)).any()
    return selected(defects, np.ones(len(defects.opened), dtype=bool), end=known) if late else defects
