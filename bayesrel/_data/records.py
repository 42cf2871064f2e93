"""The two kinds of failure data."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel._common.errors import InputError, Kind, quote, unknown
from bayesrel._common.notices import Doubt, Notice, Warned
from bayesrel._common.result import Floats, FrozenDict, internals, read_only
from bayesrel._common.spelling import option

from .axis import Axis, epoch_seconds, instant, unit_name
from .calendar import DAY, USUAL_WEEKEND, Calendar
from .covariates import Efforts, checked_covariates, checked_plan, efforts_ahead
from .defects import (
    UNDATED,
    Defects,
    Places,
    found_per_group,
    open_per_group,
    places_of,
    selected,
    without_closings,
)
from .record_checks import checked_end, checked_numbers, matching_defects, no_failures
from .shipping import ShipDays

MOST_FAILURES = 10**9
HISTORIES = ("release", "test-phase", "project")
LEAST_TO_LEARN_FROM = (
    10  # failures: a version with fewer is more often a slip or a side branch than a release
)
MOST_TO_LEARN_FROM = 8  # releases


class Source(Protocol):
    """What a record was read from, in wall-clock time. It rewinds better than the axis, which skips days."""

    def until(self, data: Data, time: float) -> Data:
        """The part of `data` up to a `time` before its end, on the same axis."""

    def as_of(self, moment: datetime, *, is_observed: bool) -> Data:
        """What reading it at that moment would have given. If `is_observed`, the quiet until then counts."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class _Record(Warned):
    kind: ClassVar[str]
    times: Floats
    end: float
    failures: int
    notes: tuple[str, ...]
    notices: tuple[Notice, ...]
    history: str | None
    defects: Defects | None
    covariates: Efforts
    planned_effort: Efforts
    version: str | None  # if read for one
    earlier: tuple[Data, ...]  # the versions before it, oldest first, as they stood at `end`
    _internals: Axis
    _source: Source | None
    _shipping: ShipDays | None

    def _fill(
        self, unit: str | None, start: str | date | None, warnings: Iterable[str | Notice], **fields: Any
    ) -> None:
        if start is not None and unit is None:
            raise InputError(
                f"{option('start')} is {quote(start)}, but the data's unit is unknown. "
                f"Name it with {option('unit')}."
            )
        check_history(fields["history"])
        axis = Axis(
            unit and unit_name(unit),
            None if start is None else instant(option("start"), start, end_of_day=False),
        )
        notices = tuple(each if isinstance(each, Notice) else Notice("data", text=each) for each in warnings)
        defects = matching_defects(fields.pop("defects"), fields["failures"], fields["end"])
        self.__dict__.update(
            fields, notices=notices, defects=defects, version=None, earlier=(), _internals=axis
        )
        self.__dict__.update(_internals=_with_weekend_work(axis, self), _source=None, _shipping=None)

    def _until(self, time: float) -> dict[str, Any]:
        """What an earlier state of the data keeps."""
        defects = self.defects and selected(self.defects, self.defects.opened <= time, end=time)
        if defects and internals(defects).closings == UNDATED and time < self.end:
            defects = without_closings(defects)  # a status says nothing of an earlier day
        return {"unit": self.unit, "start": self.start, "history": self.history, "defects": defects}

    def _rewound(self, part: Data) -> Any:
        """The `part` up to some time, with this calendar and with the earlier versions as they stood then."""
        part = with_remarks(with_calendar(part, self._internals.calendar), (), (), self.history)
        if self._shipping:
            part = with_shipping(part, self._shipping.as_of(end_moment(part)))
        return with_version(part, self.version, as_they_stood(self.earlier, part.date(part.end)))

    @property
    def open(self) -> int | None:
        """The defects that are open, if the data tell."""
        known = self.defects and self.defects.closed is not None
        return int(open_per_group(self.defects).sum()) if self.defects and known else None

    @property
    def open_as_of(self) -> datetime | None:
        """The moment for which `open` holds: the end, or a later closing in the file. For dated data."""
        if not self.defects or self.defects.closed is None:
            return None
        return self.date(max(self.end, internals(self.defects).as_of or 0))

    @property
    def groups(self) -> Mapping[str, Mapping[str, int | None]]:
        """Each group's ``"failures"`` so far and its ``"open"`` defects, largest first."""
        if not (self.defects and (names := self.defects.names)):
            return FrozenDict()
        still_open = [None] * len(names) if self.open is None else open_per_group(self.defects).tolist()
        rows = zip(names, found_per_group(self.defects).tolist(), still_open, strict=True)
        return FrozenDict((name, FrozenDict(failures=found, open=left)) for name, found, left in rows)

    @property
    def future_effort(self) -> Mapping[str, Mapping[str, Any]]:
        """Each covariate's coming ``"effort"`` per interval, and its ``"source"``: plan or recent level."""
        return FrozenDict(
            (name, FrozenDict(effort=ahead, source="plan" if name in self.planned_effort else "recent"))
            for name, ahead in efforts_ahead(self.covariates, self.planned_effort).items()
        )

    @property
    def released(self) -> Mapping[str, date]:
        """The day on which each earlier version shipped, oldest first, if the data were read with those."""
        days = self._shipping.earlier if self._shipping else {}
        return FrozenDict((name, (end - timedelta(days=1)).date()) for name, end in days.items())

    @property
    def unit(self) -> str | None:
        """The unit of time, if known."""
        return self._internals.unit

    @property
    def start(self) -> datetime | None:
        """The calendar moment of time 0, for dated data."""
        return self._internals.start

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """Those of the `notices` that are reasons to think the data incomplete or misread."""
        return tuple(notice for notice in self.notices if isinstance(notice, Doubt))

    def date(self, time: float) -> datetime | None:
        """The calendar moment of `time`, for dated data."""
        return self._internals.date(time)

    def _content(self) -> dict[str, Any]:
        content = {"kind": self.kind, "failures": self.failures, "end": self.end, "unit": self.unit}
        dates = {"start_date": self.start, "end_date": self.date(self.end)} if self.start else {}
        dates |= {"open_as_of": self.open_as_of} if self.open_as_of else {}
        about = {name: getattr(self, name) for name in ("history", "open", "groups", "notes", "doubts")}
        if self.version:
            about |= {"version": self.version}
        if self.released:
            about |= {"released": {name: day.isoformat() for name, day in self.released.items()}}
        if self.covariates:
            about |= {"covariates": list(self.covariates), "future_effort": self.future_effort}
        return content | dates | about


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FailureTimes(_Record):
    """The time of each failure, counted from the start of testing.

    Parameters
    ----------
    times : array_like
        Cumulative times. Ties are ordinary data.
    end : float, optional
        The end of observation, "now". By default the last failure.
    unit : str, optional
        Such as ``"hours"``. It lets durations be written as ``"8h"``.
    start : str or date, optional
        The calendar moment of time 0. Results then carry dates.
    notes, warnings : iterable of str
        How the data were read; results repeat them. A warning may also be a `Notice` or a `Doubt`.
    history : {"release", "test-phase", "project"}, optional
        What the data are a history of, if known.
    defects : Defects, optional
        The group and the closing time of each.
    """

    kind: ClassVar[str] = "times"

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        unit: str | None = None,
        start: str | date | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str | Notice] = (),
        history: str | None = None,
        defects: Defects | None = None,
    ) -> None:
        array = checked_numbers("time", times)
        if not len(array):
            raise no_failures()
        if (np.diff(array) < 0).any():
            warnings = [*warnings, Notice("times-sorted")]
        end = checked_end(end, float(array.max()), "failure")
        self._fill(
            unit,
            start,
            warnings,
            times=read_only(np.sort(array)),
            end=end,
            covariates=FrozenDict(),
            planned_effort=FrozenDict(),
            failures=len(array),
            notes=tuple(notes),
            history=history,
            defects=defects,
        )

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """The failures seen by each of `times`."""
        return np.arange(1, self.failures + 1)

    def until(self, time: float) -> FailureTimes:
        """The data as they stood at `time`."""
        if self._source and 0 < time < self.end:
            return self._rewound(self._source.until(self, time))
        return self._rewound(
            FailureTimes(self.times[self.times <= time], min(time, self.end), **self._until(time))
        )


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FailureCounts(_Record):
    """The number of failures in each interval of testing.

    Parameters
    ----------
    times : array_like
        The end of each interval. The first starts at 0; lengths may differ.
    counts : array_like
        The failures in each.
    end : float, optional
        An end of observation after the last interval adds one without failures.
    unit, start, notes, warnings, history, defects
        As for `FailureTimes`.
    covariates : dict, optional
        Each test activity's effort in each interval, by name.
    planned_effort : dict, optional
        An activity's effort in the intervals to come: one number, or a list whose last holds from then on.
        The others stay at their recent level.
    """

    kind: ClassVar[str] = "counts"
    counts: NDArray[np.int64]

    def __init__(
        self,
        times: ArrayLike,
        counts: ArrayLike,
        end: float | None = None,
        *,
        unit: str | None = None,
        start: str | date | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str | Notice] = (),
        history: str | None = None,
        defects: Defects | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        planned_effort: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        edges, found = checked_numbers("time", times), checked_numbers("count", counts)
        if len(edges) != len(found):
            raise InputError(
                f"There are {len(edges)} times and {len(found)} counts. "
                "Give one count for each interval's end."
            )
        if len(bad := np.flatnonzero(found % 1)):
            raise InputError(
                f"The count at position {bad[0] + 1} is {found[bad[0]]:g}, but counts are whole numbers. "
                "Correct it."
            )
        if len(bad := np.flatnonzero(np.diff(edges, prepend=0) <= 0)):
            raise InputError(
                f"The time at position {bad[0] + 1} is {edges[bad[0]]:g}, but each interval must end after "
                "the one before, and the first after 0. Give the end of each interval, not its length."
            )
        if not found.any():
            raise no_failures()
        if found.max() > MOST_FAILURES or found.sum() > MOST_FAILURES:
            raise InputError(
                f"The counts reach {found.max():g}, but the limit is {MOST_FAILURES:,} failures in all. "
                "Check the column."
            )
        end = checked_end(end, float(edges[-1]), "interval's end")
        if end > edges[-1]:
            edges, found = np.append(edges, end), np.append(found, 0)
        efforts = checked_covariates({} if covariates is None else covariates, len(edges))
        self._fill(
            unit,
            start,
            warnings,
            times=read_only(edges),
            counts=read_only(found, np.int64),
            covariates=efforts,
            planned_effort=checked_plan({} if planned_effort is None else planned_effort, efforts),
            end=end,
            failures=int(found.sum()),
            notes=tuple(notes),
            history=history,
            defects=defects,
        )

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """The failures seen by each of `times`."""
        return np.cumsum(self.counts)

    def until(self, time: float) -> FailureCounts:
        """The data as they stood at `time`: the intervals that had ended by then."""
        kept = self.times <= time * (1 + 1e-12)
        last = self.times[kept].max(initial=0)
        if self._source and 0 < last < self.end:
            return self._rewound(self._source.until(self, float(last)))
        earlier = FailureCounts(
            self.times[kept], self.counts[kept], **self._until(max(last, time) if kept.all() else last)
        )
        return with_effort(
            self._rewound(earlier), {name: each[kept] for name, each in self.covariates.items()}, {}
        )


Data = FailureTimes | FailureCounts


def check_history(history: str | None) -> None:
    if history not in (None, *HISTORIES):
        raise unknown(option("history"), history, HISTORIES)


def require_data(data: object) -> Data:
    if isinstance(data, FailureTimes | FailureCounts):
        return data
    raise InputError(
        f"The data are a {type(data).__name__}, but FailureTimes or FailureCounts are needed. "
        "Make them with bayesrel.read, bayesrel.FailureTimes or bayesrel.FailureCounts."
    )


def require_groups(data: Data, asker: str) -> Defects:
    if not (data.defects and data.defects.names):
        raise InputError(
            f"{asker} needs each defect's group, but the data have none. "
            f"Read them with {option('by', 'Priority')}, or whichever column holds the groups."
        )
    return data.defects


def has_closing_times(data: Data) -> bool:
    """Whether the data tell when defects were closed, and not just which, as a forecast needs."""
    return bool(data.defects and data.open is not None and internals(data.defects).closings != UNDATED)


def require_closings(data: Data, asker: str) -> Defects:
    if not (data.defects and has_closing_times(data)):
        hint = data.defects and data.defects.closing_hint
        fix = f"Export the date on which each was closed, or name its column with {option('closed')}."
        raise InputError(f"{asker} needs each defect's closing date, but the data have none. {hint or fix}")
    return data.defects


def with_remarks(data: Data, notes: Iterable[str], notices: Iterable[Notice], history: str | None) -> Data:
    """The same failures, with all that is said about them replaced."""
    same = copy.copy(data)
    vars(same).update(notes=tuple(notes), notices=tuple(notices), history=history)
    return same


def with_effort(data: Kind, covariates: Efforts, plan: Mapping[str, ArrayLike]) -> Kind:
    """The same failures with covariates that were checked before, though a part of them may be constant."""
    same, efforts = copy.copy(data), FrozenDict({name: read_only(each) for name, each in covariates.items()})
    vars(same).update(covariates=efforts, planned_effort=checked_plan(plan, efforts))
    return same


def with_defects(data: Kind, defects: Defects | None) -> Kind:
    same = copy.copy(data)
    vars(same).update(defects=matching_defects(defects, vars(data)["failures"], vars(data)["end"]))
    return same


def with_version(data: Kind, version: str | None, earlier: Iterable[Data]) -> Kind:
    same = copy.copy(data)
    vars(same).update(version=version, earlier=tuple(earlier))
    return same


def with_calendar(data: Kind, calendar: Calendar) -> Kind:
    """The same times, whose dates now follow the team's `calendar`."""
    same: Any = copy.copy(data)
    if calendar != axis_of(same).calendar:
        vars(same).update(_internals=_with_weekend_work(replace(axis_of(same), calendar=calendar), same))
    return same


def with_end_moment(data: Kind, moment: datetime | None, *, rewound: bool = False) -> Kind:
    """The same times, knowing at which `moment` the user ended them, and whether as of an earlier day."""
    same: Any = copy.copy(data)
    vars(same).update(_internals=replace(axis_of(same), ended=moment, rewound=rewound))
    return same


def with_source(data: Kind, source: Source | None) -> Kind:
    same = copy.copy(data)
    vars(same).update(_source=source)
    return same


def source_of(data: Data) -> Source | None:
    return vars(data).get("_source")


def with_shipping(data: Kind, shipping: ShipDays | None) -> Kind:
    same = copy.copy(data)
    vars(same).update(_shipping=shipping)
    return same


def shipping_of(data: Data) -> ShipDays | None:
    return vars(data).get("_shipping")


def end_moment(data: Data) -> datetime:
    """When the observation of dated data ended, on the wall clock."""
    return axis_of(data).moment(data.end) or datetime.max


def _with_weekend_work(axis: Axis, data: _Record) -> Axis:
    """Weekends count as worked if they hold a tenth of the failures that are dated to the day."""
    if not (axis.start and axis.unit):
        return axis
    seconds = axis.seconds(data.times)
    counts: NDArray[Any] = np.ones(len(seconds))
    if isinstance(data, FailureCounts):
        counts = data.counts * (np.diff(seconds, prepend=axis.seconds(0)) <= DAY)
    at_weekends = counts[~Calendar(USUAL_WEEKEND).is_worked(seconds - 1)].sum()
    return replace(axis, weekend_work=bool(at_weekends >= max(3, counts.sum() / 10)))


def axis_of(data: Data) -> Axis:
    return internals(data)


def seen_by(data: Data, times: ArrayLike) -> NDArray[np.int64]:
    """The failures known by each of `times`. Those of an interval are known at its end."""
    return np.append(0, data.cumulative)[np.searchsorted(data.times, times, side="right")]


def as_it_stood(data: Data, moment: datetime, *, is_observed: bool = True) -> Data:
    """Dated data as they were known at a `moment`. This is the one way back in time by the calendar.

    If the user gave them no end, they end at that moment if `is_observed`, and otherwise at the last failure.
    """
    if source := source_of(data):
        then = source.as_of(moment, is_observed=is_observed)
        then = with_version(then, then.version or data.version, then.earlier)
        if (shipping := shipping_of(data)) and not shipping_of(then):  # a saved fit has only its own rows
            then = with_shipping(then, shipping.as_of(moment))
        return with_remarks(then, then.notes, then.notices, data.history)
    time = float(axis_of(data).elapsed(epoch_seconds(moment)))
    return data if time >= data.end else data.until(time)


def as_they_stood(releases: Iterable[Data], moment: datetime | None) -> list[Data]:
    """Without what came after `moment`, and without those not yet begun. Undated ones stay as they are."""
    known = []
    for release in releases:
        if moment is None or release.start is None:
            known.append(release)
            continue
        with suppress(InputError):  # it had no failure yet
            known.append(as_it_stood(release, moment, is_observed=False))
    return known


def known_beside(data: Data, releases: Sequence[Data]) -> list[Data]:
    """The other `releases`, rewound with the `data` if those were read as of an earlier day."""
    return as_they_stood(releases, end_moment(data) if axis_of(data).rewound and data.start else None)


def binned(data: Data, most: int) -> FailureCounts:
    """The data in at most `most` intervals, as equal in length as the data's own allow."""
    edges: Floats = np.linspace(0, data.end, most + 1)[1:]
    if isinstance(data, FailureCounts):
        if len(data.times) <= most:
            return data
        edges = data.times[np.unique(np.searchsorted(data.times, edges * (1 - 1e-12)))]
    return FailureCounts(edges, np.diff(seen_by(data, edges), prepend=0))


def all_groups(data: Data) -> Places:
    """The place of every group. Without groups, all defects are one."""
    return tuple(range(max(len(data.groups), 1)))


def chosen_groups(data: Data, only: Sequence[str] | None) -> tuple[Places, tuple[str, ...]]:
    """The places of `only`, or of all groups; and the names that no defect has yet."""
    if not only:
        return all_groups(data), ()
    places = places_of(require_groups(data, option("only")), only)
    known = {place for own in places.values() for place in own}
    return tuple(sorted(known)), tuple(name for name, own in places.items() if not own)
