"""What a file offers to filter and group by."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bayesrel._common.result import FrozenDict
from bayesrel._reading.cells import headers

from .cells.lists import listed_items
from .cells.statuses import STATUS_COLUMN
from .formats.load import load, table_of
from .options import Options, Remarks
from .table import Table, looks_dated, looks_numeric

_MOST_VALUES = 500
_KINDS = {
    "version": headers.VERSION,
    "type": headers.ISSUE_TYPE,
    "group": headers.PART,
    "status": STATUS_COLUMN,
}


@dataclass(frozen=True)
class Column:
    """A column of labels.

    Attributes
    ----------
    name : str
    kind : str or None
        ``"version"``, ``"type"``, ``"status"``, or ``"group"`` for a severity or a component, by its name.
    values : dict
        The rows that hold each value, most first.
    """

    name: str
    kind: str | None
    values: Mapping[str, int]


def _column(table: Table, name: str) -> Column | None:
    twins = table.repeats(name)
    kind = next((kind for kind, words in _KINDS.items() if twins[0] in table.matching(words)), None)
    if table.mostly(twins[0], looks_dated) or (table.mostly(twins[0], looks_numeric) and not kind):
        return None
    values: Counter[str] = Counter()
    for twin in twins:
        items = listed_items(table, twin)
        for cell, rows in Counter(table.cells(twin)).items():
            values.update(dict.fromkeys(items[cell], rows))
    if not 0 < len(values) <= (_MOST_VALUES if kind else min(_MOST_VALUES, len(table.rows) // 4)):
        return None
    return Column(name, kind, FrozenDict(sorted(values.items(), key=lambda item: (-item[1], item[0]))))


def columns(source: Any, *, sheet: str | None = None, encoding: str | None = None) -> tuple[Column, ...]:
    """A file's columns of labels with their values, to choose a `where` or a `by` for `read`."""
    remarks, options = Remarks(), Options(sheet=sheet, encoding=encoding)
    content = load(source, options, remarks)
    table = table_of(content, options, remarks)
    return tuple(
        filter(None, (_column(table, name) for name in list(dict.fromkeys(table.header))[:_MOST_VALUES]))
    )
