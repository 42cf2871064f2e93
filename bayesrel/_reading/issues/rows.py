"""One row for each defect, however many its steps or components took."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from bayesrel._common.errors import plural
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import words
from bayesrel._reading.cells.statuses import status_columns
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.table import LIST_SEPARATOR, Merged, Row, Table, filled, looks_dated
from bayesrel._reading.tables.columns import ColumnProfile
from bayesrel._reading.tables.survey import Survey

_OWN_ID = re.compile(r"(?:issue |bug |defect |ticket )?(?:id|iid|key|number|no)")
_OTHER_ID = re.compile("proje[ck]?t|parent|epic|milestone|user|author")
_PROJECT = re.compile(r"(?:project|projekt|projet|proyecto|product|repo|repository)(?: id| key| name| url)?")


def _joined(rows: list[Row]) -> Row:
    """Each cell holds all the values of its column; of dates, the last."""
    values = (list(dict.fromkeys(filled(cells))) or [""] for cells in zip(*rows, strict=True))
    return [own[-1] if looks_dated(own[-1]) else LIST_SEPARATOR.join(own) for own in values]


def _one_row_each(table: Table, defects: list[list[int]], remarks: Remarks) -> Table:
    if not (extra := sum(map(len, defects)) - len(defects)):
        return table
    remarks.notes.append(f"{plural(extra, 'row')} only continued or repeated a defect, which counts once.")
    rows = [table.rows[own[0]] if len(own) == 1 else _joined([table.rows[i] for i in own]) for own in defects]
    return replace(table, rows=rows, numbers=[table.numbers[own[0]] for own in defects])


def without_filler(table: Table, remarks: Remarks) -> Table:
    """A log kept by hand without its spare rows, and with each defect's further lines joined to its first."""
    ids = [i for i, name in enumerate(table.header) if _OWN_ID.fullmatch(words(name))]
    ids += [i for i, name in enumerate(table.header[:2]) if headers.role(name) == "index"]
    if not (table.named and ids and len(table.header) > 2) or table.from_records:
        return table
    dates = [i for i in range(len(table.header)) if ColumnProfile(table, i, Options()).is_dated]
    if not dates:
        return table
    kept = len(table.rows)
    while filled(table.rows[kept - 1]) == [table.rows[kept - 1][ids[0]].strip()] and ids[0] not in dates:
        kept -= 1
    if kept < len(table.rows):
        remarks.notes.append(f"Left out {plural(len(table.rows) - kept, 'spare row')} with only a number.")
        table = table.select(range(kept))
    if all(table.cells(ids[0])):
        return table
    # A row with a title or a status of its own may be a defect that lacks its date.
    own = [*ids[:1], *dates, *status_columns(table), *table.matching(headers.TITLE)[:1]]
    own += [i for i, name in enumerate(table.header) if headers.role(name) in ("count", "cumulative")]
    defects: list[list[int]] = []
    for position, row in enumerate(table.rows):
        if defects and not any(row[i].strip() for i in own):
            defects[-1].append(position)
        else:
            defects.append([position])
    return _one_row_each(table, defects, remarks)


def key_column(survey: Survey) -> int | None:
    """The column of each defect's own id."""
    if known := survey.known("key"):
        return known.position
    for column in survey.columns:
        name = words(column.name)
        own = _OWN_ID.fullmatch(name) or column.is_identifier
        if (
            column.called(headers.IDENTIFIER)
            and own
            and not _OTHER_ID.search(name)
            and column.role != "count"
        ):
            return column.position
    return None


def project_keys(table: Table, column: int) -> list[tuple[str, ...]]:
    """Each row's id, with its project, since each project numbers its own."""
    projects = [i for i, name in enumerate(table.header) if _PROJECT.fullmatch(words(name))]
    return list(zip(*map(table.cells, (column, *projects)), strict=True))


def with_one_row_each(survey: Survey, remarks: Remarks) -> Survey:
    """Rows are one defect if their id is one merged cell, or if id, creation and title all agree."""
    assert survey.date
    table, column = survey.table, key_column(survey)
    if (
        column is None
        and survey.columns[0].role == "index"
        and any(isinstance(row[0], Merged) for row in table.rows)
    ):
        column = 0
    if column is None or len(set(table.cells(column))) == len(table.rows):
        return survey
    # The id of a test case or of a build is shared by several defects.
    name = words(table.header[column])
    is_own = bool(survey.known("key") or _OWN_ID.fullmatch(name) or headers.IDENTIFIER.fullmatch(name))
    alike = [survey.date.position, *table.matching(headers.TITLE)[:1]]
    defects: dict[object, list[int]] = {}
    key: object = None
    for position, (row, own) in enumerate(zip(table.rows, project_keys(table, column), strict=True)):
        if not isinstance(row[column], Merged):
            has_id = is_own and re.search(r"\d", own[0])
            key = (own, *(row[i].strip() for i in alike)) if has_id else position
        defects.setdefault(key, []).append(position)
    joined = _one_row_each(table, list(defects.values()), remarks)
    return survey if joined is table else survey.with_rows_of(joined)


def doubt_repeated_ids(table: Table, column: int | None, remarks: Remarks) -> None:
    if column is None or len(set(table.cells(column))) == len(table.rows):
        return
    if repeated := {
        key: count for key, count in Counter(project_keys(table, column)).items() if count > 1 and key[0]
    }:
        remarks.doubt(
            "repeated-ids",
            column=table.header[column],
            examples=[key[0] for key in repeated][:3],
            ids=len(repeated),
            duplicates=sum(repeated.values()) - len(repeated),
        )
