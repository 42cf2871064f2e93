"""A table of text: finding its header, and clearing away what is not data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ..._errors import InputError, listing, quote
from .headers import TOTAL_ROW, is_known, words
from .options import Remarks, plural

Row = Sequence[str]
SAMPLE = 60
LIST_SEPARATOR = "\x1f"  # between the items of a JSON list, such as labels

NUMBER = re.compile(
    r"[-+−]?(?:\d{1,3}(?:[.,'’ \xa0\u202f]\d{3})+|\d*)(?:[.,]\d*)?(?<=[\d.])(?:[eE][-+]?\d+)?"
)
_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? )?(?:"  # a weekday
    r"\d{1,4}[-/. 年년] ?(?:de )?(?:\d{1,2} ?[月월]?|[^\s\d/-]{2,12}|thg \d\d?)[-/., ]{0,2}(?<!\d)(?:de )?\d{1,4}(?!\d)"
    r"|[^\W\d]{3,12}\.?[-/ ]\d{1,2}(?:st|nd|rd|th)?[-/, ]+\d{2,4}(?!\d))"
)
_RULE = re.compile(r"[-=:+|_ ]{3,}")


def looks_numeric(cell: str) -> bool:
    return len(cell) < 50 and cell != "." and bool(NUMBER.fullmatch(cell.strip()))


def looks_dated(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) < 60 and bool(_DATE.match(cell)) and not all(map(looks_numeric, cell.split()))


def looks_like_value(cell: str) -> bool:
    return looks_numeric(cell) or looks_dated(cell)


def filled(row: Row) -> list[str]:
    return [text for cell in row if (text := cell.strip())]


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(row) for row in rows if filled(row))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def find_header(rows: Sequence[Row]) -> int | None:
    """Which of the first rows names the columns, if any does."""
    sample = [filled(row) for row in rows[:SAMPLE]]
    body = usual_width([cells for cells in sample if any(map(looks_like_value, cells))])
    best: tuple[int, int, int] | None = None
    for index, cells in enumerate(sample):
        values = sum(map(looks_like_value, cells))
        if cells and (values == len(cells) or (best and best[0] and values and len(cells) >= body)):
            if best or (len(cells) >= body and not all(map(looks_dated, cells))):
                break
        elif cells and not values and len(cells) >= min(body, 2) and not _RULE.fullmatch("".join(cells)):
            known = sum(map(is_known, cells))
            if (
                known
                or best
                or not any(
                    any(map(looks_like_value, above)) and len(above) >= body for above in sample[:index]
                )
            ):
                best = max(best or (0, 0, 0), (known, len(cells), index))
    if best and TOTAL_ROW.fullmatch(words(sample[best[2]][0])) and not any(sample[best[2] + 1 :]):
        return None
    return best[2] if best else None


@dataclass(frozen=True)
class Table:
    header: list[str]  # "column 1" and so on if the file has none
    rows: list[Row]
    numbers: Sequence[int]  # of the rows, as the user sees them
    named: bool = True
    delimiter: str = ""  # empty where the source has real numbers, not text
    titles: list[str] = field(default_factory=list)
    total_row: Row | None = None

    def cells(self, column: int) -> list[str]:
        return [row[column].strip() for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """Some filled cells from all over a column."""
        return filled([row[column] for row in self.rows[:: max(1, len(self.rows) // SAMPLE)]])

    def mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(test, sample)) >= max(len(sample), 1)

    def select(self, positions: Sequence[int]) -> Table:
        return replace(
            self, rows=[self.rows[i] for i in positions], numbers=[self.numbers[i] for i in positions]
        )

    def named_columns(self, flag: str, name: str) -> list[int]:
        """The columns called `name`, or the one with that number."""
        for same in (str.strip, words):
            if found := [i for i, own in enumerate(self.header) if same(own) == same(name)]:
                return found
        if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(self.header):
            return [int(name) - 1]
        raise InputError(
            f"{flag} names {quote(name)}, but there is no such column. The columns are {listing(self.header, 30)}."
        )

    def bad_cell(
        self, position: int, column: int, rule: str, fix: str = "Correct the cell, or remove the row."
    ) -> InputError:
        cell = self.rows[position][column].strip()
        holds = f"holds {quote(cell)}" if cell else "is empty"
        return InputError(
            f"Row {self.numbers[position]}, column {quote(self.header[column])}, {holds}, but {rule}. {fix}"
        )


def _is_total(row: Row) -> bool:
    labels = [cell for cell in filled(row) if not looks_numeric(cell) and cell not in "-–—"]
    return len(labels) == 1 and bool(TOTAL_ROW.match(words(labels[0])))


def _trim_foot(rows: list[Row], numbers: list[int], width: int, remarks: Remarks) -> Row | None:
    """Remove a total row and footnotes from the end, and return the total row."""
    total = None
    while len(rows) > 1:
        cells = filled(rows[-1])
        if _is_total(rows[-1]) and len(cells) >= min(width, 2):
            total = rows[-1]
            remarks.notes.append(f"Row {numbers[-1]} is a total, not data.")
        elif (
            len(cells) == 1
            and len(cells[0].split()) > 1
            and re.search(r"[^\W\d]{3}", cells[0])
            and not looks_dated(cells[0])
            and (width > 1 or not cells[0][0].isdigit())
        ):
            remarks.warnings.append(
                f"Row {numbers[-1]}, {quote(cells[0])}, was taken for a footnote and left out."
            )
        else:
            break
        rows.pop(), numbers.pop()
    return total


def make_table(grid: list[Row], delimiter: str, remarks: Remarks) -> Table:
    """The table in a grid of cells as a file or a sheet holds them."""
    top = find_header(grid)
    if top is None:
        body = usual_width([filled(row) for row in grid[:SAMPLE]])
        first = next(
            (
                i
                for i, row in enumerate(grid[:SAMPLE])
                if len(filled(row)) >= body or any(map(looks_like_value, row))
            ),
            0,
        )
    else:
        first = top + 1
    titles = [" ".join(cells) for row in grid[: first if top is None else top] if (cells := filled(row))]
    if titles:
        remarks.notes.append(f"Skipped above the data: {listing(titles, 3)}.")

    header_row = None if top is None else grid[top]
    rows, numbers, skipped = [], [], []
    for number, row in enumerate(grid[first:], first + 1):
        lead = row[0] if row else ""
        if lead[:1].isalnum() and row != header_row:  # nearly every row, so this comes first
            rows.append(row)
            numbers.append(number)
        elif (text := "".join(row).strip()):
            if row == header_row or _RULE.fullmatch(text) or (lead.startswith("#") and len(filled(row)) == 1):
                skipped.append(number)
            else:
                rows.append(row)
                numbers.append(number)
    if skipped:
        remarks.notes.append(
            f"Skipped {plural(len(skipped), 'comment, rule or repeated header row')}, from row {skipped[0]} on."
        )
    if not rows:
        raise InputError(
            "The file holds no rows of data, so 0 failures, but a model needs at least one. Check the export."
        )

    width = len(header_row) if header_row else usual_width(rows[:SAMPLE])
    total = _trim_foot(rows, numbers, width, remarks)
    for position in [i for i, row in enumerate(rows) if len(row) != width]:
        if extra := filled(rows[position][width:]):
            raise InputError(
                f"Row {numbers[position]} has {len(rows[position])} cells, up to {quote(extra[-1])}, but the table has "
                f"{plural(width, 'column')}. Put quotes around cells that hold the separator, or save the file again as CSV."
            )
        rows[position] = [*rows[position][:width], *[""] * (width - len(rows[position]))]
    names = [name.strip() for name in header_row or [""] * width]
    kept = [i for i, name in enumerate(names) if name or any(row[i].strip() for row in rows)]
    if len(kept) < width:
        rows = [[row[i] for i in kept] for row in rows]
    total = total and [total[i] if i < len(total) else "" for i in kept]
    header = [names[i] or f"column {place}" for place, i in enumerate(kept, 1)]
    return Table(header, rows, numbers, header_row is not None, delimiter, titles, total)
