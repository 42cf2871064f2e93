"""Models as PyMC graphs. Imported only when PyMC is needed."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bayesrel._common.errors import InputError, listing
from bayesrel._common.random import MOST_EXPECTED
from bayesrel._inference.density.log_density import LogDensity
from bayesrel._models.arrays import Array, Namespace, Values
from bayesrel._models.likelihood.cells import Cells
from bayesrel._models.likelihood.mixed_cells import MixedCells, Sequel
from bayesrel._models.phases.transform import in_polar
from bayesrel._models.priors.choice import M_END
from bayesrel._models.priors.distributions import Prior
from bayesrel._models.priors.from_pymc import is_drawn, is_tensor

from .versions import library_noise_hidden
from .warp import Warp

with library_noise_hidden():
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt
    from pytensor.compile.mode import Mode, get_mode
    from pytensor.gradient import disconnected_grad
    from pytensor.graph.replace import graph_replace
    from pytensor.graph.traversal import ancestors
    from pytensor.link.vm import VMLinker


# A decay of exp(−33) leaves nothing that a double can hold, and drift's 40 bins of it still fit in one.
_MOST_DECAY, _HEADROOM = 33.0, 660.0
_SHAPE_STEP = 1e-5


def _discounted_past(values: Array, lengths: Array, rate: Array) -> Array:
    """The recursion is linear, so it is a running sum of values that are scaled up, and then down again."""
    decay = pt.cumsum(pt.minimum(rate * lengths, _MOST_DECAY)) - _HEADROOM
    return pt.cumsum(values * pt.exp(decay)) * pt.exp(-decay) - values


def _log_ndtr(z: Array) -> Array:
    """PyMC's own loses digits to a single-precision √2. Each side sees only its own range."""
    left, right = (pt.switch(side, z, 0.0) * np.sqrt(0.5) for side in (z < 0, z >= 0))
    return pt.switch(z < 0, pt.log(pt.erfcx(-left) / 2) - left * left, pt.log1p(-pt.erfc(right) / 2))


def _quick_log_gammainc(a: Array, x: Array) -> Array:
    """The value is exact. The slope in `a` is a central difference, since the exact one is a slow series."""
    fixed, step = disconnected_grad(a), disconnected_grad(a) * _SHAPE_STEP
    below, value, above = (PYTENSOR.log_gammainc(shape, x) for shape in (fixed - step, fixed, fixed + step))
    slope = disconnected_grad((above - below) / (2 * step))
    return value + (a - fixed) * pt.switch(pt.isnan(slope) | pt.isinf(slope), 0, slope)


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
    log_ndtr=_log_ndtr,
    log_gammainc=lambda a, x: pt.log(pt.gammainc(a, x)),
    total=pt.sum,
    logsumexp=pt.logsumexp,
    join=lambda *parts: pt.concatenate(parts),
    discounted_past=_discounted_past,
    chained=lambda *chain: in_polar(pt, *chain),
    lookup=lambda values, edges, t: pt.as_tensor(values)[pt.searchsorted(edges, t)],
)
# For our own sampler, which stays exact with any slope. Users' graphs may need more, such as a Hessian.
_QUICK = Namespace(**vars(PYTENSOR) | {"log_gammainc": _quick_log_gammainc})


def all_numbers(target: LogDensity) -> dict[str, np.ndarray]:
    """The target's numbers and its priors' arguments."""
    arguments = {
        f"{name}.{key}": value for name in target.free for key, value in target.priors[name].arguments.items()
    }
    return {key: np.asarray(value, dtype=float) for key, value in (target.numbers | arguments).items()}


def enclosing_model() -> Any:
    """The user's model, inside ``with pm.Model():``."""
    return pm.Model.get_context(error_if_none=False)


def belongs_to(model: Any, tensor: Array) -> bool:
    """Whether every random variable in `tensor` is one of `model`, as ``pm.Gamma.dist(...)`` is not."""
    own = model.root.basic_RVs
    return all(each in own for each in ancestors([tensor], blockers=own) if is_drawn(each))


def require_scalar_of(model: Any, name: str, tensor: Array) -> Array:
    if not belongs_to(model, tensor):
        raise InputError(
            f"{name} depends on a distribution that is no variable of the open model. "
            f"Create it there, with a name: pm.Gamma({name!r}, ...) rather than pm.Gamma.dist(...)."
        )
    if tensor.ndim:
        raise InputError(
            f"{name} has the shape {tensor.type.shape}, but it must be a scalar. "
            f"Give one element for each history, as in {name}={name}[i]."
        )
    return pt.cast(tensor, "float64")


def own_variables(priors: Mapping[str, Any]) -> Values:
    """Those of `priors` that are made of the enclosing model's variables."""
    model = enclosing_model()
    return {
        name: require_scalar_of(model, name, prior)
        for name, prior in priors.items()
        if model is not None and is_tensor(prior) and belongs_to(model, prior)
    }


def model_to_fill(name: str, variables: Iterable[str]) -> Any:
    """A part of the enclosing model, if there is one that leaves room for `variables`."""
    model = pm.Model(name)
    if taken := [each for each in variables if model.name_for(each) in model.root.named_vars]:
        warnings.warn(
            f"The open model already has {listing(taken)}, so pymc_model adds nothing to it, and returns "
            "a separate model. Give name= as a prefix, or use bayesrel.observe.",
            stacklevel=4,
        )
        return pm.Model(name, model=None)
    return model


def build_model(
    model: Any, target: LogDensity, numbers: Values, own: Values, xp: Namespace = PYTENSOR, **options: Any
) -> Any:
    """Fill `model` with `target`, on tensors that stand for `all_numbers`, and the user's `own` variables."""
    with model:
        p = dict(own)
        for name in (each for each in target.free if each not in own):
            prior = target.priors[name]
            arguments = {
                key: numbers[f"{name}.{key}"] for key, value in prior.arguments.items() if np.isfinite(value)
            }
            p[name] = getattr(pm, prior.family)(name, **arguments, **options)
        for name, value in target.with_total(PYTENSOR, numbers, p).items():
            if name not in p:
                pm.Deterministic(name, value)
        # A total of the user's own cannot be summed out.
        source = target.model if target.model.total in own else target
        pm.Potential("likelihood", source.log_likelihood(xp, numbers, p))
    return model


def constant_model(target: LogDensity, name: str, own: Values, field_rate: Prior | None = None) -> Any:
    made = (*target.free, *([str(target.model.total)] if M_END in target.free else []), "likelihood")
    model = model_to_fill(name, [each for each in made if each not in own])
    if field_rate:
        with model:
            pm.LogNormal("field_rate", *field_rate.numbers)
    return build_model(model, target, constants(all_numbers(target)), own)


def _log_likelihood(numbers: Values, log_rates: Array) -> Array:
    return pt.sum(pm.logp(pm.Poisson.dist(numbers["exposure"] * pt.exp(log_rates)), numbers["counts"]))


def constant_cells_model(cells: Cells, name: str) -> Any:
    with model_to_fill(name, ["log_rate", "likelihood"]) as model:
        latent = pm.MvNormal("log_rate", cells.mean, chol=np.linalg.cholesky(cells.covariance))
        pm.Potential("likelihood", _log_likelihood(vars(cells), pt.constant(cells.design) @ latent))
    return model


def _log_joint(numbers: Values, log_rate: Array) -> Array:
    """`MixedCells.log_joint` of one vector, from the `numbers` of its quadratic form."""
    white = (numbers["whitening"] * (log_rate - numbers["centre"])).sum(axis=-1)[:, None, :]
    return (numbers["heights"] + ((numbers["white_means"] - white / 2) * white).sum(axis=-1)).ravel()


def _mixed_log_rate(numbers: Values, random: Callable[..., Array] | None = None) -> Array:
    """The variable ``log_rate``: a mixture of Gaussians, with the state summed out."""
    return pm.CustomDist(
        "log_rate",
        numbers["centre"],
        logp=lambda value, _: pt.logsumexp(_log_joint(numbers, value)),
        random=random,
        support_point=lambda variable, size, centre: centre,
        signature="(n)->(n)",
        class_name="LifeCycle",
    )


def _prior_draws(cells: MixedCells, centre: Array, rng: np.random.Generator, size: Any = None) -> Array:
    shape = () if size is None else tuple(size)
    return cells.prior_draws(math.prod(shape), rng).reshape(*shape, -1)


def _add_future(cells: MixedCells, sequel: Sequel, within: Array, log_rate: Array) -> None:
    """The state is drawn back given `log_rate`. `within` marks the coming bins of each forecast."""
    state = pm.Categorical("state", logit_p=_log_joint(constants(cells.quadratic_form), log_rate))
    roughness, change = state // cells.means.shape[1], state % cells.means.shape[1]
    tables = constants(
        vars(sequel) | {"means": cells.means, "factors": np.linalg.cholesky(sequel.covariances)}
    )
    course = pm.Categorical("course", tables["course_chances"][change])
    strays = log_rate - tables["means"][roughness, change]
    centre = tables["centres"][roughness] + tables["courses"][course] + strays @ tables["gains"][roughness]
    ahead = pm.MvNormal("log_rate_ahead", centre, chol=tables["factors"][roughness])
    steps = pm.Poisson("steps_ahead", pt.minimum(sequel.widths * pt.exp(ahead), MOST_EXPECTED))
    pm.Deterministic("failures_ahead", (within * steps).sum(axis=-1))


def _checked_offset(model: Any, offset: Array, bins: int) -> Array:
    if not is_tensor(offset):
        offset = np.asarray(offset, dtype=float)
        if not np.isfinite(offset).all():
            raise InputError("offset gave a value that is not finite. Check for the log of 0.")
    offset = pt.as_tensor(offset)
    if offset.type.shape not in ((bins,), (None,)):
        raise InputError(
            f"offset gave the shape {offset.type.shape}, but it must give a value for each of {bins} bins."
        )
    if not belongs_to(model, offset):
        raise InputError(
            "offset depends on a distribution that is no variable of the open model. "
            "Create it there, with a name, and call pymc_model inside that model."
        )
    return pt.specify_shape(offset, bins)


def learned_model(
    cells: MixedCells, name: str, offset: Array | None, future: tuple[Sequel, Array] | None
) -> Any:
    """With a `future`, the counts are an observed variable, so that PyMC can simulate the whole life."""
    own = ("failures", "state", "course", "log_rate_ahead", "steps_ahead", "failures_ahead")
    model = model_to_fill(name, ["log_rate", *(own if future else ["likelihood"])])
    added = 0 if offset is None else _checked_offset(model, offset, len(cells.counts))
    numbers = constants(cells_numbers(cells))
    with model:
        log_rate = _mixed_log_rate(numbers, partial(_prior_draws, cells))
        if future:
            expected = pt.minimum(cells.exposure * pt.exp(log_rate + added), MOST_EXPECTED)
            pm.Poisson("failures", expected, observed=cells.counts.astype(np.int64))
            _add_future(cells, *future, log_rate)
        else:
            pm.Potential("likelihood", _log_likelihood(numbers, log_rate + added))
    return model


def cells_numbers(cells: Cells | MixedCells) -> dict[str, np.ndarray]:
    """A single Gaussian is a mixture of one state, so that one compiled graph serves both."""
    if isinstance(cells, Cells):
        mixed = MixedCells.of_one_state(cells.counts, cells.exposure, cells.mean, cells.covariance)
        return cells_numbers(mixed) | {"design": cells.design}
    own = {"counts": cells.counts, "exposure": cells.exposure, "design": np.eye(len(cells.counts))}
    return own | cells.quadratic_form


def constants(numbers: dict[str, np.ndarray]) -> Values:
    return {key: pt.constant(value) for key, value in numbers.items()}


def target_density(target: LogDensity, numbers: Values, coordinates: Array) -> Array:
    model = build_model(pm.Model(model=None), target, numbers, {}, _QUICK, default_transform=None)
    p, log_jacobian = target.values(PYTENSOR, numbers, [coordinates[i] for i in range(len(target.free))])
    replacements = {model.rvs_to_values[model[name]]: p[name] for name in target.free}
    return graph_replace(model.logp(), replacements) + log_jacobian


def cells_density(numbers: Values, coordinates: Array) -> Array:
    with pm.Model(model=None) as model:
        pm.Potential("likelihood", _log_likelihood(numbers, numbers["design"] @ _mixed_log_rate(numbers)))
    return graph_replace(model.logp(), {model.value_vars[0]: coordinates})


def _fast_mode() -> Any:
    """On arrays this short, checking shapes and allocating take longer than the arithmetic."""
    # Without a C++ compiler, PyMC 5 would fall back to slow Python.
    mode = get_mode(None if pytensor.config.cxx else "NUMBA").including("local_remove_all_assert")
    # These two start a slow search for a BLAS library. NumPy's own products need none, and no compiling.
    mode = mode.excluding("BlasOpt", "local_usmm")
    if isinstance(mode.linker, VMLinker):
        return Mode(mode.linker.clone(allow_gc=False), mode.provided_optimizer)
    return mode


class CompiledDensity:
    """A PyMC model's log density and gradient in white coordinates, for any numbers and warp of one form.

    `density` takes tensors for the numbers, and the coordinates. `size` is their count, if it is fixed.
    """

    def __init__(
        self,
        density: Callable[[Values, Array], Array],
        numbers: dict[str, np.ndarray],
        warp: Warp,
        size: int | None,
    ) -> None:
        self.numbers = {key: pytensor.shared(value) for key, value in numbers.items()}
        self.warp = {
            key: pytensor.shared(value, shape=value.shape if size else None)
            for key, value in warp.numbers.items()
        }
        white = pt.vector("white", shape=(size,), dtype="float64")
        coordinates, log_jacobian = warp.apply(pt, self.warp, white)
        log_density = density(self.numbers, coordinates) + log_jacobian
        self.function = pm.compile([white], [log_density, pt.grad(log_density, white)], mode=_fast_mode())
        self.function.trust_input = True

    def load(self, numbers: dict[str, np.ndarray], warp: Warp) -> Callable[[np.ndarray], Any]:
        for shared, values in ((self.numbers, numbers), (self.warp, warp.numbers)):
            for key, value in values.items():
                shared[key].set_value(value)
        return self.function
