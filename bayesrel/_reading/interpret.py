"""From a table to a record: know its tracker, or else guess its meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, epoch_seconds, is_date, moment_at
from bayesrel._data.records import Data, axis_of, end_moment, with_end_moment, with_remarks, with_source
from bayesrel._data.span import stray_reports

from .building.amending import rewound, with_span_reviewed
from .building.dated import place_by_effort, place_log, read_periods
from .building.effort_columns import read_covariates
from .building.fixes import with_fixes
from .building.joined import read_joined
from .building.numeric import read_numeric
from .building.placed import Placed
from .filters import apply_where, without_pull_requests
from .issues.closings import read_closings
from .issues.exports import Export, read_exports
from .issues.review import review_extent
from .issues.rows import without_filler
from .issues.states import require_status
from .issues.to_log import plain_log
from .issues.version_columns import single_release
from .log.placing import with_backlog
from .log.reading import stated_moment
from .log.table import Closings, has_come
from .options import Options, Remarks
from .table import Table
from .tables.conventions import Roles
from .tables.labels import with_labels_read
from .tables.stacked import series_of_groups
from .tables.survey import Survey
from .tables.tallies import with_blanks_read, with_sum
from .tables.weighing import choose_roles
from .trackers.recognition import recognise


class Meaning(NamedTuple):
    """What a table's rows and columns are."""

    exported: Table
    unfiltered: Table
    survey: Survey
    roles: Roles
    remarks: Remarks

    @property
    def is_log(self) -> bool:
        """Whether each row is one dated defect."""
        return self.survey.date is not None and not self.roles

    def as_export(self, name: str = "") -> Export:
        return Export.of(name, self.exported, self.unfiltered, self.survey, self.remarks)


def meaning_of(exported: Table, options: Options, remarks: Remarks) -> Meaning:
    unfiltered = without_filler(without_pull_requests(exported, remarks), remarks)
    table = apply_where(unfiltered, options, remarks)
    table = with_blanks_read(with_labels_read(with_sum(table, options, remarks), options.by), remarks)
    survey = Survey(table, options, remarks, recognise(exported))
    require_status(survey)
    if survey.closed and options.effort:
        raise InputError(
            f"{option('closed')} is {quote(options.closed)}, but with {option('effort')} the axis is effort, "
            "on which a closing has no place. Drop one."
        )
    roles = {} if survey.is_export else choose_roles(survey, remarks)
    meaning = Meaning(exported, unfiltered, survey, roles, remarks)
    if options.is_for_a_release and (options.effort or options.covariates or not meaning.is_log):
        said = f"{option('for_version')} is {listing(options.for_version)}"
        raise InputError(
            f"{said if options.for_version else option('released') + ' is given'}, but it needs a dated row "
            f"for each defect. Choose the rows with {option('where')}, and give other releases with "
            f"{option('earlier')}."
        )
    return meaning


def _place(survey: Survey, roles: Roles, remarks: Remarks) -> Placed:
    if groups := series_of_groups(survey, roles):
        return read_joined(survey, roles, groups, remarks)
    if survey.date:
        return read_periods(survey.date, roles, remarks)
    return read_numeric(survey.table, roles, survey.options, remarks)


def _without_later_days_off(survey: Survey) -> Survey:
    """Daily counts without the days off that follow `as_of`, whose failures would join the day before."""
    moment, calendar = stated_moment("as_of", survey.options), survey.options.calendar
    if not (moment and survey.date and calendar.skips):
        return survey
    days, cut = survey.date.dates.seconds, epoch_seconds(moment)
    is_daily = np.diff(np.unique(days)).min(initial=np.inf) < 5 * DAY
    joins_the_past = ~has_come(days, cut) & (calendar.to_working(days + DAY) <= calendar.to_working(cut))
    if not is_daily or not joins_the_past.any() or joins_the_past.all():
        return survey
    kept = survey.table.select(np.flatnonzero(~joins_the_past).tolist())
    return survey.with_rows_of(replace(kept, total_row=None))


def _read_series(survey: Survey, roles: Roles, remarks: Remarks, review: Remarks) -> Data:
    """Counts per period, or failures at times that are plain numbers."""
    survey = _without_later_days_off(survey)
    options, used = survey.options, {*survey.used, *roles.values()}
    if survey.by and any(survey.by.position == i for its, i in roles.items() if its != "index"):
        raise InputError(
            f"{option('by')} is {quote(options.by)}, but that column holds the times or the counts. "
            "Name one that holds a severity or a component."
        )
    placed, closings = _place(survey, roles, remarks), Closings()
    if placed.counts is None and not options.effort:
        closings = read_closings(survey, placed, used, review)
    elif survey.closed and survey.by:
        raise InputError(
            f"{option('closed')} is {quote(options.closed)}, but the rows are periods, whose fixes are not "
            f"read by group. Drop {option('by')}, or give a row for each defect."
        )
    data = with_backlog(placed, plain_log(survey, closings, review), review, has_end=options.end is not None)
    if placed.counts is not None and not (options.effort or survey.by):
        data = with_fixes(survey, placed, used, "cumulative" in roles, review)
    data = read_covariates(survey, roles, placed, data, review)
    used |= {*closings.columns, *(each.position for each in survey.covariates)}
    if ignored := [name for i, name in enumerate(survey.table.header) if i not in used]:
        review.notes.append(f"Ignored {listing(ignored, 6)}.")
    return data


def _read_by_effort(export: Export) -> tuple[Data, Remarks]:
    """Dated defects with their effort. As an axis it has no wall clock, and as a covariate it is refused."""
    survey, review = export.survey, export.review
    assert survey.date
    if survey.options.effort:
        placed = place_by_effort(survey.date, export.remarks)
    else:
        placed = place_log(export.log.reported, export.log.timed, survey.options, export.remarks)
    data = with_backlog(placed, export.log, review, has_end=survey.options.end is not None)
    data = read_covariates(survey, {}, placed, data, review)
    is_release = export.review_rows(placed.rows.tolist(), data.failures)
    return with_remarks(data, data.notes, data.notices, "release" if is_release else None), review


@dataclass(frozen=True)
class TableSource:
    """A `Source` for dated counts with days off, whose axis alone cannot tell a Friday from its weekend."""

    table: Table
    options: Options
    end: datetime

    def until(self, data: Data, time: float) -> Data:
        return self.as_of(moment_at(float(axis_of(data).seconds(time))), is_observed=True)

    def as_of(self, moment: datetime, *, is_observed: bool) -> Data:
        return interpret(self.table, replace(self.options, as_of=min(moment, self.end)), Remarks())


def _read_table(meaning: Meaning) -> tuple[Data, Remarks]:
    survey, review = meaning.survey, Remarks()
    options = survey.options
    data = _read_series(survey, meaning.roles, meaning.remarks, review)
    review_extent(meaning.exported, data.failures, review)
    if reason := single_release(survey.table, options, survey.tracker, is_export=False):
        review.notes.append(f"Taken for the history of one release, since {reason}.")
        data = with_remarks(data, data.notes, data.notices, "release")
    if data.start and options.as_of is None:
        data = with_end_moment(data, stated_moment("end", options))
    return data, review


def _finished(data: Data, options: Options, review: Remarks, *, is_dated: bool) -> Data:
    if options.calendar.skips:
        review.notes.append(f"Time does not pass on {axis_of(data).calendar}.")
    strays = stray_reports(data, dated=is_dated)
    notices = [
        *review.notices,
        *(each for each in data.notices if not (strays and each.code == "long-silence")),
    ]
    notices += [strays] if strays else []
    return with_span_reviewed(with_remarks(data, [*data.notes, *review.notes], notices, data.history))


def interpret_exports(exports: Sequence[Export]) -> Data:
    options = exports[0].survey.options
    data, review = read_exports(exports)
    data = _finished(data, options, review, is_dated=True)
    if options.as_of is None or is_date(options.as_of):
        return data
    return with_span_reviewed(rewound(data, options.as_of))  # a number needs the axis first


def interpret(exported: Table, options: Options, remarks: Remarks) -> Data:
    meaning = meaning_of(exported, options, remarks)
    if meaning.is_log and not (options.effort or options.covariates):
        return interpret_exports([meaning.as_export()])
    data, review = _read_by_effort(meaning.as_export()) if meaning.is_log else _read_table(meaning)
    if options.as_of is not None:
        data = rewound(data, options.as_of)
    is_dated = meaning.survey.date is not None
    if is_dated and options.calendar.skips and not options.effort:
        data = with_source(data, TableSource(exported, options, end_moment(data)))
    return _finished(data, options, review, is_dated=is_dated)
