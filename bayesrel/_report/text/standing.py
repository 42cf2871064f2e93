"""Where a project stands, in words and tables."""

from __future__ import annotations

import math

from bayesrel._common.errors import plural
from bayesrel._common.result import internals
from bayesrel._common.spelling import on_the_page, option, options
from bayesrel._data.records import has_closing_times, seen_by
from bayesrel._decision.answers.standing import Standing, Suggestion
from bayesrel._decision.policy.policy import stated
from bayesrel._decision.policy.rules import Rules
from bayesrel._inference.posterior.result import posterior_of

from .criteria import backlog_words, group_blocks, last_releases, mission_words, range_of, with_range
from .precedent import calendar_lines, field_line, releases_table
from .ship import ship_cell
from .verdict import alarms, basis, doubts, trend_words
from .words import Blocks, Clock, TextTable, interval_name, percent, span

_ORDER = ("only", "max_open", "max_failures", "mission", "assurance")


def headline(standing: Standing) -> str:
    """When the team will ship, if its ship days tell; or else the weeks to come."""
    return next(iter(calendar_lines(standing.precedent, standing.fit.data)), None) or _weeks_ahead(standing)


def standing_lead(standing: Standing) -> list[str]:
    """How the release will stand on its day."""
    day, precedent = standing.on_the_day, standing.precedent
    if not (day and precedent):
        return []
    when = "on that day" if precedent.day else "today"
    lines = calendar_lines(precedent, standing.fit.data)[1:]
    if precedent.planned is not None and lines:
        when = "on the planned day"
    for noun, expected, before in (
        ("open defect", day.open, [past.open for past in precedent.releases]),
        (
            "open blocking or critical defect",
            day.severe_open,
            [past.severe_open for past in precedent.releases],
        ),
    ):
        if expected:
            known = [count for count in before if count is not None]
            earlier = f"; your {last_releases(len(known))} shipped with {range_of(known)}" if known else ""
            lines.append(f"Expect {plural(round(expected.median), noun)} {when} ({span(expected)}){earlier}.")
    return [*lines, *field_line(day.field, when)]


def _weeks_ahead(standing: Standing) -> str:
    data, last = standing.fit.data, standing.ahead[-1]
    clock, length = Clock(data), last.until - data.end
    more = plural(round(last.failures.median), "more failure")
    text = f"Expect {more} by {clock.moment(last.until)} ({span(last.failures)})"
    if length <= data.end:
        lately = data.failures - int(seen_by(data, data.end - length))
        text += f", after {lately:,} in the last {clock.period(length)}"
    if data.open is not None:
        text += (
            f". {plural(data.open, 'defect')} {'is' if data.open == 1 else 'are'} open{clock.open_as_of()}"
        )
    return text + "."


def _trend(standing: Standing) -> str:
    """The test looks at the whole history, and the forecast mostly at its end, so the two can differ."""
    posterior, (first, *_, last) = posterior_of(standing.fit), standing.ahead
    now = posterior.data.end
    falls = last.failures.median / (last.until - now) < first.failures.median / (first.until - now)
    if posterior.growth.trend == "rising" or posterior.growth.resurgent:
        ahead = " The forecast does not expect that rise to go on." if falls else ""
        return f"So far there is no growth to rely on: the later reports came faster than the earlier.{ahead}"
    return f"Over the whole history, failures are {trend_words(posterior)}."


def _row(standing: Standing, suggestion: Suggestion) -> list[str]:
    data, policy = standing.fit.data, suggestion.policy
    rules, clock = Rules.of(policy, data), Clock.of(posterior_of(standing.fit))
    if rules.open_limits:
        words, given = backlog_words(rules.open_limits[0]), stated(policy)
    else:
        words = f"{mission_words(rules.failure_limits, rules, data)}, {percent(rules.odds)} sure"
        given = {"max_failures": 0} | stated(policy)
    dates = [ship_cell(clock, suggestion.decision.verdict, time) for time in suggestion.ship.values()]
    return [words, *dates, options(dict(sorted(given.items(), key=lambda item: _ORDER.index(item[0]))))]


def _suggestions(standing: Standing) -> Blocks:
    if not standing.suggestions:
        clock = Clock.of(posterior_of(standing.fit))
        by = f" by {clock.estimate(clock.horizon, finely=True)}" if math.isfinite(clock.horizon) else ""
        return [f"None of the common exit criteria is known to be within reach{by}."]
    shown = 3 if on_the_page() else 4
    header = ["criterion", "even odds", "85%", "options"]
    is_common = standing.suggestions[0].policy.assurance
    return [
        "When you would ship, by some common criteria that are within reach:"
        if is_common
        else "When this release will be as good as the middle one of those, which need not be when you ship:",
        TextTable(header[:shown], [_row(standing, each)[:shown] for each in standing.suggestions], 4),
    ]


def standing_body(standing: Standing) -> Blocks:
    data, last, posterior = standing.fit.data, internals(standing), posterior_of(standing.fit)
    header, hints = ["by", f"more failures ({interval_name(last.ci, last.hdi)})", "open then"], []
    rows = [
        [Clock(data).cell(each.until), with_range(each.failures), with_range(each.open)]
        for each in standing.ahead
    ]
    shown = 3 if has_closing_times(data) else 2
    if not posterior.growth.shown and posterior.borrows and posterior.history is None:
        hints.append(
            f"If the data are one release, {option('history', 'release')} borrows dates from others."
        )
    if data.open is not None and not data.groups:
        hints.append(f"For limits on blockers alone, name their column, as in {option('by', 'Priority')}.")
    if data.defects and data.defects.closing_hint:
        hints.append(f"The backlog cannot be forecast. {data.defects.closing_hint}")
    ahead: Blocks = [
        _trend(standing),
        TextTable(header[:shown], [row[:shown] for row in rows]),
        *group_blocks(standing.groups, data, last.until),
    ]
    if not standing.precedent:
        return [*ahead, *_suggestions(standing), *hints]
    weeks = [_weeks_ahead(standing)] if standing.precedent.day else []
    return [*releases_table(standing.precedent), *_suggestions(standing), *weeks, *ahead, *hints]


def standing_blocks(standing: Standing) -> Blocks:
    first = [
        headline(standing),
        *standing_lead(standing),
        *doubts(standing.fit.data),
        *alarms(standing.notices),
    ]
    return [*first, *standing_body(standing), *basis(standing.fit, standing.notices)]
