"""The opening of an answer, for the person who signs: whether to release today, and if not, when."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bayesrel._common.errors import plural
from bayesrel._common.notices import Doubt, Notice
from bayesrel._common.spelling import has_option, option
from bayesrel._data.records import Data
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import KEEP_TESTING, NO_GROWTH, RELEASE_NOW, needs_growth
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._inference.posterior.result import Fit, posterior_of

from .backlog import (
    holding_back,
    how_to_put_off,
    put_off_already,
    speed_at_the_policy_s_odds,
    why_out_of_reach,
)
from .criteria import criterion_words, kinds, mission_words
from .fit import provenance
from .precedent import field_line, seldom_met
from .ship import next_review, ship_line, what_must_change
from .words import Clock, Detail, odds, percent, span

# Findings that must not wait for the end of the answer.
_ALARMS = (
    "poor-sampling",
    "poor-trace",
    "rough-integral",
    "prior-contradicted",
    "prior-dominates",
    "group-unseen",
    "barred-of-earlier-version",
    "borrowed-life-cycle",
    "field-without-precedent",
    "no-gain-expected",
)


def trend_words(posterior: Posterior) -> str:
    growth = posterior.growth
    seen = {"rising": "becoming more frequent", "flat": "not clearly slowing down"}
    usual = "picking up again" if growth.resurgent else "slowing down"
    return seen.get(growth.trend, usual) + (" once bursts are allowed for" if growth.only_bursts else "")


def goal(result: Release) -> str:
    """What the policy asks for, in a word or two."""
    return "the criteria" if analysis_of(result).rules.open_limits else "the target"


def _target_today(result: Release) -> str:
    rules, today = analysis_of(result).rules, result.today.reliability
    assert today and rules.target
    mission = mission_words(rules.failure_limits, rules, result.fit.data)
    if rules.assurance and not rules.predictive:
        return (
            f"the odds are {odds(result.criteria[0].probability_now)} that the chance of {mission} reaches "
            f"{100 * rules.target:g}%, and {percent(rules.assurance)} are asked for"
        )
    return f"the chance of {mission} is {odds(today.mean)}, and {100 * rules.target:g}% is asked for"


def _over_limits(result: Release) -> list[str]:
    as_of = Clock(result.fit.data).open_as_of()
    return [
        f"{plural(each.open_now, f'{kinds(limit.names)}defect')} "
        f"{'is' if each.open_now == 1 else 'are'} open{as_of}, and the limit is {limit.most:,}"
        for each in analysis_of(result).problem.open_limits
        for limit in each.limits
        if each.open_now and each.open_now > limit.most
    ]


def _obstacles(result: Release) -> list[str]:
    """What stands in the way today."""
    target, found = analysis_of(result).problem.target, _over_limits(result)
    if target and result.criteria[0].met_at != result.fit.data.end:
        dips = " The chance is expected to fall first" if target.met_on_the_day(result.fit.data.end) else ""
        found.append(f"{_target_today(result)}.{dips}".rstrip("."))
    return found or ["more testing is expected to save more than it costs"]


def verdict(result: Release) -> str:
    """Whether to release today, and why."""
    analysis, name = analysis_of(result), result.decision.verdict
    if name == RELEASE_NOW:
        now = "Release now" + ", if the data are right" * any(each.proven for each in result.fit.data.doubts)
        if not result.criteria:
            return f"{now}: more testing is expected to cost more than it saves."
        reasons = [_target_today(result)] if analysis.rules.target else []
        if limits := criterion_words(result)[len(reasons) :]:
            is_put_off = analysis.rules.allow_deferred and result.deferred and result.deferred.under_limits
            besides = ", besides those put off" if is_put_off else ""
            reasons.append(f"you have {' and '.join(limits)}{Clock(result.fit.data).open_as_of()}{besides}")
        return f"{now}: {'; and '.join(reasons)}."
    if name == NO_GROWTH and needs_growth(analysis.problem):
        over = "".join(f" Besides, {each}." for each in _over_limits(result))
        return (
            f"No growth yet; do not release today: failures are {trend_words(analysis.posterior)}, "
            f"so the data cannot tell when to release.{over}"
        )
    # A backlog can pass through its limit at some review, though no one date is likely to find it there.
    state = KEEP_TESTING if result.ship.times["50%"] or not result.ship.known else name
    return f"{state.capitalize()}; do not release today: {'; and '.join(_obstacles(result))}."


def doubts(data: Data) -> list[str]:
    """They stand beside the verdict, which is only as good as the data."""
    return [
        f"{'Doubt' if doubt.proven else 'Possible doubt'} ({doubt.code}): {doubt.message}"
        for doubt in data.doubts
    ]


def alarms(notices: tuple[Notice, ...]) -> list[str]:
    return [f"Caution: {each.message}" for each in notices if each.code in _ALARMS]


def other_warnings(notices: tuple[Notice, ...]) -> list[str]:
    return [each.message for each in notices if each.code not in _ALARMS and not isinstance(each, Doubt)]


def basis(fit: Fit, notices: tuple[Notice, ...], assumed: Sequence[str] = ()) -> list[str]:
    """What an answer rests on. The priors and the seed are details, unless there is a doubt about them."""
    *always, priors, sampling = provenance(fit)
    always[-1] = " ".join([always[-1], *assumed])
    about_priors = (
        any(each.code.startswith("prior-") for each in notices) or not posterior_of(fit).knows_priors
    )
    return [*always, priors if about_priors else Detail(priors), Detail(sampling)]


def _despite_the_trend(result: Release) -> list[str]:
    """Why the verdict is to release, though the reports have not slowed down."""
    analysis = analysis_of(result)
    if analysis.posterior.growth.shown and not analysis.posterior.growth.resurgent:
        return []
    opening = f"Reports are {trend_words(analysis.posterior)}, but"
    if needs_growth(analysis.problem):
        return [f"{opening} the forecast allows for that: there are few enough for what you ask."]
    if not analysis.rules.open_limits:
        return [f"{opening} at these costs, no number of them would be a reason to wait."]
    return [
        f"{opening} your criteria only count the defects that are open today. To have new ones hold the "
        f"release back too, add {option('max_failures')} and {option('mission')}."
    ]


def lead(result: Release) -> list[str]:
    """What follows the verdict at once: the ship date, what holds it back, and the next review's rule."""
    if result.decision.verdict == RELEASE_NOW:
        return [*_despite_the_trend(result), *put_off_already(result), *field_line(result.field, "today")]
    ship, ahead, expected = result.ship, result.next_period, ""
    if ship.reviews and math.isclose(ship.reviews[0].time, result.fit.data.end + ahead.length):
        more = plural(round(ahead.failures.median), "more failure")
        expected = f"Expect {more}{' in all' if result.groups else ''} by then ({span(ahead.failures)})."
    return [
        ship_line(ship),
        *seldom_met(result),
        *why_out_of_reach(result),
        *what_must_change(ship),
        *holding_back(result),
        *put_off_already(result),
        *next_review(ship, expected),
    ]


def _fixed_date(result: Release) -> str:
    """`decision.release_at`, as what it is."""
    analysis, decision = analysis_of(result), result.decision
    clock, rules, opening = (
        Clock.of(analysis.posterior),
        analysis.rules,
        "Fixed date, to announce today if it can never move",
    )
    noun = "date" if result.fit.data.start else "time"
    on = "on" if result.fit.data.start else "at"
    sure = f"{percent(rules.odds)} likely" if rules.open_limits or rules.assurance else "expected"
    met = f"{goal(result)} {'are' if rules.open_limits else 'is'} {sure} to be met"
    if decision.verdict == NO_GROWTH:
        return f"{opening}: no {noun}, since the data show no growth yet."
    if decision.release_at is None:
        ends = " before the lifecycle ends" if math.isfinite(rules.lifecycle) else ""
        return f"{opening}: no {noun} (target out of reach). There is none{ends} {on} which {met}."
    if decision.release_at > clock.horizon:
        return f"{opening}: no {noun} up to {clock.estimate(clock.horizon, finely=True)}."
    why = f"the {'cheapest' if rules.costs else 'first'} {noun} {on} which {met}"
    if decision.binds == "cost":
        why = f"the {noun} with the lowest expected cost"
    return f"{opening}: {clock.estimate(decision.release_at)}, {why}."


def _ways_to_a_date(posterior: Posterior) -> list[str]:
    lines = []
    if posterior.borrows and posterior.history is None:
        lines.append(
            f"If the data are one release, {option('history', 'release')} borrows a date from others."
        )
    if ways := " or ".join(option(name) for name in ("for_version", "earlier") if has_option(name)):
        lines.append(f"Earlier releases of your own, given with {ways}, would bring a date too.")
    return lines


def reason(result: Release, shipping: list[str]) -> list[str]:
    """The lines after the lead. `shipping` are those on the days that were asked about."""
    analysis, decision = analysis_of(result), result.decision
    lines = [*shipping, *speed_at_the_policy_s_odds(result), *how_to_put_off(result)]
    if decision.verdict == NO_GROWTH and needs_growth(analysis.problem):
        lines += _ways_to_a_date(analysis.posterior)
    elif decision.verdict != RELEASE_NOW:
        lines += [_fixed_date(result)] if result.ship.known else []
    elif analysis.problem.future.lulls_pass and analysis.rules.target:
        later = result.summaries["T_R"]
        if later and later.median > result.fit.data.end:
            lines.append("The chance may well dip below the target again later.")
    if result.policy.only and (costs := analysis.rules.costs):
        names = list(result.fit.data.groups)
        counted = f"each {kinds([names[i] for i in costs.counted])}"
        lines.append(f"Costs count {'every ' if len(costs.counted) == len(names) else counted}failure.")
    return lines
