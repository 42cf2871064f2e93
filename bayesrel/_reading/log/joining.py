"""Several exports of one product, as one log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from bayesrel._data.axis import DAY
from bayesrel._data.defects import DATED, UNDATED, Marks

from .table import Closings, DefectLog, Versions


def _distinct(texts: Sequence[str | None]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def _joined_versions(parts: Sequence[Versions]) -> Versions:
    offsets = np.cumsum([0, *(len(part.lists) for part in parts)])
    return Versions(
        " or ".join(_distinct([part.column for part in parts])),
        [names for part in parts for names in part.lists],
        np.concatenate([part.codes + offset for part, offset in zip(parts, offsets, strict=False)]),
        np.concatenate([part.told for part in parts]),
    )


def _joined_closings(parts: Sequence[Closings]) -> Closings:
    """They tell as much as the export that tells least."""
    hint = " ".join(_distinct([part.hint for part in parts])) or None
    known = [part.times for part in parts if part.times is not None]
    if len(known) < len(parts):
        return Closings(hint=hint or ("One of the exports has none." if known else None))
    times = np.concatenate(known)
    source = " and ".join(_distinct([part.source for part in parts]))
    if any(part.precision == UNDATED for part in parts):
        return Closings(np.where(np.isinf(times), times, 0), source, precision=UNDATED, hint=hint)
    return Closings(times, source, precision=DATED)


def joined(logs: Sequence[DefectLog]) -> DefectLog:
    """All the rows of the `logs`, in their order."""
    if len(logs) == 1:
        return logs[0]
    timed = all(log.timed for log in logs)
    reported = np.concatenate([log.reported for log in logs])
    groups = [log.groups for log in logs if log.groups is not None]
    marks = (np.concatenate([getattr(log.marks, field.name) for log in logs]) for field in fields(Marks))
    return DefectLog(
        reported=reported if timed else reported // DAY * DAY,
        timed=timed,
        closings=_joined_closings([log.closings for log in logs]),
        marks=Marks(*marks),
        found_in=_joined_versions([log.found_in for log in logs]),
        target=_joined_versions([log.target for log in logs]),
        rows=np.arange(len(reported)),
        groups=np.concatenate(groups) if groups else None,
        by=logs[0].by,
        labelled=all(log.labelled for log in logs),
        graded=all(log.graded for log in logs),
    )
