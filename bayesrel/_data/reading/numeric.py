"""Tables in which time is a number: failure times, gaps, counts and running totals."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError, listing, quote
from ..._result import Floats
from ..._spelling import option
from .headers import unit_in
from .numbers import read_numbers
from .options import Options, Remarks
from .roles import Roles, assign_roles, refuse_unread_counts
from .series import Series, by_effort, without_empty_intervals
from .table import Table, looks_numeric

_MEANINGS = {
    "time": "times",
    "interval": "lengths of time",
    "count": "counts",
    "cumulative": "running totals",
}


def _check_twins(
    table: Table,
    roles: Roles,
    names: tuple[str, str],
    totals: Floats,
    steps: Floats,
    *,
    slack: float,
    remarks: Remarks,
) -> None:
    """A running total and its steps must agree, up to `slack` for rounding."""
    gaps = np.abs(np.diff(totals, prepend=0) - steps) - 1e-9 * totals
    one, other = (table.header[roles[name]] for name in names)
    if (gaps > slack).any():
        position = int((gaps > slack).argmax())
        expected = steps[position] + (totals[position - 1] if position else 0)
        raise table.bad_cell(
            position,
            roles[names[0]],
            f"{quote(other)} makes it {expected:g}, so the two columns disagree",
            f"Correct one, or choose one with {option('column')}.",
        )
    if (gaps > 0).any():
        remarks.warn("rounding-differs", used=one, other=other, row=table.numbers[int((gaps > 0).argmax())])


def read_counts(table: Table, roles: Roles, options: Options, remarks: Remarks) -> Floats | None:
    """The failures in each row, from counts, running totals or both. Rows are in order of time."""
    counts = read_numbers(table, roles["count"], options, remarks, whole=True) if "count" in roles else None
    if "cumulative" in roles:
        totals = read_numbers(table, roles["cumulative"], options, remarks, whole=True)
        if (falls := np.diff(totals, prepend=0) < 0).any():
            position = int(falls.argmax())
            raise table.bad_cell(
                position,
                roles["cumulative"],
                f"a running total cannot fall, and it was {totals[position - 1]:g}",
                f"Correct it, or give {option('layout', 'counts')} if these are counts per interval.",
            )
        if counts is not None:
            _check_twins(table, roles, ("cumulative", "count"), totals, counts, slack=0, remarks=remarks)
        return np.diff(totals, prepend=0)
    if counts is not None:
        name = table.header[roles["count"]]
        if not options.layout and len(counts) > 5 and (np.diff(counts) >= 0).all() and counts[-1] > counts[0]:
            remarks.warn("counts-never-fall", column=name)
        if len(counts) > 4 and counts[-1] == counts[:-1].sum() > 9:
            remarks.warn("last-row-is-sum", column=name)
        stated = table.total_row[roles["count"]].strip() if table.total_row and not options.where else ""
        if stated.isdecimal() and len(stated) < 15 and int(stated) != counts.sum():
            remarks.warn("total-row-differs", stated=int(stated), column=name, total=int(counts.sum()))
    return counts


def without_bare_total(
    table: Table, time_column: int, roles: Roles, options: Options, remarks: Remarks
) -> Table:
    """Leave out a last row that has no time and holds the sum of the counts."""
    if "count" in roles and len(table.rows) > 2 and not table.rows[-1][time_column].strip():
        counts = read_numbers(table, roles["count"], options, remarks, whole=True)
        if counts[-1] == counts[:-1].sum():
            remarks.notes.append(f"Row {table.numbers[-1]} is a total, not data.")
            return table.select(range(len(table.rows) - 1))
    return table


def _in_order(table: Table, roles: Roles, options: Options, remarks: Remarks) -> Table:
    """Oldest first, if the file shows another order."""
    key = next(
        (
            roles[its]
            for its in ("time", "index", "cumulative")
            if its in roles and all(map(looks_numeric, table.sample(roles[its])))
        ),
        None,
    )
    if key is None or (key == roles.get("index") and not all(table.cells(key))):
        return table
    values = read_numbers(table, key, options, remarks)
    steps = np.diff(values)
    if (steps >= 0).all():
        if key == roles.get("index") and (steps > 1).any() and "interval" in roles and not options.where:
            remarks.warn(
                "skipped-number", column=table.header[key], row=table.numbers[int((steps > 1).argmax()) + 1]
            )
        return table
    if (steps <= 0).all():
        remarks.notes.append("The rows run newest first.")
        return table.select(range(len(values) - 1, -1, -1))
    if key == roles.get("cumulative"):
        return table
    if (
        key == roles.get("time")
        and not options.layout
        and not ((len(roles) > 1 and "index" not in roles) or "interval" in roles)
    ):
        raise table.bad_cell(
            int((steps < 0).argmax()) + 1,
            key,
            "that is earlier than the row before, so these could be unsorted failure times or the times "
            "between failures",
            f"Say which with {option('layout', 'times')} or {option('layout', 'intervals')}.",
        )
    if not options.layout and (steps < 0).sum() == 1 and unit_in(table.header[key]) in ("weeks", "months"):
        fix = "If the numbers start again with a new year, count on instead, or give dates."
        raise table.bad_cell(int(steps.argmin()) + 1, key, "that is earlier than the row before", fix)
    remarks.warn("rows-sorted", column=table.header[key])
    return table.select(np.argsort(values, kind="stable").tolist())


def _last_digit(table: Table, column: int) -> float:
    decimals = max(
        len(cell) - max(cell.rfind("."), cell.rfind(",")) - 1 if "." in cell or "," in cell else 0
        for cell in table.sample(column)
    )
    return 10.0**-decimals


def _read_times(table: Table, roles: Roles, options: Options, remarks: Remarks) -> Floats:
    if "period" in roles:  # CASRE's, which may repeat for each severity
        return read_numbers(table, roles["period"], options, remarks)
    lengths = read_numbers(table, roles["interval"], options, remarks) if "interval" in roles else None
    if "time" in roles:
        times = read_numbers(table, roles["time"], options, remarks)
        if lengths is not None:
            slack = 1.5 * max(_last_digit(table, roles[its]) for its in ("time", "interval"))
            _check_twins(table, roles, ("time", "interval"), times, lengths, slack=slack, remarks=remarks)
        return times
    if lengths is None:
        # A column of labels could have said otherwise, so that case is louder.
        if len(table.header) > len(roles):
            remarks.warn("no-time-column")
        else:
            remarks.notes.append("No column gives times, so each row is one unit of time, oldest first.")
        return np.arange(1.0, len(table.rows) + 1)
    return np.cumsum(lengths)


def _interval_ends(
    table: Table, roles: Roles, times: Floats, counts: Floats, *, options: Options, remarks: Remarks
) -> Floats:
    steps = np.diff(times)
    if (
        "time" in roles
        and len(steps)
        and (steps == 0).any()
        and "interval" not in roles
        and not options.layout
    ):
        raise table.bad_cell(
            int((steps == 0).argmax()) + 1,
            roles["time"],
            "the row before ends at the same time",
            f"If these are lengths of intervals, give {option('layout', 'intervals')}; to add such rows up, "
            f"give {option('layout', 'counts')}.",
        )
    regular = len(steps) > 0 and np.allclose(steps, steps[0]) and steps[0] > 0
    if times[0] == 0 and counts[0] > 0 and regular:
        remarks.warn("times-start-intervals")
        return times + steps[0]
    if regular and len(steps) > 2 and times[0] > 3 * steps[0]:
        remarks.warn("long-first-interval", first=float(times[0]), usual=float(steps[0]))
    return times


def read_numeric(table: Table, options: Options, remarks: Remarks) -> Series:
    roles = assign_roles(table, options, remarks)
    if "time" in roles:
        table = without_bare_total(table, roles["time"], roles, options, remarks)
    table = _in_order(table, roles, options, remarks)
    counts = read_counts(table, roles, options, remarks)
    used = {
        its: column
        for its, column in roles.items()
        if its in _MEANINGS and not (options.effort and its in ("time", "interval"))
    }
    if used:
        remarks.notes.append(
            "Read "
            + " and ".join(f"{_MEANINGS[its]} from {quote(table.header[i])}" for its, i in used.items())
            + "."
        )
    spoken_for = {
        *roles.values(),
        *(table.named_columns(option("effort"), options.effort) if options.effort else []),
    }
    if ignored := [name for i, name in enumerate(table.header) if i not in spoken_for]:
        remarks.notes.append(f"Ignored {listing(ignored, 6)}.")
    if options.effort:
        return by_effort(table, counts, options, remarks)

    times = _read_times(table, roles, options, remarks)
    sources = [table.header[roles[its]] for its in ("time", "interval") if its in roles]
    sources += [] if "period" in roles else table.unit_titles  # CASRE's unit is that of the lengths
    series = Series(times, counts, next(filter(None, map(unit_in, sources)), None))
    if "indicator" in roles:  # a 1 marks a failure at the very end of the interval
        marks = read_numbers(table, roles["indicator"], options, remarks, whole=True)
        if (marks > 1).any():
            raise table.bad_cell(int((marks > 1).argmax()), roles["indicator"], "an indicator must be 0 or 1")
        if counts is None or not counts.any():
            if not marks.any():
                raise InputError(
                    "No row has a fault or an indicator of 1, so there are 0 failures. "
                    "A model needs at least one."
                )
            return replace(series, times=times[marks == 1], counts=None, end=times[-1])
        counts = counts + marks
    if counts is None:
        if not options.layout:
            refuse_unread_counts(table, times, set(roles.values()))
        return series
    if (
        set(roles) - {"index"} == {"time", "cumulative"}
        and len(counts) > 3
        and (counts == 1).all()
        and len(set(np.diff(times))) > 1
    ):
        remarks.notes.append("The running total rises by one in each row, so the times are failure times.")
        return replace(series, counts=None)
    times, counts = without_empty_intervals(
        _interval_ends(table, roles, times, counts, options=options, remarks=remarks), counts, remarks
    )
    return replace(series, times=times, counts=counts)
