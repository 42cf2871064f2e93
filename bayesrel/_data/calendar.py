"""The team's calendar: its days off and its time zone."""

from __future__ import annotations

import functools
import re
import warnings
import zoneinfo
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel._common.errors import InputError, quote, unknown
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option

DAY = 86400.0
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
USUAL_WEEKEND = (5, 6)
_ORIGIN = np.datetime64("0001-01-01")  # before every date, so that no count of working days is negative
_HOLIDAY_YEARS = range(1970, 2101)  # the holidays package knows none later
_LONGEST_BREAK = 3660  # days
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)
DaysOff = str | date | tuple[str | date, str | date]


@dataclass(frozen=True)
class Calendar:
    """Times are seconds since the epoch on the team's own wall clock. The working clock stops on days off."""

    weekend: tuple[int, ...] = ()  # Monday is 0
    days_off: tuple[tuple[str, str], ...] = ()  # the first and last day of each break
    holidays: str | None = None
    timezone: str | None = None

    @classmethod
    def of(
        cls, weekend: Iterable[str], days_off: Iterable[DaysOff], holidays: str | None, timezone: str | None
    ) -> Calendar:
        """The calendar that the user's options describe."""
        names = (name for each in weekend for name in re.split(r"[,\s]+", str(each).strip()))
        days = tuple(sorted(set(map(_weekday, names))))
        if len(days) == len(WEEKDAYS):
            raise InputError(f"{option('weekend')} names every day, but some must be worked. Name fewer.")
        parts = (part for each in days_off for part in (each.split(",") if isinstance(each, str) else [each]))
        calendar = cls(days, tuple(sorted(map(_break, parts))), holidays, timezone)
        _ = calendar.zone, calendar.skips and _workdays(calendar)  # each refuses a name that it does not know
        return calendar

    @property
    def skips(self) -> bool:
        """Whether any day is off."""
        return bool(self.weekend or self.days_off or self.holidays)

    @property
    def week(self) -> int | None:
        """The working days of a week, if it has a weekend."""
        return 7 - len(self.weekend) if self.weekend else None

    @property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else _zone(self.timezone)

    def __str__(self) -> str:
        """The days off."""
        named = [f"{WEEKDAYS[day].title()}s" for day in self.weekend]
        named += [f"the public holidays of {self.holidays}"] if self.holidays else []
        named += [first if first == last else f"{first} to {last}" for first, last in self.days_off]
        return ", ".join(named)

    def today(self) -> date:
        return datetime.now(self.zone).date()

    def is_worked(self, seconds: ArrayLike) -> NDArray[np.bool_]:
        return np.is_busday(_days(seconds), busdaycal=_workdays(self))

    def onto_working_day(self, seconds: ArrayLike, *, later: bool) -> Floats:
        """The same time of day, on the nearest working day from then on, or up to then."""
        days = np.busday_offset(
            _days(seconds), 0, "forward" if later else "backward", busdaycal=_workdays(self)
        )
        return days.astype(float) * DAY + np.mod(seconds, DAY)

    def to_working(self, seconds: ArrayLike) -> Floats:
        """Readings of the working clock. All of a day off is at the end of the working day before."""
        wall = np.asarray(seconds, dtype=float)
        if not self.skips:
            return wall
        finite = np.where(np.isfinite(wall), wall, 0)
        before = np.busday_count(_ORIGIN, _days(finite), busdaycal=_workdays(self)) - _worked_before_epoch(
            self
        )
        return np.where(np.isfinite(wall), before * DAY + self.is_worked(finite) * (finite % DAY), wall)

    def to_wall(self, working: ArrayLike) -> Floats:
        """The inverse of `to_working`, in which a week ends on Friday night and not on Monday morning."""
        seconds = np.asarray(working, dtype=float)
        if not self.skips:
            return seconds
        whole = np.ceil(seconds / DAY).astype(np.int64) - 1
        days = np.busday_offset(
            _ORIGIN, whole + _worked_before_epoch(self), "forward", busdaycal=_workdays(self)
        )
        return (days.astype(float) - whole) * DAY + seconds


def _days(seconds: ArrayLike) -> NDArray[np.datetime64]:
    return np.floor_divide(seconds, DAY).astype(np.int64).astype("datetime64[D]")


@functools.lru_cache(maxsize=32)
def _workdays(calendar: Calendar) -> np.busdaycalendar:
    breaks = [
        np.arange(np.datetime64(first), np.datetime64(last) + np.timedelta64(1, "D"))
        for first, last in calendar.days_off
    ]
    places = [] if calendar.holidays is None else calendar.holidays.split(",")
    public = np.array([day for place in places for day in _holidays(place)], dtype="datetime64[D]")
    return np.busdaycalendar(
        [day not in calendar.weekend for day in range(7)], np.concatenate([public, *breaks])
    )


@functools.lru_cache(maxsize=32)
def _worked_before_epoch(calendar: Calendar) -> int:
    return int(np.busday_count(_ORIGIN, np.datetime64("1970-01-01"), busdaycal=_workdays(calendar)))


@functools.cache
def _holidays(place: str) -> list[date]:
    import holidays

    country, _, region = place.strip().upper().partition("-")
    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(
            f"{option('holidays')} is {quote(place)}, but it must be a country's ISO code, "
            "such as DE or US, or one with its region, such as DE-BY."
        )
    regions = {name.upper(): name for name in known[country]}
    if region and region not in regions:
        raise unknown(f"region of {country} in {option('holidays')}", region, regions)
    with warnings.catch_warnings(action="ignore"):  # some lunar holidays are not yet fixed for far years
        return list(holidays.country_holidays(country, regions.get(region), years=_HOLIDAY_YEARS))


def _zone(name: str) -> tzinfo:
    if match := _OFFSET.fullmatch(name.strip()):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    try:
        return zoneinfo.ZoneInfo(name.strip())
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{option('timezone')} is {quote(name)}, which is no time zone. "
            "Write it like Europe/Berlin, UTC or +05:30."
        ) from None


def _weekday(name: str) -> int:
    found = [day for day, own in enumerate(WEEKDAYS) if len(name) > 1 and own.startswith(name.lower())]
    if not found:
        raise unknown(f"day in {option('weekend')}", name, WEEKDAYS)
    return found[0]


def _break(given: DaysOff) -> tuple[str, str]:
    ends = given if isinstance(given, tuple | list) else str(given).split("..")
    try:
        days = [datetime.fromisoformat(str(each).strip()).date() for each in ends]
    except ValueError:
        days = []
    if len(days) not in (1, 2) or not 0 <= (days[-1] - days[0]).days <= _LONGEST_BREAK:
        raise InputError(
            f"{option('days_off')} is {quote(given)}, but it must be a day, or a first and a last day within "
            "ten years. Write it like 2024-12-24 or 2024-12-23..2025-01-03."
        )
    return days[0].isoformat(), days[-1].isoformat()
