"""A record's own part of its log as plain values, so that a saved fit is rewound as the file would be."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayesrel._data.defects import Marks
from bayesrel._data.records import Data, axis_of, source_of, with_source
from bayesrel._reading.options import Options

from .reading import LogSource
from .table import Closings, DefectLog, Versions

Columns = Mapping[str, NDArray[Any]]
_FLAGS = ("carried", "deferred", "severe")


def marks_as_columns(marks: Marks) -> Columns:
    """All but the ids, which are text."""
    return {name: getattr(marks, name).astype(np.int8) for name in _FLAGS}


def marks_from(ids: list[str], columns: Columns) -> Marks:
    return Marks(np.array(ids, dtype=object), *(columns[name].astype(bool) for name in _FLAGS))


def described_log(data: Data) -> tuple[dict[str, Any] | None, Columns]:
    """JSON values and columns of numbers; None if the record was not read from a log."""
    source = source_of(data)
    if not isinstance(source, LogSource):
        return None, {}
    log, end = source.own, source.options.end
    columns = {"reported": log.reported, **marks_as_columns(log.marks)}
    if log.closings.times is not None:
        columns["closed"] = log.closings.times
    names: list[str] = []
    if log.groups is not None:
        distinct, columns["group"] = np.unique(log.groups, return_inverse=True)
        names = distinct.tolist()
    about = {
        **{name: getattr(log, name) for name in ("timed", "by", "labelled")},
        "closings": {name: getattr(log.closings, name) for name in ("source", "precision", "hint")},
        "ids": log.marks.ids.tolist(),
        "groups": names,
        "end": end.isoformat() if isinstance(end, datetime) else None,
    }
    return about, columns


def with_saved_log(data: Data, about: Mapping[str, Any], columns: Columns) -> Data:
    size = len(columns["reported"])
    log = DefectLog(
        reported=columns["reported"],
        closings=Closings(columns.get("closed"), **about["closings"]),
        marks=marks_from(about["ids"], columns),
        found_in=Versions.none(size),
        target=Versions.none(size),
        rows=np.arange(size),
        groups=np.array(about["groups"], dtype=object)[columns["group"]] if about["groups"] else None,
        **{name: about[name] for name in ("timed", "by", "labelled")},
    )
    end = about["end"] and datetime.fromisoformat(about["end"])
    options = Options(end=end, start=data.start, unit=data.unit, calendar=axis_of(data).calendar)
    return with_source(data, LogSource(log, log, options))
