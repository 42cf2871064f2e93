"""From models and priors to a posterior, on either engine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._data.records import Data
from .._errors import InputError, whole
from .._models.catalogue import AVERAGE
from .._models.priors import Priors
from .._models.protocols import Parametric
from .._notices import Notice
from .._progress import progress
from .._random import random_stream
from .._result import FrozenDict, read_only
from .._spelling import option
from .diagnostics import CHAINS, Diagnostics, of_integral, worst
from .direct import TOLERANCE, Integral, integrate
from .posterior import Part, Posterior, share_out

ENGINES = ("nuts", "direct")
# An error this size in the log evidence moves a model's weight by about 1%.
WEIGHT_TOLERANCE = 0.01
MOST_DRAWS = 200_000
_LEAST_FOR_CHAINS = 1000  # fewer draws cannot show convergence


@dataclass(frozen=True)
class Sampling:
    engine: str
    draws: int
    seed: int


def checked_draws(draws: int) -> int:
    return -(-whole(option("draws"), draws, 100, MOST_DRAWS) // CHAINS) * CHAINS


def draw(
    integral: Integral, count: int, engine: str, rng: np.random.Generator
) -> tuple[Mapping[str, Any], Diagnostics, dict[str, Any]]:
    statistics: dict[str, Any] = {}
    if engine != "nuts":
        large = integral.enlarged(count, rng)
        draws, diagnostics = (
            large.draws(count, rng),
            of_integral(large.effective_size, count, min(integral.error, large.error)),
        )
    else:
        target = integral.target
        with progress(f"Sampling {target.model.name} with PyMC"):
            from . import nuts

            guide = integrate(target.model, target.data, target.priors, rng, 0.02, keep_total=True)
            draws, diagnostics, statistics = nuts.sample(guide, count, rng)
    return FrozenDict({name: read_only(values) for name, values in draws.items()}), diagnostics, statistics


def fit_single(
    data: Data, model: Parametric, priors: Priors, sampling: Sampling, tolerance: float = TOLERANCE
) -> Posterior:
    rng = random_stream(sampling.seed, model.name)
    integral = integrate(model, data, priors, rng, max(tolerance, model.least_error))
    values, diagnostics, statistics = draw(integral, sampling.draws, sampling.engine, rng)
    return Posterior(
        data=data,
        model=model.name,
        engine=sampling.engine,
        seed=sampling.seed,
        size=sampling.draws,
        diagnostics=diagnostics,
        parts=(Part(model, priors, values, integral.log_evidence),),
        sampler_statistics=statistics,
    )


def _weigh(
    data: Data, members: Sequence[tuple[Parametric, Priors]], seed: int
) -> tuple[list[Integral], list[Notice]]:
    integrals, remarks = [], []
    with progress(f"Weighing {len(members)} models", len(members)) as advance:
        for model, priors in members:
            try:
                rng = random_stream(seed, model.name)
                integrals.append(
                    integrate(model, data, priors, rng, max(WEIGHT_TOLERANCE, model.least_error))
                )
            except Exception as error:  # one model, perhaps a user's own, must not stop the rest
                remarks.append(Notice("model-left-out", model=model.name, reason=str(error)))
            advance(1)
    if not integrals:
        raise InputError(" ".join(["No model could be fitted.", *(each.message for each in remarks)]))
    return integrals, remarks


def fit_average(data: Data, members: Sequence[tuple[Parametric, Priors]], sampling: Sampling) -> Posterior:
    engine, draws, seed = sampling.engine, sampling.draws, sampling.seed
    integrals, remarks = _weigh(data, members, seed)
    models = [cast(Parametric, each.target.model) for each in integrals]
    log_weights = [
        each.log_evidence + float(np.log(model.odds)) for each, model in zip(integrals, models, strict=True)
    ]
    counts = share_out(log_weights, draws)
    if bounded := [i for i, model in enumerate(models) if model.bounded]:
        # An unlimited field life mixes these alone, and so needs more draws of each.
        counts[bounded] = np.maximum(counts[bounded], share_out([log_weights[i] for i in bounded], draws))
    parts, checks = [], []
    for model, integral, count in zip(models, integrals, counts, strict=True):
        values = FrozenDict()
        if count:
            size = checked_draws(max(int(count), _LEAST_FOR_CHAINS)) if engine == "nuts" else int(count)
            rng = random_stream(seed, f"draws of {model.name}")
            drawn, diagnostics, _ = draw(integral, size, engine, rng)
            values = FrozenDict(
                {name: column[np.arange(count) * size // count] for name, column in drawn.items()}
            )
            checks.append(diagnostics)
        parts.append(Part(model, integral.target.priors, values, integral.log_evidence))
    return Posterior(
        data=data,
        model=AVERAGE,
        engine=engine,
        seed=seed,
        size=draws,
        diagnostics=worst(checks, draws),
        parts=tuple(parts),
        remarks=tuple(remarks),
    )
