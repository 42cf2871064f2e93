"""Forecasts over a range of times, for figures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel._common.result import Floats, quantiles
from bayesrel._data.defects import Places
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.posterior.draws import Posterior


@dataclass(frozen=True)
class Fan:
    past: Floats
    fitted: Floats
    future: Floats
    quantiles: (
        Floats  # of the failures found by each future time: the fit's interval, the middle half, the median
    )


def fan(posterior: Posterior, until: float) -> Fan:
    data, levels = posterior.data, posterior.interval.fan_levels
    past, times = np.linspace(0, data.end, 80), np.linspace(data.end, until, 80)
    future = posterior.future()
    if posterior.drifts:  # its past is on the level of the data
        curves = future.mean(past[None])
    else:  # from time 0, which a model that conditions on the data needs telling
        curves = np.concatenate(
            [
                part.model.replay(p, data, posterior.random("fan")).mean(past[None])
                for part, p in posterior.shares()
            ]
        )
    fitted = np.median(curves, axis=0)
    ahead = np.pad(future.counts(times[1:], posterior.random("fan")), ((0, 0), (1, 0)))
    return Fan(past, fitted, times, data.failures + quantiles(ahead, levels))


@dataclass(frozen=True)
class Flow:
    """The defects created and resolved by each time. Those ahead have rows as `Fan.quantiles` has."""

    past: Floats
    created: Floats
    resolved: Floats
    future: Floats
    created_ahead: Floats
    resolved_ahead: Floats
    open_ahead: Floats


def flow(posterior: Posterior, places: Places, until: float, *, allow_deferred: bool = False) -> Flow:
    simulator = simulator_of(posterior, False, allow_deferred)
    now, levels = posterior.data.end, posterior.interval.fan_levels
    defects, past, times = simulator.defects, np.linspace(0, now, 300), np.linspace(now, until, 25)
    assert defects.closed is not None
    weights = defects.counts * np.isin(defects.group, places)
    created, resolved = (
        np.cumsum(np.bincount(np.searchsorted(past, each), weights, len(past) + 1)[: len(past)], dtype=float)
        for each in (defects.opened, defects.closed)
    )
    (paths,) = simulator.simulate(times, [places], posterior.random("fan"))
    ahead = created[-1] + paths.found, created[-1] + paths.found - paths.open, paths.open
    return Flow(past, created, resolved, times, *(quantiles(each, levels) for each in ahead))
