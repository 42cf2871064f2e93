"""Data interval by interval: the form in which a model is an observed variable."""

from __future__ import annotations

import numpy as np

from .._data.records import Data, FailureCounts, binned
from .arrays import Array, Namespace
from .terms import Terms

_BINS_OF_TIMES = 20


def intervals_of(data: Data) -> FailureCounts:
    """Failure times have no fixed length, but their counts in equal intervals do."""
    return data if isinstance(data, FailureCounts) else binned(data, _BINS_OF_TIMES)


def interval_terms(data: Data) -> Terms:
    """The intervals with their counts; for failure times also those, and how many are `seen` by each stop."""
    bins = intervals_of(data)
    starts = np.append(0, bins.times[:-1])
    terms = {"starts": starts, "stops": bins.times, "lengths": bins.times - starts, "end": data.end}
    timed = {} if isinstance(data, FailureCounts) else {"times": data.times, "seen": bins.cumulative}
    return terms | {"counts": bins.counts * 1.0} | timed


def steps_of(xp: Namespace, running: Array) -> Array:
    """What each interval adds to a running total."""
    return xp.join(running[..., :1], running[..., 1:] - running[..., :-1])


def sums_so_far(xp: Namespace, terms: Terms, values: Array) -> Array:
    """From a value for each failure, to their sum until the end of each interval."""
    return xp.join(0 * values[..., :1], values.cumsum(axis=-1))[..., terms["seen"]]
