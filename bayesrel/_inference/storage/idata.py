"""A posterior as the groups that ArviZ reads."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from bayesrel._common.random import poisson
from bayesrel._common.result import Floats
from bayesrel._data.records import Data, FailureCounts
from bayesrel._inference.fitting.field import field_rate_draws
from bayesrel._inference.posterior.draws import TRACE, Posterior
from bayesrel._inference.posterior.prior import latent_log_prior, log_prior, without_data
from bayesrel._inference.pymc.versions import inference_data
from bayesrel._models.arrays import Values, in_blocks, quiet, rows
from bayesrel._models.futures.future import whole_counts
from bayesrel._models.likelihood.cells import latent_rows
from bayesrel._models.protocols import Latent, Model, Parametric, Textbook

_MOST_OBSERVATIONS = 1000  # beyond this, neighbours are summed, so that memory stays flat


@dataclass(frozen=True)
class Observations:
    """Counts per interval, or for failure times the gap before each. The arrays of draws have a row each."""

    seen: NDArray[Any]
    log_likelihood: Floats
    replicated: NDArray[Any]


def _of_cells(model: Latent, data: Data, p: Values, rng: np.random.Generator) -> Observations:
    """Given each draw's own rates, in the model's own bins."""
    cells = model.cells(data)
    expected = cells.expected(latent_rows(p))
    log_likelihood = xlogy(cells.counts, expected) - expected - gammaln(cells.counts + 1)
    return Observations(whole_counts(cells.counts), log_likelihood, whole_counts(poisson(rng, expected)))


def observations(model: Model, data: Data, p: Values, rng: np.random.Generator) -> Observations:
    if isinstance(model, Latent):
        return _of_cells(model, data, p, rng)
    seen = model.observed(data)
    size = len(seen.times)
    firsts = np.unique(np.arange(_MOST_OBSERVATIONS) * size // _MOST_OBSERVATIONS)
    lasts = np.append(firsts[1:], size) - 1
    blocks = [{name: values[block] for name, values in p.items()} for block in in_blocks(rows(p), size)]
    log_likelihood = np.concatenate(
        [np.add.reduceat(model.predictions(seen, block).log_likelihood(), firsts, axis=1) for block in blocks]
    )
    if isinstance(seen, FailureCounts):
        counts = whole_counts(model.recount(p, seen, seen.times[lasts], rng))
        return Observations(np.add.reduceat(seen.counts, firsts), log_likelihood, counts)
    assert isinstance(model, Textbook)
    times = np.concatenate([model.retime(block, seen, lasts + 1, rng) for block in blocks])
    return Observations(np.diff(seen.times[lasts], prepend=0), log_likelihood, np.diff(times, prepend=0))


if TYPE_CHECKING:
    import xarray as xr

_PRIOR_DRAWS = 1000


def chains(posterior: Posterior, values: NDArray[Any]) -> NDArray[Any]:
    """Values per draw, over (chain, draw). A mixture is shuffled, so that any slice of it is a sample."""
    if posterior.is_average and posterior.engine != TRACE:  # a user's own draws keep their order
        values = values[posterior.random("order").permutation(posterior.size)]
    shaped = values.reshape(posterior.chains, -1, *values.shape[1:])
    shaped.flags.writeable = False
    return shaped


def labelled(posterior: Posterior, name: str, values: NDArray[Any], *dimensions: str) -> xr.DataArray:
    import xarray as xr

    shaped = chains(posterior, values)
    coordinates = {"chain": np.arange(posterior.chains), "draw": np.arange(shaped.shape[1])}
    return xr.DataArray(shaped, coordinates, ("chain", "draw", *dimensions), name)


def _observed(data: Data) -> dict[str, Any]:
    counts = {"count": ("row", data.counts)} if isinstance(data, FailureCounts) else {}
    return {"time": ("row", data.times)} | counts


def _dataset(posterior: Posterior, values: Mapping[str, NDArray[Any]], *dimensions: str) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset({name: labelled(posterior, name, each, *dimensions) for name, each in values.items()})


def _parameters(posterior: Posterior) -> xr.Dataset:
    draws: dict[str, Any] = dict(posterior.draws)
    model = posterior.parts[0].model
    if model.name == posterior.model and isinstance(model, Parametric) and model.whole_total and model.total:
        draws[model.total] = draws[model.total].astype(np.int64)
    return _dataset(posterior, draws)


def groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    """Those that a saved fit holds. The rest follow from them."""
    import xarray as xr

    parameters = _parameters(posterior).assign(_dataset(posterior, field_rate_draws(posterior)))
    result = {"posterior": parameters, "observed_data": xr.Dataset(_observed(posterior.data))}
    if statistics := {name: (("chain", "draw"), each) for name, each in posterior.sampler_statistics.items()}:
        result["sample_stats"] = xr.Dataset(statistics, parameters.coords)
    return result


def _log_rates(posterior: Posterior) -> xr.Dataset:
    """Of the learned models, which have no other parameters. Empty for any other."""
    rates = [latent_rows(p) for part, p in posterior.shares() if isinstance(part.model, Latent)]
    return _dataset(posterior, {"log_rate": np.concatenate(rates)} if rates else {}, "observation")


def _of_the_data(posterior: Posterior) -> dict[str, xr.Dataset]:
    import xarray as xr

    rng = posterior.random("replicates")
    each = [observations(part.model, posterior.modelled, p, rng) for part, p in posterior.shares()]
    made = {
        group: _dataset(posterior, {"failures": np.concatenate(pieces)}, "observation")
        for group, pieces in (
            ("log_likelihood", [one.log_likelihood for one in each]),
            ("posterior_predictive", [one.replicated for one in each]),
        )
    }
    # ArviZ looks for a replicate of every variable in this group, so the data as read are coordinates.
    made["observed_data"] = xr.Dataset({"failures": ("observation", each[0].seen)}, _observed(posterior.data))
    return {
        name: group.assign_coords(observation=np.arange(len(each[0].seen))) for name, group in made.items()
    }


def _of_the_prior(posterior: Posterior) -> dict[str, xr.Dataset]:
    if posterior.is_average:  # its models share no parameters, so only the sum means the same in every draw
        densities = {"joint": log_prior(posterior, False) + latent_log_prior(posterior)}
    else:
        priors = posterior.parts[0].priors
        densities = {name: prior.log_density(posterior.draws[name]) for name, prior in priors.items()}
    before = without_data(posterior, _PRIOR_DRAWS)
    return {
        "prior": _parameters(before).assign(_log_rates(before)),
        "log_prior": _dataset(posterior, densities),
    }


@quiet()
def _all_groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    made = groups(posterior) | _of_the_data(posterior)
    made["posterior"] = made["posterior"].assign(_log_rates(posterior))
    return made | (_of_the_prior(posterior) if posterior.knows_priors else {})


def _own_copy(made: Mapping[str, xr.Dataset]) -> Any:
    """ArviZ and its users write to these, which must not reach the fit."""
    return inference_data({name: group.copy(deep=True) for name, group in made.items()})


def to_idata(posterior: Posterior) -> Any:
    return _own_copy(_all_groups(posterior.described))


def with_results(posterior: Posterior, bounded_only: bool, results: Mapping[str, xr.DataArray]) -> Any:
    """With `results` for each draw of the mixture that a policy used. Every group is of those same draws."""
    import xarray as xr

    used = replace(posterior, parts=tuple(p for p in posterior.parts if p.model.bounded or not bounded_only))
    if used.described is not used:  # curves and learned models share no parameter and no likelihood
        return _own_copy({"posterior": xr.Dataset(results), "observed_data": groups(used)["observed_data"]})
    made = _all_groups(used)
    return _own_copy(made | {"posterior": made["posterior"].assign(results)})
