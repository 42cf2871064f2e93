"""A log's groups and closings, put on the axis of the failures."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from bayesrel._common.errors import listing, plural, quote
from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import UNDATED, Defects, Provenance, with_marks, with_provenance
from bayesrel._data.records import Data, axis_of, with_defects
from bayesrel._reading.building.placed import Placed
from bayesrel._reading.options import Remarks

from .table import Closings, DefectLog


def _closing_times(closings: Closings, opened: Floats, placed: Placed) -> Floats | None:
    """On the data's axis."""
    if (times := closings.times) is None:
        return None
    if closings.precision == UNDATED:
        placeholders = np.where(opened < 0, opened, (opened + placed.data.end) / 2)
        return np.where(np.isinf(times), times, placeholders)
    on_axis = axis_of(placed.data).elapsed(times) if closings.in_seconds else times * placed.scale
    return np.maximum(on_axis, opened)


def _note_backlog(data: Data, closings: Closings, closed_later: int, remarks: Remarks) -> None:
    if closings.precision == UNDATED:
        remarks.notes.append(f"By {closings.source}, {data.open:,} were open when the file was written.")
        return
    moment = data.open_as_of
    when = f"as of {moment - timedelta(seconds=1):%Y-%m-%d}" if moment else "at the end"
    since = f", including {closed_later:,} closed after it" if closed_later else ""
    remarks.notes.append(f"Read closings from {closings.source}: {data.open:,} open {when}{since}.")


def with_backlog(
    placed: Placed, log: DefectLog, remarks: Remarks, *, has_end: bool, closed_later: int = 0
) -> Data:
    """The data with each defect's group and closing. Unless the user gave an end, every closing counts.

    `placed` holds the log's rows that are not carried. `closed_later` are those that a cut has opened again.
    """
    data, closings = placed.data, log.closings
    if closings.times is None and not closings.hint and not log.by:
        return data
    carried = np.flatnonzero(log.marks.carried)
    arrived: Floats = np.empty(0)
    if len(carried):
        arrived = axis_of(data).elapsed(log.reported[carried] + (0 if log.timed else DAY / 2))
    log = log.select(np.append(np.flatnonzero(~log.marks.carried)[placed.rows], carried))
    opened = np.append(placed.opened, np.minimum(arrived, data.end))
    is_failure = np.append(placed.counted, np.zeros(len(carried), dtype=bool))
    closed = _closing_times(log.closings, opened, placed)
    kept = is_failure if closed is None else is_failure | (closed > 0)
    if earlier := int((kept & ~is_failure & ~log.marks.carried).sum()):
        remarks.notes.append(f"The backlog begins with {plural(earlier, 'defect')} from before the start.")
    defects = Defects(
        opened[kept],
        groups=None if log.groups is None else log.groups[kept],
        closed=None if closed is None else closed[kept],
        counts=None if placed.counts is None else placed.counts[kept],
        by=log.by,
        closing_hint=closings.hint,
    )
    late = np.empty(0) if closed is None else closed[np.isfinite(closed) & (closed > data.end)]
    last_event = float(np.append(late, arrived).max(initial=0))
    as_of = last_event if closed is not None and last_event > data.end and not has_end else None
    defects = with_provenance(defects, Provenance(closings.precision, as_of, log.labelled))
    data = with_defects(data, with_marks(defects, log.marks.select(kept)))
    if closed is not None:
        _note_backlog(data, closings, closed_later + len(late) if has_end else 0, remarks)
    if log.by:
        size = plural(len(defects.names), "group")
        remarks.notes.append(f"Read {size} from {quote(defects.by)}: {listing(defects.names, 6)}.")
    return data
