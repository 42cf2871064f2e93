"""The ship date and the reviews' rules, in words and tables."""

from __future__ import annotations

import math
from collections.abc import Mapping

from bayesrel._common.errors import plural
from bayesrel._common.result import internals
from bayesrel._common.spelling import option
from bayesrel._data.records import has_closing_times, seen_by
from bayesrel._decision.answers.past_reviews import PastReviews
from bayesrel._decision.release.analysis import Analysis
from bayesrel._decision.ship.result import Review, ShipDate
from bayesrel._decision.verdict import KEEP_TESTING, NO_GROWTH, OUT_OF_REACH, RELEASE_NOW, needs_growth

from .criteria import backlog_words, kinds
from .words import Blocks, Clock, TextTable, odds

_REVIEWS_SHOWN = 8
_WORTH_PLANNING = 0.005  # a chance of shipping at a review


def _every(ship: ShipDate, clock: Clock) -> str:
    if ship.period is None:
        return "at the reviews given"
    return f"with a review every {clock.period(ship.period).removeprefix('1 ')}"


def _odds_reached(chance: float) -> str:
    """Rounded down, so that 50% is only shown where there is a date at even odds."""
    return odds(int(100 * chance + 1e-9) / 100)


def _chance_within(ship: ShipDate, clock: Clock) -> str:
    """Of shipping by the horizon, and why that lies where it does."""
    chance, lifecycle = _odds_reached(ship.probability_by_horizon), internals(ship).rules.lifecycle
    if math.isfinite(lifecycle) and lifecycle <= clock.horizon:
        return f"The chance of shipping before the lifecycle ends is {chance}."
    beyond = "; no forecast reaches further" if math.isfinite(clock.horizon) else ""
    return f"The chance of shipping by {clock.estimate(ship.horizon, finely=True)} is {chance}{beyond}."


def ship_line(ship: ShipDate) -> str:
    clock, even, likely = Clock.of(internals(ship).posterior), ship.times["50%"], ship.times["85%"]
    if not ship.known:
        if internals(ship).rules.open_limits and not has_closing_times(clock.data):
            return "Ship date: none can be given, since the file does not say when defects were closed."
        return "Ship date: none can be given until failures slow down."
    if even is None:
        return f"Ship date: none is in sight. {_chance_within(ship, clock)}"
    first = f"Ship date: {clock.estimate(even)} at even odds"
    if likely is None:
        return f"{first}, {_every(ship, clock)}. {_chance_within(ship, clock)}"
    return f"{first}, and by {clock.estimate(likely)} at 85%, {_every(ship, clock)}."


def _fewer_failures(ship: ShipDate, clock: Clock) -> str:
    data, rules = clock.data, [each for each in ship.reviews if each.most_found is not None]
    if not rules:
        return "the target or the costs would have to be eased: no likely fall in the failures is enough"
    last = max(rules, key=lambda each: each.probability)
    length = last.time - last.counted_from
    lately = data.failures - int(seen_by(data, max(data.end - length, 0)))
    before = f", from {lately:,} in the last such stretch" if length <= data.end else ""
    return f"failures would have to fall to {last.most_found:,} in {clock.period(length)}{before}"


def what_must_change(ship: ShipDate) -> list[str]:
    """Where even odds lie past the horizon."""
    analysis = internals(ship)
    if not ship.known or ship.times["50%"] is not None or not ship.reviews:
        return []
    changes = [
        f"the limit on open {kinds(limit.names)}defects would have to be {reachable:,}, "
        "or they must be closed faster"
        for limit, reachable in zip(analysis.rules.open_limits, ship.limits_within_reach, strict=True)
        if reachable > limit.most
    ]
    if not changes and needs_growth(analysis.problem):
        changes.append(_fewer_failures(ship, Clock.of(analysis.posterior)))
    changes = changes or ["some limit must be eased: each may hold at some review, but seldom all at once"]
    by = Clock.of(analysis.posterior).estimate(ship.horizon, finely=True)
    return [f"To ship by {by}, {'; and '.join(changes)}."]


def conditions(analysis: Analysis, most: int | None, since: str) -> str:
    """What must hold at a review: the limits on the open defects, and at most `most` failures `since`."""
    parts = []
    if limits := analysis.rules.open_limits:
        *others, last = map(backlog_words, limits)
        parts.append(f"you have {', '.join(others)} and {last}" if others else f"you have {last}")
    if most is not None:
        many = f"at most {plural(most, 'failure')}" if most else "no failure"
        kind = " of any group" if analysis.posterior.data.groups else ""
        parts.append(f"{many}{kind} {'was' if most <= 1 else 'were'} found {since}")
    return ", and ".join(parts)


def _rule(ship: ShipDate, review: Review) -> str | None:
    """None where no likely count of failures would do."""
    analysis = internals(ship)
    clock, problem = Clock.of(analysis.posterior), analysis.problem
    if review.most_found is None and (problem.cost or problem.target):
        return None
    since = "between now and then"
    if review.counted_from > clock.data.end:
        since = f"in the {clock.period(review.time - review.counted_from).removeprefix('1 ')} before"
    return conditions(analysis, review.most_found, since)


def next_review(ship: ShipDate, expected: str = "") -> list[str]:
    """Its rule; or, if it has no chance, also that of the first review that has. `expected` is a sentence."""
    if not ship.reviews:
        return []
    clock, first = Clock.of(internals(ship).posterior), ship.reviews[0]
    when = clock.moment(first.time)
    known_until = clock.data.open_as_of
    if known_until and known_until > (clock.data.date(first.time) or known_until):
        return [
            f"Next review: none is given, since closings go on long after the last report. Dates count from "
            f"{clock.moment(clock.data.end)}, unless you give the export's day with {option('end')}."
        ]
    if not ship.known:
        return [f"Next review: {when}. {expected}".strip()]
    if (rule := _rule(ship, first)) and (first.probability >= _WORTH_PLANNING or first.most_found is None):
        return [f"Next review: release on {when} if {rule}. The chance of that is {odds(first.probability)}."]
    lines = [f"Next review: {when}, too soon for any likely result to allow a release. {expected}".strip()]
    hopeful = [each for each in ship.reviews[:_REVIEWS_SHOWN] if each.probability >= _WORTH_PLANNING]
    if hopeful and (rule := _rule(ship, hopeful[0])):
        lines.append(f"First chance: release on {clock.moment(hopeful[0].time)} if {rule}.")
    return lines


def review_table(ship: ShipDate, *, detail: bool = False) -> Blocks:
    if not (ship.known and ship.reviews):
        return []
    clock = Clock.of(internals(ship).posterior)
    rows = [
        [
            clock.cell(each.time),
            _rule(ship, each) or "no likely result will do",
            _odds_reached(each.probability_by),
        ]
        for each in ship.reviews[:_REVIEWS_SHOWN]
    ]
    return [TextTable(["review", "release if", "shipped by then"], rows, 2, detail)]


def ship_blocks(ship: ShipDate) -> Blocks:
    if ship.times["95%"] == internals(ship).posterior.data.end:
        return ["Ship date: today."]
    return [ship_line(ship), *what_must_change(ship), *review_table(ship)]


def ship_cell(clock: Clock, verdict: str, time: float | None, *, known: bool = True) -> str:
    """A time of `ShipDate.times`, for a table."""
    if verdict == RELEASE_NOW:
        return "today"
    if time is not None:
        return clock.estimate(time)
    return "cannot tell" if verdict == NO_GROWTH and not known else "not in sight"


def _moved(clock: Clock, first: Mapping[str, float | None], last: Mapping[str, float | None]) -> str:
    if first["50%"] is None or last["50%"] is None:
        return "How the ship date has moved:"
    before, now = clock.estimate(first["50%"]), clock.estimate(last["50%"])
    return (
        f"Since the last review, the ship date has stayed at {now}:"
        if before == now
        else f"Since the last review, the ship date has moved from {before} to {now}:"
    )


def past_review_blocks(past: PastReviews) -> Blocks:
    analysis = internals(internals(past))
    clock, known = Clock.of(analysis.posterior), not needs_growth(analysis.problem)
    rows = [
        [
            clock.cell(each.time),
            KEEP_TESTING if each.verdict == OUT_OF_REACH and each.ship["50%"] else each.verdict,
            f"{each.failures:,}",
            *(
                "that day"
                if each.verdict == RELEASE_NOW
                else ship_cell(clock, each.verdict, time, known=known)
                for time in each.ship.values()
            ),
        ]
        for each in past.reviews
    ]
    last = [each.ship for each in past.reviews[-2:] if each.verdict != RELEASE_NOW]
    return [
        _moved(clock, *last) if len(last) > 1 else "How the ship date has moved:",
        TextTable(["as of", "verdict", "failures", "ship at even odds", "at 85%"], rows, 2),
    ]
