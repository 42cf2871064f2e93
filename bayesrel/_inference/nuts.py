"""The `nuts` engine: the PyMC model, sampled by nutpie, PyMC's NUTS in Rust."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._models.latent import Cells, named_columns
from .._result import Floats
from .diagnostics import CHAINS, Diagnostics, of_chains
from .direct import Integral
from .graph import CompiledDensity, all_numbers, cells_density, cells_numbers, target_density
from .latent import Whitened
from .stack import library_noise_hidden

_TUNE = 400
# Target acceptance and thinning. A later attempt runs only if the diagnostics reject the one before.
_ATTEMPTS = ((0.9, 1), (0.98, 2), (0.998, 4))
_STATISTICS = ("diverging", "energy", "step_size", "n_steps")

# Draws, chain after chain, with their diagnostics and the sampler's statistics.
Sample = tuple[dict[str, Floats], Diagnostics, dict[str, Any]]
_compiled: dict[tuple[object, ...], CompiledDensity] = {}
_in_use = threading.Lock()  # a compiled density holds one data set at a time


def _run(function: Callable[[Floats], Any], size: int, length: int, acceptance: float, seed: int) -> Any:
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    def log_density(white: Floats) -> tuple[float, Floats]:
        value, gradient = function(white)
        return float(value), gradient

    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: lambda white: {"white": white},
        [np.dtype(float)],
        [(size,)],
        ["white"],
        make_initial_point_fn=lambda chain_seed: np.random.default_rng(chain_seed).uniform(-2, 2, size),
    )
    # One thread and no subprocess: the chains share a function, and scripts need no __main__ guard.
    return nutpie.sample(
        model,
        draws=length,
        tune=_TUNE,
        chains=CHAINS,
        cores=1,
        seed=seed,
        target_accept=acceptance,
        save_warmup=False,
        progress_bar=False,
    )


def _attempts(
    function: Callable[[Floats], Any],
    values_at: Callable[[Floats], dict[str, Floats]],
    shape: tuple[int, int],
    error: float,
    rng: np.random.Generator,
) -> Sample:
    """`shape` is the draws and the coordinates; `error` is that of the log evidence."""
    draws, size = shape
    for acceptance, thinning in _ATTEMPTS:
        trace = _run(function, size, draws // CHAINS * thinning, acceptance, int(rng.integers(2**62)))
        values = values_at(trace.posterior["white"].values[:, ::thinning].reshape(draws, -1))
        statistics = {name: trace.sample_stats[name].values[:, ::thinning] for name in _STATISTICS}
        diagnostics = of_chains(values, int(trace.sample_stats["diverging"].sum()), error)
        if diagnostics.ok:
            break
    return values, diagnostics, statistics


def sample(guide: Integral, draws: int, rng: np.random.Generator) -> Sample:
    """`guide` only supplies a linear change of coordinates, which cannot alter the distribution sampled."""
    target, (mean, covariance) = guide.target, guide.moments()
    scale, numbers = np.linalg.cholesky(covariance), all_numbers(target)
    with _in_use, library_noise_hidden():
        if target.form not in _compiled:
            _compiled[target.form] = CompiledDensity(partial(target_density, target), numbers, len(mean))
        function = _compiled[target.form].load(numbers, mean, scale)
        return _attempts(
            function,
            lambda white: target.draws(mean + white @ scale.T, rng),
            (draws, len(mean)),
            guide.error,
            rng,
        )


def sample_latent(cells: Cells, draws: int, error: float, rng: np.random.Generator) -> Sample:
    guide, numbers = Whitened.of(cells), cells_numbers(cells)
    with _in_use, library_noise_hidden():
        if (Cells,) not in _compiled:
            _compiled[Cells,] = CompiledDensity(cells_density, numbers, None)
        function = _compiled[Cells,].load(numbers, guide.centre, guide.scale)
        return _attempts(
            function, lambda white: named_columns(guide.latent(white)), (draws, len(cells.mean)), error, rng
        )
