"""A first look at the data, before any model."""

from __future__ import annotations

from dataclasses import dataclass

from .._data.records import Data
from .._data.trend import Trend, laplace
from .._result import Result


@dataclass(frozen=True, repr=False)
class Check(Result):
    """How the `data` were read, and their Laplace `trend`."""

    data: Data
    trend: Trend
    warnings: tuple[str, ...]


def check(data: Data) -> Check:
    """How the data were read, and whether they show growth."""
    trend = laplace(data)
    return Check(data, trend, data.warnings)
