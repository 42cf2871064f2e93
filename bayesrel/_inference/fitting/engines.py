"""From models and priors to a posterior, on either engine."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bayesrel._common.errors import InputError, whole
from bayesrel._common.notices import Notice
from bayesrel._common.progress import progress
from bayesrel._common.random import random_stream
from bayesrel._common.result import Floats, FrozenDict, read_only
from bayesrel._common.spelling import option
from bayesrel._data.records import Data
from bayesrel._inference.direct.hamiltonian import Whitened, chain_cells
from bayesrel._inference.direct.importance import TOLERANCE, Integral, integrate
from bayesrel._inference.direct.states import WeighedStates, sample_states
from bayesrel._inference.posterior.diagnostics import CHAINS, Diagnostics, of_integral, worst
from bayesrel._inference.posterior.draws import Part, Posterior, normalised, share_out
from bayesrel._inference.pymc import nuts
from bayesrel._models.catalogue import AVERAGE, LEARNED
from bayesrel._models.likelihood.cells import Cells, named_columns
from bayesrel._models.priors.choice import Priors
from bayesrel._models.protocols import Latent, Parametric

ENGINES = ("nuts", "direct")
# An error this size in the log evidence moves a model's weight by about 1%.
WEIGHT_TOLERANCE = 0.01
MOST_DRAWS = 200_000
_LEAST_FOR_CHAINS = 1000  # fewer draws cannot show convergence
_NEGLIGIBLE = 0.01  # a weight
_SCOUT_MARGIN = 2.0  # how far the log evidence of all the curves may lie above that of a flexible one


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
    data: Data, members: Sequence[tuple[Parametric, Priors]], seed: int, rivals: float
) -> tuple[list[Integral], list[Notice]]:
    """The integrals of the members that could be fitted, or only of the first if all would be negligible."""
    integrals: list[Integral] = []
    remarks = []
    log_odds = math.log(sum(model.odds for model, _ in members) or 1)
    worth_weighing = rivals + math.log(_NEGLIGIBLE) - log_odds - _SCOUT_MARGIN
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
            if len(integrals) == 1 and integrals[0].log_evidence < worth_weighing:
                break
    if not integrals:
        raise InputError(" ".join(["No model could be fitted.", *(each.message for each in remarks)]))
    return integrals, remarks


def fit_average(
    data: Data, members: Sequence[tuple[Parametric, Priors]], sampling: Sampling, rivals: float = -math.inf
) -> Posterior:
    """`rivals` is the log weight of other models that will join the average.

    The first member is a scout. If it shows that all would have next to no weight, the rest get none.
    """
    engine, draws, seed = sampling.engine, sampling.draws, sampling.seed
    integrals, remarks = _weigh(data, members, seed, rivals)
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
    unweighed = members[len(integrals) + len(remarks) :]
    parts += [Part(model, priors, FrozenDict(), -math.inf) for model, priors in unweighed]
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


def latent_draws(
    cells: Cells, name: str, count: int, sampling: Sampling, rng: np.random.Generator
) -> tuple[Floats, Diagnostics]:
    """`count` rows of latent values in random order, where no evidence is needed, and their diagnostics."""
    if sampling.engine != "nuts":
        return chain_cells(cells, count, rng)
    # Fewer draws could not show that dozens of values have all converged.
    guide = Whitened.of(cells)
    draws, diagnostics, _ = nuts.sample_latent(cells, name, sampling.draws, (guide.centre, guide.scale), rng)
    return rng.permutation(np.column_stack(list(draws.values())))[:count], diagnostics


def _latent_part(data: Data, model: Latent, sampling: Sampling) -> tuple[Part, Diagnostics]:
    cells, rng = model.cells(data), random_stream(sampling.seed, model.name)
    if sampling.engine == "nuts":
        guide = WeighedStates.of(cells, sampling.draws, rng).moments
        draws, diagnostics, _ = nuts.sample_latent(cells, model.name, sampling.draws, guide, rng)
    else:
        log_rates, diagnostics = sample_states(cells, sampling.draws, rng)
        draws = named_columns(log_rates)
    kept = FrozenDict({key: read_only(column) for key, column in draws.items()})
    return Part(model, {}, kept, cells.log_evidence), diagnostics


def pooled(
    data: Data,
    learned: Sequence[Latent],
    sampling: Sampling,
    members: Sequence[tuple[Parametric, Priors]] | None = None,
) -> Posterior:
    """The `learned` models and the curves among the `members`, all weighed by their odds and their evidence.

    PyMC would take minutes to compile the curves, so the direct engine draws them, and a notice says so.
    """
    parts, checks = zip(*(_latent_part(data, model, sampling) for model in learned), strict=True)
    if not members:
        diagnostics = worst(checks, sampling.draws)
        about = {"data": data, "model": LEARNED, "engine": sampling.engine, "seed": sampling.seed}
        return Posterior(**about, size=sampling.draws, diagnostics=diagnostics, parts=parts)  # type: ignore[arg-type]
    # Evidence compares only on the same observations, which are the curves'.
    parts = tuple(
        replace(part, log_evidence=model.observed_evidence(data))
        for part, model in zip(parts, learned, strict=True)
    )
    rivals = float(np.logaddexp.reduce([part.log_weight for part in parts]))
    curves = fit_average(data, members, replace(sampling, engine="direct"), rivals)
    if curves.engine != sampling.engine and not curves.diagnostics.ok:  # then NUTS is worth its time
        curves = fit_average(data, members, sampling, rivals)
    remarks = curves.remarks
    if curves.engine != sampling.engine:
        names = [part.model.name for part in sorted(curves.parts, key=lambda part: -part.log_weight)]
        weight = float(1 - normalised([rivals, *(part.log_weight for part in curves.parts)])[0])
        remarks += (Notice("curves-not-sampled", models=names, weight=weight),)
    return replace(
        curves,
        engine=sampling.engine,
        remarks=remarks,
        parts=(*curves.parts, *parts),
        diagnostics=worst([curves.diagnostics, *checks], sampling.draws),
    )
