"""A posterior as the groups that ArviZ reads."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._data.records import Data, FailureCounts
from .._models.arrays import in_blocks, quiet, rows
from .diagnostics import CHAINS
from .posterior import Posterior
from .stack import inference_data

if TYPE_CHECKING:
    import xarray as xr

_MOST_OBSERVATIONS = 1000  # beyond this, neighbours are summed, so that memory stays flat


def chains(posterior: Posterior, values: NDArray[Any]) -> NDArray[Any]:
    """Values per draw, over (chain, draw). A mixture is shuffled, so that any slice of it is a sample."""
    if posterior.is_average:
        values = values[posterior.random("order").permutation(posterior.size)]
    shaped = values.reshape(CHAINS, -1, *values.shape[1:])
    shaped.flags.writeable = False
    return shaped


def labelled(posterior: Posterior, name: str, values: NDArray[Any], *dimensions: str) -> xr.DataArray:
    import xarray as xr

    shaped = chains(posterior, values)
    coordinates = {"chain": np.arange(CHAINS), "draw": np.arange(shaped.shape[1])}
    return xr.DataArray(shaped, coordinates, ("chain", "draw", *dimensions), name)


def _observed(data: Data) -> dict[str, Any]:
    counts = {"count": ("row", data.counts)} if isinstance(data, FailureCounts) else {}
    return {"time": ("row", data.times)} | counts


def groups(posterior: Posterior) -> dict[str, xr.Dataset]:
    import xarray as xr

    draws: dict[str, Any] = dict(posterior.draws)
    if not posterior.is_average and (model := posterior.parts[0].model).whole_total and model.total:
        draws[model.total] = draws[model.total].astype(np.int64)
    parameters = xr.Dataset({name: labelled(posterior, name, values) for name, values in draws.items()})
    result = {"posterior": parameters, "observed_data": xr.Dataset(_observed(posterior.data))}
    if statistics := {name: (("chain", "draw"), each) for name, each in posterior.sampler_statistics.items()}:
        result["sample_stats"] = xr.Dataset(statistics, parameters.coords)
    return result


@quiet()
def to_idata(posterior: Posterior) -> Any:
    blocks = []
    for part, p in posterior.shares():
        data = part.model.observed(posterior.data)
        size = len(data.times)
        firsts = np.unique(np.arange(_MOST_OBSERVATIONS) * size // _MOST_OBSERVATIONS)
        for block in in_blocks(rows(p), size):
            predictions = part.model.predictions(data, {name: values[block] for name, values in p.items()})
            blocks.append(np.add.reduceat(predictions.log_likelihood(), firsts, axis=1))
    log_likelihood = labelled(posterior, "failures", np.concatenate(blocks), "observation").copy()
    return inference_data(
        {name: group.copy(deep=True) for name, group in groups(posterior).items()}
        | {"log_likelihood": log_likelihood.to_dataset()}
    )
