"""A first look at the data, before any model."""

from __future__ import annotations

from dataclasses import dataclass

from .._data.records import Data
from .._data.trend import Trend, laplace
from .._notices import Notice, Warned


@dataclass(frozen=True, repr=False)
class Check(Warned):
    """How the `data` were read, and their Laplace `trend`."""

    data: Data
    trend: Trend
    notices: tuple[Notice, ...]


def check(data: Data) -> Check:
    """How the data were read, and whether they show growth."""
    trend = laplace(data)
    return Check(data, trend, data.notices)
