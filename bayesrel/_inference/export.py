"""A fit as the groups that ArviZ reads."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._data.records import Data, FailureCounts
from .._models.arrays import in_blocks, rows
from .pointwise import pointwise_log_likelihood
from .posterior import Fit
from .stack import inference_data

_MOST_OBSERVATIONS = 1000  # beyond this, neighbours are summed, so that memory stays flat


def observed(data: Data) -> xr.Dataset:
    counts = {"count": ("row", data.counts)} if isinstance(data, FailureCounts) else {}
    return xr.Dataset({"time": ("row", data.times)} | counts)


def groups(fit: Fit) -> dict[str, xr.Dataset]:
    posterior = fit._posterior()
    result = {"posterior": posterior, "observed_data": observed(fit.data)}
    if statistics := {name: (("chain", "draw"), values) for name, values in fit._sampler_statistics.items()}:
        result["sample_stats"] = xr.Dataset(statistics, posterior.coords)
    return result


def to_idata(fit: Fit) -> Any:
    blocks = []
    for part, p in fit._shares():
        data = part.model._observed(fit.data)
        size = len(data.times)
        firsts = np.unique(np.arange(_MOST_OBSERVATIONS) * size // _MOST_OBSERVATIONS)
        for block in in_blocks(rows(p), size):
            terms = pointwise_log_likelihood(
                part.model, data, {name: values[block] for name, values in p.items()}
            )
            blocks.append(np.add.reduceat(terms, firsts, axis=1))
    log_likelihood = fit._labelled("failures", np.concatenate(blocks), "observation").copy()
    return inference_data(
        {name: group.copy(deep=True) for name, group in groups(fit).items()}
        | {"log_likelihood": log_likelihood.to_dataset()}
    )
