"""Which defects are finished. One that is not known to be is open."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from bayesrel._common.errors import InputError
from bayesrel._common.spelling import option
from bayesrel._data.defects import Flags
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import fold, words
from bayesrel._reading.cells.lists import is_label_column, labels_by_row
from bayesrel._reading.cells.statuses import STATUS, Stage, stage_of, status_columns
from bayesrel._reading.options import Remarks
from bayesrel._reading.table import LIST_SEPARATOR
from bayesrel._reading.tables.columns import ColumnProfile
from bayesrel._reading.tables.survey import Survey

_MOST_NAMED = 20


class States(NamedTuple):
    """For each row. One that is neither done nor open has no status, so its closing date decides."""

    column: str
    done: Flags
    open: Flags
    resolved: Flags  # done only by a word such as Resolved or Fixed
    by_label: Flags  # done by a label that the user named, so that the tracker may still have it open


def _holds_statuses(column: ColumnProfile) -> bool:
    stages = [stage_of(cell) for cell in column.sample]
    is_other = not column.called(STATUS) and (
        headers.is_known(column.name) or column.called(headers.RESOLUTION)
    )
    return (
        Stage.OPEN in stages
        and stages.count(Stage.UNKNOWN) < len(stages) / 3
        and len(set(stages)) > 1
        and not is_other
    )


def columns_of_status(survey: Survey) -> list[ColumnProfile]:
    """The tracker's own, or those that their names or else their values show to be."""
    if known := survey.known("status"):
        return [known]
    named = [survey.columns[i] for i in status_columns(survey.table)]
    return named or list(filter(_holds_statuses, survey.columns))[:1]


def _categories(survey: Survey) -> list[Stage]:
    """What the tracker itself says of each row's status."""
    column = survey.known("category")
    if not column:
        return [Stage.UNKNOWN] * len(survey.table.rows)
    flags = {"true": Stage.CLOSED, "false": Stage.OPEN}
    if words(column.name) == "is open":
        flags = {"true": Stage.OPEN, "false": Stage.CLOSED}
    return [flags.get(cell.lower()) or stage_of(cell) for cell in survey.table.cells(column.position)]


def _is_done(survey: Survey, statuses: list[str], category: Stage, has_date: bool | None) -> bool | None:
    """By the user's word, or else the tracker's, or else the usual meaning. None if none of them tells."""
    names, options, tracker = set(map(fold, statuses)), survey.options, survey.tracker
    if names & set(map(fold, options.open_status)):
        return False
    if names & set(map(fold, options.done_status)):
        return True
    stages = set(map(stage_of, statuses)) if category is Stage.UNKNOWN else {category}
    if Stage.OPEN in stages:
        return False
    if tracker.date_decides and has_date is not None:
        return has_date
    if Stage.RESOLVED in stages and tracker.resolved_is_open:
        return False
    return True if stages and Stage.UNKNOWN not in stages else None


def _is_known(status: str) -> bool:
    return stage_of(status) is not Stage.UNKNOWN


def _word_for_closed(names: list[str], dated: Flags) -> str | None:
    """If no status is known at all: that of most rows with a closing date, and of no other row."""
    if not dated.any() or any(map(_is_known, set(names))):
        return None
    usual, count = Counter(name for name, has_date in zip(names, dated, strict=True) if has_date).most_common(
        1
    )[0]
    return usual if count == names.count(usual) > dated.sum() / 2 else None


def _label_columns(survey: Survey) -> list[int]:
    return [i for i, name in enumerate(survey.table.header) if is_label_column(name)]


def _labelled(survey: Survey) -> tuple[Flags, Flags, set[str]]:
    """The rows that a label keeps open, those that one makes done, and all the labels there are."""
    options = survey.options
    columns = _label_columns(survey) if options.open_status or options.done_status else []
    rows = labels_by_row(survey.table, columns)
    folded = {labels: set(map(fold, labels)) for labels in set(rows)}

    def having(names: tuple[str, ...]) -> Flags:
        wanted = set(map(fold, names))
        return np.array([not wanted.isdisjoint(folded[labels]) for labels in rows])

    kept_open = having(options.open_status)
    return kept_open, having(options.done_status) & ~kept_open, set[str]().union(*folded.values())


def read_states(survey: Survey, dated: Flags | None, remarks: Remarks) -> States | None:
    """None without a status. `dated` says which rows have a closing date, if there is such a column."""
    columns, options, size = columns_of_status(survey), survey.options, len(survey.table.rows)
    open_by_label, done_by_label, labels = _labelled(survey)
    if not (columns or survey.known("category") or labels):
        return None
    cells = list(zip(*(survey.table.cells(each.position) for each in columns), strict=True)) or [("",)] * size
    rows = list(
        zip(cells, _categories(survey), [None] * size if dated is None else dated.tolist(), strict=True)
    )
    statuses = {
        own: [name for cell in own for name in cell.split(LIST_SEPARATOR) if name] for own in set(cells)
    }
    verdicts = {row: _is_done(survey, statuses[row[0]], *row[1:]) for row in set(rows)}
    done = (np.array([verdicts[row] is True for row in rows]) | done_by_label) & ~open_by_label
    still_open = (np.array([verdicts[row] is False for row in rows]) | open_by_label) & ~done_by_label
    telling = {own: min(names, key=_is_known, default="") for own, names in statuses.items()}
    names = [telling[own] for own in cells]
    unknown = ~done & ~still_open & np.array(list(map(bool, names)))
    if dated is not None and not done.any() and (guess := _word_for_closed(names, dated)):
        done = unknown & np.array([name == guess for name in names])
        unknown &= ~done
        if done.any():
            remarks.doubt("status-guessed", status=guess, defects=int(done.sum()))
    if unknown.any():
        named = [
            name for name, _ in Counter(names[i] for i in np.flatnonzero(unknown)).most_common(_MOST_NAMED)
        ]
        # An empty closing date bears out that they are open. Otherwise the count may be too high.
        say = remarks.doubt if dated is None or (unknown & dated).any() else remarks.warn
        say("unclear-status", defects=int(unknown.sum()), statuses=named, counted="open")
    seen = {fold(name) for own in statuses.values() for name in own} | labels
    if unseen := [name for name in (*options.open_status, *options.done_status) if fold(name) not in seen]:
        remarks.warn("status-unseen", statuses=unseen)
    told = set(map(fold, options.done_status))
    fixed = {name for name in set(names) if stage_of(name) is Stage.RESOLVED and fold(name) not in told}
    resolved = np.array(
        [name in fixed and row[1] is Stage.UNKNOWN for name, row in zip(names, rows, strict=True)]
    )
    source = columns[0].name if columns else "its category" if survey.known("category") else "its labels"
    return States(source, done, still_open | unknown, resolved & ~done_by_label, done_by_label)


def require_status(survey: Survey) -> None:
    """Refuse a meaning for a status where no row has one, nor a label that could stand for one."""
    for name in ("open_status", "done_status"):
        if getattr(survey.options, name) and not (columns_of_status(survey) or _label_columns(survey)):
            raise InputError(
                f"{option(name)} is given, but no column holds a status. Export it as Status, or drop that."
            )
