"""The time axis: its unit, durations such as ``8h``, and the calendar."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._common.errors import InputError, finite, quote, unknown
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option

from .calendar import DAY, USUAL_WEEKEND, Calendar

WORKING_DAYS = "working days"
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": DAY,
    WORKING_DAYS: DAY,
    "weeks": 7 * DAY,
    "months": 365.25 * DAY / 12,
    "years": 365.25 * DAY,
}
_SHORT = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days"}
_SHORT |= {"w": "weeks", "wk": "weeks", "mo": "months", "y": "years", "yr": "years"}
_SHORT |= dict.fromkeys(["wd", "workday", "work day", "workingday", "business day", "weekday"], WORKING_DAYS)
_DURATION = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z][a-z _-]*)", re.IGNORECASE)
EPOCH = datetime(1970, 1, 1)
_PLAIN = Calendar()
_LATEST = 8000 * 366 * DAY  # since the epoch: past the year 9999

Moment = float | str | date
Duration = float | str


def find_unit(text: str) -> str | None:
    name = re.sub(r"[ _-]+", " ", text.strip().lower())
    if name == "ms":
        return None
    return next(
        (
            u
            for u in (
                name,
                name + "s",
                _SHORT.get(name),
                _SHORT.get(name[:-1]) if name.endswith("s") else None,
            )
            if u in SECONDS
        ),
        None,
    )


def unit_name(text: str) -> str:
    if name := find_unit(text):
        return name
    raise unknown("unit", text, SECONDS)


def convert(amount: float, source: str, target: str, week: int | None = None) -> float:
    """`amount` of one unit in another. A `week` has that many days: by default 7, or 5 working days."""
    week = week or (5 if WORKING_DAYS in (source, target) else 7)
    if SECONDS[source] > DAY >= SECONDS[target]:
        amount *= week / 7
    elif SECONDS[target] > DAY >= SECONDS[source]:
        amount *= 7 / week
    return amount * SECONDS[source] / SECONDS[target]


def as_number(value: object) -> float | None:
    try:
        return float(value) if not isinstance(value, bool) else None  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None


def instant(name: str, value: str | date, *, end_of_day: bool, calendar: Calendar = _PLAIN) -> datetime:
    """An ISO date or `today`, on the team's clock. A bare date is its end if `end_of_day`, else its start."""
    if isinstance(value, str):
        text = value.strip()
        try:
            if text.lower() == "today":
                value = calendar.today()
            else:
                value = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        except ValueError:
            raise InputError(
                f"{name} is {quote(text)}, which is not a date. Write it like 2025-03-14, "
                "2025-03-14T17:00 or today."
            ) from None
    if not isinstance(value, date) or not 1000 < value.year < 9999:
        raise InputError(f"{name} is {quote(value)}, which is not a usable date. Write it like 2025-03-14.")
    if isinstance(value, datetime):
        return value.astimezone(calendar.zone or UTC).replace(tzinfo=None) if value.tzinfo else value
    return datetime(value.year, value.month, value.day) + timedelta(days=end_of_day)


def compact_date(text: str) -> date | None:
    """The date that eight digits spell, as in 20250314."""
    try:
        return date.fromisoformat(text) if re.fullmatch(r"(?:19[5-9]|20\d)\d{5}", text) else None
    except ValueError:
        return None


def is_date(value: Moment | None) -> bool:
    """Whether a point in time is meant as a date, and not as a number or a duration."""
    text = str(value).strip()
    is_amount = as_number(value) is not None or _DURATION.fullmatch(text)
    return value is not None and (bool(compact_date(text)) or not is_amount)


def epoch_seconds(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


def moment_at(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=float(seconds))


@dataclass(frozen=True)
class Axis:
    """What the numbers on a time axis mean. Either part may be unknown."""

    unit: str | None = None
    start: datetime | None = None
    calendar: Calendar = _PLAIN
    weekend_work: bool = False  # whether the data show failures on Saturdays and Sundays
    # Days off have no place on the axis, so it cannot tell on which of them the observation ended.
    ended: datetime | None = None
    rewound: bool = False  # whether the user asked how things stood on an earlier day

    def __post_init__(self) -> None:
        if self.unit == WORKING_DAYS and not self.calendar.weekend:
            object.__setattr__(self, "calendar", replace(self.calendar, weekend=USUAL_WEEKEND))

    def _scale(self) -> tuple[float, float]:
        """The working clock's reading at time 0, and its seconds in one unit."""
        assert self.start and self.unit
        origin = float(self.calendar.to_working(epoch_seconds(self.start)))
        return origin, convert(1, self.unit, "seconds", self.calendar.week)

    def elapsed(self, seconds: ArrayLike) -> Floats:
        """Times on this axis, from seconds since the epoch. Days off take no time."""
        origin, length = self._scale()
        return (self.calendar.to_working(seconds) - origin) / length

    def seconds(self, times: ArrayLike) -> Floats:
        """Whole seconds since the epoch, from times on this axis."""
        origin, length = self._scale()
        working = origin + np.clip(times, -_LATEST / length, _LATEST / length) * length
        return self.calendar.to_wall(np.round(working))

    def exact_seconds(self, time: float) -> float:
        """Seconds since the epoch, to the microsecond."""
        origin, length = self._scale()
        whole = round(working := origin + time * length)
        return float(self.calendar.to_wall(whole if abs(working - whole) < 1e-5 else working))

    def moment(self, time: float) -> datetime | None:
        """As `date`, but the end of observation is the very moment that the user gave, even on a day off."""
        if self.ended and math.isclose(float(self.elapsed(epoch_seconds(self.ended))), time, rel_tol=1e-9):
            return self.ended
        return self.date(time)

    def date(self, time: float | None) -> datetime | None:
        """The calendar moment of `time`; None without a calendar, or past the year 9999."""
        if not (self.start and self.unit) or time is None or not math.isfinite(time):
            return None
        try:
            return max(EPOCH + timedelta(seconds=float(self.seconds(time))), self.start)
        except OverflowError:
            return None

    def weekly(self, now: float, count: int, every_weeks: int = 1) -> Floats:
        """`count` times from `now`, on its weekday and at its time of day, `every_weeks` apart.

        With a negative step they go back in time. A weekend that is not worked gives way to the last working
        day of its week, and a time on another day off is left out. Midnight belongs to the day that it ends.
        """
        if (moment := self.moment(now)) is None:
            return now + self.duration("A week", "1w") * every_weeks * np.arange(1, count + 1)
        first = round(epoch_seconds(moment)) - 1.0
        if self.calendar.weekend or not self.weekend_work:
            usual_week = Calendar(self.calendar.weekend or USUAL_WEEKEND)
            first = float(usual_week.onto_working_day(first, later=False))
        tried, moments = count, np.empty(0)
        while len(moments) < count:
            moments = first + 7 * DAY * every_weeks * np.arange(1, tried + 1)
            moments = moments[self.calendar.is_worked(moments)]
            tried *= 2
        return self.elapsed(moments[:count] + 1)

    def duration(self, name: str, value: Duration) -> float:
        """A length on this axis, from a number or a text such as ``8h``."""
        if (number := as_number(value)) is not None:
            return finite(name, number)
        match = _DURATION.fullmatch(str(value).strip())
        unit = find_unit(match[2]) if match else None
        if not (match and unit):
            raise InputError(
                f"{name} is {quote(value)}, which is not a duration. Write a number on the data's axis, "
                "or add a unit: 30s, 15min, 8h, 3d, 5wd, 2w, 6mo, 2y."
            )
        if self.unit is None:
            raise InputError(
                f"{name} is {quote(value)}, but the data's unit is unknown. Name it with {option('unit')}, "
                "or give a plain number."
            )
        return finite(name, convert(float(match[1]), unit, self.unit, self.calendar.week))

    def time(self, name: str, value: Moment, now: float = 0.0) -> float:
        """A point on this axis: a number, a duration since the start, ``+2w`` from `now`, or a date."""
        text = str(value).strip()
        # Without a calendar, eight digits are a number wherever the data come near its size.
        if (day := compact_date(text)) and (self.start or 0 < 1000 * now < float(text)):
            value = day
        if not isinstance(value, date) and (as_number(value) is not None or _DURATION.fullmatch(text)):
            return self.duration(name, value) + (now if text.startswith("+") else 0)
        moment = instant(
            name, value if isinstance(value, date) else text, end_of_day=True, calendar=self.calendar
        )
        if not (self.start and self.unit):
            raise InputError(
                f"{name} is the date {quote(value)}, but the data have no calendar. "
                f"Give a number, or give the data a calendar with {option('start')} and {option('unit')}."
            )
        return float(self.elapsed(epoch_seconds(moment)))
