"""One future from the draws of several models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._data.records import Data
from .arrays import Values
from .drift import Drifting, drifting_future
from .future import Future, Mixture
from .protocols import Model


def mixed_future(members: Sequence[tuple[Model, Values]], data: Data, rng: np.random.Generator) -> Future:
    """The members' draws, one after another."""
    if drifting := [(model, p) for model, p in members if isinstance(model, Drifting)]:
        return drifting_future(drifting, data, rng)  # one pass serves them all
    futures = [model.future(p, data, rng) for model, p in members]
    return futures[0] if len(futures) == 1 else Mixture(futures)
