"""The only code that knows which generation of ArviZ is installed."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .._result import Floats

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def library_noise_hidden() -> Iterator[None]:
    """Hide notices that say nothing about the user's fit."""
    with warnings.catch_warnings():
        for message in (
            r"\s*ArviZ is undergoing",
            "PyTensor could not link to a BLAS",
            "Numba will use object mode",
        ):
            warnings.filterwarnings("ignore", message)
        yield


def _arviz() -> Any:
    with library_noise_hidden():
        import arviz

    return arviz


def inference_data(groups: dict[str, xr.Dataset]) -> Any:
    """An InferenceData under ArviZ 0.23, and a DataTree from ArviZ 1 on."""
    import xarray as xr

    arviz = _arviz()
    return (
        arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
    )


def chain_statistics(draws: Floats) -> tuple[float, float, float]:
    """R-hat, bulk ESS and tail ESS of an array over (chain, draw)."""
    arviz = _arviz()
    tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
    return float(arviz.rhat(draws)), float(arviz.ess(draws, method="bulk")), float(tail)
