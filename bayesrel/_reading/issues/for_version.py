"""One version of an export, with the versions before it and the rows that name none."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.errors import InputError, listing, plural, quote
from bayesrel._common.result import Floats, internals
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, epoch_seconds
from bayesrel._data.defects import Defects, marks_of, with_marks, with_provenance
from bayesrel._data.records import (
    LEAST_TO_LEARN_FROM,
    MOST_TO_LEARN_FROM,
    Data,
    axis_of,
    with_defects,
    with_remarks,
    with_version,
)
from bayesrel._data.severities import rank, severe
from bayesrel._reading.building.dated import place_log
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.lists import items_of
from bayesrel._reading.cells.version_lines import USUAL_DEPTH, Line, line_of, of_one_product
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.tables.survey import Survey

from .kinds import label_columns
from .log import Issues, with_issues
from .releases import (
    VersionRows,
    columns_for,
    is_planned,
    releases_of,
    rows_by_version,
    sizeable,
    version_columns,
)

_AT_THE_START = 30 * DAY


@dataclass(frozen=True)
class Chosen:
    """Each mask is over the table's rows."""

    survey: Survey
    column: str
    release: VersionRows
    earlier: list[VersionRows]  # oldest first; a defect is only in the latest release that it names
    unnamed: NDArray[np.bool_]


def _matching(wanted: Line, lines: list[Line]) -> Line | None:
    """3.4 also means Release 3.4, if nothing else has that number."""
    alike = [each for each in lines if wanted.numbers and not wanted.words and each.numbers == wanted.numbers]
    return wanted if wanted in lines else alike[0] if len(alike) == 1 else None


def _before(line: Line, releases: dict[Line, VersionRows]) -> list[VersionRows]:
    lines = list(releases)[: list(releases).index(line)]
    lines = of_one_product(line, lines) or lines
    earlier, taken = [], releases[line].rows
    for release in (releases[each] for each in reversed(lines)):
        earlier.append(replace(release, rows=release.rows & ~taken))
        taken = taken | release.rows
    return earlier[::-1]


def choose(survey: Survey, created: Floats) -> Chosen:
    """The version that the options name, from the first column that has it."""
    table, name = survey.table, str(survey.options.for_version)
    said, wanted = f"{option('for_version')} is {quote(name)}", line_of(name, None)
    if not (columns := columns_for(survey)):
        raise InputError(
            f"{said}, but no column looks like one of versions. Name it with {option('version_column')}."
        )
    offered = []
    for column in columns:
        rows = rows_by_version(table, column)
        releases = releases_of(
            rows, created, len(wanted.numbers) if wanted and wanted.numbers else USUAL_DEPTH
        )
        if wanted and (line := _matching(wanted, list(releases))):
            named = np.logical_or.reduce([each.rows for each in releases.values()])
            return Chosen(survey, table.header[column], releases[line], _before(line, releases), ~named)
        usual = sizeable(rows, created) or list(releases_of(rows, created).values())
        if latest := [each.name for each in reversed(usual)]:
            offered.append(f"The latest in {quote(table.header[column])} are {listing(latest, 6)}.")
    then = f" by {survey.options.as_of}" if survey.options.as_of else ""
    known = " ".join(offered) or f"{quote(table.header[columns[0]])} is empty."
    raise InputError(
        f"{said}, but no defect has it{then}. {known} "
        f"Give one of those, or another {option('version_column')}."
    )


def _as_data(release: VersionRows, issues: Issues, options: Options, *, timed: bool) -> Data:
    own = issues.select(release.rows[issues.rows])
    assert own.created is not None
    data = with_issues(place_log(own.created, timed, options, Remarks()), own, Remarks(), has_end=True)
    return with_version(with_remarks(data, (), (), "release"), release.name, ())


def _earlier(chosen: Chosen, issues: Issues, data: Data, options: Options, *, timed: bool) -> list[Data]:
    """The last few that are large enough to learn from, as they stood when `data` end."""
    end = data.date(data.end)
    assert end
    then, until_then = issues.before(epoch_seconds(end), is_past=True), replace(options, start=None, end=end)
    large = [each for each in chosen.earlier if each.rows[then.rows].sum() >= LEAST_TO_LEARN_FROM]
    return [_as_data(each, then, until_then, timed=timed) for each in large[-MOST_TO_LEARN_FROM:]]


def _note_earlier(earlier: list[Data], first_report: float, remarks: Remarks) -> None:
    if not earlier:
        remarks.notes.append(f"No earlier version has {LEAST_TO_LEARN_FROM} defects to learn from.")
        return
    sizes = ", ".join(f"{quote(each.version)} ({each.failures:,})" for each in earlier)
    remarks.notes.append(f"Earlier versions, as they stood then: {sizes}.")
    if still_open := sum(each.open or 0 for each in earlier):
        remarks.notes.append(f"Their {plural(still_open, 'open defect')} do not count under this version.")
    cut = [
        each for each in earlier if each.start and epoch_seconds(each.start) < first_report + _AT_THE_START
    ]
    if len(cut) > 1:  # one may simply be the first there was
        remarks.warn("earlier-cut-off", versions=[each.version for each in cut])


def _are_severe(survey: Survey, rows: NDArray[np.int64]) -> NDArray[np.bool_] | None:
    """Whether any column calls each row a blocker or critical. None if the file has no grades."""
    table, by, masks = survey.table, [survey.by.position] if survey.by else [], []
    for column in {*table.matching(headers.PART), *label_columns(table), *by}:
        cells = table.cells(column)
        items = {cell: items_of(cell) for cell in set(cells)}
        if any(rank(item) is not None for own in items.values() for item in own):
            worst = {cell for cell, own in items.items() if severe(own)}
            masks.append([cells[row] in worst for row in rows])
    return np.logical_or.reduce(masks) if masks else None


def _review_unnamed(chosen: Chosen, issues: Issues, remarks: Remarks) -> None:
    unnamed = issues.select(chosen.unnamed[issues.rows])
    if not len(unnamed.rows):
        return
    closed = unnamed.closings.times
    left = unnamed if closed is None else unnamed.select(np.isinf(closed))
    if not len(left.rows):
        remarks.notes.append(f"Left out {plural(len(unnamed.rows), 'closed defect')} without a version.")
        return
    are_severe = _are_severe(chosen.survey, left.rows)
    remarks.doubt(
        "no-version",
        column=chosen.column,
        rows=len(unnamed.rows),
        of=len(issues.rows),
        still_open=None if closed is None else len(left.rows),
        groups={} if left.groups is None else dict(Counter(left.groups)),
        graded=are_severe is not None,
    )
    if are_severe is not None and len(worst := left.rows[are_severe]):
        rows = [chosen.survey.table.numbers[each] for each in worst[:5]]
        remarks.doubt(
            "severe-without-version", proven=True, defects=len(worst), rows=rows, known=closed is not None
        )


def _with_carried(data: Data, chosen: Chosen, issues: Issues) -> Data:
    """The data with the open defects that were found elsewhere, and are to be fixed in this version."""
    table, defects, name = chosen.survey.table, data.defects, chosen.release.name
    if not defects or defects.closed is None or issues.closings.times is None:
        return data
    wanted = line_of(name, None)
    planned = np.zeros(len(table.rows), dtype=bool)
    for column in version_columns(table, chosen.survey.tracker):
        for version, rows in rows_by_version(table, column).items():
            planned[rows] |= bool(wanted) and line_of(version, len(wanted.numbers)) == wanted
    carried = issues.select((planned & ~chosen.release.rows)[issues.rows] & np.isinf(issues.closings.times))
    size = len(carried.rows)
    opened = np.minimum(axis_of(data).elapsed(carried.created), data.end)
    names = np.array(defects.names, dtype=object)
    both = Defects(
        np.append(defects.opened, opened),
        groups=np.append(names[defects.group], carried.groups) if defects.names else None,
        closed=np.append(defects.closed, np.full(size, np.inf)),
        by=defects.by,
        closing_hint=defects.closing_hint,
    )
    is_carried = np.arange(len(both.opened)) >= len(defects.opened)
    both = with_marks(both, replace(marks_of(both), carried=is_carried))
    return with_defects(data, with_provenance(both, internals(defects)))


def with_other_versions(
    data: Data, chosen: Chosen, issues: Issues, options: Options, remarks: Remarks
) -> Data:
    """The chosen version's `data` with its predecessors, and a word on all that was left out."""
    date = chosen.survey.date
    assert date
    assert issues.created is not None
    release, end = chosen.release, data.date(data.end)
    parts = f", as {listing(release.versions, 5)}" if release.versions != [release.name] else ""
    remarks.notes.append(f"Took version {quote(release.name)} from {quote(chosen.column)}{parts}.")
    if is_planned(chosen.column):
        remarks.warn("planned-version", column=chosen.column)
    earlier = _earlier(chosen, issues, data, options, timed=date.dates.timed)
    _note_earlier(earlier, float(issues.created.min()), remarks)
    if options.end is not None and end:
        issues = issues.before(epoch_seconds(end) + 1e-3, is_past=False)
    _review_unnamed(chosen, issues, remarks)
    data = _with_carried(data, chosen, issues)
    return with_version(with_remarks(data, data.notes, data.notices, "release"), release.name, earlier)
