"""Tracker exports: choosing the rows that are failures, and warning of what looks wrong."""

from __future__ import annotations

import re
from collections import Counter

from ..._errors import InputError, listing, plural, quote
from ..._notices import Notice
from ..._spelling import option
from . import headers
from .headers import fold, words
from .options import Options, Remarks
from .table import LIST_SEPARATOR, Table

_PAGE_SIZES = (30, 100, 1000)
_ITEMS = re.compile(f"[,;{LIST_SEPARATOR}]")


def items_of(cell: str) -> set[str]:
    return {item.strip() for item in (cell, *_ITEMS.split(cell)) if LIST_SEPARATOR not in item}


def conditions_of(table: Table, where: tuple[str, ...]) -> dict[tuple[tuple[int, ...], bool], list[str]]:
    conditions: dict[tuple[tuple[int, ...], bool], list[str]] = {}
    for text in where:
        if not (match := re.fullmatch(r"([^=]*?[^=<>~!])(!?)=(?!=)(.*)", text, re.DOTALL)):
            raise InputError(
                f"{option('where')} is {quote(text)}, but it must be COLUMN=VALUE or COLUMN!=VALUE, "
                "such as 'Issue Type=Bug'."
            )
        conditions.setdefault(
            (tuple(table.named_columns(option("where"), match[1])), not match[2]), []
        ).append(match[3].strip())
    return conditions


def apply_where(table: Table, options: Options, remarks: Remarks) -> Table:
    """Keep rows that meet the conditions: any of those on one column, and all of those on different ones."""
    for (columns, wanted), values in conditions_of(table, options.where).items():
        folded, cells = set(map(fold, values)), {row[i] for row in table.rows for i in columns}
        matching = {cell for cell in cells if folded & set(map(fold, items_of(cell)))}
        kept = [
            position
            for position, row in enumerate(table.rows)
            if any(row[i] in matching for i in columns) == wanted
        ]
        condition = (
            f"{quote(table.header[columns[0]])} is "
            f"{'' if wanted else 'not '}{' or '.join(map(quote, values))}"
        )
        if not kept:
            seen = sorted({item for cell in cells for item in items_of(cell)})
            raise InputError(
                f"No row is left where {condition}, so there are 0 failures. "
                f"The column holds {listing(seen)}; change {option('where')}."
            )
        remarks.notes.append(f"Kept {len(kept):,} of {plural(len(table.rows), 'row')}, where {condition}.")
        table = table.select(kept)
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


def _mixed_types(table: Table, options: Options) -> Notice | None:
    filtered = {i for columns, _ in conditions_of(table, options.where) for i in columns}
    types = sorted(
        table.matching(headers.ISSUE_TYPE),
        key=lambda i: (not re.search("issue|item", words(table.header[i])), len(table.header[i])),
    )
    labels = [i for i, name in enumerate(table.header) if words(name) in ("labels", "tags")]
    if filtered & {*types, *labels}:
        return None
    if types and len(kinds := Counter(table.cells(types[0]))) > 1:
        likely = next((kind for kind in kinds if headers.role(kind) == "count"), kinds.most_common(1)[0][0])
        return Notice(
            "mixed-issue-types", kinds=dict(kinds.most_common(5)), where=f"{table.header[types[0]]}={likely}"
        )
    for i in labels:
        tagged = Counter(table.cells(i))
        bug = next(
            (
                item
                for cell in tagged
                for item in sorted(items_of(cell), key=len)
                if words(item).split()[-1:] == ["bug"]
            ),
            None,
        )
        if (
            bug
            and (others := sum(count for cell, count in tagged.items() if bug not in items_of(cell)))
            and len(labels) == 1
        ):
            return Notice("unlabelled-issues", issues=others, label=bug, where=f"{table.header[i]}={bug}")
    for i, name in enumerate(table.header):
        if (
            "severity" in words(name)
            and i not in filtered
            and (wishes := {"enhancement", "feature"} & set(table.cells(i)))
        ):
            return Notice("feature-requests", where=f"{name}!={min(wishes)}")
    return None


def export_warnings(table: Table, exported_rows: int, options: Options) -> list[Notice]:
    warnings = [mixed] if (mixed := _mixed_types(table, options)) else []
    own = [
        i
        for i in table.matching(headers.IDENTIFIER)
        if not re.search("project|projekt|projet|parent|epic|milestone|user|author", words(table.header[i]))
    ]
    if own and (
        repeated := [(key, count) for key, count in Counter(table.cells(own[0])).items() if count > 1 and key]
    ):
        warnings.append(
            Notice(
                "repeated-ids",
                column=table.header[own[0]],
                examples=[key for key, _ in repeated[:3]],
                ids=len(repeated),
                duplicates=sum(count - 1 for _, count in repeated),
            )
        )
    if exported_rows in _PAGE_SIZES:
        warnings.append(Notice("usual-export-limit", rows=exported_rows))
    return warnings
