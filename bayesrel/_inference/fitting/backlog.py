"""The models of the groups and of closing. They share no parameter with that of the failures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel._common.random import random_stream
from bayesrel._common.result import Floats, FrozenDict, read_only
from bayesrel._data.defects import are_put_off
from bayesrel._data.records import Data, has_closing_times
from bayesrel._inference.direct.importance import integrate
from bayesrel._inference.posterior.diagnostics import worst
from bayesrel._inference.posterior.draws import Posterior, Side, once_per_posterior, share_out
from bayesrel._models.arrays import Values, columns
from bayesrel._models.backlog import closing, regimes, shares, team
from bayesrel._models.backlog.simulator import Simulator
from bayesrel._models.likelihood.cells import latent_rows, named_columns
from bayesrel._models.priors.choice import choose_priors

from .earlier import latest
from .engines import Sampling, draw, latent_draws

SHARES, CLOSING = "shares", "closing"
_LEAST_WEIGHT = 0.005  # a less probable regime is not worth sampling
_SHARE_DRAWS = 1000  # of three parameters; each use of one draws fresh shares


def fit_shares(data: Data, sampling: Sampling, constants: Mapping[str, Any] = shares.CONSTANTS) -> Side:
    model, rng = shares.Shares(constants), random_stream(sampling.seed, SHARES)
    integral = integrate(model, data, choose_priors(model, data), rng, model.least_error)
    return Side(constants, *draw(integral, min(sampling.draws, _SHARE_DRAWS), sampling.engine, rng)[:2])


def fit_closing(data: Data, sampling: Sampling, constants: Mapping[str, Any] = regimes.CONSTANTS) -> Side:
    """Each regime has its posterior share of the draws."""
    models, weights = closing.weighed_regimes(data, constants)
    kept, rows, checks = np.flatnonzero(weights >= _LEAST_WEIGHT), [], []
    rng = random_stream(sampling.seed, CLOSING)
    for place, count in zip(kept, share_out(np.log(weights[kept]).tolist(), sampling.draws), strict=True):
        if not count:
            continue
        name = f"{regimes.REGIMES[place]} {CLOSING}"
        latent, diagnostics = latent_draws(models[place], name, int(count), sampling, rng)
        rows.append(latent)
        checks.append(diagnostics)
    # Shuffled, because the draws of the failures come model by model.
    mixed = named_columns(rng.permutation(np.concatenate(rows)))
    draws = FrozenDict({key: read_only(column) for key, column in mixed.items()})
    return Side(constants, draws, worst(checks, sampling.draws))


def sides(posterior: Posterior, *, with_closing: bool = True) -> Mapping[str, Side]:
    """All that the data allow. Most policies need no closing times, so each is fitted on first use."""
    data, sampling = posterior.data, Sampling(posterior.engine, posterior.size, posterior.seed)
    usual = {SHARES: shares.CONSTANTS, CLOSING: regimes.CONSTANTS, **posterior.side_constants}
    earlier = latest(posterior.earlier)
    if len(data.groups) > 1 and SHARES not in posterior.sides:
        posterior.sides[SHARES] = fit_shares(data, sampling, team.shares_like(usual[SHARES], data, earlier))
    if with_closing and has_closing_times(data) and CLOSING not in posterior.sides:
        constants = team.closing_like(usual[CLOSING], data, earlier)
        posterior.sides[CLOSING] = fit_closing(data, sampling, constants)
    return {name: side for name, side in posterior.sides.items() if with_closing or name != CLOSING}


def _side_draws(posterior: Posterior, side: Side) -> Values:
    return columns({key: np.resize(values, posterior.size) for key, values in side.draws.items()})


@once_per_posterior
def group_shares(posterior: Posterior) -> Floats:
    """Each group's share of the failures to come, by draw and group."""
    side = sides(posterior, with_closing=False).get(SHARES)
    if side is None or posterior.data.defects is None:
        return np.ones((posterior.size, 1))
    model = shares.Shares(side.constants)
    return model.ahead(_side_draws(posterior, side), posterior.data.defects, posterior.random("marks"))


@once_per_posterior
def simulator_of(posterior: Posterior, bounded_only: bool = False, allow_deferred: bool = False) -> Simulator:
    """With `allow_deferred`, the defects that have a later target are not in its backlog."""
    data, side, hazards = posterior.data, sides(posterior).get(CLOSING), None
    assert data.defects
    if allow_deferred:
        return simulator_of(posterior, bounded_only).without(are_put_off(data.defects))
    if side:
        hazards = closing.Hazards.of(latent_rows(_side_draws(posterior, side)), data)
    return Simulator(data.defects, posterior.future(bounded_only), group_shares(posterior), hazards)
