"""Models as PyMC graphs. Imported only when PyMC is needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._models.arrays import Array, Namespace, Values
from .._models.chains import in_polar
from .._models.latent import Cells
from .stack import library_noise_hidden
from .target import Target

with library_noise_hidden():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pymc.distributions.dist_math import normal_lcdf
    from pytensor.graph.replace import graph_replace


def _discounted_past(values: Array, times: Array, rate: Array) -> Array:
    # The filter's recursion is linear, so it is one triangular matrix product and needs no scan.
    ages = times[:, None] - times[None, :]
    return pt.sum(pt.gt(ages, 0) * pt.exp(-rate * pt.abs(ages)) * values, axis=-1)


PYTENSOR = Namespace(
    exp=pt.exp,
    log=pt.log,
    expm1=pt.expm1,
    log1p=pt.log1p,
    sqrt=pt.sqrt,
    where=pt.switch,
    maximum=pt.maximum,
    log1mexp=pt.log1mexp,
    softplus=pt.softplus,
    gammaln=pt.gammaln,
    log_ndtr=lambda z: normal_lcdf(0.0, 1.0, z),
    log_gammainc=lambda a, x: pt.log(pt.gammainc(a, x)),
    total=pt.sum,
    logsumexp=pt.logsumexp,
    join=lambda *parts: pt.concatenate(parts),
    discounted_past=_discounted_past,
    chained=lambda *chain: in_polar(pt, *chain),
    lookup=lambda values, edges, t: pt.as_tensor(values)[pt.searchsorted(edges, t)],
)


def all_numbers(target: Target) -> dict[str, np.ndarray]:
    """The target's numbers and its priors' arguments."""
    arguments = {
        f"{name}.{key}": value for name in target.free for key, value in target.priors[name].arguments.items()
    }
    return {key: np.asarray(value, dtype=float) for key, value in (target.numbers | arguments).items()}


def build_model(target: Target, numbers: Values, **options: Any) -> Any:
    """The PyMC model of `target`, on tensors that stand for `all_numbers`."""
    with pm.Model(model=None) as model:
        p = {}
        for name in target.free:
            prior = target.priors[name]
            arguments = {
                key: numbers[f"{name}.{key}"] for key, value in prior.arguments.items() if np.isfinite(value)
            }
            p[name] = getattr(pm, prior.family)(name, **arguments, **options)
        for name, value in target.with_total(PYTENSOR, numbers, p).items():
            if name not in p:
                pm.Deterministic(name, value)
        pm.Potential("likelihood", target.log_likelihood(PYTENSOR, numbers, p))
    return model


def constant_model(target: Target) -> Any:
    return build_model(target, constants(all_numbers(target)))


def cells_model(numbers: Values) -> Any:
    """The PyMC model of `Cells`, on tensors that stand for its fields and for the prior's Cholesky factor."""
    with pm.Model(model=None) as model:
        latent = pm.MvNormal("log_rate", numbers["mean"], chol=numbers["chol"])
        expected = numbers["exposure"] * pt.exp(pt.sum(numbers["design"] * latent, axis=1))
        pm.Potential("likelihood", pt.sum(pm.logp(pm.Poisson.dist(expected), numbers["counts"])))
    return model


def constant_cells_model(cells: Cells) -> Any:
    return cells_model(constants(cells_numbers(cells)))


def cells_numbers(cells: Cells) -> dict[str, np.ndarray]:
    fields = {name: value for name, value in vars(cells).items() if name != "covariance"}
    return fields | {"chol": np.linalg.cholesky(cells.covariance)}


def constants(numbers: dict[str, np.ndarray]) -> Values:
    return {key: pt.constant(value) for key, value in numbers.items()}


def target_density(target: Target, numbers: Values, coordinates: Array) -> Array:
    model = build_model(target, numbers, default_transform=None)
    p, log_jacobian = target.values(PYTENSOR, numbers, [coordinates[i] for i in range(len(target.free))])
    replacements = {model.rvs_to_values[model[name]]: p[name] for name in target.free}
    return graph_replace(model.logp(), replacements) + log_jacobian


def cells_density(numbers: Values, coordinates: Array) -> Array:
    model = cells_model(numbers)
    return graph_replace(model.logp(), {model.value_vars[0]: coordinates})


class CompiledDensity:
    """A PyMC model's log density and gradient in whitened coordinates, for any numbers of one form.

    `density` takes tensors for the numbers, and the coordinates. `size` is their count, if it is fixed.
    """

    def __init__(
        self, density: Callable[[Values, Array], Array], numbers: dict[str, np.ndarray], size: int | None
    ) -> None:
        self.numbers = {key: pytensor.shared(value) for key, value in numbers.items()}
        self.mean, self.scale = pytensor.shared(np.zeros(size or 2)), pytensor.shared(np.eye(size or 2))
        white = pt.vector("white", shape=(size,), dtype="float64")
        log_density = density(self.numbers, self.mean + pt.sum(self.scale * white, axis=1))
        # Without a C++ compiler, PyMC 5 would fall back to slow Python.
        mode = None if pytensor.config.cxx else "NUMBA"
        self.function = pm.compile([white], [log_density, pt.grad(log_density, white)], mode=mode)
        self.function.trust_input = True

    def load(
        self, numbers: dict[str, np.ndarray], mean: np.ndarray, scale: np.ndarray
    ) -> Callable[[np.ndarray], Any]:
        for key, value in numbers.items():
            self.numbers[key].set_value(value)
        self.mean.set_value(mean)
        self.scale.set_value(scale)
        return self.function
