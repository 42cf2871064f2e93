"""Two things that pass for growth: a silence in which nobody tested, and a history that was imported."""

from __future__ import annotations

from datetime import timedelta

import numpy as np

from bayesrel._common.notices import Doubt
from bayesrel._common.result import Floats

from .defects import are_failures, selected
from .records import Data, FailureCounts, FailureTimes, axis_of, with_calendar
from .span import day_length

SILENCE, IMPORT = "sudden-silence", "bulk-import"
_MISSED = 12  # failures that the silence must lack, and ten more for each that it holds
_TRICKLE = 8  # of the last times with a failure, each of which may be where the silence began
_SUDDEN = 42  # days within which it must lack them; a slow trickle that ends is no break
_RECENT = 10  # failures


def _arrivals(data: Data) -> tuple[Floats, Floats, Floats]:
    """The first and last moment of each interval that has failures, and how many. A time is both."""
    if isinstance(data, FailureTimes):
        times, counts = np.unique(data.times, return_counts=True)
        return times, times, counts * 1.0
    some = data.counts > 0
    return np.append(0, data.times[:-1])[some], data.times[some], data.counts[some] * 1.0


def _last_rate(firsts: Floats, lasts: Floats, counts: Floats, quiet: float) -> float:
    """The lowest of several recent rates up to the last of the arrivals, so that a decay counts as one."""
    totals, now = np.cumsum(counts), lasts[-1]
    starts = [now - quiet, now - quiet / 3, firsts[np.searchsorted(totals, totals[-1] - _RECENT)]]
    rates = []
    for start in np.maximum(starts, 0):
        inside = lasts > start
        if inside.any():
            rates.append(counts[inside].sum() / (now - min(start, firsts[inside][0])))
    return min(rates, default=0.0)


def sudden_silence(data: Data) -> Doubt | None:
    """A doubt if the data end in a silence that neither the rate before it nor its usual pauses explain."""
    if not (day := day_length(data)):
        return None
    firsts, lasts, counts = _arrivals(data)
    for size in range(len(counts), max(len(counts) - _TRICKLE, 2), -1):
        began, seen = lasts[size - 1], counts[size:].sum()
        quiet = data.end - began
        pauses = (firsts[1:size] - lasts[: size - 1])[lasts[1:size] > began - 3 * quiet]
        if quiet < max(4 * day, 2 * pauses.max(initial=0)) or counts[:size].sum() < _RECENT:
            continue
        rate = _last_rate(firsts[:size], lasts[:size], counts[:size], quiet)
        if rate * min(quiet, _SUDDEN * day) >= _MISSED + 10 * seen:
            first, last = data.date(began), data.date(data.end)
            days_off = None
            if first and last:
                second = timedelta(seconds=1)  # midnight belongs to the day that it ends
                days_off = f"{first - second + timedelta(days=1):%Y-%m-%d}..{last - second:%Y-%m-%d}"
            return Doubt(
                SILENCE,
                began=float(began),
                days=round(quiet / day),
                seen=int(seen),
                expected=round(rate * quiet),
                days_off=days_off,
            )
    return None


def _flood(data: Data, length: float, fewest: float, times_usual: float) -> tuple[float, float, int] | None:
    """The first and last time and the size of the fullest stretch of that `length`, if it stands out."""
    firsts, lasts, counts = _arrivals(data)
    totals, places = np.append(0, np.cumsum(counts)), np.arange(len(counts))
    stops = np.maximum(np.searchsorted(lasts, firsts + length * (1 + 1e-9), side="right"), places)
    first = int((totals[stops] - totals[:-1]).argmax())
    size = totals[stops[first]] - totals[first]
    others = (places < first) | (places >= stops[first])
    if size < fewest or not others.any():
        return None
    _, stretch = np.unique(lasts[others] // length, return_inverse=True)
    usual = np.quantile(np.bincount(stretch, counts[others]), 0.9, method="higher")
    return (lasts[first], lasts[stops[first] - 1], int(size)) if size >= times_usual * usual else None


def bulk_import(data: Data) -> Doubt | None:
    """A doubt if a large part of the reports came within an hour, or a larger one within a day."""
    if not (day := day_length(data)) or data.end < 7 * day:
        return None
    found = _flood(data, day / 24, max(20, data.failures / 10), 8) or _flood(
        data, day, max(30, data.failures / 5), 8
    )
    if not found:
        return None
    first, last, reports = found
    begins, ends = data.date(first), data.date(last)
    start = None
    if ends and data.cumulative[np.searchsorted(data.times, last, side="right") - 1] <= 1.1 * reports:
        is_timed = isinstance(data, FailureTimes)
        start = (ends + timedelta(minutes=1)).isoformat("T", "minutes") if is_timed else f"{ends:%Y-%m-%d}"
    if begins and isinstance(data, FailureCounts):
        begins -= timedelta(seconds=1)
    return Doubt(
        IMPORT,
        reports=reports,
        first=float(first),
        last=float(last),
        day=begins and f"{begins:%Y-%m-%d}",
        start=start,
    )


def without_suspect_part(data: Data, doubt: Doubt) -> Data:
    """The data until the silence began, or without the imported reports."""
    if doubt.code == SILENCE:
        return data.until(doubt.values["began"])
    first, last = doubt.values["first"], doubt.values["last"]
    kept, defects = (data.times < first) | (data.times > last), data.defects
    if defects:  # each defect of an interval stands in its middle
        own = data.times[np.minimum(np.searchsorted(data.times, defects.opened), len(data.times) - 1)]
        defects = selected(defects, ~are_failures(defects) | (own < first) | (own > last))
    about = {"unit": data.unit, "start": data.start, "history": data.history, "defects": defects}
    rest: Data
    if isinstance(data, FailureCounts):
        rest = FailureCounts(data.times, data.counts * kept, **about)  # type: ignore[arg-type]
    else:
        rest = FailureTimes(data.times[kept], data.end, **about)  # type: ignore[arg-type]
    return with_calendar(rest, axis_of(data).calendar)
