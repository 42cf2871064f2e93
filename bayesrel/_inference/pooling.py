"""The default: curves weighed by their evidence, pooled with learned models at set shares."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._data.records import Data
from .._models.catalogue import LEARNED
from .._models.latent import Cells, named_columns
from .._models.protocols import Latent
from .._progress import progress
from .._random import random_stream
from .._result import Floats, FrozenDict, read_only
from .diagnostics import Diagnostics, worst
from .engines import Sampling
from .latent import sample_cells
from .posterior import Part, Posterior


def draw_cells(
    cells: Cells, name: str, sampling: Sampling
) -> tuple[Mapping[str, Floats], float, Diagnostics]:
    """Draws on either engine, the log evidence, and the diagnostics."""
    rng = random_stream(sampling.seed, name)
    latent, log_evidence, diagnostics = sample_cells(cells, sampling.draws, rng)
    draws = named_columns(latent)
    if sampling.engine == "nuts":
        with progress(f"Sampling {name} with PyMC"):
            from . import nuts

            draws, diagnostics, _ = nuts.sample_latent(
                cells, sampling.draws, diagnostics.log_evidence_error, rng
            )
    return FrozenDict({key: read_only(column) for key, column in draws.items()}), log_evidence, diagnostics


def _latent_part(data: Data, model: Latent, share: float, sampling: Sampling) -> tuple[Part, Diagnostics]:
    draws, log_evidence, diagnostics = draw_cells(model.cells(data), model.name, sampling)
    return Part(model, {}, draws, log_evidence, math.log(share) - log_evidence), diagnostics


def pooled(
    data: Data, learned: Sequence[tuple[Latent, float]], sampling: Sampling, curves: Posterior | None = None
) -> Posterior:
    """Each learned model at its share, and the `curves` at the rest.

    Evidence does not set these shares: it judges the fit to the past, which hardly shows the future's kind.
    """
    parts, checks = zip(*(_latent_part(data, *member, sampling) for member in learned), strict=True)
    if curves is None:
        diagnostics = worst(checks, sampling.draws)
        about = {"data": data, "model": LEARNED, "engine": sampling.engine, "seed": sampling.seed}
        return Posterior(**about, size=sampling.draws, diagnostics=diagnostics, parts=parts)  # type: ignore[arg-type]
    rest = math.log(1 - sum(share for _, share in learned))
    lift = float(rest - np.logaddexp.reduce([part.log_weight for part in curves.parts]))
    return replace(
        curves,
        parts=(*(replace(part, lift=lift) for part in curves.parts), *parts),
        diagnostics=worst([curves.diagnostics, *checks], sampling.draws),
    )
