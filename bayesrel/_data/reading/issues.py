"""Tracker exports: choosing the rows that are failures, and the column that says when each was found."""

from __future__ import annotations

import re
from collections import Counter

from ..._errors import InputError, listing, quote
from . import headers
from .headers import fold, words
from .options import Options, Remarks, plural
from .table import LIST_SEPARATOR, Table, looks_dated, looks_numeric

_PERSON = re.compile(r"\b(?:by|von|par|por|creator|creador|createur|ersteller)\b")
_PAGE_SIZES = (30, 100, 1000)
_ITEMS = re.compile(f"[,;{LIST_SEPARATOR}]")


def _items(cell: str) -> set[str]:
    return {item.strip() for item in (cell, *_ITEMS.split(cell)) if LIST_SEPARATOR not in item}


def _conditions(table: Table, where: tuple[str, ...]) -> dict[tuple[tuple[int, ...], bool], list[str]]:
    conditions: dict[tuple[tuple[int, ...], bool], list[str]] = {}
    for text in where:
        if not (match := re.fullmatch(r"([^=]*?[^=<>~!])(!?)=(?!=)(.*)", text, re.DOTALL)):
            raise InputError(
                f"--where is {quote(text)}, but it must be COLUMN=VALUE or COLUMN!=VALUE, "
                "such as 'Issue Type=Bug'."
            )
        conditions.setdefault((tuple(table.named_columns("--where", match[1])), not match[2]), []).append(
            match[3].strip()
        )
    return conditions


def apply_where(table: Table, options: Options, remarks: Remarks) -> Table:
    """Keep rows that meet the conditions: any of those on one column, and all of those on different ones."""
    for (columns, wanted), values in _conditions(table, options.where).items():
        folded, cells = set(map(fold, values)), {row[i] for row in table.rows for i in columns}
        matching = {cell for cell in cells if folded & set(map(fold, _items(cell)))}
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
            seen = sorted({item for cell in cells for item in _items(cell)})
            raise InputError(
                f"No row is left where {condition}, so there are 0 failures. "
                f"The column holds {listing(seen)}; change --where."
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


def matching(table: Table, vocabulary: re.Pattern[str]) -> list[int]:
    return [i for i, name in enumerate(table.header) if vocabulary.search(words(name))]


def _holds_day_numbers(table: Table, column: int) -> bool:
    """Dates that lost their format: a spreadsheet counts days from 1900, so ours run from 35000 to 59999."""
    name = table.header[column]
    about_dates = (headers.FOUND, headers.DATE, headers.NOT_CREATED)
    if not (
        headers.unit_in(name) in ("days", "weeks", "months")
        or any(each.search(words(name)) for each in about_dates)
    ):
        return False
    sample = table.sample(column)
    return bool(sample) and all(re.fullmatch(r"(?:3[5-9]|[45]\d)\d{3}(?:[.,]\d+)?", cell) for cell in sample)


def find_date_column(table: Table, options: Options, remarks: Remarks) -> int | None:
    """The column that dates each row; None if time is given in numbers."""
    later = matching(table, headers.NOT_CREATED)
    if options.column is not None:
        column = table.named_columns("--column", options.column)[0]
        if options.layout == "dates" or table.mostly(column, looks_dated):
            if column in later:
                remarks.warnings.append(
                    f"{quote(options.column)} does not look like the date of discovery, "
                    "which is what the models need."
                )
            return column
        if headers.role(table.header[column]) not in ("count", "cumulative") and options.layout not in (
            "counts",
            "cumulative",
        ):
            return None
    elif options.layout in ("times", "intervals"):
        return None
    dated = [
        i for i in range(len(table.header)) if table.mostly(i, looks_dated) or _holds_day_numbers(table, i)
    ]
    created = [i for i in matching(table, headers.CREATED) if not _PERSON.search(words(table.header[i]))]
    serial = [i for i in created if table.mostly(i, lambda cell: looks_numeric(cell) and len(cell) >= 5)]
    neutral = [
        i
        for i in dated
        if not table.named
        or headers.role(table.header[i]) == "time"
        or words(table.header[i]) in ("from", "to")
        or i in matching(table, headers.DATE)
    ]
    for tier in (
        [i for i in created if i in dated] or serial,
        [i for i in matching(table, headers.FOUND) if i in dated],
        neutral,
    ):
        if tier := [i for i in tier if i not in later]:
            # "Created" beats "Custom field (Branch created)"; "Week ending" beats "Week starting".
            ranks = {
                i: (
                    not headers.PERIOD_END.search(words(table.header[i])),
                    len(words(table.header[i]).split()),
                )
                for i in tier
            }
            best = [i for i in tier if ranks[i] == min(ranks.values())]
            if len(best) == 1:
                return best[0]
            raise InputError(
                f"Several columns could date the failures: {listing(table.header[i] for i in best)}. "
                "Choose one with --column."
            )
    is_tracker = matching(table, headers.TRACKER_ONLY)
    timed = any(
        headers.role(name) in ("time", "interval") and table.mostly(i, looks_numeric)
        for i, name in enumerate(table.header)
    )
    if options.layout == "dates" and len(table.header) == 1:
        return 0
    unread = [i for i in created if i not in later and not table.mostly(i, looks_numeric)]
    if options.layout == "dates" or ((dated or is_tracker or unread) and not timed) or (dated and is_tracker):
        if unread:
            return unread[0]  # reading it names the cell that is no date
        found = (
            f"The dates in {listing(table.header[i] for i in dated)} are not known to be"
            if dated
            else "No column holds"
        )
        raise InputError(
            f"{found} the date each defect was found, and a date of change or closing cannot stand in for "
            "it. Export the "
            "creation date (Created; in Bugzilla, opendate or creation_ts), or name its column with --column."
        )
    return None


def _mixed_types(table: Table, options: Options) -> str | None:
    filtered = {i for columns, _ in _conditions(table, options.where) for i in columns}
    types = sorted(
        matching(table, headers.ISSUE_TYPE),
        key=lambda i: (not re.search("issue|item", words(table.header[i])), len(table.header[i])),
    )
    labels = [i for i, name in enumerate(table.header) if words(name) in ("labels", "tags")]
    if filtered & {*types, *labels}:
        return None
    if types and len(kinds := Counter(table.cells(types[0]))) > 1:
        likely = next((kind for kind in kinds if headers.role(kind) == "count"), kinds.most_common(1)[0][0])
        shown = ", ".join(f"{quote(kind, 20)} ({count})" for kind, count in kinds.most_common(5))
        return (
            f"Several issue types were counted as failures: {shown}. To count one, "
            f"add --where {quote(f'{table.header[types[0]]}={likely}')}."
        )
    for i in labels:
        tagged = Counter(table.cells(i))
        bug = next(
            (
                item
                for cell in tagged
                for item in sorted(_items(cell), key=len)
                if words(item).split()[-1:] == ["bug"]
            ),
            None,
        )
        if (
            bug
            and (others := sum(count for cell, count in tagged.items() if bug not in _items(cell)))
            and len(labels) == 1
        ):
            return (
                f"{plural(others, 'issue')} without the label {quote(bug)} counted as failures. "
                f"To count only bugs, add --where {quote(f'{table.header[i]}={bug}')}."
            )
    for i, name in enumerate(table.header):
        if (
            "severity" in words(name)
            and i not in filtered
            and (wishes := {"enhancement", "feature"} & set(table.cells(i)))
        ):
            return (
                "Requests for features were counted as failures. To leave them out, "
                f"add --where {quote(f'{name}!={min(wishes)}')}."
            )
    return None


def export_warnings(table: Table, exported_rows: int, options: Options) -> list[str]:
    warnings = [mixed] if (mixed := _mixed_types(table, options)) else []
    own = [
        i
        for i in matching(table, headers.IDENTIFIER)
        if not re.search("project|projekt|projet|parent|epic|milestone|user|author", words(table.header[i]))
    ]
    if own and (
        repeated := [(key, count) for key, count in Counter(table.cells(own[0])).items() if count > 1 and key]
    ):
        warnings.append(
            f"Repeated ids in {quote(table.header[own[0]])}: {listing((key for key, _ in repeated), 3)}. "
            "Every row was counted; "
            f"if exports overlap, remove the {plural(sum(count - 1 for _, count in repeated), 'duplicate')}."
        )
    if exported_rows in _PAGE_SIZES:
        warnings.append(
            f"The export has exactly {exported_rows} rows, a common limit, so it may be cut off. "
            "Check the total in the tracker."
        )
    return warnings
