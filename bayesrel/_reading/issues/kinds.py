"""Rows that are no defects, and filters that drop some. No advice given here drops a defect."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import words
from bayesrel._reading.cells.lists import labels_by_row, listed_items
from bayesrel._reading.cells.statuses import MISTAKEN, status_columns
from bayesrel._reading.filters import apply_where, conditions_of
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.table import Table
from bayesrel._reading.trackers.tracker import UNKNOWN, Tracker

_WORK = headers.vocabulary(
    "*story *task tasks epic feature* enhancement* improvement* wish question support chore spike request "
    "proposal idea suggestion "
    "initiative code_smell backlog_item test_case *aufgabe verbesserung funktion unterstützung *tâche récit "
    "épopée évolution amélioration *tarea historia mejora épica épico *tarefa melhoria *attività storia "
    "*taak *zadanie *задача история эпик улучшение *タスク* *ストーリー* *エピック* *機能* *任务* *故事* "
    "*史诗* *작업* *스토리* *에픽*"
)
# As a tracker's type these are no defects, but in a sheet they may be classes of defect.
_CLASSES = headers.vocabulary("documentation docs requirement vulnerability security_hotspot test")
_MAY_BE_A_TYPE = headers.vocabulary("kind category class classification nature art kategorie catégorie")
_BUG_LABEL = re.compile(r"(?:(?:type|kind|t|c|is) )?\W*(?:bug|defect)\W*")


def _is_bug(kind: str) -> bool:
    return bool(headers.FAILURE.search(words(kind))) and not re.search(r"\b(?:not|no|non)\b", words(kind))


def is_no_bug(kind: str, *, of_issues: bool = True) -> bool:
    text = words(kind)
    return bool(_WORK.search(text) or (of_issues and _CLASSES.fullmatch(text))) and not _is_bug(kind)


def _tells_bugs_from_work(table: Table, column: int) -> bool:
    kinds = set(table.cells(column))
    return any(map(_BUG_LABEL.fullmatch, map(words, kinds))) and any(map(is_no_bug, kinds))


def _type_column(table: Table, tracker: Tracker) -> int | None:
    """Issue Type tells bugs from stories; Defect Type only classes the bugs."""
    if (known := tracker.column(table, "kind")) is not None:
        return known
    types = [i for i in table.matching(headers.ISSUE_TYPE) if i not in table.matching(headers.FAILURE)]
    if types:
        return min(
            types, key=lambda i: (not re.search("issue|item", words(table.header[i])), len(table.header[i]))
        )
    for column in table.matching(_MAY_BE_A_TYPE):
        if words(table.header[column]) == "kind" or _tells_bugs_from_work(table, column):
            return column
    return None


def label_columns(table: Table) -> list[int]:
    return [i for i, name in enumerate(table.header) if words(name) in ("labels", "tags")]


def _marked_as_bugs(table: Table, columns: list[int]) -> dict[int, set[str]]:
    """For each row that these columns call a bug, by its number, the words that do."""
    marked: dict[int, set[str]] = {}
    for column in columns:
        items = listed_items(table, column)
        marks = {
            cell: {item for item in own if _BUG_LABEL.fullmatch(words(item))} for cell, own in items.items()
        }
        for number, cell in zip(table.numbers, table.cells(column), strict=True):
            if marks[cell]:
                marked[number] = marked.get(number, set()) | marks[cell]
    return marked


def _all_bugs(table: Table, kind: int | None, labels: list[int]) -> list[str]:
    """The conditions that keep each row whose type or label is a bug."""
    columns = [i for i in (kind, *labels) if i is not None and _marked_as_bugs(table, [i])]
    marks = sorted({mark for own in _marked_as_bugs(table, columns).values() for mark in own}, reverse=True)
    names = "|".join(dict.fromkeys(table.header[i] for i in columns))
    return list({f"{names}={mark}".casefold(): f"{names}={mark}" for mark in marks}.values())


def _review_types(table: Table, column: int, tracker: Tracker, filtered: bool, remarks: Remarks) -> bool:
    name, kinds = table.header[column], Counter(table.cells(column))
    if list(kinds) == ["TASK"] and "dateCreated" in table.header:  # Phabricator calls everything a task
        return False
    of_issues = (
        tracker is not UNKNOWN
        or words(name) != "type"
        or any(is_no_bug(each, of_issues=False) for each in kinds)
    )
    others = [kind for kind in kinds if is_no_bug(kind, of_issues=of_issues)]
    if len(others) == len(kinds):
        remarks.doubt("no-bugs", column=name, kinds=[kind for kind, _ in kinds.most_common(5)])
        return True
    if filtered or not others:
        return False
    rest = [kind for kind in kinds if kind not in others]
    where = (
        [f"{name}={kind}" for kind in rest]
        if all(map(_is_bug, rest))
        else [f"{name}!={kind}" for kind in others]
    )
    remarks.warn("mixed-issue-types", kinds=dict(kinds.most_common(5)), where=where)
    return True


def _review_labels(table: Table, kind: int | None, columns: list[int], remarks: Remarks) -> bool:
    if _marked_as_bugs(table, columns):
        others = len(table.rows) - len(_marked_as_bugs(table, columns if kind is None else [kind, *columns]))
        if others:
            where = _all_bugs(table, kind, columns)
            remarks.warn("unlabelled-issues", issues=others, label=where[0].partition("=")[2], where=where)
        return bool(others)
    tagged = set(labels_by_row(table, columns))
    labels = sorted(set[str]().union(*tagged), key=lambda item: (len(item), item))
    if not any(map(_is_bug, labels)) and all(any(map(is_no_bug, items)) for items in tagged):
        remarks.doubt("no-bugs", column=table.header[columns[0]], kinds=labels[:5])
        return True
    return False


def review_kinds(table: Table, options: Options, tracker: Tracker, remarks: Remarks) -> None:
    """Say which of the rows that the filters kept are no bugs."""
    filtered = {i for columns, _ in conditions_of(table, options.where) for i in columns}
    kind, labels = _type_column(table, tracker), label_columns(table)
    chosen = bool(filtered & {kind, *labels})
    if (
        kind is not None
        and not filtered & set(labels)
        and _review_types(table, kind, tracker, chosen, remarks)
    ):
        return
    is_typed = kind is not None and table.mostly(kind, _is_bug) and all(table.cells(kind))
    if chosen or (labels and not is_typed and _review_labels(table, kind, labels, remarks)):
        return
    for i, name in enumerate(table.header):
        if "severity" in words(name) and i not in filtered:
            grades = set(table.cells(i))
            if grades <= (wishes := {"enhancement", "feature"}):
                remarks.doubt("no-bugs", column=name, kinds=sorted(grades))
            elif grades & wishes:
                remarks.warn("feature-requests", where=f"{name}!={min(grades & wishes)}")


def review_mistaken(table: Table, remarks: Remarks) -> None:
    """Name the duplicates and the rejected reports. One that will not be fixed is a defect all the same."""
    where, rows = [], set()
    for column in (*table.matching(headers.RESOLUTION), *status_columns(table)):
        cells = table.cells(column)
        for value in sorted(filter(lambda cell: MISTAKEN.fullmatch(words(cell)), set(cells))):
            where.append(f"{table.header[column]}!={value}")
            rows |= {position for position, cell in enumerate(cells) if cell == value}
    if where:
        remarks.warn("rejected-reports", reports=len(rows), where=where)


def review_filter(
    unfiltered: Table, kept: Table, options: Options, tracker: Tracker, remarks: Remarks
) -> None:
    """Doubt a filter for bugs that drops rows which their type or another label calls bugs."""
    kind, labels = _type_column(unfiltered, tracker), label_columns(unfiltered)
    marking, for_bugs = labels if kind is None else [kind, *labels], []
    marking_elsewhere = set(marking)
    for text in options.where:
        [((columns, wanted), [value])] = conditions_of(unfiltered, (text,)).items()
        if wanted and set(columns) <= set(marking) and _BUG_LABEL.fullmatch(words(value)):
            for_bugs.append(text)
            marking_elsewhere -= set(columns)
    if not for_bugs or len(kept.rows) == len(unfiltered.rows):
        return
    others = tuple(text for text in options.where if text not in for_bugs)
    numbers = set(kept.numbers)
    table = apply_where(unfiltered, replace(options, where=others), Remarks())
    table = table.select([position for position, number in enumerate(table.numbers) if number not in numbers])
    if kind is not None:  # a story is no bug, whatever its labels
        work = set(filter(is_no_bug, set(table.cells(kind))))
        table = table.select(
            [position for position, cell in enumerate(table.cells(kind)) if cell not in work]
        )
    dropped = _marked_as_bugs(table, marking)
    if dropped:
        # Within one column, a team may mean different things by Bug and Defect.
        proven = bool(_marked_as_bugs(table, sorted(marking_elsewhere)))
        remarks.doubt(
            "filter-drops-bugs", proven=proven, issues=len(dropped), where=_all_bugs(unfiltered, kind, labels)
        )
