"""The prior behind a posterior: draws from it, and its density at the posterior's draws."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.records import Data
from bayesrel._inference.density.log_density import LogDensity
from bayesrel._models.arrays import NUMPY, Values, columns, quiet, rows
from bayesrel._models.likelihood.cells import latent_rows, named_columns
from bayesrel._models.priors.choice import Priors
from bayesrel._models.priors.distributions import Prior, bounded_sides, constrain, unconstrain
from bayesrel._models.protocols import Latent, Parametric

from .draws import Part, Posterior, once_per_posterior

_TYPICAL_DRAWS = 4000


def prior_draws(
    model: Parametric, data: Data, priors: Priors, count: int, rng: np.random.Generator
) -> Values:
    target = LogDensity(model, data, priors)
    with quiet():
        return target.with_total(
            NUMPY,
            target.numbers,
            columns({name: prior.quantile(rng.random(count)) for name, prior in priors.items()}),
        )


def _before(part: Part, data: Data, count: int, rng: np.random.Generator) -> Part:
    if isinstance(part.model, Latent):
        log_rates = part.model.cells(data).prior_draws(count, rng)
        # A share that was set, in a fit saved long ago, stays.
        return replace(part, draws=named_columns(log_rates), log_evidence=part.log_evidence * bool(part.lift))
    assert isinstance(part.model, Parametric)
    p = prior_draws(part.model, data, part.priors, count, rng)
    return replace(part, draws={name: column[:, 0] for name, column in p.items()}, log_evidence=0.0)


def without_data(posterior: Posterior, count: int) -> Posterior:
    """The same models, with one chain of draws from their priors, at their odds before any data."""
    rng = posterior.random("prior")
    parts = tuple(_before(part, posterior.modelled, count, rng) for part in posterior.parts)
    return replace(posterior, parts=parts, size=count, chains=1, sampler_statistics={})


def _log_density(prior: Prior, values: Floats) -> Floats:
    """On the unconstrained scale, where a weaker prior is a flatter one."""
    with quiet():
        free = unconstrain(values, prior.support)
        log_slope = constrain(NUMPY, free, *prior.support, bounded_sides(prior.support))[1]
    return prior.log_density(values) + np.where(np.isfinite(log_slope), log_slope, 0)


@once_per_posterior
def log_prior(posterior: Posterior, bounded_only: bool) -> Floats:
    """Each draw's log prior, less its mean under that prior: that keeps scaled priors normalised."""
    pieces, levels = [], (np.arange(200) + 0.5) / 200
    for part, p in posterior.shares(bounded_only):
        total: Floats = np.zeros((rows(p), 1))
        for name, prior in part.priors.items():
            typical = _log_density(prior, prior.quantile(levels))
            total = total + _log_density(prior, p[name]) - typical[np.isfinite(typical)].mean()
        pieces.append(total[:, 0])
    return np.concatenate(pieces)


def latent_log_prior(posterior: Posterior) -> Floats:
    """The same for the members that have log rates, and 0 for the others."""
    pieces = []
    for part, p in posterior.shares():
        pieces.append(np.zeros(rows(p)))
        if isinstance(part.model, Latent):
            cells = part.model.cells(posterior.modelled)
            typical = cells.log_prior(cells.prior_draws(_TYPICAL_DRAWS, posterior.random("typical"))).mean()
            pieces[-1] = cells.log_prior(latent_rows(p)) - typical
    return np.concatenate(pieces)
