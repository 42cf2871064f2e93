"""Tables in which time is a date: one row per defect, or counts per day, week or month."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np

from bayesrel._common.errors import InputError, plural, quote
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, SECONDS, WORKING_DAYS, Axis, epoch_seconds, instant, moment_at, unit_name
from bayesrel._data.records import FailureCounts, FailureTimes, with_calendar
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.dates import Dates
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.tables.columns import ColumnProfile
from bayesrel._reading.tables.conventions import Roles
from bayesrel._reading.tables.ordering import by_date

from .numeric import read_counts
from .placed import Placed
from .series import by_effort, finish, without_empty_intervals


def _shown(seconds: float) -> str:
    return moment_at(seconds).isoformat(" ", "minutes").removesuffix(" 00:00")


def _axis(options: Options, default_start: float) -> Axis:
    start = (
        moment_at(default_start)
        if options.start is None
        else instant(option("start"), options.start, end_of_day=False, calendar=options.calendar)
    )
    unit = options.unit or (WORKING_DAYS if options.calendar.weekend else "days")
    return Axis(unit_name(unit), start, options.calendar)


def in_zone_of(dates: Dates, options: Options) -> Options:
    """The options, with the file's own time zone unless they name one."""
    return replace(
        options, calendar=replace(options.calendar, timezone=options.calendar.timezone or dates.zone)
    )


def _since_start(axis: Axis, seconds: Floats, counts: Floats, remarks: Remarks) -> np.ndarray:
    """Which rows to keep."""
    assert axis.start
    kept = seconds >= (start := epoch_seconds(axis.start))
    if not counts[kept].any() and counts.any():
        raise InputError(
            f"{option('start')} is {_shown(start)}, after the last defect, so there are 0 failures. "
            "Give an earlier start."
        )
    if not kept.all():
        remarks.warn("defects-before-start", defects=int(counts[~kept].sum()), start=_shown(start))
    return kept


def _end(axis: Axis, options: Options, last: float, covered: float, remarks: Remarks) -> float:
    """The end of observation on the axis. The data reach to `covered`, and the last defect is at `last`."""
    if options.end is None:
        return float(axis.elapsed(covered))
    end = axis.time(option("end"), options.end, float(axis.elapsed(covered)))
    if end < axis.elapsed(last - 1e-3) or end <= 0:
        raise InputError(
            f"{option('end')} is {quote(options.end)}, before the last defect or period, {_shown(last)}. "
            f"Give a later end, or read the file as it stood then with {option('as_of', str(options.end))}."
        )
    return max(end, float(axis.elapsed(last)))


def _as_counts(axis: Axis, stops: Floats, counts: Floats, end: float, remarks: Remarks) -> FailureCounts:
    # A day off has no length, so its defects join those of the day before.
    times, counts = without_empty_intervals(np.minimum(axis.elapsed(stops), end), counts, Remarks())
    data = FailureCounts(
        times, counts, end, unit=axis.unit, start=axis.start, notes=remarks.notes, warnings=remarks.notices
    )
    return with_calendar(data, axis.calendar)


def _note_days_off(axis: Axis, seconds: Floats, counts: Floats, remarks: Remarks) -> None:
    if found := int(counts[~axis.calendar.is_worked(seconds)].sum()):
        if found == counts.sum() and axis.calendar.days_off:
            raise InputError(
                f"Every defect was found on a day off, so no time is left. Check {option('days_off')}."
            )
        remarks.notes.append(
            f"{plural(found, 'defect')} from days off counted at the end of the working day before."
        )


def _daily(days: Floats, counts: Floats, options: Options, remarks: Remarks) -> FailureCounts:
    axis = _axis(options, days[0])
    kept = _since_start(axis, days + DAY - 1e-3, counts, remarks)
    days, counts = days[kept], counts[kept]
    _note_days_off(axis, days, counts, remarks)
    end = _end(axis, options, days[-1] + 1, days[-1] + DAY, remarks)
    assert axis.start
    first = epoch_seconds(axis.start) // DAY
    last = max(epoch_seconds(axis.date(end) or datetime.max) // DAY - 1, days[-1] // DAY)
    per_day = np.bincount((days // DAY - first).astype(int), counts, int(last - first) + 1).astype(float)
    return _as_counts(axis, (first + 1 + np.arange(len(per_day))) * DAY, per_day, end, remarks)


def _periods(days: Floats, counts: Floats, name: str, options: Options, remarks: Remarks) -> FailureCounts:
    """Counts for periods longer than a day, each dated by its first or last day."""
    calendar, text = (days // DAY).astype("datetime64[D]"), headers.words(name)
    firsts_of_months = (calendar == calendar.astype("datetime64[M]")).all()
    mondays = np.is_busday(calendar, weekmask="Mon").all()
    starting = bool(
        headers.PERIOD_START.search(text)
        or ((firsts_of_months or mondays) and not headers.PERIOD_END.search(text))
    )
    marks = days if starting else days + DAY
    months = (marks // DAY).astype("datetime64[D]").astype("datetime64[M]")
    usual = float(np.median(np.diff(marks))) if len(marks) > 1 else 7 * DAY
    length = round(usual / SECONDS["months"])
    if length and (months.astype("datetime64[s]").astype(float) == marks).all():
        before, after = (
            (months[index] + np.timedelta64(step, "M")).astype("datetime64[s]").astype(float)
            for index, step in ((0, -length), (-1, length))
        )
    else:
        before, after = marks[0] - usual, marks[-1] + usual
    edges = np.append(marks, after) if starting else np.append(before, marks)
    remarks.notes.append(f"Each date is the {'first' if starting else 'last'} day of its period.")
    axis = _axis(options, edges[0])
    kept = _since_start(axis, edges[1:] - 1e-3, counts, remarks)
    stops, counts = edges[1:][kept], counts[kept]
    if axis.elapsed(edges[0]) > 0 and starting:
        stops, counts = np.append(edges[0], stops), np.append(0, counts)
    # An open last period may be cut short by the end; one dated by its last day may not.
    return _as_counts(
        axis,
        stops,
        counts,
        _end(axis, options, edges[-2] + 1 if starting else edges[-1], edges[-1], remarks),
        remarks,
    )


def _timed(seconds: Floats, options: Options, remarks: Remarks) -> FailureTimes:
    axis = _axis(options, (seconds[0] - 1e-3) // DAY * DAY)
    if (
        options.start is None and axis.elapsed(seconds[0]) == 0
    ):  # found on a day off: start the working day before
        axis = _axis(
            options, float(axis.calendar.onto_working_day((seconds[0] - 1e-3) // DAY * DAY, later=False))
        )
    seconds = seconds[_since_start(axis, seconds, np.ones(len(seconds)), remarks)]
    _note_days_off(axis, seconds, np.ones(len(seconds)), remarks)
    end = _end(axis, options, seconds[-1], seconds[-1], remarks)
    data = FailureTimes(
        axis.elapsed(seconds),
        end,
        unit=axis.unit,
        start=axis.start,
        notes=remarks.notes,
        warnings=remarks.notices,
    )
    return with_calendar(data, axis.calendar)


def _doubt_long_silence(seconds: Floats, options: Options, remarks: Remarks) -> None:
    if options.start is not None:
        seconds = seconds[seconds >= epoch_seconds(instant(option("start"), options.start, end_of_day=False))]
    gaps = np.diff(seconds)
    if len(gaps) > 8 and gaps.max() > max(1000 * DAY, 0.8 * gaps.sum()):
        remarks.doubt("long-silence", after=_shown(seconds[gaps.argmax()]))


def read_periods(date: ColumnProfile, roles: Roles, remarks: Remarks) -> Placed:
    """Counts or running totals, each with a date."""
    seconds = date.dates.seconds
    remarks.extend(date.dates.remarks)
    options, order = in_zone_of(date.dates, date.options), by_date(date, seconds, roles, remarks)
    table, seconds = date.table.select(order.tolist()), seconds[order]
    counts = read_counts(table, roles, options, remarks)
    assert counts is not None
    what = "running totals" if "cumulative" in roles else "counts"
    source = table.header[roles["cumulative" if "cumulative" in roles else "count"]]
    remarks.notes.append(f"Read {what} from {quote(source)}, dated by {date}.")
    if options.effort:
        return Placed(finish(by_effort(table, counts, options, remarks), options, remarks), order, counts)
    _doubt_long_silence(seconds, options, remarks)
    days, where = np.unique(seconds // DAY * DAY, return_inverse=True)
    per_date = np.bincount(where, counts).astype(float)
    if headers.unit_in(date.name) not in ("weeks", "months") and (
        len(days) == 1 or np.diff(days).min() < 5 * DAY
    ):
        return Placed(_daily(days, per_date, options, remarks), order, counts)
    return Placed(_periods(days, per_date, date.name, options, remarks), order, counts)


def place_log(seconds: Floats, timed: bool, options: Options, remarks: Remarks) -> Placed:
    """One defect at each of the `seconds` since the epoch."""
    order = np.argsort(seconds, kind="stable")
    seconds = seconds[order]
    _doubt_long_silence(seconds, options, remarks)
    if options.end is None:
        remarks.warn("ends-at-last-defect", last=_shown(seconds[-1]))
    if timed:
        return Placed(_timed(seconds, options, remarks), order, seconds=seconds)
    remarks.notes.append("The dates have no time of day, so they became daily counts.")
    return Placed(_daily(seconds, np.ones(len(seconds)), options, remarks), order, seconds=seconds)


def place_by_effort(date: ColumnProfile, remarks: Remarks) -> Placed:
    """One defect a row, in the order of their dates but on an axis of effort."""
    order = np.argsort(date.dates.seconds, kind="stable")
    series = by_effort(date.table.select(order.tolist()), None, date.options, remarks)
    return Placed(finish(series, date.options, remarks), order)
