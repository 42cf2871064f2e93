"""From the text of a table to a log of defects."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel._data.defects import Flags, Marks
from bayesrel._data.severities import rank, severe
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.lists import labels_by_row
from bayesrel._reading.log.table import Closings, DefectLog, Versions
from bayesrel._reading.options import Remarks
from bayesrel._reading.tables.survey import Survey

from .groups import grouping_of, read_groups
from .kinds import label_columns
from .rows import key_column
from .version_columns import read_versions


def _ids(survey: Survey) -> list[str]:
    """What the team calls each defect: APP-12 or #12, or for want of an id, row 12."""
    table, column = survey.table, key_column(survey)
    keys = [""] * len(table.rows) if column is None else table.cells(column)
    return [
        f"#{key}" if key.isdecimal() else key or f"row {number}"
        for key, number in zip(keys, table.numbers, strict=True)
    ]


def _are_severe(survey: Survey) -> Flags | None:
    """Whether any column calls each row a blocker or critical. None if the file has no grades."""
    table, by = survey.table, [survey.by.position] if survey.by else []
    rows = labels_by_row(table, {*table.matching(headers.PART), *label_columns(table), *by})
    distinct = set(rows)
    if all(rank(label) is None for label in set[str]().union(*distinct)):
        return None
    worst = set(filter(severe, distinct))
    return np.array([labels in worst for labels in rows])


def plain_log(survey: Survey, closings: Closings, remarks: Remarks) -> DefectLog:
    """A log with each row's date, closing and group."""
    table, by, size = survey.table, survey.options.by, len(survey.table.rows)
    return DefectLog(
        reported=survey.date.dates.seconds if survey.date else np.full(size, np.nan),
        timed=bool(survey.date and survey.date.dates.timed),
        closings=closings,
        marks=Marks.plain(size),
        found_in=Versions.none(size),
        target=Versions.none(size),
        rows=np.arange(size),
        groups=np.array(read_groups(table, survey.options, remarks), dtype=object) if by else None,
        by=survey.by.name if survey.by else None,
        labelled=bool(by and grouping_of(table, by).has_labels(table)),
    )


def full_log(survey: Survey, closings: Closings, remarks: Remarks) -> DefectLog:
    """The same with each row's id, grade and versions, where a row is one dated defect."""
    log, are_severe = plain_log(survey, closings, remarks), _are_severe(survey)
    marks = replace(log.marks, ids=np.array(_ids(survey), dtype=object))
    if are_severe is not None:
        marks = replace(marks, severe=are_severe)
    found_in, target = read_versions(survey)
    return replace(log, marks=marks, found_in=found_in, target=target, graded=are_severe is not None)
