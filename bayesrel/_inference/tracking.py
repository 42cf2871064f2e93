"""The models of the groups and of closing. They share no parameter with that of the failures."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .._data.records import Data
from .._models import closing, shares
from .._models.arrays import columns
from .._models.backlog import Tracker
from .._models.latent import latent_rows
from .._models.priors import choose_priors
from .._random import random_stream
from .direct import integrate
from .engines import Sampling, draw
from .pooling import draw_cells
from .posterior import Posterior, Side

SHARES, CLOSING = "shares", "closing"


def fit_shares(data: Data, sampling: Sampling, constants: Mapping[str, float] = shares.CONSTANTS) -> Side:
    model, rng = shares.Shares(constants), random_stream(sampling.seed, SHARES)
    integral = integrate(model, data, choose_priors(model, data), rng, model.least_error)
    return Side(constants, *draw(integral, sampling.draws, sampling.engine, rng)[:2])


def fit_closing(data: Data, sampling: Sampling, constants: Mapping[str, float] = closing.CONSTANTS) -> Side:
    draws, _, diagnostics = draw_cells(closing.closing_cells(data, constants), CLOSING, sampling)
    return Side(constants, draws, diagnostics)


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
            name: columns({key: values[: posterior.size] for key, values in side.draws.items()})
            for name, side in fitted.items()
        }
        posterior.variations[key] = Tracker(
            defects,
            posterior.future(bounded_only),
            shares.Shares(fitted[SHARES].constants).ahead(own[SHARES], defects, posterior.random("marks"))
            if SHARES in own
            else np.ones((posterior.size, 1)),
            closing.Hazards.of(latent_rows(own[CLOSING])) if CLOSING in own else None,
        )
    return posterior.variations[key]
