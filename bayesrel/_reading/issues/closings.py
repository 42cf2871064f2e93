"""When each defect of a log was closed, by the file's own clock."""

from __future__ import annotations

import time

import numpy as np

from bayesrel._common.errors import InputError, listing, plural, quote
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY
from bayesrel._data.defects import UNDATED, Flags
from bayesrel._data.records import axis_of
from bayesrel._reading.building.placed import Placed
from bayesrel._reading.cells import headers
from bayesrel._reading.log.table import Closings
from bayesrel._reading.options import Remarks
from bayesrel._reading.tables.closing_column import (
    closing_values,
    find_closing_columns,
    holds_dates,
)
from bayesrel._reading.tables.columns import ColumnProfile
from bayesrel._reading.tables.survey import Survey

from .states import States, read_states

_ROUNDING = 60  # seconds, since one column may show them and the other not


def _checked(column: ColumnProfile, date: ColumnProfile | None, opened: Floats, *, dated: bool) -> Floats:
    ends = closing_values(column, date, dated=dated)
    latest = ends * (1 + 1e-9)
    if dated:  # without a time of day, a closing may be at any time of that day
        known = np.isfinite(ends)
        days_only = np.where(known, ends, 0) % DAY == 0
        latest = ends + np.where(days_only, DAY - 1e-3, _ROUNDING)
        ends = np.where(days_only, ends + DAY / 2, ends)
    if (early := latest < opened).any():
        position = int(early.argmax())
        when = f", {quote(date.table.rows[position][date.position].strip())}" if date else ""
        raise column.table.bad_cell(position, column.position, f"that is before the defect was opened{when}")
    return np.maximum(ends, opened)


def _with_undated(
    ends: Floats, opened: Floats, undated: Flags, column: ColumnProfile, remarks: Remarks
) -> Floats:
    """A defect that is done by its status must not stay in the backlog for want of a date."""
    table, known = column.table, np.isfinite(ends)
    if not undated.any():
        return ends
    if undated.sum() > known.sum():
        raise table.bad_cell(
            int(undated.argmax()),
            column.position,
            "its status is closed, and most closed defects have no date there",
            f"Export a column that dates them all, and name it with {option('closed')}.",
        )
    remarks.notes.append(
        f"Gave the median time to close to {plural(int(undated.sum()), 'closed defect')} without a closing "
        f"date, first in row {table.numbers[int(undated.argmax())]}."
    )
    usual, latest = np.median((ends - opened)[known]), max(ends[known].max(), opened.max())
    return np.where(undated, np.minimum(opened + usual, latest), ends)


def _openings(survey: Survey, placed: Placed | None, column: ColumnProfile, *, dated: bool) -> Floats:
    """In the table's order, and as the closing column counts."""
    if survey.date:
        return survey.date.dates.seconds
    assert placed
    if dated and not placed.data.start:
        raise InputError(
            f"{column} holds dates, but the data have no calendar. "
            f"Give them one with {option('start')} and {option('unit')}."
        )
    opened = np.empty(len(survey.table.rows))
    opened[placed.rows] = (
        axis_of(placed.data).seconds(placed.opened) if dated else placed.opened / placed.scale
    )
    return opened


def _mostly_by_label(ends: Floats, states: States) -> Closings:
    """Which defects are done today. Too few have a date to tell when the others were."""
    done = (np.isfinite(ends) | states.done) & ~states.open
    hint = (
        "Most finished defects only have a label that says so, and an export does not tell when that was "
        f"put on. If a column holds that date, name it with {option('closed')}."
    )
    return Closings(np.where(done, 0, np.inf), "their states and labels", precision=UNDATED, hint=hint)


def _with_reopenings(ends: Floats, survey: Survey, remarks: Remarks) -> Floats:
    """A defect that was reopened after it was last closed is open."""
    for column in survey.columns:
        if column.called(headers.REOPENED) and column is not survey.date and holds_dates(column):
            reopened = closing_values(column, survey.date, dated=True)
            again = np.isfinite(reopened) & (reopened > ends)
            if again.any():
                remarks.notes.append(f"Open again by {column}: {plural(int(again.sum()), 'defect')}.")
            ends = np.where(again, np.inf, ends)
    return ends


def _from_dates(
    columns: list[ColumnProfile], survey: Survey, placed: Placed | None, remarks: Remarks
) -> Closings:
    dated = survey.date is not None or holds_dates(columns[0])
    opened = _openings(survey, placed, columns[0], dated=dated)
    ends = np.min([_checked(each, survey.date, opened, dated=dated) for each in columns], axis=0)
    if dated:  # a closing that lies ahead is a plan; two days allow for time zones
        ends[ends > max(time.time() + 2 * DAY, opened.max())] = np.inf
        ends = _with_reopenings(ends, survey, remarks)
    if states := read_states(survey, np.isfinite(ends), remarks):
        if not any(each.called(headers.RESOLVED) for each in columns):  # then Resolved comes before Closed
            states = states._replace(done=states.done & ~states.resolved)
        if reopened := int((np.isfinite(ends) & states.open).sum()):
            remarks.notes.append(
                f"Counted as open by their status: {plural(reopened, 'defect')} with a closing date."
            )
        if (np.isinf(ends) & states.by_label).sum() > np.isfinite(ends).sum():
            return _mostly_by_label(ends, states)
        # When a label was put on is not known, nor whether a status held on a day that is asked about.
        by_now = np.isinf(ends) & (states.done if survey.options.as_of else states.by_label)
        last_event = np.append(opened, ends[np.isfinite(ends)]).max()
        if not survey.closed or survey.options.done_status:
            ends = _with_undated(
                ends, opened, np.isinf(ends) & states.done & ~states.by_label, columns[0], remarks
            )
            ends = np.where(by_now, last_event, ends)
        ends = np.where(states.open, np.inf, ends)
    names = listing(each.name for each in columns)
    source = names if len(columns) == 1 else f"the earliest of {names}"
    return Closings(ends, source, dated, columns=tuple(each.position for each in columns))


def _from_status(survey: Survey, fault: str | None, remarks: Remarks) -> Closings:
    """Which defects are open today, for want of closing dates."""
    own = Remarks()
    if not (states := read_states(survey, None, own)):
        return Closings(hint=fault)
    hint = fault or (
        f"The export has {quote(states.column)}, but no closing date, and a date of last change cannot stand "
        f"in for it. {survey.tracker.closing_advice} If a column holds it, name that with {option('closed')}."
    )
    unknown = sum(each.values["defects"] for each in own.notices if each.code == "unclear-status")
    if not states.done.any() and unknown == states.open.sum():  # these may be no statuses of defects at all
        return Closings(hint=f"{hint} Or name the finished statuses with {option('done_status')}.")
    remarks.extend(own)
    return Closings(np.where(states.done, 0, np.inf), quote(states.column), precision=UNDATED, hint=hint)


def read_closings(survey: Survey, placed: Placed | None, used: set[int], remarks: Remarks) -> Closings:
    """`placed` is needed where time is in numbers. A column that was not named never stops the reading."""
    named = survey.closed
    if named and named.position in used:
        raise InputError(
            f"{option('closed')} is {quote(survey.options.closed)}, but that column says when each defect "
            "was found. Name the one that says when it was closed."
        )
    guessed = any(notice.code == "date-column-guessed" for notice in remarks.notices)
    columns = [named] if named else find_closing_columns(survey, used, names_unknown=guessed)
    if not columns:
        return _from_status(survey, None, remarks)
    own = Remarks()
    try:
        closings = _from_dates(columns, survey, placed, own)
    except InputError as error:
        if named:
            raise
        remarks.notes.append(f"The closing dates were not read. {error}")
        return _from_status(survey, str(error), remarks)
    if named and named.called(headers.CHANGED) and not named.called(headers.RESOLVED):
        own.doubt("not-closing-date", column=named.name)
    remarks.extend(own)
    return closings
