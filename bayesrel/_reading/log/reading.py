"""From a log to a record. The record keeps the log, so that every way back in time is this same reading."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bayesrel._common.errors import InputError, plural, quote
from bayesrel._common.result import internals
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, Moment, epoch_seconds, instant, is_date, moment_at
from bayesrel._data.defects import with_provenance
from bayesrel._data.record_checks import no_failures
from bayesrel._data.records import (
    LEAST_TO_LEARN_FROM,
    MOST_TO_LEARN_FROM,
    Data,
    axis_of,
    end_moment,
    with_defects,
    with_end_moment,
    with_remarks,
    with_shipping,
    with_source,
    with_version,
)
from bayesrel._reading.building.dated import place_log
from bayesrel._reading.building.placed import Placed
from bayesrel._reading.options import Options, Remarks

from .findings import note_earlier, note_evidence, review_backlog
from .lines import review_versions, under_test
from .matching import known_at
from .placing import with_backlog
from .precedent import ship_days_of
from .relations import Relation
from .scope import NEXT_RELEASE, Scope, scope_of
from .table import DefectLog, has_come


class LogRead(NamedTuple):
    data: Data
    failures: DefectLog  # the rows that count as its failures


def stated_moment(name: str, options: Options) -> datetime | None:
    """The moment of `end` or `as_of`, if that is a date."""
    value = getattr(options, name)
    if not is_date(value):
        return None
    return instant(option(name), str(value), end_of_day=True, calendar=options.calendar)


def nothing_yet(as_of: Moment) -> InputError:
    return InputError(f"{option('as_of')} is {quote(as_of)}, before the first failure. Give a later one.")


def _as_it_stood(log: DefectLog, moment: datetime) -> DefectLog:
    seconds = epoch_seconds(moment)
    then = log.as_of(seconds, is_past=seconds <= time.time() - DAY)
    if then.marks.carried.all():
        raise no_failures()
    return then


def _placed(own: DefectLog, options: Options, remarks: Remarks) -> Placed:
    return place_log(own.reported[~own.marks.carried], own.timed, options, remarks)


@dataclass(frozen=True)
class LogSource:
    """A `Source`: the whole `log` and the record's `own` part of it, both without what came after the end."""

    log: DefectLog
    own: DefectLog
    options: Options  # `end` is a moment, or None if the user gave none

    def until(self, data: Data, time: float) -> Data:
        own = self.own.as_of(axis_of(data).exact_seconds(time), is_past=True)
        if own.marks.carried.all():
            raise no_failures()
        options = replace(self.options, start=data.start, end=time)
        part = with_backlog(_placed(own, options, Remarks()), own, Remarks(), has_end=True)
        moment = part.date(time)
        assert moment
        log = self.log.as_of(epoch_seconds(moment), is_past=True)
        return with_source(part, LogSource(log, own, replace(self.options, end=moment)))

    def as_of(self, moment: datetime, *, is_observed: bool) -> Data:
        end = stated_moment("end", self.options)
        if end or is_observed:
            end = min(end or moment, moment)
        remarks, released = Remarks(), known_at(self.options.released, moment, keep_plans=False)
        data = read_log(
            _as_it_stood(self.log, moment),
            replace(self.options, end=end, released=released),
            Remarks(),
            remarks,
        ).data
        return with_remarks(data, data.notes, [*data.notices, *remarks.notices], data.history)


def _rewound(log: DefectLog, options: Options, remarks: Remarks) -> tuple[DefectLog, Options]:
    """The log as of the day that was asked for, and options that end the observation then at the latest."""
    if not (moment := stated_moment("as_of", options)):
        return log, options
    if not has_come(log.reported, epoch_seconds(moment)).any():
        raise nothing_yet(str(options.as_of))
    then = _as_it_stood(log, moment)
    later = plural(len(log) - len(then), "later report")
    remarks.notes.append(f"Read as it stood on {options.as_of}, without {later}.")
    end = stated_moment("end", options)
    return then, options if end and end < moment else replace(options, end=options.as_of)


def _last_day(log: DefectLog) -> datetime:
    """The end of the day of the last report."""
    return moment_at((log.reported.max() // DAY + 1) * DAY)


def _with_release_under_test(log: DefectLog, options: Options, remarks: Remarks) -> Options:
    """Options with only the ship days that had come. Given those, the user need not name the version."""
    if not options.released:
        return options
    end = stated_moment("end", options)
    released = known_at(options.released, end or _last_day(log), keep_plans=options.as_of is None)
    options = replace(options, released=released)
    if options.for_version or not options.is_released_given:
        return options
    if not log.has_versions:
        return replace(options, for_version=(NEXT_RELEASE,))
    name = under_test(log.as_of(epoch_seconds(end), is_past=False) if end else log, released)
    if name is None:
        remarks.warn("all-shipped")
        return options
    remarks.notes.append(f"Took {quote(name)} for the version under test, as the first that has not shipped.")
    return replace(options, for_version=(name,))


def _end_of(log: DefectLog, options: Options) -> datetime | None:
    """The moment at which the user ends the observation. One before the release's last failure is refused."""
    if options.end is None:
        return None
    moment = stated_moment("end", options)
    if moment and has_come(log.reported, epoch_seconds(moment)).all():
        return moment
    if options.for_version:
        scope = scope_of(log, options)
        if moment and scope.by_period:  # the later reports are those of later periods
            return moment
        log = log.select(scope.found if scope.by_period else scope.found_in == Relation.THIS)
    data = _placed(log, options, Remarks()).data
    return moment or data.date(data.end)


def _earlier_releases(scope: Scope, log: DefectLog, data: Data, options: Options) -> list[Data]:
    """The last few that are large enough to learn from, as they stood when `data` end."""
    now = end_moment(data)
    known = has_come(log.reported, epoch_seconds(now))
    large = [release for release in scope.earlier if (release.found & known).sum() >= LEAST_TO_LEARN_FROM]
    releases = []
    for name, found, until in large[-MOST_TO_LEARN_FROM:]:
        end = moment_at(min(until, epoch_seconds(now)))
        own = log.select(found).as_of(epoch_seconds(end), is_past=True)
        alone = replace(options, start=None, end=end, as_of=None, for_version=(), released=())
        release = _record(own, own, alone, Remarks(), Remarks()).data
        releases.append(with_version(with_remarks(release, (), (), "release"), name, ()))
    return releases


def _record(
    log: DefectLog,
    own: DefectLog,
    options: Options,
    remarks: Remarks,
    review: Remarks,
    *,
    closed_later: int = 0,
) -> LogRead:
    """The record of the `own` part of a log that has been cut."""
    placed = _placed(own, options, remarks)
    has_end = options.end is not None
    data = with_backlog(placed, own, review, has_end=has_end, closed_later=closed_later)
    end = stated_moment("end", options) or (data.date(data.end) if has_end else None)
    source = LogSource(log, own, replace(options, end=end, as_of=None))
    failures = own.select(~own.marks.carried).select(placed.rows[placed.counted])
    data = with_end_moment(data, end, rewound=options.as_of is not None)
    return LogRead(with_source(data, source), failures)


def _closed_later(own: DefectLog, before_the_cut: DefectLog) -> int:
    was_closed = before_the_cut.rows[~before_the_cut.may_be_open]
    return int(np.isin(own.rows[own.may_be_open], was_closed).sum())


def read_log(log: DefectLog, options: Options, remarks: Remarks, review: Remarks) -> LogRead:
    """Cut the log in wall-clock time, sort it out for the release, and only then put it on the axis.

    The `remarks` go into the record. What is said of its groups, closings and versions is added to `review`.
    """
    uncut, options = _rewound(log, options, remarks)
    options = _with_release_under_test(uncut, options, review)
    end = _end_of(uncut, options)
    log = uncut.as_of(epoch_seconds(end), is_past=False) if end else uncut
    if not len(log):
        raise no_failures()
    if later := len(uncut) - len(log):
        remarks.notes.append(f"Left out {plural(later, 'report')} from after the end.")
    scope = scope_of(log, options) if options.for_version else None
    own = scope.rows_of(log) if scope else log
    data, failures = _record(log, own, options, remarks, review, closed_later=_closed_later(own, uncut))
    if not scope:
        return LogRead(
            with_remarks(data, data.notes, data.notices, review_versions(failures, options.released, review)),
            failures,
        )
    earlier = _earlier_releases(scope, log, data, options)
    note_evidence(scope, log, data, review)
    note_earlier(earlier, log, review)
    undecided = review_backlog(scope, log, review)
    if data.defects:
        provenance = replace(internals(data.defects), undecided=undecided)
        data = with_defects(data, with_provenance(data.defects, provenance))
    if options.released:
        data = with_shipping(data, ship_days_of(scope, log, options, end or _last_day(log), review))
    data = with_remarks(data, data.notes, data.notices, "release")
    return LogRead(with_version(data, scope.name, earlier), failures)
