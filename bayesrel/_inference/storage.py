"""A fit as one netCDF file. docs/saving.md describes the format."""

from __future__ import annotations

import dataclasses
import hashlib
import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.records import FailureCounts, FailureTimes
from .._errors import InputError, quote
from .._files import PathLike, atomic
from .._models.base import Model
from .._models.catalogue import CATALOGUE, ModelLike, find_model
from .._models.distributions import Prior
from .._models.drift import Drifting, Tuning
from .._result import FrozenDict, Interval, read_only
from .._version import __version__
from .diagnostics import Diagnostics
from .fitting import with_drift
from .posterior import Fit, Part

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


def _describe(fit: Fit) -> dict[str, Any]:
    data = fit.data
    return {
        **{name: getattr(fit, name) for name in ("model", "engine", "drift", "seed", "draws")},
        "data": {
            "end": data.end,
            "unit": data.unit,
            "start": data.start and data.start.isoformat(),
            "notes": data.notes,
            "warnings": data.warnings,
        },
        "diagnostics": dataclasses.asdict(fit.diagnostics),
        "interval": dataclasses.asdict(fit._interval),
        "remarks": fit._remarks,
        "earlier_releases": fit._earlier_releases,
        "parts": [
            {
                "model": part.model.name,
                "drift": vars(part.model.tuning) if isinstance(part.model, Drifting) else None,
                "priors": {name: [prior.family, *prior.numbers] for name, prior in part.priors.items()},
                "parameters": list(part.draws),
                "log_evidence": part.log_evidence,
            }
            for part in fit._parts
        ],
    }


def save(fit: Fit, path: PathLike) -> None:
    import xarray as xr

    from .export import groups

    datasets = groups(fit)
    for index, part in enumerate(fit._parts):
        datasets[f"part_{index}"] = xr.Dataset(
            {name: ("sample", draws) for name, draws in part.draws.items()}
        )
    description = json.dumps(_describe(fit))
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
        f"{name} is damaged, or is no saved fit. Restore it from a copy, or fit again with --save."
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


def _part(entry: dict[str, Any], draws: xr.Dataset, known: Mapping[str, Model]) -> Part:
    if (model := known.get(entry["model"])) is None or not set(model._names) <= set(
        entry["parameters"] or model._names
    ):
        raise InputError(
            f"The saved fit uses {quote(entry['model'])}, a curve that is not built in. "
            "Pass it in Python: bayesrel.load(path, models=[YourCurve()])."
        )
    if entry["drift"]:
        model = with_drift(model, Tuning(**entry["drift"]))
    priors = {name: Prior(family, tuple(numbers)) for name, (family, *numbers) in entry["priors"].items()}
    values = FrozenDict({name: read_only(draws[name].values) for name in entry["parameters"]})
    return Part(model, priors, values, entry["log_evidence"])


def load(path: PathLike, models: Iterable[ModelLike] = ()) -> Fit:
    """Open a fit that `Fit.save` or ``--save`` wrote.

    Parameters
    ----------
    path : str or path
    models : list of Curve, optional
        Your own curves, if the fit used any. The file holds no code.
    """
    saved, datasets = _read(path)
    known = CATALOGUE | {model.name: model for model in map(find_model, models)}
    observed = datasets["observed_data"]
    times = observed["time"].values
    data = (
        FailureCounts(times, observed["count"].values, **saved["data"])
        if "count" in observed
        else FailureTimes(times, **saved["data"])
    )
    return Fit(
        data,
        **{name: saved[name] for name in ("model", "engine", "drift", "seed", "draws")},
        diagnostics=Diagnostics(**saved["diagnostics"]),
        _parts=tuple(
            _part(entry, datasets[f"part_{index}"], known) for index, entry in enumerate(saved["parts"])
        ),
        _interval=Interval(**saved["interval"]),
        _remarks=tuple(saved["remarks"]),
        _earlier_releases=saved["earlier_releases"],
        _sampler_statistics={str(name): array.values for name, array in datasets["sample_stats"].items()}
        if "sample_stats" in datasets
        else {},
    )
