"""From a grid of cells to a table: finding the header, and clearing away what is not data."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..._errors import InputError, listing, plural, quote
from .headers import TOTAL_ROW, is_known, unit_in, words
from .options import Remarks
from .table import SAMPLE, Row, Table, filled, looks_dated, looks_like_value, looks_numeric, usual_width

_RULE = re.compile(r"[-=:+|_ ]{3,}")


def find_header(rows: Sequence[Row]) -> int | None:
    """Which of the first rows names the columns: of those above the data, the one with most known names."""
    sample = [filled(row) for row in rows[:SAMPLE]]
    width = usual_width([cells for cells in sample if any(map(looks_like_value, cells))])
    candidates: list[tuple[int, int, int]] = []
    seen_data = False
    for index, cells in enumerate(sample):
        if values := sum(map(looks_like_value, cells)):
            # A title may hold a value too, as in "Exported,2025-03-14", so only some rows end the search.
            below_header = any(known for known, _, _ in candidates) and len(cells) >= width
            only_values = values == len(cells) and (
                candidates or len(cells) >= max(width, 1 + looks_dated(cells[0]))
            )
            if below_header or only_values:
                break
            seen_data |= len(cells) >= width
        elif len(cells) >= min(max(width, 1), 2) and not _RULE.fullmatch("".join(cells)):
            known = sum(map(is_known, cells))
            if known or not seen_data:
                candidates.append((known, len(cells), -index if _is_units(cells) else index))
    return abs(max(candidates)[2]) if candidates else None


def _is_units(row: Row) -> bool:
    """Whether a row only continues the header, as in ``(hours)``."""
    cells = filled(row)
    return bool(cells) and all(
        cell[0] in "([" or (cell.isalpha() and unit_in(cell)) or cell in "-–" for cell in cells
    )


def _is_total(row: Row) -> bool:
    label = next((cell for cell in filled(row) if not looks_numeric(cell) and cell not in "-–—"), "")
    return bool(TOTAL_ROW.match(words(label))) and not any(map(looks_dated, row))


def _is_footnote(row: Row, width: int) -> bool:
    text, *more = filled(row)
    is_prose = len(text.split()) > 1 and re.search(r"[^\W\d]{3}", text) and not looks_dated(text)
    return bool(is_prose and not more and (width > 1 or not text[0].isdigit()))


def _trim_foot(rows: list[Row], numbers: list[int], width: int, remarks: Remarks) -> Row | None:
    """Remove a total row and footnotes from the end, and return the total row."""
    total = None
    while len(rows) > 1:
        if _is_total(rows[-1]) and len(filled(rows[-1])) >= min(width, 2):
            total = rows[-1]
            remarks.notes.append(f"Row {numbers[-1]} is a total, not data.")
        elif _is_footnote(rows[-1], width):
            remarks.warn("footnote-left-out", row=numbers[-1], text=filled(rows[-1])[0][:100])
        else:
            break
        del rows[-1], numbers[-1]
    return total


def _body(grid: list[Row], first: int, header: Row | None, remarks: Remarks) -> tuple[list[Row], list[int]]:
    """The rows of data, and their numbers."""
    rows, numbers, skipped = [], [], []
    for number, row in enumerate(grid[first:], first + 1):
        if row == header:
            skipped.append(number)
            continue
        if not (row and row[0][:1].isalnum()):  # a cheap test spares nearly every row the rest
            if not (cells := filled(row)):
                continue
            if _RULE.fullmatch("".join(cells)) or (len(cells) == 1 and cells[0].startswith("#")):
                skipped.append(number)
                continue
        rows.append(row)
        numbers.append(number)
    if skipped:
        what = plural(len(skipped), "comment, rule or repeated header row")
        remarks.notes.append(f"Skipped {what}, from row {skipped[0]} on.")
    if not rows:
        raise InputError(
            "The file has no rows of data, so 0 failures, but a model needs at least one. Check the export."
        )
    return rows, numbers


def _square(rows: list[Row], numbers: list[int], width: int) -> None:
    for position in [i for i, row in enumerate(rows) if len(row) != width]:
        row = rows[position]
        if extra := filled(row[width:]):
            raise InputError(
                f"Row {numbers[position]} has {len(row)} cells, up to {quote(extra[-1])}, but the table has "
                f"{plural(width, 'column')}. Put quotes around cells that hold the separator, "
                "or save it again as CSV."
            )
        rows[position] = [*row[:width], *[""] * (width - len(row))]


def make_table(grid: list[Row], delimiter: str, remarks: Remarks) -> Table:
    sample = [filled(row) for row in grid[:SAMPLE]]
    if (top := find_header(grid)) is None:
        starts = (
            i
            for i, cells in enumerate(sample)
            if len(cells) >= usual_width(sample) or any(map(looks_like_value, cells))
        )
        header, names = None, []
        first = top = next(starts, 0)
    else:
        header, names, first = grid[top], [name.strip() for name in grid[top]], top + 1
        if first < len(grid) and len(grid[first]) == len(names) and _is_units(grid[first]):
            names = [
                f"{name} {unit}".strip() if unit_in(unit) else name
                for name, unit in zip(names, grid[first], strict=True)
            ]
            first += 1
    if titles := [" ".join(cells) for cells in sample[:top] if cells]:
        remarks.notes.append(f"Skipped above the data: {listing(titles, 3)}.")

    rows, numbers = _body(grid, first, header, remarks)
    names = names or [""] * usual_width(rows[:SAMPLE])
    total = _trim_foot(rows, numbers, len(names), remarks)
    _square(rows, numbers, len(names))
    kept = [i for i, name in enumerate(names) if name or any(row[i].strip() for row in rows)]
    if len(kept) < len(names):
        rows = [[row[i] for i in kept] for row in rows]
    total = total and [total[i] if i < len(total) else "" for i in kept]
    names = [names[i] or f"column {place}" for place, i in enumerate(kept, 1)]
    return Table(names, rows, numbers, header is not None, delimiter, titles, total)
