"""The models of the groups and of closing. They share no parameter with that of the failures."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._data.records import Data
from .._models import closing, habits, shares
from .._models.arrays import columns
from .._models.backlog import Tracker
from .._models.latent import latent_rows, named_columns
from .._models.priors import choose_priors
from .._random import random_stream
from .._result import FrozenDict, read_only
from .diagnostics import worst
from .direct import integrate
from .engines import Sampling, draw
from .latent import chain_cells
from .pooling import draw_cells
from .posterior import Posterior, Side, share_out

SHARES, CLOSING = "shares", "closing"
_LEAST_WEIGHT = 0.005  # a less probable habit is not worth sampling
_SHARE_DRAWS = 1000  # of three parameters; each use of one draws fresh shares


def fit_shares(data: Data, sampling: Sampling, constants: Mapping[str, float] = shares.CONSTANTS) -> Side:
    model, rng = shares.Shares(constants), random_stream(sampling.seed, SHARES)
    integral = integrate(model, data, choose_priors(model, data), rng, model.least_error)
    return Side(constants, *draw(integral, min(sampling.draws, _SHARE_DRAWS), sampling.engine, rng)[:2])


def fit_closing(data: Data, sampling: Sampling, constants: Mapping[str, float] = habits.CONSTANTS) -> Side:
    """Each habit has its posterior share of the draws."""
    models, weights = closing.weighed_habits(data, constants)
    kept, rows, checks = np.flatnonzero(weights >= _LEAST_WEIGHT), [], []
    rng = random_stream(sampling.seed, CLOSING)
    for place, count in zip(kept, share_out(np.log(weights[kept]).tolist(), sampling.draws), strict=True):
        if not count:
            continue
        if sampling.engine == "nuts":
            draws, _, diagnostics = draw_cells(models[place], f"{habits.HABITS[place]} {CLOSING}", sampling)
            latent = rng.permutation(latent_rows(columns(dict(draws))))[:count]
        else:
            latent, diagnostics = chain_cells(models[place], int(count), rng)
        rows.append(latent)
        checks.append(diagnostics)
    # Shuffled, because the draws of the failures come model by model.
    mixed = named_columns(rng.permutation(np.concatenate(rows)))
    draws = FrozenDict({key: read_only(column) for key, column in mixed.items()})
    return Side(constants, draws, worst(checks, sampling.draws))


def sides(posterior: Posterior, *, with_closing: bool = True) -> Mapping[str, Side]:
    """All that the data allow. Most policies need no closing times, so each is fitted on first use."""
    data, sampling = posterior.data, Sampling(posterior.engine, posterior.size, posterior.seed)
    if len(data.groups) > 1 and SHARES not in posterior.sides:
        posterior.sides[SHARES] = fit_shares(data, sampling)
    if with_closing and data.open is not None and CLOSING not in posterior.sides:
        posterior.sides[CLOSING] = fit_closing(data, sampling)
    return {name: side for name, side in posterior.sides.items() if with_closing or name != CLOSING}


def tracker_of(posterior: Posterior, bounded_only: bool = False, *, with_closing: bool = True) -> Tracker:
    defects, key = posterior.data.defects, (Tracker, bounded_only, with_closing)
    assert defects
    if key not in posterior.variations:
        fitted = sides(posterior, with_closing=with_closing)
        own = {
            name: columns({key: np.resize(values, posterior.size) for key, values in side.draws.items()})
            for name, side in fitted.items()
        }
        posterior.variations[key] = Tracker(
            defects,
            posterior.future(bounded_only),
            shares.Shares(fitted[SHARES].constants).ahead(own[SHARES], defects, posterior.random("marks"))
            if SHARES in own
            else np.ones((posterior.size, 1)),
            closing.Hazards.of(latent_rows(own[CLOSING]), posterior.data) if CLOSING in own else None,
        )
    return posterior.variations[key]
