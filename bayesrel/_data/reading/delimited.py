"""CSV, TSV and whitespace-separated text."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator

from ..._errors import InputError
from .headers import is_known
from .options import Remarks
from .source import MOST_BYTES, check_size
from .table import SAMPLE, Row, Table, filled, find_header, looks_like_value, make_table, usual_width

_ALIGNED, _SPACES, _ONE_COLUMN = "  ", " ", "\n"
_DELIMITERS = ("\t", ";", "|", ",", _ALIGNED, _SPACES, _ONE_COLUMN)  # in order of preference


def _split(text: str, delimiter: str, **options: object) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    if delimiter == _ONE_COLUMN:
        return ([line.strip().strip('"')] for line in lines)
    if delimiter == _ALIGNED:
        return (re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines)
    if delimiter == _SPACES:
        return ([line.strip()] if line.startswith("#") else line.replace('"', "").split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, **options)  # type: ignore[arg-type]


def _plausibility(head: str, delimiter: str) -> tuple[bool, int, bool, bool]:
    """Whether splitting gives a table, how many of its names are known, and whether it is regular and all values."""
    rows = [row for row in itertools.islice(_split(head, delimiter), SAMPLE) if filled(row)]
    top = find_header(rows)
    body = [
        row
        for row in rows[0 if top is None else top + 1 :]
        if top is not None or any(map(looks_like_value, row))
    ] or rows
    width, cells = usual_width(body), [cell for row in body for cell in filled(row)]
    all_values = sum(map(looks_like_value, cells)) >= 0.7 * len(cells)
    if delimiter == _ONE_COLUMN:
        possible = all_values
    elif delimiter in (_ALIGNED, _SPACES):
        possible = (
            width > 1
            and (top is None or len(rows[top]) == width)
            and not all(
                map(looks_like_value, map(" ".join, body)) if top is None and ":" in head else [False]
            )
        )
    else:
        possible = width > 1 or (top is not None and len(rows[top]) > 1)
    known = 0 if top is None else sum(map(is_known, rows[top]))
    return possible, known, sum(len(row) == width for row in body) >= 0.7 * len(body), all_values


def read_delimited(text: str, remarks: Remarks) -> Table:
    lines = max(text.count("\n"), text.count("\r"))
    check_size(lines, 0)
    limit = csv.field_size_limit(MOST_BYTES)  # descriptions can be long
    try:
        if declared := re.match(r'"?sep=([,;|\t])"?[ \t]*(?=[\r\n])', text):  # Excel's own hint
            delimiter, text = declared[1], text[declared.end() :]
        else:
            scores = {each: _plausibility(text[:300_000], each) for each in _DELIMITERS}
            delimiter = max(scores, key=scores.__getitem__)
            delimiter = delimiter if scores[delimiter][0] else _ONE_COLUMN
        check_size(lines, text.count(delimiter) if delimiter != _SPACES else 0)
        grid: list[Row] = []
        try:
            grid.extend(_split(text, delimiter, strict=True))
        except csv.Error as error:
            if "expected after" in str(error) and delimiter != "\t":  # such as a space after a closing quote
                grid = list(_split(text, delimiter))
                if len(grid) < lines:
                    remarks.warnings.append(
                        "The file has stray quotes, which can join rows. Check the number of failures."
                    )
            elif delimiter == "\t":  # tab-separated text often leaves its quotes unescaped
                grid = list(_split(text, delimiter, quoting=csv.QUOTE_NONE))
            else:
                raise InputError(
                    f"Row {len(grid) + 1} opens a quote that never closes. The file may be cut short; export it again."
                ) from None
    finally:
        csv.field_size_limit(limit)
    return make_table(grid, delimiter, remarks)
