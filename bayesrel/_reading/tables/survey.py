"""What a table shows as a whole: how its rows are spaced, and how its columns bear on each other."""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY
from bayesrel._reading.cells import headers
from bayesrel._reading.issues.groups import grouping_of
from bayesrel._reading.options import Options, Remarks
from bayesrel._reading.table import Table
from bayesrel._reading.trackers.tracker import UNKNOWN, Tracker

from .columns import ColumnProfile, evenly_spaced, is_monotone, never_falls
from .date_column import find_date_column

COUNTING = ("count", "cumulative")
_MOST_PARTS = 40


class Survey:
    def __init__(self, table: Table, options: Options, remarks: Remarks, tracker: Tracker = UNKNOWN) -> None:
        self.table, self.options, self.tracker = table, options, tracker
        self.columns = [ColumnProfile(table, i, options) for i in range(len(table.header))]
        self.named, self.effort = self._given("column"), self._given("effort")
        self.closed = self._given("closed")
        self.covariates = [
            self.columns[table.named_columns(option("covariates"), name)[0]] for name in options.covariates
        ]
        self.by = self.columns[grouping_of(table, options.by).columns[0]] if options.by else None
        created = None if options.column or options.layout not in (None, "dates") else self.known("created")
        self.is_export = bool(created and self.known("key"))  # so that nothing is left to guess
        self.date = (
            created if self.is_export else find_date_column(self.columns, self.named, self.closed, remarks)
        )

    def known(self, field: str) -> ColumnProfile | None:
        """The column in which the tracker keeps that field."""
        position = self.tracker.column(self.table, field)
        return None if position is None else self.columns[position]

    @property
    def used(self) -> set[int]:
        """The columns that already have a meaning: the date, the effort and the group."""
        return {column.position for column in (self.date, self.effort, self.by) if column}

    def with_rows_of(self, table: Table) -> Survey:
        """The same columns, over fewer rows."""
        same = copy.copy(self)
        same.table, same.columns = (
            table,
            [ColumnProfile(table, each.position, self.options) for each in self.columns],
        )
        for name in ("date", "closed", "named", "effort", "by"):
            column = getattr(self, name)
            setattr(same, name, column and same.columns[column.position])
        same.covariates = [same.columns[column.position] for column in self.covariates]
        for name, member in vars(Survey).items():
            if isinstance(member, cached_property):
                vars(same).pop(name, None)
        return same

    def _given(self, name: str) -> ColumnProfile | None:
        value = getattr(self.options, name)
        return self.columns[self.table.named_columns(option(name), value)[0]] if value else None

    @cached_property
    def numeric(self) -> list[ColumnProfile]:
        """The columns that could hold times or counts. Text under a plain name is a bad cell, so it stays."""
        forced = self.options.layout in ("times", "intervals")
        return [
            each
            for each in self.columns
            if each not in (self.date, self.effort, self.closed)
            and (each not in self.covariates or each.role == "count" or each is self.named)
            and (each is not self.by or each.role in (*COUNTING, "time", "interval"))
            and (
                each is self.named
                or (each.is_numeric and (forced or not each.is_dated))
                or (each.is_plain and not self.date and (each.sample or not self._has_twin(each)))
                or (each.role and len(self.columns) == 1)
            )
        ]

    def _has_twin(self, column: ColumnProfile) -> bool:
        pair = COUNTING if column.role in COUNTING else ("time", "interval")
        return any(each.role in pair and each.is_numeric for each in self.columns)

    def with_role(self, *roles: str) -> list[ColumnProfile]:
        return [each for each in self.numeric if each.role in roles]

    def clock_for(self, counted: ColumnProfile | None) -> ColumnProfile | None:
        """The column that says where each period ends."""
        if self.date:
            return self.date
        times = [each for each in self.with_role("time") if each is not counted]
        if times:
            # Of Year and Week, the clock tells the rows apart. Hours that go up and down are effort.
            best = max(
                times,
                key=lambda each: (
                    is_monotone(each.known) and len(set(each.sample)) > 1,
                    not is_effort(each) or is_monotone(each.known),
                    len(set(each.sample)),
                ),
            )
            before = [
                each
                for each in times
                if each.name == best.name and counted and each.position < counted.position
            ]
            return before[-1] if before else best
        first = next((each for each in self.numeric if each.role != "code"), None)
        if (
            first
            and first is not counted
            and first.role in ("", "index")
            and not (counted and counted.role in COUNTING)
        ):
            return first if is_monotone(first.known) or not self.table.named else None
        return None

    @cached_property
    def moments(self) -> Floats | None:
        """When each row is, by the table's clock."""
        if self.date:
            return self.date.dates.seconds
        return clock.values if self.with_role("time") and (clock := self.clock_for(None)) else None

    def in_order(self, column: ColumnProfile) -> Floats:
        """The column's values, oldest first."""
        values, moments = column.values, self.moments
        lengths = self.options.layout == "intervals"
        if moments is None and (index := next(iter(self.with_role("index")), None)):
            moments = index.values
        if moments is not None and len(known := moments[~np.isnan(moments)]):
            if is_monotone(known):
                values = values[::-1] if known[0] > known[-1] and not lengths else values
            elif self.date or evenly_spaced(known):
                values = values[np.argsort(moments, kind="stable")]
        return values[~np.isnan(values)]

    @cached_property
    def times_of_day_vary(self) -> bool:
        return bool(self.date and self.date.dates.timed and np.ptp(self.date.dates.seconds % DAY) > 3600)

    @cached_property
    def one_row_a_day(self) -> bool:
        return self.date is not None and len(np.unique(self.date.dates.seconds // DAY)) == len(
            self.table.rows
        )

    @cached_property
    def is_periodic(self) -> bool:
        """Whether the rows are spaced as periods are, and not as failures."""
        if self.moments is None:
            return False
        distinct, repeats = np.unique(self.moments[~np.isnan(self.moments)], return_counts=True)
        if evenly_spaced(distinct) and (
            not self.date or np.ptp(repeats) == 0 or np.diff(distinct).min() > 2 * DAY
        ):
            return True
        steps = np.diff(distinct)  # working days, or weeks with a few left out
        regular = len(steps) >= 4 and np.isclose(steps, steps.min()).mean() >= 0.7
        return bool(regular and np.ptp(repeats) == 0)

    @cached_property
    def signs_of_a_log(self) -> int:
        """How many things say that each row is one defect."""
        tracker = sum(each.called(headers.TRACKER_ONLY) for each in self.columns)
        created = self.date is not None and (
            self.date.called(headers.CREATED) or self.date.called(headers.FOUND)
        )
        codes = any(each.role == "code" and not each.called(headers.TRACKER_ONLY) for each in self.columns)
        identified = max(
            (1 + each.called(headers.FAILURE) for each in self.columns if each.is_identifier), default=0
        )
        wordy = (
            sum(bool(each.sample) and not each.is_numeric and not each.is_dated for each in self.columns) >= 3
        )
        return min(tracker, 2) + created + (codes or wordy) + identified + self.times_of_day_vary

    def only_numbers_failures(self, column: ColumnProfile) -> bool:
        """Whether a column named like a count, such as Faults, just numbers them."""
        if column.is_plain or column.role != "count" or not (self.date or self.with_role("time", "interval")):
            return False
        if headers.names_one_failure(column.name):
            distinct = len(np.unique(column.known)) == len(column.known) > 2
            if (column.numbers_rows and column.known.min() == 1) or (
                distinct and not self.is_periodic and is_monotone(column.known)
            ):
                return not self.with_role("indicator")
        return (
            len(column.known) > 3
            and column.numbers_rows
            and never_falls(self.in_order(column))
            and not self.is_periodic
        )

    def steps_of(self, totals: ColumnProfile) -> ColumnProfile | None:
        """The column of which `totals` is the running total."""
        wanted = np.diff(self.in_order(totals), prepend=0)
        for each in self.numeric:
            if (
                each is not totals
                and len(own := self.in_order(each)) == len(wanted) > 1
                and np.allclose(own, wanted)
            ):
                return each
        return None

    def parts_of(self, total: ColumnProfile) -> list[ColumnProfile]:
        """The neighbouring columns that add up to `total` in every row."""
        place = self.numeric.index(total)
        for side in (self.numeric[:place][::-1], self.numeric[place + 1 :]):
            running = np.zeros(len(total.values))
            for size, each in enumerate(side[:_MOST_PARTS], 1):
                running = running + np.nan_to_num(each.values)
                if size > 1 and len(running) > 2 and (running == total.values).all():
                    return side[:size]
        return []


def is_effort(column: ColumnProfile) -> bool:
    """Whether the name is that of time spent, which may be given for each period or accumulated."""
    return headers.unit_in(column.name) in ("seconds", "minutes", "hours") or (
        not headers.unit_in(column.name)
        and not column.is_plain
        and "time" in headers.words(column.name).split()
    )
