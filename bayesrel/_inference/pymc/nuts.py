"""The `nuts` engine: the PyMC model, sampled by nutpie, PyMC's NUTS in Rust."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel._common.collector import collector_paused
from bayesrel._common.progress import progress
from bayesrel._common.result import Floats
from bayesrel._inference.density.log_density import LogDensity
from bayesrel._inference.direct.importance import Integral
from bayesrel._inference.posterior.diagnostics import CHAINS, STATISTICS, Diagnostics, of_chains
from bayesrel._models.likelihood.cells import Cells, named_columns
from bayesrel._models.likelihood.mixed_cells import MixedCells
from bayesrel._models.protocols import Model

from .versions import library_noise_hidden
from .warp import Warp, curved, large_linear, linear

if TYPE_CHECKING:
    from .graph import CompiledDensity


class _Attempt(NamedTuple):
    tuning: int
    acceptance: float
    thinning: int
    depth: int = 10  # a trajectory has fewer than 2**depth steps


# A later attempt runs only if the diagnostics reject the one before.
_ATTEMPTS = (_Attempt(400, 0.9, 1), _Attempt(400, 0.98, 2), _Attempt(400, 0.998, 4))
# A curved warp leaves little to tune, and a posterior so round that a few steps cross it.
_CURVED_ATTEMPTS = (
    _Attempt(100, 0.9, 1, depth=2),
    _Attempt(100, 0.97, 1, depth=3),
    _Attempt(150, 0.995, 1, depth=4),
    _ATTEMPTS[-1],
)
# Whitened log rates are all but a standard normal.
_LATENT_ATTEMPTS = (_Attempt(150, 0.8, 1), *_ATTEMPTS[1:])
_WARP_POINTS = 2000
_SECONDS_BETWEEN_REPORTS = 0.1

# Draws, chain after chain, with their diagnostics and the sampler's statistics.
Sample = tuple[dict[str, Floats], Diagnostics, dict[str, Any]]
_compiled: dict[tuple[object, ...], CompiledDensity] = {}
_in_use = threading.Lock()  # a compiled density holds one data set at a time


def _columns(trace: Any, tuning: int) -> dict[str, Any]:
    """The draws and statistics after tuning, by chain and draw. Through ArviZ this takes half a second."""
    import pyarrow

    def stacked(batches: Any, name: str) -> Any:
        arrays = (pyarrow.array(batch.column(name))[tuning:] for batch in batches)
        flat = (each.flatten() if name == "white" else each for each in arrays)
        return np.array([each.to_numpy(zero_copy_only=False) for each in flat])

    draws, statistics = trace.get_arrow_trace()
    columns = {name: stacked(statistics, name) for name in STATISTICS}
    return columns | {"white": stacked(draws, "white").reshape(*columns["diverging"].shape, -1)}


def _run(
    function: Callable[[Floats], Any], shape: tuple[int, int], attempt: _Attempt, seed: int, task: str
) -> dict[str, Any]:
    """The `_columns` of one run. `shape` is the draws and the coordinates; `task` names the progress."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    size, length = shape[1], shape[0] // CHAINS * attempt.thinning
    total, done, reported = CHAINS * (attempt.tuning + length), 0, 0

    def log_density(white: Floats) -> tuple[float, Floats]:
        value, gradient = function(white)
        return float(value), gradient

    def record(white: Floats) -> dict[str, Floats]:
        nonlocal done
        done += 1
        return {"white": white}

    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: record,
        [np.dtype(float)],
        [(size,)],
        ["white"],
        make_initial_point_fn=lambda chain_seed: np.random.default_rng(chain_seed).uniform(-2, 2, size),
    )
    with progress(task, total) as advance:
        # One thread and no subprocess: the chains share a function, and scripts need no __main__ guard.
        sampler = nutpie.sample(
            model,
            draws=length,
            tune=attempt.tuning,
            chains=CHAINS,
            cores=1,
            seed=seed,
            target_accept=attempt.acceptance,
            maxdepth=attempt.depth,
            return_raw_trace=True,
            progress_bar=False,
            blocking=False,
        )
        trace = None
        try:
            while trace is None:  # reported from here, so that a listener is called in the caller's thread
                with suppress(TimeoutError):
                    trace = sampler.wait(timeout=_SECONDS_BETWEEN_REPORTS)
                steps = done - reported
                advance(steps)
                reported += steps
        finally:
            if trace is None:  # interrupted: the sampler must not go on using the shared function
                with suppress(Exception):
                    sampler.cancel()
    return _columns(trace, attempt.tuning)


def _first_good(
    attempts: Sequence[_Attempt],
    function: Callable[[Floats], Any],
    values_at: Callable[[Floats], dict[str, Floats]],
    *,
    name: str,
    shape: tuple[int, int],
    error: float,
    rng: np.random.Generator,
) -> Sample:
    """`shape` is the draws and the coordinates; `error` is that of the log evidence."""
    task = f"Sampling {name} with PyMC"
    for attempt in attempts:
        trace = _run(function, shape, attempt, int(rng.integers(2**62)), task)
        kept = np.s_[:, :: attempt.thinning]
        values = values_at(trace["white"][kept].reshape(shape))
        statistics = {key: trace[key][kept] for key in STATISTICS}
        diagnostics = of_chains(values, int(trace["diverging"].sum()), error)
        if diagnostics.ok:
            break
        task = f"Sampling {name} again, in smaller steps"
    return values, diagnostics, statistics


def _density(name: str, source: LogDensity | Cells | MixedCells, warp: Warp) -> Callable[[Floats], Any]:
    """The log density and gradient of the PyMC model of `source`, which is compiled once for each form."""
    with progress(f"Preparing {name} for PyMC"), collector_paused():
        from . import graph

        form: tuple[object, ...]
        density: Callable[..., Any]
        if isinstance(
            source, Cells | MixedCells
        ):  # one graph serves the learned models and closing, at any size
            form, numbers, size = (Cells,), graph.cells_numbers(source), None
            density = graph.cells_density
        else:
            form, numbers, size = source.form, graph.all_numbers(source), warp.size
            density = partial(graph.target_density, source)
        if form not in _compiled:
            _compiled[form] = graph.CompiledDensity(density, numbers, warp, size)
        return _compiled[form].load(numbers, warp)


def sample(guide: Integral, draws: int, rng: np.random.Generator) -> Sample:
    """`guide` only supplies a change of coordinates, which cannot alter the distribution sampled."""
    target = guide.target
    attempts: Sequence[_Attempt]
    if isinstance(target.model, Model) and target.model.drifts:
        # Drift, bursts and the curve's shape can each stand in for the others, which bends the posterior.
        points = guide.enlarged(_WARP_POINTS // 2, rng).resample(_WARP_POINTS, rng)
        warp, attempts = curved(points), _CURVED_ATTEMPTS
    else:
        mean, covariance = guide.moments()
        warp, attempts = linear(mean, np.linalg.cholesky(covariance)), _ATTEMPTS
    with _in_use, library_noise_hidden():
        return _first_good(
            attempts,
            _density(target.model.name, target, warp),
            lambda white: target.draws(warp(white), rng),
            name=target.model.name,
            shape=(draws, warp.size),
            error=guide.error,
            rng=rng,
        )


def sample_latent(
    cells: Cells | MixedCells, name: str, draws: int, guide: tuple[Floats, Floats], rng: np.random.Generator
) -> Sample:
    """`guide` is a rough centre of the posterior and a Cholesky factor, which only change the coordinates."""
    warp = large_linear(*guide)
    with _in_use, library_noise_hidden():
        return _first_good(
            _LATENT_ATTEMPTS,
            _density(name, cells, warp),
            lambda white: named_columns(warp(white)),
            name=name,
            shape=(draws, warp.size),
            error=0.0,
            rng=rng,
        )
