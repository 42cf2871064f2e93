"""A fit as one netCDF file. docs/commands.md describes the format."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from bayesrel._common.errors import InputError, quote
from bayesrel._common.files import PathLike, write_netcdf
from bayesrel._common.notices import Doubt, Notice
from bayesrel._common.result import Floats, FrozenDict, Interval, internals, read_only
from bayesrel._common.spelling import either
from bayesrel._data.calendar import Calendar
from bayesrel._data.defects import Defects, Provenance, marks_of, with_marks, with_provenance
from bayesrel._data.records import (
    Data,
    FailureCounts,
    FailureTimes,
    axis_of,
    shipping_of,
    with_calendar,
    with_effort,
    with_end_moment,
    with_shipping,
    with_version,
)
from bayesrel._data.shipping import ShipDays
from bayesrel._inference.fitting.backlog import sides
from bayesrel._inference.fitting.field import FIELD, field_constants
from bayesrel._inference.fitting.track_record import track_record
from bayesrel._inference.posterior.diagnostics import CHAINS, Diagnostics
from bayesrel._inference.posterior.draws import Part, Posterior, Side, TrackRecord, Tried
from bayesrel._models.catalogue import ModelLike
from bayesrel._models.priors.distributions import Prior
from bayesrel._models.saved import describe_model, restore_model
from bayesrel._reading.log.saving import described_log, marks_as_columns, marks_from, with_saved_log
from bayesrel._version import __version__

from .idata import groups

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 4
_PLAIN = ("model", "engine", "seed", "earlier_releases", "stated_priors", "history", "origin")
_MOST_BYTES = 2**30  # of values; the largest fit has a small part of that


def _checksum(description: str, datasets: Mapping[str, xr.Dataset]) -> str:
    """HDF5 does not notice damaged values by itself."""
    digest = hashlib.sha256(description.encode())
    for group in sorted(datasets):
        for name in sorted(map(str, datasets[group].data_vars)):
            digest.update(np.ascontiguousarray(datasets[group][name].values, dtype="<f8").tobytes())
    return digest.hexdigest()


def _describe_notice(notice: Notice) -> dict[str, Any]:
    proven = {"proven": notice.proven} if isinstance(notice, Doubt) else {}
    return {"code": notice.code, "values": notice.values} | proven


def _notice(entry: dict[str, Any]) -> Notice:
    if "proven" in entry:
        return Doubt(entry["code"], proven=entry["proven"], **entry["values"])
    return Notice(entry["code"], **entry["values"])


def _describe(posterior: Posterior) -> dict[str, Any]:
    data = posterior.data
    return {
        **{name: getattr(posterior, name) for name in _PLAIN},
        "drift": posterior.drifts,
        "draws": posterior.size,
        "chains": posterior.chains,
        "data": {
            "end": data.end,
            "unit": data.unit,
            "start": data.start and data.start.isoformat(),
            "notes": data.notes,
            "history": data.history,
            "notices": [_describe_notice(notice) for notice in data.notices],
            "defects": data.defects
            and {name: getattr(data.defects, name) for name in ("names", "by", "closing_hint")},
        },
        "version": data.version,
        "earlier_curves": posterior.earlier_curves,
        "track_record": (record := track_record(posterior)) and dataclasses.asdict(record),
        "calendar": dataclasses.asdict(axis_of(data).calendar),
        "provenance": dataclasses.asdict(internals(data.defects)) if data.defects else {},
        "ids": marks_of(data.defects).ids.tolist() if data.defects else None,
        "ended": (ended := axis_of(data).ended) and ended.isoformat(),
        "shipping": (shipping := shipping_of(data)) and shipping.described(),
        "field": field_constants(posterior),
        "covariates": list(data.covariates),
        "planned_effort": {name: each.tolist() for name, each in data.planned_effort.items()},
        "sides": {
            name: {
                "constants": side.constants,
                "parameters": list(side.draws),
                "diagnostics": dataclasses.asdict(side.diagnostics),
            }
            for name, side in sides(posterior).items()
        },
        "diagnostics": dataclasses.asdict(posterior.diagnostics),
        "interval": dataclasses.asdict(posterior.interval),
        "remarks": [_describe_notice(notice) for notice in posterior.remarks],
        "parts": [
            {
                **describe_model(part.model),
                "priors": {name: [prior.family, *prior.numbers] for name, prior in part.priors.items()},
                "parameters": list(part.draws),
                "log_evidence": None if part.log_evidence == -np.inf else part.log_evidence,
                "lift": part.lift,
            }
            for part in posterior.parts
        ],
    }


def _rows(columns: Mapping[str, Any]) -> xr.Dataset:
    import xarray as xr

    return xr.Dataset({name: ("defect", column) for name, column in columns.items()})


def _columns(dataset: xr.Dataset) -> dict[str, Any]:
    return {str(name): array.values for name, array in dataset.items()}


def write_posterior(posterior: Posterior, path: PathLike) -> None:
    import xarray as xr

    datasets = groups(posterior)
    draws = {f"part_{index}": part.draws for index, part in enumerate(posterior.parts)}
    for group, values in (draws | {name: side.draws for name, side in sides(posterior).items()}).items():
        datasets[group] = xr.Dataset({name: ("sample", column) for name, column in values.items()})
    if defects := posterior.data.defects:
        own = {name: getattr(defects, name) for name in ("opened", "group", "closed", "counts")}
        datasets["defects"] = _rows({name: column for name, column in own.items() if column is not None})
        datasets["marks"] = _rows(marks_as_columns(marks_of(defects)))
    log, columns = described_log(posterior.data)
    if log:
        datasets["log"] = _rows(columns)
    if efforts := posterior.data.covariates:
        datasets["covariates"] = xr.Dataset({"effort": (("covariate", "row"), list(efforts.values()))})
    description = json.dumps(_describe(posterior) | {"log": log})
    tree = xr.DataTree.from_dict(datasets)
    tree.attrs = {
        "bayesrel_format": FORMAT,
        "bayesrel_version": __version__,
        "fit": description,
        "sha256": _checksum(description, datasets),
    }
    write_netcdf(tree, path)


def _from_format_1(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept warnings as sentences, and had no learned models, groups or closing times."""
    sentences = saved["data"].pop("warnings")
    saved["data"]["notices"] = [{"code": "data", "values": {"text": text}} for text in sentences]
    saved["remarks"] = [{"code": "remark", "values": {"text": text}} for text in saved["remarks"]]
    for part in saved["parts"]:
        part["lift"] = 0.0
    saved["data"]["defects"] = None
    return saved | {"sides": {}, "history": None, "origin": 0.0, "stated_priors": True}


def _from_format_2(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had no days off, time zone or version, and dated every closing, up to the data's end."""
    versions: dict[str, Any] = {"version": None, "earlier_curves": [], "track_record": None}
    return saved | {"calendar": dataclasses.asdict(Calendar()), "provenance": {}} | versions


def _from_format_3(saved: dict[str, Any]) -> dict[str, Any]:
    """Format 3 had no ids, targets or ship days, and kept its times only on the axis."""
    return saved | {"ids": None, "ended": None, "log": None, "shipping": None, "field": None}


def _format(stream: IO[bytes]) -> int:
    """From the header alone, so that a huge or foreign file is refused before any of it is loaded."""
    import h5py

    sizes: list[int] = []
    with h5py.File(stream, "r") as file:
        number = int(np.ravel(file.attrs["bayesrel_format"])[0])
        file.visititems(lambda _, node: sizes.append(getattr(node, "nbytes", 0)))
    if number <= FORMAT and sum(sizes) > _MOST_BYTES:
        raise ValueError("too large")
    stream.seek(0)
    return number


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
        # Through our own handle, so that a file that fails half-way is not left open and locked.
        with Path(path).open("rb") as stream:
            if (number := _format(stream)) <= FORMAT:
                with xr.open_datatree(stream, engine="h5netcdf") as tree:
                    attributes = dict(tree.attrs)
                    datasets = {group: node.to_dataset().load() for group, node in tree.children.items()}
        intact = number > FORMAT or _checksum(attributes["fit"], datasets) == attributes["sha256"]
    except Exception as error:  # HDF5 reports damage under many exception types
        raise damaged from error
    if number > FORMAT:
        raise InputError(
            f"{name} has format {number}, "
            f"but this bayesrel ({__version__}) reads formats up to {FORMAT}. Upgrade bayesrel."
        )
    if not intact:
        raise damaged
    saved = json.loads(attributes["fit"])
    for migrate in (_from_format_1, _from_format_2, _from_format_3)[number - 1 :]:
        saved = migrate(saved)
    return saved, datasets


def _draws(entry: dict[str, Any], dataset: xr.Dataset) -> Mapping[str, Floats]:
    return FrozenDict({name: read_only(dataset[name].values) for name in entry["parameters"]})


def _part(entry: dict[str, Any], dataset: xr.Dataset, own_curves: Sequence[ModelLike], data: Data) -> Part:
    priors = {name: Prior(family, tuple(numbers)) for name, (family, *numbers) in entry["priors"].items()}
    model = restore_model(entry, own_curves, data)
    is_unweighed = entry["log_evidence"] is None  # a curve that could not matter
    log_evidence = -np.inf if is_unweighed else entry["log_evidence"]
    return Part(model, priors, _draws(entry, dataset), log_evidence, entry["lift"])


def _defects(entry: dict[str, Any], dataset: xr.Dataset) -> Defects:
    given: dict[str, Any] = entry | _columns(dataset)
    names, group = given.pop("names"), given.pop("group")
    return Defects(**given, groups=np.array(names, dtype=object)[group] if names else None)


def _calendar(weekend: list[int], days_off: list[list[str]], **names: str | None) -> Calendar:
    return Calendar(tuple(weekend), tuple((first, last) for first, last in days_off), **names)


def _track_record(intervals: Sequence[Any] = (), field: Sequence[Any] = (), **counts: int) -> TrackRecord:
    tried, in_field = (tuple(Tried(**entry) for entry in entries) for entries in (intervals, field))
    return TrackRecord(**counts, intervals=tried, field=in_field)


def read_posterior(path: PathLike, own_curves: Sequence[ModelLike]) -> Posterior:
    saved, datasets = _read(path)
    observed, about = datasets["observed_data"], dict(saved["data"])
    about["warnings"] = [_notice(entry) for entry in about.pop("notices")]
    if about["defects"]:
        defects = _defects(about["defects"], datasets["defects"])
        if saved["ids"] is not None:
            defects = with_marks(defects, marks_from(saved["ids"], _columns(datasets["marks"])))
        about["defects"] = with_provenance(defects, Provenance(**saved["provenance"]))
    times = observed["time"].values
    data = (
        FailureCounts(times, observed["count"].values, **about)
        if "count" in observed
        else FailureTimes(times, **about)
    )
    data = with_version(with_calendar(data, _calendar(**saved["calendar"])), saved["version"], ())
    data = with_end_moment(data, saved["ended"] and datetime.fromisoformat(saved["ended"]))
    data = with_shipping(data, saved["shipping"] and ShipDays.restored(saved["shipping"]))
    if saved["log"]:
        data = with_saved_log(data, saved["log"], _columns(datasets["log"]))
    if names := saved.get("covariates"):
        efforts = dict(zip(names, datasets["covariates"]["effort"].values, strict=True))
        data = with_effort(data, efforts, saved["planned_effort"])
    return Posterior(
        data=data,
        **{name: saved[name] for name in _PLAIN},
        earlier_curves=saved["earlier_curves"],
        saved_track_record=saved["track_record"] and _track_record(**saved["track_record"]),
        size=saved["draws"],
        chains=saved.get("chains", CHAINS),
        diagnostics=Diagnostics(**saved["diagnostics"]),
        parts=tuple(
            _part(entry, datasets[f"part_{index}"], own_curves, data)
            for index, entry in enumerate(saved["parts"])
        ),
        sides={
            name: Side(entry["constants"], _draws(entry, datasets[name]), Diagnostics(**entry["diagnostics"]))
            for name, entry in saved["sides"].items()
        },
        side_constants={FIELD: saved["field"]} if saved["field"] else {},
        interval=Interval(**saved["interval"]),
        remarks=tuple(map(_notice, saved["remarks"])),
        sampler_statistics=_columns(datasets["sample_stats"]) if "sample_stats" in datasets else {},
    )
