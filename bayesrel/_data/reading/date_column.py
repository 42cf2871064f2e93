"""Finding the column that says when each failure was found."""

from __future__ import annotations

import re

from ..._errors import InputError, listing
from ..._spelling import option
from . import headers
from .headers import role, words
from .options import Options, Remarks
from .table import Table, looks_dated, looks_numeric

_PERSON = re.compile(r"\b(?:by|von|par|por|creator|creador|createur|ersteller)\b")
# Dates that lost their format: a spreadsheet counts days from 1900, so ours run from 35000 to 59999.
_DAY_NUMBER = re.compile(r"(?:3[5-9]|[45]\d)\d{3}(?:[.,]\d+)?")
_COUNTING = ("counts", "cumulative")


def _holds_dates(table: Table, column: int) -> bool:
    if table.mostly(column, looks_dated):
        return True
    name, sample = table.header[column], table.sample(column)
    about_dates = any(each.search(words(name)) for each in (headers.FOUND, headers.DATE, headers.NOT_CREATED))
    about_periods = headers.unit_in(name) in ("days", "weeks", "months")
    return (about_dates or about_periods) and bool(sample) and all(map(_DAY_NUMBER.fullmatch, sample))


def _is_neutral(name: str) -> bool:
    return role(name) == "time" or words(name) in ("from", "to") or bool(headers.DATE.search(words(name)))


def _best_named(table: Table, columns: list[int]) -> int:
    """Created beats Custom field (Branch created), and Week ending beats Week starting."""
    names = {i: words(table.header[i]) for i in columns}
    ranks = {i: (not headers.PERIOD_END.search(name), len(name.split())) for i, name in names.items()}
    if len(best := [i for i in columns if ranks[i] == min(ranks.values())]) > 1:
        choices = listing(table.header[i] for i in best)
        raise InputError(
            f"Several columns could date the failures: {choices}. Choose one with {option('column')}."
        )
    return best[0]


def _search(table: Table, dates_expected: bool) -> int | None:
    later = table.matching(headers.NOT_CREATED)
    dated = [i for i in range(len(table.header)) if _holds_dates(table, i)]
    created = [i for i in table.matching(headers.CREATED) if not _PERSON.search(words(table.header[i]))]
    for tier in (
        [i for i in created if i in dated],
        [i for i in created if table.mostly(i, lambda cell: looks_numeric(cell) and len(cell) >= 5)],
        [i for i in table.matching(headers.FOUND) if i in dated],
        [i for i in dated if not table.named or _is_neutral(table.header[i])],
    ):
        if tier := [i for i in tier if i not in later]:
            return _best_named(table, tier)

    is_tracker = table.matching(headers.TRACKER_ONLY)
    unread = [i for i in created if i not in later and not table.mostly(i, looks_numeric)]
    timed = [i for i, name in enumerate(table.header) if role(name) in ("time", "interval")]
    has_numeric_time = any(table.mostly(i, looks_numeric) for i in timed) and not (dated and is_tracker)
    if not dates_expected and (has_numeric_time or not (dated or is_tracker or unread)):
        return None
    if unread or (dates_expected and len(table.header) == 1):
        return next(iter(unread), 0)  # reading it names the cell that is no date
    others = listing(table.header[i] for i in dated)
    found = f"The dates in {others} are not known to be" if dated else "No column holds"
    raise InputError(
        f"{found} the date each defect was found, and a date of change or closing cannot stand in for it. "
        "Export the creation date (Created; in Bugzilla, opendate or creation_ts), "
        f"or name its column with {option('column')}."
    )


def find_date_column(table: Table, options: Options, remarks: Remarks) -> int | None:
    """The column that dates each row; None if time is given in numbers."""
    if options.column is None:
        return None if options.layout in ("times", "intervals") else _search(table, options.layout == "dates")
    column = table.named_columns(option("column"), options.column)[0]
    if options.layout == "dates" or table.mostly(column, looks_dated):
        if column in table.matching(headers.NOT_CREATED):
            remarks.warn("not-discovery-date", column=options.column)
        return column
    names_counts = options.layout in _COUNTING or role(table.header[column]) in ("count", "cumulative")
    return _search(table, dates_expected=False) if names_counts else None
