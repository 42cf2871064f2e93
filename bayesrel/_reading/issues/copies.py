"""A defect that stands twice: an issue that was moved, or one that two exports both hold."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from bayesrel._common.errors import plural
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import words
from bayesrel._reading.log.periods import settled_at
from bayesrel._reading.log.table import DefectLog
from bayesrel._reading.options import Remarks
from bayesrel._reading.table import Table
from bayesrel._reading.tables.survey import Survey

from .rows import key_column, project_keys

_MOVED_TO = ("moved to id", "moved to", "transferred to")
_NOWHERE = ("", "null", "none", "nan")


def _cells_called(table: Table, names: Sequence[str]) -> list[str]:
    column = next((i for i, name in enumerate(table.header) if words(name) in names), None)
    return [""] * len(table.rows) if column is None else table.cells(column)


def _own_ids(survey: Survey) -> list[str]:
    """The ids that a move refers to. GitLab's `id` is unique on its site, and its `iid` is not."""
    ids, key = _cells_called(survey.table, ("id",)), key_column(survey)
    return ids if any(ids) or key is None else survey.table.cells(key)


def without_moved(log: DefectLog, surveys: Sequence[Survey], remarks: Remarks) -> DefectLog:
    """The log without the closed copy that a move leaves behind. The issue keeps its first date."""
    moves = [cell for survey in surveys for cell in _cells_called(survey.table, _MOVED_TO)]
    destinations = {row: moves[own] for row, own in enumerate(log.rows) if moves[own].lower() not in _NOWHERE}
    if not destinations:
        return log
    ids = [own for survey in surveys for own in _own_ids(survey)]
    rows = {ids[own]: row for row, own in enumerate(log.rows)}
    reported, kept = log.reported.copy(), np.ones(len(log), dtype=bool)
    for copy in destinations:
        path = [copy]
        while (following := rows.get(destinations.get(path[-1], ""))) is not None and following not in path:
            path.append(following)
        if following is None and len(path) > 1:
            kept[copy] = False
            reported[path[-1]] = min(reported[path[-1]], reported[copy])
    if copies := int((~kept).sum()):
        remarks.notes.append(f"{plural(copies, 'row')} only left behind by a move, which counts once.")
    if gone := [log.marks.ids[row] for row in destinations if kept[row]]:
        remarks.doubt("moved-away", defects=len(gone), ids=gone[:5])
    return replace(log, reported=reported).select(kept)


def _identities(survey: Survey) -> list[Hashable | None]:
    """What makes two exports' rows one defect; None for a row that nothing identifies."""
    assert survey.date
    table, column = survey.table, key_column(survey)
    if column is None:
        return [None] * len(table.rows)
    dates, has_titles = survey.date.dates, bool(table.matching(headers.TITLE))
    titles = table.cells(table.matching(headers.TITLE)[0]) if has_titles else [""] * len(table.rows)
    identities: list[Hashable | None] = []
    for key, moment, title in zip(project_keys(table, column), dates.seconds // 60, titles, strict=True):
        # Two repositories may each have a number 1 of the same day.
        is_telling = dates.timed or not key[0].isdecimal()
        if key[0] and is_telling:
            identities.append((key, moment))
        else:
            identities.append((key, moment, title) if key[0] and title else None)
    return identities


def without_overlap(log: DefectLog, surveys: Sequence[Survey], remarks: Remarks) -> DefectLog:
    """A log of all the `surveys`' rows, with each defect as the latest export that holds it has it."""
    if len(surveys) == 1:
        return log
    files = np.repeat(np.arange(len(surveys)), [len(survey.table.rows) for survey in surveys])
    last_events = np.where(log.may_be_open, log.reported, settled_at(log))
    oldest_first = sorted(range(len(surveys)), key=lambda file: last_events[files == file].max())
    identities = [identity for survey in surveys for identity in _identities(survey)]
    latest = {identities[row]: file for file in oldest_first for row in np.flatnonzero(files == file)}
    kept = np.array([own is None or latest[own] == file for own, file in zip(identities, files, strict=True)])
    if repeats := int((~kept).sum()):
        remarks.notes.append(f"{plural(repeats, 'defect')} in several exports counted once.")
    return log.select(kept)
