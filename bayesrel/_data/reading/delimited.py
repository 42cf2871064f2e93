"""CSV, TSV and whitespace-separated text."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._errors import InputError
from .grid import find_header, make_table
from .headers import is_known
from .options import Remarks
from .source import MOST_BYTES, check_size
from .table import SAMPLE, Row, Table, filled, looks_dated, looks_like_value, usual_width

_ALIGNED, _SPACES, _ONE_COLUMN = "  ", " ", "\n"
_MARKS = ("\t", ";", "|", ",")  # in order of preference


def _split(text: str, delimiter: str, **options: object) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    if delimiter == _ONE_COLUMN:
        return ([line.strip().strip('"')] for line in lines)
    if delimiter == _ALIGNED:
        return (re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines)
    if delimiter == _SPACES:
        return ([line.strip()] if line.startswith("#") else line.replace('"', "").split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, **options)  # type: ignore[arg-type]


class _Evidence(NamedTuple):
    """What splitting the first rows at one delimiter gives. Larger is more plausible."""

    is_table: bool
    known_names: int
    regular: bool
    all_values: bool


def _evidence(head: str, delimiter: str) -> _Evidence:
    rows = [row for row in itertools.islice(_split(head, delimiter), SAMPLE) if filled(row)]
    if (top := find_header(rows)) is None:
        header, body = None, [row for row in rows if any(map(looks_like_value, row))] or rows
    else:
        header, body = rows[top], rows[top + 1 :] or rows
    width, cells = usual_width(body), [cell for row in body for cell in filled(row)]
    all_values = sum(map(looks_like_value, cells)) >= 0.7 * len(cells)
    if delimiter == _ONE_COLUMN:
        is_table = all_values
    elif delimiter in _MARKS:
        is_table = max(width, len(header or "")) > 1
    elif header:
        is_table = len(header) == width > 1
    else:  # the space between a date and its time of day divides nothing
        is_table = width > 1 and not (":" in head and all(looks_dated(" ".join(row)) for row in body))
    regular = sum(len(row) == width for row in body) >= 0.7 * len(body)
    return _Evidence(is_table, sum(map(is_known, header or [])), regular, all_values)


def _find_delimiter(head: str) -> str:
    found = {each: _evidence(head, each) for each in (*_MARKS, _ALIGNED, _SPACES, _ONE_COLUMN)}
    # Splitting at spaces multiplies the known names, so it must not compete with a mark that works.
    working = [mark for mark in _MARKS if all(found[mark][:3])]
    best = max(working or found, key=found.__getitem__)
    return best if found[best].is_table else _ONE_COLUMN


def _grid(text: str, delimiter: str, lines: int, remarks: Remarks) -> list[Row]:
    grid: list[Row] = []
    try:
        grid.extend(_split(text, delimiter, strict=True))
    except csv.Error as error:
        if delimiter == "\t":  # tab-separated text often leaves its quotes unescaped
            return list(_split(text, delimiter, quoting=csv.QUOTE_NONE))
        if "expected after" not in str(error):
            raise InputError(
                f"Row {len(grid) + 1} opens a quote that never closes. The file may be cut short; "
                "export it again."
            ) from None
        grid = list(_split(text, delimiter))  # such as a space after a closing quote
        if len(grid) < lines:
            remarks.warn("stray-quotes")
    return grid


def read_delimited(text: str, remarks: Remarks) -> Table:
    check_size(lines := max(text.count("\n"), text.count("\r")), 0)
    limit = csv.field_size_limit(MOST_BYTES)  # descriptions can be long
    try:
        if declared := re.match(r'"?sep=([,;|\t])"?[ \t]*(?=[\r\n])', text):  # Excel's own hint
            delimiter, text = declared[1], text[declared.end() :]
        else:
            delimiter = _find_delimiter(text[:300_000])
        check_size(lines, text.count(delimiter))
        grid = _grid(text, delimiter, lines, remarks)
    finally:
        csv.field_size_limit(limit)
    return make_table(grid, delimiter, remarks)
