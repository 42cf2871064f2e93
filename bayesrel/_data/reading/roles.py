"""Which column of a table of numbers holds what."""

from __future__ import annotations

import numpy as np

from ..._errors import InputError, listing, quote
from ..._result import Floats
from ..._spelling import option
from .headers import is_cumulative, role, unit_in, words
from .numbers import read_numbers
from .options import Options, Remarks
from .table import Table, looks_numeric

Roles = dict[str, int]
Candidates = dict[str, list[int]]
_COUNTING = ("count", "cumulative")
_ROLE_OF_LAYOUT = {"times": "time", "intervals": "interval", "counts": "count", "cumulative": "cumulative"}
_TWINS = {"time": "interval", "interval": "time", "count": "cumulative", "cumulative": "count"}
_PLAIN_NAMES = ("time", "count", "t", "ft", "if", "fc", "cfc")
_ONE_FAILURE = ("failure", "defect", "error", "bug", "fault")  # a column so named may hold an id or a code


def _ask() -> str:
    return f"Say which with {option('layout', 'times')}, 'intervals', 'counts' or 'cumulative'"


def _peek(table: Table, column: int, options: Options) -> Floats:
    return read_numbers(table, column, options, Remarks())


def counts_rows(values: Floats) -> bool:
    """Whether the values are 1, 2, 3 and so on, in either direction."""
    rising = np.arange(1, len(values) + 1)
    return bool((values == rising).all() or (values == rising[::-1]).all())


def _is_index(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return all(cell.isdecimal() and len(cell) < 12 for cell in cells) and counts_rows(
        np.array(cells, dtype=float)
    )


def _unnamed(table: Table, options: Options, remarks: Remarks) -> Roles:
    """Roles from the shape of the numbers, where that leaves no doubt."""
    numeric = [i for i in range(len(table.header)) if table.mostly(i, looks_numeric)]
    if not numeric:
        raise InputError(
            f"No column of {listing(table.header)} holds numbers or dates; row {table.numbers[0]} starts "
            f"with {quote(table.rows[0][0])}. Give failure times, counts per interval, "
            "or a tracker's export."
        )
    first, last = numeric[0], numeric[-1]
    if first == last and table.named and role(table.header[first]) == "index":
        raise InputError(
            f"The only column of numbers, {quote(table.header[first])}, just numbers the rows. "
            f"Add one with the time or date of each failure, or name it with {option('column')}."
        )
    if options.layout in ("counts", "cumulative") and len(numeric) <= 2:
        return ({"time": first} if first != last else {}) | {_ROLE_OF_LAYOUT[options.layout]: last}
    if options.layout in ("times", "intervals") and (
        first == last or (len(numeric) == 2 and _is_index(table, first))
    ):
        return {_ROLE_OF_LAYOUT[options.layout]: last}
    columns = [_peek(table, i, options) for i in numeric[:4]]
    rising = [bool((np.diff(values) >= 0).all()) for values in columns]
    if (
        not table.named
        and len(numeric) in (3, 4)
        and columns[0][0] == 1
        and set(np.diff(columns[0])) <= {0, 1}
        and set(columns[-1]) <= set(range(10))
    ):
        # CASRE: a number, then a gap or a count and a length, then a severity.
        if len(numeric) == 4 and options.layout in (None, "counts"):
            remarks.notes.append("CASRE's layout: interval, count, length, severity.")
            if not options.effort:
                remarks.notes.append(
                    f"Time is the interval's number; {option('effort', '3')} counts the lengths instead."
                )
            if len(set(columns[2])) > 1 and not options.effort:
                remarks.warn("unequal-test-lengths")
            return {"period": first, "count": numeric[1]}
        if len(numeric) == 3 and (
            options.layout == "intervals" or (not options.layout and any(map(unit_in, table.titles)))
        ):
            remarks.notes.append("CASRE's layout: failure, time since the last, severity.")
            return {"index": first, "interval": numeric[1]}
    if first == last:
        if rising[0]:
            remarks.warn("assumed-failure-times")
            return {"time": first}
        raise InputError(
            f"The numbers {listing(table.cells(first)[:4])} do not rise, "
            f"so they could be unsorted failure times, or the times between failures. {_ask()}."
        )
    if (
        len(numeric) == 2
        and not options.layout
        and rising == [True, False]
        and not counts_rows(columns[0])
        and not (columns[1] % 1).any()
    ):
        remarks.warn("assumed-time-and-count")
        return {"time": first, "count": last}
    raise InputError(
        f"It is not clear what the columns {listing(table.header[i] for i in numeric)} hold. {_ask()}, "
        f"and name the column with {option('column')}; or use the header time, or time,count."
    )


def _by_name(table: Table, options: Options, taken: int | None) -> Candidates:
    found: Candidates = {}
    effort = table.named_columns(option("effort"), options.effort)[0] if options.effort else None
    for i, name in enumerate(table.header):
        if i not in (taken, effort) and (its := role(name)):
            found.setdefault(its, []).append(i)
    for its, columns in found.items():
        # Text in a column such as "Error message" is no count; text in the only candidate is a bad cell.
        numeric = [i for i in columns if table.mostly(i, looks_numeric)]
        twin_stands_in = _TWINS.get(its) in found
        exact = [
            i
            for i in columns
            if words(table.header[i]) in _PLAIN_NAMES and (table.sample(i) or not twin_stands_in)
        ]
        found[its] = numeric or exact or (columns if len(table.header) == 1 else [])
    counted = found.get("count", [])
    if (
        counted
        and words(table.header[counted[0]]) in _ONE_FAILURE
        and _is_index(table, counted[0])
        and ("time" in found or "interval" in found)
        and "indicator" not in found
    ):
        found["index"] = [counted.pop(0)]
    if (
        (counted or found.get("cumulative"))
        and found.get("interval")
        and _is_index(table, found["interval"][0])
    ):
        found["index"] = [found["interval"].pop(0)]  # "Interval" numbers the rows
    return {its: columns for its, columns in found.items() if columns}


def _pysrat(table: Table, roles: Roles, options: Options, remarks: Remarks) -> Roles:
    """Under pysrat's header, time,fault[,indicator], time is the length of each interval."""
    names = {words(name) for name in table.header} - {"column 1", "unnamed 0"}
    if names == {"time", "fault", "type"}:  # Rsrat's name for it
        roles["indicator"] = table.named_columns("", "type")[0]
    if "time" not in roles or options.layout or not ("indicator" in roles or names == {"time", "fault"}):
        return roles
    if (
        "indicator" not in roles
        and len(table.rows) > 3
        and (np.diff(_peek(table, roles["time"], options)) > 0).all()
    ):
        raise InputError(
            "Under pysrat's header time,fault the time is each interval's length, but here it only rises, "
            f"as their ends would. Say which: {option('layout', 'intervals')} for lengths, or "
            f"{option('layout', 'counts')} for ends."
        )
    remarks.notes.append("pysrat's layout: time is the length of each interval.")
    roles["interval"] = roles.pop("time")
    return roles


def _obeying(table: Table, found: Candidates, wanted: str | None, chosen: int | None) -> Candidates:
    """The candidates once --layout and --column have had their say."""
    if chosen is not None:
        if (its := wanted or role(table.header[chosen])) not in _TWINS:
            raise InputError(
                f"It is not clear what the column {quote(table.header[chosen])} holds. {_ask()}."
            )
        others = {
            name: [i for i in columns if i != chosen]
            for name, columns in found.items()
            if name != _TWINS[its]
        }
        if not table.named and chosen and its in _COUNTING:
            others["time"] = [0]
        found = {name: columns for name, columns in others.items() if columns} | {its: [chosen]}
    elif wanted and _TWINS[wanted] in found:
        found.setdefault(wanted, found.pop(_TWINS[wanted]))
    return {name: found[name] for name in found if wanted != "time" or name in ("time", "index")}


def _one_each(table: Table, found: Candidates) -> Roles:
    def several(columns: list[int], what: str) -> InputError:
        names = listing(table.header[i] for i in columns)
        return InputError(f"Several columns could {what}: {names}. Choose one with {option('column')}.")

    for its in _COUNTING:
        if len(found.get(its, [])) > 1:
            raise several(found[its], "count the failures")
    roles = {its: columns[0] for its, columns in found.items()}
    if len(times := found.get("time", [])) < 2:
        return roles
    if set(_COUNTING) & set(found):  # of Year and Week, the time is the one that tells the rows apart
        return roles | {"time": max(times, key=lambda i: len(set(table.sample(i))))}
    totals = [i for i in times if is_cumulative(table.header[i])]
    if len(times) > 2 or len(totals) != 1:
        raise several(times, "hold the failure times")
    return {"interval": next(i for i in times if i not in totals)} | roles | {"time": totals[0]}


def assign_roles(table: Table, options: Options, remarks: Remarks, date_column: int | None = None) -> Roles:
    """The column for each role. With a `date_column`, only the counts are looked for."""
    wanted = _ROLE_OF_LAYOUT.get(options.layout or "")
    chosen = table.named_columns(option("column"), options.column)[0] if options.column else None
    found = _by_name(table, options, date_column) if table.named else {}
    roles = _one_each(table, _obeying(table, found, wanted, None if chosen == date_column else chosen))
    if date_column is None:
        unclear = not set(roles) & set(_TWINS) or (wanted and wanted not in roles)
        return _unnamed(table, options, remarks) if unclear else _pysrat(table, roles, options, remarks)

    guessed = "count" in roles and not wanted and chosen != roles["count"]
    if guessed and words(table.header[roles["count"]]) in _ONE_FAILURE:
        del roles["count"]
    others = [i for i in range(len(table.header)) if i != date_column and table.mostly(i, looks_numeric)]
    if wanted and len(others) == 1:
        roles.setdefault(wanted, others[0])
    return {its: column for its, column in roles.items() if its in _COUNTING}


def refuse_unread_counts(table: Table, times: Floats, used: set[int]) -> None:
    """Evenly spaced times beside a column of whole numbers are periods and their counts, not failures."""
    steps = np.diff(times)
    if len(steps) < 2 or not 0 < steps.max() <= 1.15 * steps.min():  # months differ a little
        return
    spare = [i for i in range(len(table.header)) if i not in used and table.mostly(i, str.isdecimal)]
    if spare := [i for i in spare if role(table.header[i]) != "index" and not _is_index(table, i)]:
        raise InputError(
            "The times are evenly spaced, so the rows look like periods, but it is not clear that "
            f"{listing(table.header[i] for i in spare)} counts the new failures in each. Name the column "
            f"with {option('column')} and {option('layout', 'counts')} or cumulative; if each row "
            f"is one failure, "
            f"give {option('layout', 'times')} or dates."
        )
