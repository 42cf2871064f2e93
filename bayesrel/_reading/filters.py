"""Choosing the rows that are failures."""

from __future__ import annotations

import re
from collections.abc import Iterable

from bayesrel._common.errors import InputError, listing, plural, quote
from bayesrel._common.spelling import option

from .cells.headers import fold, words
from .cells.lists import listed_items, matchable_items
from .options import Options, Remarks
from .table import Table, is_broken


def conditions_of(table: Table, where: tuple[str, ...]) -> dict[tuple[tuple[int, ...], bool], list[str]]:
    conditions: dict[tuple[tuple[int, ...], bool], list[str]] = {}
    for text in where:
        if not (match := re.fullmatch(r"([^=]*?[^=<>~!])(!?)=(?!=)(.*)", text, re.DOTALL)):
            raise InputError(
                f"{option('where')} is {quote(text)}, but it must be COLUMN=VALUE or COLUMN!=VALUE, "
                "such as 'Issue Type=Bug'."
            )
        names = [match[1]] if table.find(match[1]) else match[1].split("|")
        columns = tuple(i for name in names for i in table.named_columns(option("where"), name))
        conditions.setdefault((columns, not match[2]), []).append(match[3].strip())
    return conditions


def rows_matching(table: Table, columns: Iterable[int], values: Iterable[str]) -> set[int]:
    """The positions of the rows in which any of the `columns` holds any of the `values`."""
    wanted, positions = set(map(fold, values)), set[int]()
    for column in columns:
        items = matchable_items(table, column)
        matching = {cell for cell, own in items.items() if wanted & set(map(fold, own))}
        positions.update(position for position, cell in enumerate(table.cells(column)) if cell in matching)
    return positions


def _refuse_broken_cells(table: Table, columns: Iterable[int]) -> None:
    for column in columns:
        cells = table.cells(column)
        if broken := sorted(filter(is_broken, set(cells))):
            raise table.bad_cell(cells.index(broken[0]), column, "")


def apply_where(table: Table, options: Options, remarks: Remarks) -> Table:
    """Keep rows that meet the conditions: any of those on one column, and all of those on different ones."""
    whole, kept = table, list(range(len(table.rows)))
    for (columns, wanted), values in conditions_of(table, options.where).items():
        _refuse_broken_cells(table, columns)
        # Among all rows, since the way a column lists its values may not show in those that are left.
        matching = rows_matching(whole, columns, values)
        kept = [position for position in kept if (position in matching) == wanted]
        condition = (
            f"{' or '.join(dict.fromkeys(quote(table.header[i]) for i in columns))} is "
            f"{'' if wanted else 'not '}{' or '.join(map(quote, values))}"
        )
        if not kept:
            cells = [items for i in columns for items in listed_items(table, i).values()]
            seen = sorted({item for items in cells for item in items or [""]})
            raise InputError(
                f"No row is left where {condition}, so there are 0 failures. "
                f"The column holds {listing(seen)}; change {option('where')}."
            )
        remarks.notes.append(f"Kept {len(kept):,} of {plural(len(table.rows), 'row')}, where {condition}.")
        table = whole.select(kept)
    return table


def without_pull_requests(table: Table, remarks: Remarks) -> Table:
    """GitHub's API lists pull requests among the issues."""
    flags = [
        i
        for i, name in enumerate(table.header)
        if words(name) in ("pull request", "is pull request", "pull request url")
    ]
    links = [i for i, name in enumerate(table.header) if words(name) in ("url", "html url")]
    if not (flags or links):
        return table
    kept = [
        position
        for position, row in enumerate(table.rows)
        if not any(row[i].strip().lower() not in ("", "false") for i in flags)
        and not any(re.search(r"/pull/\d+$", row[i]) for i in links)
    ]
    if not kept:
        raise InputError("Every row is a pull request, so there are 0 failures. Export the issues.")
    if len(kept) < len(table.rows):
        remarks.notes.append(f"Left out {plural(len(table.rows) - len(kept), 'pull request')}.")
    return table.select(kept)
