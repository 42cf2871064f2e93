"""The `nuts` engine: the PyMC model, sampled by nutpie, PyMC's NUTS in Rust."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from .._result import Floats
from .diagnostics import CHAINS, Diagnostics, of_chains
from .direct import Integral
from .graph import CompiledDensity
from .stack import library_noise_hidden

_TUNE = 400
# Target acceptance and thinning. A later attempt runs only if the diagnostics reject the one before.
_ATTEMPTS = ((0.9, 1), (0.98, 2), (0.998, 4))
_STATISTICS = ("diverging", "energy", "step_size", "n_steps")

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


def sample(
    guide: Integral, draws: int, rng: np.random.Generator
) -> tuple[dict[str, Floats], Diagnostics, dict[str, Any]]:
    """Draws, chain after chain, with their diagnostics and the sampler's statistics.

    `guide` only supplies a linear change of coordinates, which cannot alter the distribution sampled.
    """
    target, (mean, covariance) = guide.target, guide.moments()
    scale = np.linalg.cholesky(covariance)
    with _in_use, library_noise_hidden():
        if target.form not in _compiled:
            _compiled[target.form] = CompiledDensity(target)
        function = _compiled[target.form].load(target, mean, scale)
        for acceptance, thinning in _ATTEMPTS:
            trace = _run(
                function, len(mean), draws // CHAINS * thinning, acceptance, int(rng.integers(2**62))
            )
            white = trace.posterior["white"].values[:, ::thinning].reshape(draws, -1)
            statistics = {name: trace.sample_stats[name].values[:, ::thinning] for name in _STATISTICS}
            values = target.draws(mean + white @ scale.T, rng)
            diagnostics = of_chains(values, int(trace.sample_stats["diverging"].sum()), guide.error)
            if diagnostics.ok:
                break
    return values, diagnostics, statistics
