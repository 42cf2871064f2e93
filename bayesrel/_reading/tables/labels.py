"""Periods given by a label, such as 2025-03, 2025-W06, Week 3 or 10-20, and times such as 3 h."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from bayesrel._reading.cells.headers import DATE, role, unit_in, unit_of, words
from bayesrel._reading.cells.lists import is_version_column
from bayesrel._reading.cells.months import languages, token
from bayesrel._reading.table import Table, looks_dated


def _first_of_month(year: str, month: int) -> str:
    return date(int(year), month, 1).isoformat()


def _named_month(name: str, year: str) -> str:
    month = next((months[token(name)] for months in languages() if token(name) in months), 0)
    return _first_of_month(year, month)


def _monday(year: str, week: str) -> str:
    return date.fromisocalendar(int(year), int(week), 1).isoformat()


# A label's form, what its column then holds, and how to write it as a date.
_DATED: list[tuple[str, str, Callable[..., str]]] = [
    (
        r"(\d{4})(?:[-/M]|[年년] ?)(\d\d?)[月월]?",
        "month",
        lambda year, month: _first_of_month(year, int(month)),
    ),
    (r"(\d\d?)[-/](\d{4})", "month", lambda month, year: _first_of_month(year, int(month))),
    (r"([^\W\d]{3,}\.?)[- ](\d{4})", "month", _named_month),
    (r"(\d{4})[-/ ]([^\W\d]{3,}\.?)", "month", lambda year, name: _named_month(name, year)),
    (r"(\d{4})[-/ ]?[CK]?W ?(\d\d?)", "week", _monday),
    (r"[CK]?W ?(\d\d?)[-/ ](\d{4})", "week", lambda week, year: _monday(year, week)),
    (r"(\d{4})[-/ ]?Q([1-4])", "quarter", lambda year, quarter: _first_of_month(year, 3 * int(quarter) - 2)),
    (r"Q([1-4])[-/ ](\d{4})", "quarter", lambda quarter, year: _first_of_month(year, 3 * int(quarter) - 2)),
    (r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", "period", lambda first, last: first),
]
# Forms that only the column's name can tell from a number, a day or each other.
_BY_UNIT: dict[str | None, list[tuple[str, str, Callable[..., str]]]] = {
    "weeks": [
        (r"(19\d\d|20\d\d)[-/]?(\d\d?)(?<=.{6})", "week", _monday),
        (r"(\d\d?)[-/](\d{4})", "week", lambda week, year: _monday(year, week)),
    ],
    "months": [
        (r"(19\d\d|20\d\d)\.?(\d\d)", "month", lambda year, month: _first_of_month(year, int(month))),
        (r"(\d\d)\.(\d{4})", "month", lambda month, year: _first_of_month(year, int(month))),
        (r"([^\W\d]{3,}\.?)[-' ]+(\d\d)", "month", lambda name, year: _named_month(name, "20" + year)),
    ],
}
_NUMBERED = re.compile(r"([^\W\d]+)\.? ?(\d{1,4})")
_WITH_UNIT = re.compile(r"第?(\d[\d.,]*) ?([^\W\d]+)\.?")
_ELAPSED = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_NUMBER_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?(?:[-–~]|to) ?(\d+(?:\.\d+)?)")
_DATE_RANGE = re.compile(r"(.{6,30}?)(?: - | to | bis | ?[–~〜] ?)(.{6,30})")


def _all(pattern: re.Pattern[str], cells: list[str]) -> list[re.Match[str]]:
    """Each cell's match, if all have one."""
    matches = list(itertools.takewhile(bool, map(pattern.fullmatch, cells)))
    return [match for match in matches if match] if len(matches) == len(cells) else []


def _from_ranges(name: str, cells: list[str]) -> tuple[str, list[str]] | None:
    if (days := _all(_DATE_RANGE, cells)) and all(
        looks_dated(day[1]) and looks_dated(day[2]) for day in days
    ):
        return f"{name} (period starting)", [day[1] for day in days]
    spans = _all(_NUMBER_RANGE, cells) if role(name) in ("time", "interval") else []
    if spans and all(float(span[1]) < float(span[2]) for span in spans):
        return name if role(name) == "time" else f"{name} (end)", [span[2] for span in spans]
    return None


def _from_durations(name: str, cells: list[str]) -> tuple[str, list[str]] | None:
    if role(name) not in ("time", "interval"):
        return None
    amounts, own = _all(_WITH_UNIT, cells), unit_in(name)
    unit, *others = {unit_of(each[2]) for each in amounts} or {None}
    if unit and not others and own in (None, unit):
        return name if own else f"{name} ({unit})", [each[1] for each in amounts]
    # Below 24 hours, or without seconds, it could be a time of day, or minutes and seconds.
    clocks = _all(_ELAPSED, cells)
    in_hours = own == "hours" if own else all(each[3] for each in clocks)
    if in_hours and any(int(each[1]) >= 24 for each in clocks):
        hours = (int(each[1]) + int(each[2]) / 60 + int(each[3] or 0) / 3600 for each in clocks)
        return name if own else f"{name} (hours)", list(map(repr, hours))
    return None


def _rewritten(name: str, cells: list[str]) -> tuple[str, list[str]] | None:
    unit = unit_in(name) or ("months" if DATE.search(words(name)) and cells[0].isdecimal() else None)
    for pattern, period, rewrite in (*_BY_UNIT.get(unit, ()), *_DATED):
        if all(re.fullmatch(pattern, cell) for cell in cells):
            try:
                return f"{name} ({period} starting)", [
                    rewrite(*re.findall(pattern, cell)[0]) for cell in cells
                ]
            except ValueError:
                return None
    if (matches := _all(_NUMBERED, cells)) and len(stems := {match[1] for match in matches}) == 1:
        word = stems.pop()
        if role(name) == "time" or unit_in(word):
            return (name if unit_in(name) else f"{name} ({word})"), [match[2] for match in matches]
    return _from_ranges(name, cells) or _from_durations(name, cells)


def is_period_label(cell: str) -> bool:
    return _rewritten("", [cell]) is not None


def _with_year_joined(table: Table) -> Table:
    """A column of years joins that of months or weeks, and any of days, where it is needed to date them."""
    units = {unit_in(name): i for i, name in enumerate(table.header) if len(words(name).split()) == 1}
    parts = [units[unit] for unit in ("years", "months", "days") if unit in units]
    if "years" not in units or not {"months", "weeks"} & set(units):
        return table
    if "weeks" in units and len(parts) < 3:
        parts = [units["years"], units["weeks"]]
    years = set(table.cells(parts[0]))
    if (len(years) < 2 and len(parts) < 3) or not all(re.fullmatch(r"\d{4}", year) for year in years):
        return table
    labels = [
        "-".join(cells) if cells[1].isdecimal() else " ".join(reversed(cells))
        for cells in zip(*map(table.cells, parts), strict=True)
    ]
    others = [i for i in range(len(table.header)) if i not in parts]
    return replace(
        table,
        header=["date" if len(parts) == 3 else table.header[parts[1]], *(table.header[i] for i in others)],
        rows=[[label, *(row[i] for i in others)] for label, row in zip(labels, table.rows, strict=True)],
        total_row=None,
    )


def with_labels_read(table: Table, by: str | None) -> Table:
    """The table with its first column of period labels turned into dates or numbers, unless it is `by`."""
    table = _with_year_joined(table)
    for column, name in enumerate(table.header if len(table.header) > 1 else []):
        if column and role(name) not in ("time", "interval") and not DATE.search(words(name)):
            continue
        if (by and column in table.find(by)) or (column and is_version_column(name)):
            continue
        sample = table.sample(column) or [""]
        if _rewritten(name, sample) and (found := _rewritten(name, table.cells(column))):
            header = [*table.header[:column], found[0], *table.header[column + 1 :]]
            rows = [
                [*row[:column], cell, *row[column + 1 :]]
                for row, cell in zip(table.rows, found[1], strict=True)
            ]
            return replace(table, header=header, rows=list(rows))
    return table
