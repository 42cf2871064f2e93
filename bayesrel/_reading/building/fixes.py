"""A backlog from a table of the defects found and fixed, or found and still open, in each period."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from bayesrel._common.errors import InputError
from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import PER_PERIOD, Defects, Provenance, marks_of, with_marks, with_provenance
from bayesrel._data.records import Data, axis_of, with_defects
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.numbers import read_numbers
from bayesrel._reading.options import Remarks
from bayesrel._reading.tables.columns import ColumnProfile, never_falls
from bayesrel._reading.tables.survey import Survey

from .placed import Placed

_GOLDEN = (5**0.5 - 1) / 2
_MOST_PERIODS = 5000
# Alone, these may as well be of tests.
_VAGUE = headers.vocabulary("done complet* finish* remaining left pending active")


def _named(survey: Survey, used: set[int], *vocabularies: re.Pattern[str]) -> list[ColumnProfile]:
    return [
        each
        for each in survey.numeric
        if each.position not in used
        and any(headers.tallies_only(each.name, names) for names in vocabularies)
        and (each.called(headers.FAILURE) or not each.called(_VAGUE))
    ]


def _running_totals(column: ColumnProfile, placed: Placed, *, accumulated: bool) -> Floats:
    """Oldest first. A column that never falls is already one if the failures' own is `accumulated`."""
    table = column.table.select(placed.rows.tolist())
    values = read_numbers(table, column.position, column.options, Remarks(), whole=True)
    is_total = headers.is_cumulative(column.name) or (accumulated and never_falls(values))
    return values if is_total else np.cumsum(values)


def _fixes(
    column: ColumnProfile, placed: Placed, entered: Floats, *, is_stock: bool, accumulated: bool
) -> Floats:
    """The defects closed in each row, oldest first. By each row, so many have `entered` the backlog."""
    table = column.table.select(placed.rows.tolist())
    totals: Floats
    if is_stock:
        totals = entered - read_numbers(table, column.position, column.options, Remarks(), whole=True)
    else:
        totals = _running_totals(column, placed, accumulated=accumulated)
    fixes = np.diff(totals, prepend=0)
    if (wrong := (fixes < 0) | (totals > entered)).any():
        rule = "that does not add up with the defects found until then"
        fix = "Count earlier ones as found, and reopened ones in a column called Reopened."
        raise table.bad_cell(int(wrong.argmax()), column.position, rule, fix)
    return fixes


def _times(survey: Survey, placed: Placed) -> Floats:
    """The middle of each row's interval, also where nothing was found."""
    data, rows = placed.data, len(placed.rows)
    middles = data.times - np.diff(data.times, prepend=0) / 2
    if survey.date:
        noons = axis_of(data).elapsed(survey.date.dates.seconds[placed.rows] // DAY * DAY + DAY / 2)
        own = np.where(noons < 0, placed.opened, middles[np.searchsorted(data.times[:-1], noons)])
    elif np.array_equal(np.cumsum(placed.counts), data.cumulative[:rows]):  # type: ignore[arg-type]
        own = middles[:rows]
    else:
        raise InputError("Some rows share their period. Give one row for each.")
    return np.where(placed.counts, placed.opened, own)  # type: ignore[arg-type]


def _matched(times: Floats, found: Floats, reopened: Floats, fixes: Floats) -> Defects:
    """The table does not say which were fixed, so each open defect is taken to be as likely as any other."""
    # Each period has two cohorts: those found, and those reopened, which are no new failures.
    born, is_reopened = np.repeat(times, 2), np.tile([False, True], len(times))
    left, rows = np.zeros(len(born), dtype=np.int64), []
    for period, (time, fixed) in enumerate(zip(times, fixes.astype(np.int64), strict=True)):
        left[2 * period : 2 * period + 2] = found[period], reopened[period]
        # Evenly spaced picks from the open ones, with an offset that varies so that no age is favoured.
        picked = np.floor(np.cumsum(left) * fixed / max(left.sum(), 1) + 0.001 + period * _GOLDEN % 0.998)
        taken = np.diff(picked, prepend=0).astype(np.int64)
        rows += [(cohort, max(time, born[cohort]), taken[cohort]) for cohort in np.flatnonzero(taken)]
        left -= taken
    rows += [(cohort, np.inf, left[cohort]) for cohort in np.flatnonzero(left)]
    places, closed, counts = np.transpose([row for row in rows if row[1] > 0])
    cohorts = places.astype(int)
    defects = Defects(born[cohorts], closed=closed, counts=counts)
    marks = replace(marks_of(defects), carried=is_reopened[cohorts])
    return with_provenance(with_marks(defects, marks), Provenance(PER_PERIOD))


def with_fixes(survey: Survey, placed: Placed, used: set[int], accumulated: bool, remarks: Remarks) -> Data:
    """The data with their backlog, if the table tells it. The column that does is added to `used`."""
    reopenings = _named(survey, used, headers.REOPENED)[:1]
    stocks = [] if survey.closed else _named(survey, used, headers.STOCK)
    columns = (
        [survey.closed] if survey.closed else stocks or _named(survey, used, headers.RESOLVED, headers.CLOSED)
    )
    if not columns or placed.counts is None or len(placed.rows) > _MOST_PERIODS:
        return placed.data
    try:
        reopened: Floats = np.zeros(len(placed.rows))
        for again in reopenings:
            reopened = np.diff(_running_totals(again, placed, accumulated=accumulated), prepend=0)
        entered = np.cumsum(placed.counts + reopened)
        options = {
            each: _fixes(each, placed, entered, is_stock=bool(stocks), accumulated=accumulated)
            for each in columns
        }
        column = min(options, key=lambda each: options[each].sum())  # of Fixed and Closed, the one that lags
        defects = _matched(_times(survey, placed), placed.counts, reopened, options[column])
    except InputError as error:
        if survey.closed:
            raise
        remarks.notes.append(f"No backlog was read. {error}")
        return placed.data
    data = with_defects(placed.data, defects)
    used.update(each.position for each in (column, *reopenings))
    for again in reopenings:
        remarks.notes.append(f"The {reopened.sum():,.0f} in {again} rejoin the backlog, but are no failures.")
    remarks.notes.append(f"Read the backlog from {column}: {data.open:,} open, whose ages are not known.")
    return data
