"""One or several tables in which each row is a dated defect, read as one record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesrel._common.errors import quote
from bayesrel._common.notices import Notice
from bayesrel._data.records import Data, with_remarks
from bayesrel._reading.building.dated import in_zone_of
from bayesrel._reading.log.joining import joined
from bayesrel._reading.log.reading import read_log
from bayesrel._reading.log.table import Closings, DefectLog
from bayesrel._reading.options import Remarks
from bayesrel._reading.pulling.document import ending_at_pull, pulled_ship_days
from bayesrel._reading.table import Table
from bayesrel._reading.tables.survey import Survey

from .closings import read_closings
from .copies import without_moved, without_overlap
from .groups import in_one_spelling
from .kinds import review_filter, review_kinds, review_mistaken
from .review import review_export, review_extent
from .rows import doubt_repeated_ids, key_column, with_one_row_each
from .to_log import full_log
from .version_columns import review_version_filter, single_release


@dataclass(frozen=True)
class Export:
    """One table, read as far as it can be without the others."""

    name: str  # empty if it is the only one
    exported: Table  # before any row was left out
    survey: Survey
    log: DefectLog
    remarks: Remarks  # on how it was read
    review: Remarks  # on what it holds

    @classmethod
    def of(cls, name: str, exported: Table, unfiltered: Table, survey: Survey, remarks: Remarks) -> Export:
        options, review = survey.options, Remarks()
        review_filter(unfiltered, survey.table, options, survey.tracker, review)
        review_version_filter(unfiltered, options, survey.tracker, review)
        survey = with_one_row_each(survey, remarks)
        assert survey.date
        remarks.extend(survey.date.dates.remarks)
        source = f"An export of {survey.tracker.name}. " if survey.is_export else ""
        remarks.notes.append(f"{source}Each row is one failure, dated by {survey.date}.")
        closings = Closings() if options.effort else read_closings(survey, None, survey.used, remarks)
        return cls(name, exported, survey, full_log(survey, closings, review), remarks, review)

    def review_rows(self, rows: list[int], failures: int) -> str | None:
        """Review the export and its `rows` that count. Returns why those are of one release, if they are."""
        survey, review = self.survey, self.review
        table = survey.table.select(rows)
        review_export(survey, self.exported, review)
        if rows:
            review_kinds(table, survey.options, survey.tracker, review)
            review_mistaken(table, review)
            doubt_repeated_ids(table, key_column(survey), review)
        review_extent(self.exported, failures, review)
        if survey.options.is_for_a_release or not rows:
            return None
        return single_release(table, survey.options, survey.tracker, is_export=True)


def _about(name: str, notice: Notice) -> Notice:
    proven = {"proven": notice.proven} if hasattr(notice, "proven") else {}
    return type(notice)(notice.code, **proven, **notice.values, about=quote(name))


def _together(exports: Sequence[Export], parts: Sequence[Remarks]) -> Remarks:
    """What is said of every export is said once, and the rest under its export's name."""
    together = Remarks()
    for export, part in zip(exports, parts, strict=True):
        is_first = export is exports[0]
        for note in part.notes:
            if not all(note in other.notes for other in parts):
                together.notes.append(f"{quote(export.name)}: {note}")
            elif is_first:
                together.notes.append(note)
        together.notices += [_about(export.name, own) if export.name else own for own in part.notices]
    return together


def _with_telling_ids(exports: Sequence[Export]) -> list[DefectLog]:
    """Each export's log. Where two have a #12, each is named with its file."""
    logs = [export.log for export in exports]
    if len(logs) == 1 or len(set().union(*(log.marks.ids for log in logs))) == sum(map(len, logs)):
        return logs
    for place, export in enumerate(exports):
        ids = [
            f"{export.name} {own}" if own.startswith(("#", "row ")) else own for own in export.log.marks.ids
        ]
        logs[place] = replace(export.log, marks=replace(export.log.marks, ids=np.array(ids, dtype=object)))
    return logs


def _one_log(exports: Sequence[Export], remarks: Remarks) -> DefectLog:
    surveys = [export.survey for export in exports]
    log = joined(_with_telling_ids(exports))
    if len(exports) > 1 and log.groups is not None:
        log = replace(log, groups=np.array(in_one_spelling(log.groups.tolist()), dtype=object))
    return without_moved(without_overlap(log, surveys, remarks), surveys, remarks)


def read_exports(exports: Sequence[Export]) -> tuple[Data, Remarks]:
    """The record, and the remarks that are still to be added to it."""
    first = exports[0].survey
    assert first.date
    options = in_zone_of(first.date.dates, first.options)
    remarks, review = _together(exports, [export.remarks for export in exports]), Remarks()
    if len(exports) > 1:
        sizes = ", ".join(f"{quote(export.name)} ({len(export.log):,})" for export in exports)
        remarks.notes.append(f"Joined the exports {sizes}.")
    log = _one_log(exports, remarks)
    for export in exports:
        options = ending_at_pull(export.survey.table, log.reported.max(), options, remarks)
        options = replace(options, released=(*options.released, *pulled_ship_days(export.survey.table)))
    data, failures = read_log(log, options, remarks, review)
    reasons, offset = [], 0
    for export in exports:
        rows = failures.rows[(offset <= failures.rows) & (failures.rows < offset + len(export.log))] - offset
        reasons.append(export.review_rows(rows.tolist(), data.failures))
        offset += len(export.log)
    review.extend(_together(exports, [export.review for export in exports]))
    if reasons[0] and len(set(reasons)) == 1:
        review.notes.append(f"Taken for the history of one release, since {reasons[0]}.")
        data = with_remarks(data, data.notes, data.notices, "release")
    return data, review
