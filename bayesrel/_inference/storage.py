"""A fit as one netCDF file. docs/saving.md describes the format."""

from __future__ import annotations

import dataclasses
import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.records import FailureCounts, FailureTimes
from .._errors import InputError, quote
from .._files import PathLike, atomic
from .._models.catalogue import ModelLike
from .._models.distributions import Prior
from .._models.saved import describe_model, restore_model
from .._notices import Notice
from .._result import FrozenDict, Interval, read_only
from .._spelling import either
from .._version import __version__
from .diagnostics import Diagnostics
from .export import groups
from .posterior import Part, Posterior

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1


def _checksum(description: str, datasets: Mapping[str, xr.Dataset]) -> str:
    """HDF5 does not notice damaged values by itself."""
    digest = hashlib.sha256(description.encode())
    for group in sorted(datasets):
        for name in sorted(map(str, datasets[group].data_vars)):
            digest.update(np.ascontiguousarray(datasets[group][name].values, dtype="<f8").tobytes())
    return digest.hexdigest()


def _describe(posterior: Posterior) -> dict[str, Any]:
    data = posterior.data
    return {
        **{name: getattr(posterior, name) for name in ("model", "engine", "seed")},
        "drift": posterior.drifts,
        "draws": posterior.size,
        "data": {
            "end": data.end,
            "unit": data.unit,
            "start": data.start and data.start.isoformat(),
            "notes": data.notes,
            "warnings": data.warnings,
        },
        "diagnostics": dataclasses.asdict(posterior.diagnostics),
        "interval": dataclasses.asdict(posterior.interval),
        "remarks": [notice.message for notice in posterior.remarks],
        "earlier_releases": posterior.earlier_releases,
        "parts": [
            {
                **describe_model(part.model),
                "priors": {name: [prior.family, *prior.numbers] for name, prior in part.priors.items()},
                "parameters": list(part.draws),
                "log_evidence": part.log_evidence,
            }
            for part in posterior.parts
        ],
    }


def write_posterior(posterior: Posterior, path: PathLike) -> None:
    import xarray as xr

    datasets = groups(posterior)
    for index, part in enumerate(posterior.parts):
        datasets[f"part_{index}"] = xr.Dataset(
            {name: ("sample", draws) for name, draws in part.draws.items()}
        )
    description = json.dumps(_describe(posterior))
    tree = xr.DataTree.from_dict(datasets)
    tree.attrs = {
        "bayesrel_format": FORMAT,
        "bayesrel_version": __version__,
        "fit": description,
        "sha256": _checksum(description, datasets),
    }
    with atomic(path) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf")


def _read(path: PathLike) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    import xarray as xr

    name = quote(path, 200)
    if not Path(path).is_file():
        raise InputError(f"There is no file {name}. Check the path.")
    damaged = InputError(
        f"{name} is damaged, or is no saved fit. Restore it from a copy, "
        f"or fit again {either('and save it', 'with --save')}."
    )
    try:
        # From memory, so that a file that fails half-way is not left open and locked.
        with xr.open_datatree(io.BytesIO(Path(path).read_bytes()), engine="h5netcdf") as tree:
            attributes = dict(tree.attrs)
            newer = int(attributes["bayesrel_format"]) > FORMAT
            datasets = (
                {} if newer else {group: node.to_dataset().load() for group, node in tree.children.items()}
            )
        intact = newer or _checksum(attributes["fit"], datasets) == attributes["sha256"]
    except Exception as error:  # HDF5 reports damage under many exception types
        raise damaged from error
    if newer:
        raise InputError(
            f"{name} has format {attributes['bayesrel_format']}, "
            f"but this bayesrel ({__version__}) reads formats up to {FORMAT}. Upgrade bayesrel."
        )
    if not intact:
        raise damaged
    return json.loads(attributes["fit"]), datasets


def _part(entry: dict[str, Any], draws: xr.Dataset, own_curves: Sequence[ModelLike]) -> Part:
    priors = {name: Prior(family, tuple(numbers)) for name, (family, *numbers) in entry["priors"].items()}
    values = FrozenDict({name: read_only(draws[name].values) for name in entry["parameters"]})
    return Part(restore_model(entry, own_curves), priors, values, entry["log_evidence"])


def read_posterior(path: PathLike, own_curves: Sequence[ModelLike]) -> Posterior:
    saved, datasets = _read(path)
    observed = datasets["observed_data"]
    times = observed["time"].values
    data = (
        FailureCounts(times, observed["count"].values, **saved["data"])
        if "count" in observed
        else FailureTimes(times, **saved["data"])
    )
    return Posterior(
        data=data,
        **{name: saved[name] for name in ("model", "engine", "seed")},
        size=saved["draws"],
        diagnostics=Diagnostics(**saved["diagnostics"]),
        parts=tuple(
            _part(entry, datasets[f"part_{index}"], own_curves) for index, entry in enumerate(saved["parts"])
        ),
        interval=Interval(**saved["interval"]),
        remarks=tuple(Notice("remark", text=text) for text in saved["remarks"]),
        earlier_releases=saved["earlier_releases"],
        sampler_statistics={str(name): array.values for name, array in datasets["sample_stats"].items()}
        if "sample_stats" in datasets
        else {},
    )
