"""Numbers, times and odds as people read them, and the two kinds of block that every output is made of."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from bayesrel._common.errors import plural
from bayesrel._common.result import Summary
from bayesrel._data.records import Data, axis_of
from bayesrel._decision.ship.schedule import horizon_of
from bayesrel._inference.posterior.draws import Posterior

MISSING = "–"
_DAYS_TO_THE_DAY, _DAYS_TO_THE_WEEK = 43, 100  # how far ahead a forecast is still given that finely


@dataclass(frozen=True)
class TextTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1  # how many leading columns hold words rather than numbers
    detail: bool = False


class Detail(str):
    """A line that is shown only on request."""


Blocks = list[str | TextTable]


def is_detail(block: str | TextTable) -> bool:
    return block.detail if isinstance(block, TextTable) else isinstance(block, Detail)


def printable(text: str) -> str:
    """Control characters as escapes, so that a file's text cannot steer a terminal."""
    return "".join(
        repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in text
    )


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite"
    return (
        f"{value:,.0f}"
        if 1000 <= abs(value) < 1e10
        else f"{value:.{digits}g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    )


def fixed(value: float | None, decimals: int = 2) -> str:
    return f"{value:.{decimals}f}" if value is not None and abs(value) < 1e10 else number(value)


def chance(value: float | None) -> str:
    """A reliability, with enough digits to tell it from 1."""
    if value is None or math.isnan(value):
        return MISSING
    return (
        number(value, 2)
        if value < 0.001
        else f"{value:.{min(max(3, 1 - int(math.log10(max(1 - value, 1e-9)))), 6)}f}"
    )


def percent(value: float | None) -> str:
    """A share of cases."""
    return MISSING if value is None or math.isnan(value) else f"{value:.0%}"


def odds(value: float | None) -> str:
    """A probability from draws, which is never quite 0 or 1."""
    return (
        percent(value)
        if value is None or not (value < 0.005 or value > 0.995)
        else "under 1%"
        if value < 0.5
        else "over 99%"
    )


def span(summary: Summary, show: Callable[[float], str] = number) -> str:
    return MISSING if math.isnan(summary.median) else f"{show(summary.lower)} to {show(summary.upper)}"


def named(ids: Sequence[str], most: int, total: int | None = None) -> str:
    """Some defects' ids, of which there are `total`."""
    shown = [name if len(name) <= 60 else f"{name[:59]}…" for name in ids[:most]]
    more = (len(ids) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def interval_name(ci: float, hdi: bool = False) -> str:
    return f"{100 * ci:g}% {'HDI' if hdi else 'interval'}"


@dataclass(frozen=True)
class Clock:
    """Times and durations on one data set's axis. Past the `horizon`, no forecast is given a date."""

    data: Data
    horizon: float = math.inf

    @classmethod
    def of(cls, posterior: Posterior) -> Clock:
        return cls(posterior.data, horizon_of(posterior))

    def open_as_of(self) -> str:
        """For a count of open defects: its day, if that is later than the end of the data."""
        moment, end = self.data.open_as_of, self.data.date(self.data.end)
        if not (moment and end) or moment.date() <= end.date():
            return ""
        return f" as of {moment - timedelta(seconds=1):%Y-%m-%d}"

    def period(self, duration: float) -> str:
        """A length for a sentence, in weeks where it is a whole number of them."""
        if not self.data.unit:
            return f"{number(duration, 3)} units of time"
        weeks = duration / axis_of(self.data).duration("a week", "1w")
        if self.data.start and weeks > 0.9 and abs(weeks - round(weeks)) < 1e-6:
            return plural(round(weeks), "week")
        return self.length(float(f"{duration:.3g}"))

    def estimate(self, time: float | None, *, finely: bool = False) -> str:
        """A time that was forecast, no finer than it is known: a weekday when near, and a month when far."""
        if time is None or math.isnan(time):
            return MISSING
        if time > self.horizon:
            return f"after {self.estimate(self.horizon, finely=True)}"
        if math.isinf(time):
            return "never"
        moment, now = self.data.date(time), self.data.date(self.data.end)
        if not (moment and now):
            return self.moment(float(f"{time:.3g}") if math.isfinite(self.horizon) else time)
        days, moment = abs(moment - now).days, moment - timedelta(seconds=1)
        if days < _DAYS_TO_THE_DAY:
            return self.moment(time)
        part = (
            ("early ", "mid-", "late ")[min((moment.day - 1) // 10, 2)]
            if finely or days < _DAYS_TO_THE_WEEK
            else ""
        )
        return f"{part}{moment:%B} {moment.year}"

    def estimated_cell(self, time: float | None, *, with_number: bool = False) -> str:
        """For a table. A named model's times are given in full, as the papers give them."""
        if math.isinf(self.horizon):
            return self.both(time) if with_number else self.cell(time)
        return self.estimate(time).removeprefix("time ").removesuffix(f" {self.data.unit}")

    def length(self, duration: float) -> str:
        on_calendar = self.data.start and duration >= 3 and math.isfinite(duration)
        text, unit = number(round(duration) if on_calendar else duration), self.data.unit
        return f"{text} {unit[:-1] if text == '1' else unit}" if unit and math.isfinite(duration) else text

    def date(self, time: float | None) -> str | None:
        if time is None or (moment := self.data.date(time)) is None or (start := self.data.start) is None:
            return None
        if (self.data.date(self.data.end) or moment) - start < timedelta(days=3):
            return f"{moment:%Y-%m-%d %H:%M}"
        # Midnight closes the day before, just as a bare --end date includes its day.
        return f"{max(moment - timedelta(seconds=1), start):%Y-%m-%d}"

    def cell(self, time: float | None) -> str:
        return "never" if time == math.inf else self.date(time) or number(time)

    def both(self, time: float | None) -> str:
        """For a table: the number, and the date where there is one."""
        return f"{date} ({number(time)})" if (date := self.date(time)) else self.cell(time)

    def moment(self, time: float) -> str:
        """For a sentence."""
        if (date := self.date(time)) and (moment := self.data.date(time)):
            return f"{moment - timedelta(seconds=int(len(date) == 10 and time > 0)):%a} {date}"
        return self.length(time) if self.data.unit else f"time {number(time)}"


def describe_data(data: Data) -> str:
    clock = Clock(data)
    what = plural(data.failures, "failure") + (
        f" in {plural(len(data.times), 'interval')}" if data.kind == "counts" else ""
    )
    dates = f", from {clock.date(0)} to {clock.date(data.end)}" if clock.date(data.end) else ""
    return f"{what} over {clock.length(data.end)}{'' if data.unit else ' units of time'}{dates}."
