"""In words: when the team usually ships, how its releases stood then, and what the field will find."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta

from bayesrel._common.errors import plural
from bayesrel._common.spelling import has_option, option
from bayesrel._data.records import Data
from bayesrel._decision.forecast.field import FirstWeeks
from bayesrel._decision.policy.policy import states_field_rate
from bayesrel._decision.precedent import Precedent
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._inference.fitting.field import knows_ship_days

from .criteria import kinds, last_releases, mission_words, range_of
from .words import MISSING, Blocks, Clock, TextTable, span


def _gap(days: float) -> str:
    return plural(round(days), "day") if days < 21 else plural(round(days / 7), "week")


def calendar_lines(precedent: Precedent | None, data: Data) -> list[str]:
    """The planned and the usual day, neither of which looks at the defects."""
    if precedent is None:
        return []
    clock, lines = Clock(data), []
    if precedent.planned is not None:
        lines.append(f"Planned day: {clock.moment(precedent.planned)}, by the tracker.")
    if precedent.usual_gap:
        even, likely = clock.moment(precedent.usual["50%"]), clock.estimate(precedent.usual["85%"])
        lines.append(
            f"Usual day: {even} at even odds, and by {likely} at 85%. That is the calendar alone: "
            f"you ship about every {_gap(precedent.usual_gap)}."
        )
    return lines


def field_line(field: FirstWeeks | None, when: str) -> list[str]:
    if field is None:
        return []
    about = f"about {plural(round(field.reports.median), 'report')} in the first four weeks"
    last = "" if field.last_reports is None else f"; {field.last_version} had {field.last_reports:,}"
    return [f"If you ship {when}, expect {about} ({span(field.reports)}){last}."]


def _missed(counts: Iterable[int], most: int) -> bool:
    over = [count > most for count in counts]
    return 2 * sum(over) > len(over)


def seldom_met(result: Release) -> list[str]:
    """The criteria that most of the earlier releases did not meet."""
    rules, data = analysis_of(result).rules, result.fit.data
    limits = [limit for criterion in analysis_of(result).problem.criteria for limit in criterion.limits]
    earlier = [(status.kind, counts) for status in result.criteria for counts in status.earlier.values()]
    still_open, lines, releases = [], [], 0
    for limit, (kind, counts) in zip(limits, earlier, strict=False):
        if not _missed(counts.values(), limit.most):
            continue
        if kind == "max_open":
            releases = len(counts)
            still_open.append(f"{range_of(counts.values())} {kinds(limit.names)}defects open")
        else:
            lines.append(
                f"Your {last_releases(len(counts))} had {range_of(counts.values())} such failures, where you "
                f"ask for {mission_words([limit], rules, data)}."
            )
    if still_open:
        lines.insert(
            0, f"Your {last_releases(releases)} shipped with {', and '.join(still_open)}: over your limits."
        )
    return lines


def field_assumption(result: Release) -> list[str]:
    """What costs and targets take the field to do."""
    rules, data = analysis_of(result).rules, result.fit.data
    if not (rules.costs or rules.target) or states_field_rate(result.policy):
        return []
    if knows_ship_days(data):
        return [
            "The field's reports are learned from your earlier releases. That waiting lowers them with the "
            "faults left is assumed."
        ]
    hint = (
        f" Give {option('released')} to learn that from your releases."
        if data.start and has_option("released")
        else ""
    )
    return [f"The field is assumed to find failures as fast as testing does.{hint}"]


def releases_table(precedent: Precedent) -> Blocks:
    def cell(count: int | None) -> str:
        return MISSING if count is None else f"{count:,}"

    header = ["release", "shipped", "open then", "blocking or critical", "4 weeks before", "4 weeks after"]
    rows = [
        [
            past.version,
            f"{past.shipped - timedelta(days=1):%Y-%m-%d}",
            *map(cell, (past.open, past.severe_open, past.last_weeks, past.first_weeks)),
        ]
        for past in precedent.releases
    ]
    shown = [place for place in range(len(header)) if any(row[place] != MISSING for row in rows)]
    table = TextTable(
        [header[place] for place in shown], [[row[place] for place in shown] for row in rows], 2
    )
    return ["Your earlier releases on their ship days, and their reports:", table] if rows else []
