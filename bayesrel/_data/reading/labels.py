"""Periods given by a label, such as 2025-03, 2025-W06, Mar 2025 or Week 3."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from .headers import role, unit_in
from .months import languages, token
from .table import Table


def _first_of_month(year: str, month: int) -> str:
    return date(int(year), month, 1).isoformat()


def _named_month(name: str, year: str) -> str:
    month = next((months[token(name)] for months in languages() if token(name) in months), 0)
    return _first_of_month(year, month)


# A label's form, what its column then holds, and how to write it as a date.
_DATED: list[tuple[str, str, Callable[..., str]]] = [
    (r"(\d{4})[-/](\d\d)", "month", lambda year, month: _first_of_month(year, int(month))),
    (r"(\d\d?)/(\d{4})", "month", lambda month, year: _first_of_month(year, int(month))),
    (r"([^\W\d]{3,}\.?)[- ](\d{4})", "month", _named_month),
    (
        r"(\d{4})-?W(\d\d?)",
        "week",
        lambda year, week: date.fromisocalendar(int(year), int(week), 1).isoformat(),
    ),
    (r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", "period", lambda first, last: first),
]
_NUMBERED = re.compile(r"([^\W\d]+)\.? ?(\d{1,4})")


def _rewritten(name: str, cells: list[str]) -> tuple[str, list[str]] | None:
    for pattern, period, rewrite in _DATED:
        if all(re.fullmatch(pattern, cell) for cell in cells):
            try:
                return f"{name} ({period} starting)", [
                    rewrite(*re.findall(pattern, cell)[0]) for cell in cells
                ]
            except ValueError:
                return None
    matches = [_NUMBERED.fullmatch(cell) for cell in cells]
    if all(matches) and len(words := {match[1] for match in matches if match}) == 1:
        word = words.pop()
        if role(name) == "time" or unit_in(word):
            return (name if unit_in(name) else f"{name} ({word})"), [match[2] for match in matches if match]
    return None


def with_labels_read(table: Table) -> Table:
    """The table with its first column of period labels turned into dates or numbers."""
    for column, name in enumerate(table.header if len(table.header) > 1 else []):
        if column and role(name) != "time":
            continue
        if _rewritten(name, table.sample(column) or [""]) and (
            found := _rewritten(name, table.cells(column))
        ):
            header = [*table.header[:column], found[0], *table.header[column + 1 :]]
            rows = [
                [*row[:column], cell, *row[column + 1 :]]
                for row, cell in zip(table.rows, found[1], strict=True)
            ]
            return replace(table, header=header, rows=list(rows))
    return table
