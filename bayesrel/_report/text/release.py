"""Decisions in words and tables."""

from __future__ import annotations

import math

import numpy as np

from bayesrel._common.spelling import option
from bayesrel._decision.answers.plan import Plan
from bayesrel._decision.outlook import Outlook
from bayesrel._decision.precedent import ASKED
from bayesrel._decision.release.result import Release, analysis_of, groups_until_shipping
from bayesrel._decision.release.trade_off import TradeOff
from bayesrel._decision.ship.schedule import horizon_of
from bayesrel._decision.verdict import NO_GROWTH, RELEASE_NOW

from .backlog import what_it_takes
from .criteria import criteria_blocks, group_blocks
from .precedent import calendar_lines, field_assumption, field_line
from .ship import review_table
from .verdict import alarms, basis, doubts, goal, lead, reason, verdict
from .words import Blocks, Clock, Detail, TextTable, chance, interval_name, number, odds, span

_TIME_LABELS = {"T_OP": "Best time in hindsight, T_OP", "T_C": "  cheapest, T_C", "T_R": "  target met, T_R"}


def estimates(result: Release) -> TextTable:
    clock, mle = Clock.of(analysis_of(result).posterior), result.mle
    rows = [
        [
            label,
            clock.estimated_cell(summary.median, with_number=True),
            span(summary, clock.estimated_cell),
            clock.estimated_cell(getattr(mle, name)),
        ]
        for name, label in _TIME_LABELS.items()
        if (summary := result.summaries[name])
        and (name == "T_OP" or (result.summaries["T_C"] and result.summaries["T_R"]))
        and result.decision.verdict != NO_GROWTH
    ]
    if math.isfinite(result.faults_left.median) and result.decision.verdict != NO_GROWTH:
        rows.append(
            [
                "Faults left",
                number(result.faults_left.median),
                span(result.faults_left),
                number(mle.faults_left, 3),
            ]
        )
    if today := result.today.reliability:
        rows.append(
            ["Reliability today", chance(today.median), span(today, chance), chance(mle.reliability_today)]
        )
    ahead = result.next_period
    rows.append(
        [
            f"Failures, next {clock.length(ahead.length)}",
            number(ahead.failures.median),
            span(ahead.failures),
            number(mle.next_failures, 3),
        ]
    )
    return TextTable(
        [
            "",
            "median",
            interval_name(analysis_of(result).interval.ci, analysis_of(result).interval.hdi),
            "MLE" if mle.exists else "no MLE",
        ],
        rows,
    )


def _consequences(reliability: float | None, cost: float | None) -> str:
    parts = ([f"reliability {chance(reliability)}"] if reliability is not None else []) + (
        [f"cost {number(cost)}"] if cost is not None else []
    )
    return "expected " + " and ".join(parts) if parts else ""


def _limits(
    binds: str,
    window: tuple[float, float],
    price: float | None,
    break_even: float | None,
    probability: str = "",
) -> str:
    cheap = f"Cost alone lifts reliability from {chance(window[0])} to {chance(window[1])}."
    if binds == "cost":
        return f"Cost sets the time{probability}. {cheap}"
    even = (
        f"; a field cost of {number(break_even)} would justify that"
        if np.isfinite(break_even or np.nan)
        else ""
    )
    return f"The target sets the time{probability} and adds {number(price)} to the cost{even}. {cheap}"


def _shipping(result: Release, there: Outlook) -> str:
    met = (
        f"the chance of meeting {goal(result)} is {odds(there.probability_target_met)}"
        if result.criteria
        else ""
    )
    failures = there.field_failures
    field = (
        f"{number(failures.mean, 3)} failures in the field ({span(failures, lambda x: number(x, 3))})"
        if math.isfinite(failures.mean) and (result.field is None or there.cost)
        else ""
    )
    guess = (
        " Without growth in the data, this rests on the prior."
        if result.decision.verdict == NO_GROWTH
        else ""
    )
    consequences = _consequences(
        *(summary.mean if summary else None for summary in (there.reliability, there.cost))
    )
    return (
        f"Shipping at {Clock(result.fit.data).moment(there.time)} whatever the reviews say: "
        f"{_joined(met, consequences, field)}.{guess}"
    )


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _against_the_median(result: Release) -> list[str]:
    """Why the decision is not the median of T_OP."""
    analysis, time, best = analysis_of(result), result.decision.release_at, result.summaries["T_OP"]
    if time is None or best is None:
        return []
    if time == result.fit.data.end and best.median <= time:
        return ["T_OP, the best time in hindsight, has probably passed. So the time is now."]
    if result.decision.binds == "cost":
        weighs = "weighs early against late"
    elif analysis.rules.assurance or analysis.rules.predictive or result.decision.binds == "backlog":
        weighs = "must reach your odds"
    else:
        weighs = "must hold on average"
    return [f"The fixed date is not the median of T_OP: it {weighs}."]


def _if_the_decay_goes_on(result: Release) -> list[str]:
    """The default doubts a steady fall. Where that is what makes it late, the reader should know."""
    posterior, now, mle = analysis_of(result).posterior, result.fit.data.end, result.mle
    wait = (result.decision.release_at or now) - now
    if not (posterior.borrows and posterior.growth.shown and wait > now / 2):
        return []
    if mle.T_OP is None or mle.T_OP - now > wait / 3:
        return []
    return [
        "The MLE is far earlier because it takes failures to go on falling as they have. "
        "On other projects they "
        f"seldom did. If you have grounds to trust that curve, name it: {option('model', mle.model)}."
    ]


def opening(result: Release) -> list[str]:
    """What follows the verdict, the ship date and the cautions."""
    is_due = result.decision.verdict == RELEASE_NOW
    shipping, clock = (
        [] if is_due else calendar_lines(result.precedent, result.fit.data),
        Clock(result.fit.data),
    )
    for day in sorted(result.deadlines, key=lambda day: day.time):
        if is_due and day.kind != ASKED:
            continue
        if day.kind != ASKED and day.time > horizon_of(analysis_of(result).posterior):
            shipping.append("That day lies further ahead than this release's defects can be forecast.")
            continue
        if result.ship.known and not is_due:
            chance, when = odds(result.ship.probability_by(day.time)), clock.moment(day.time)
            # On a day that the team ships anyway, "shipped" would mislead.
            what = "having shipped" if day.kind == ASKED else "a verdict to release"
            shipping.append(f"The chance of {what} by {when} is {chance}.")
        shipping += [_shipping(result, day.outlook), *what_it_takes(result, day)]
        shipping += field_line(day.field, "on that day")
    return reason(result, shipping)


def tables(result: Release) -> Blocks:
    groups, until = groups_until_shipping(result)
    return [*criteria_blocks(result), *group_blocks(groups, result.fit.data, until)]


def _mle_intervals(result: Release) -> list[str]:
    clock = Clock.of(analysis_of(result).posterior)
    return [
        f"The MLE's {method} interval for T_OP: {clock.estimated_cell(ends['lower'])} "
        f"to {clock.estimated_cell(ends['upper'])}."
        for method, ends in (result.mle.intervals or {}).items()
        if result.decision.verdict != NO_GROWTH
    ]


def statistics(result: Release) -> Blocks:
    return [estimates(result), *_mle_intervals(result), *_if_the_decay_goes_on(result)]


def details(result: Release) -> list[str]:
    decision, mle, clock = result.decision, result.mle, Clock.of(analysis_of(result).posterior)
    if decision.verdict == NO_GROWTH:
        return []
    posterior, lines = analysis_of(result).posterior, _against_the_median(result)
    if expected := _consequences(decision.reliability, decision.expected_cost):
        lines = [" ".join([*lines, f"At the fixed date: {expected}."])]
    met = ""
    if mle.probability_target_met is not None:
        met = f"{odds(mle.probability_target_met)} odds of meeting {goal(result)}"
    if fares := _joined(met, _consequences(mle.expected_reliability, mle.expected_cost)):
        lines.append(f"At the MLE's time: {fares}.")
    if decision.binds == "backlog" and decision.price_of_target:
        lines.append(f"The criteria add {number(decision.price_of_target)} to the cost.")
    if (limits := result.limits) and decision.binds in ("target", "cost"):
        sure = (
            limits.probability_target_binds
            if decision.binds == "target"
            else 1 - limits.probability_target_binds
        )
        window = limits.window_lower.median, limits.window_upper.median
        lines.append(
            _limits(
                str(decision.binds),
                window,
                decision.price_of_target,
                decision.break_even_field_cost,
                (f" (in {odds(sure)} of draws)" if sure >= 0.5 else ""),
            )
        )
    if textbook := result.textbook:
        ratio, ends = textbook.width_ratio, span(textbook.T_OP, clock.estimated_cell)
        wider = (
            "has no upper end, unlike"
            if math.isinf(ratio)
            else "cannot be compared in width with"
            if math.isnan(ratio)
            else f"is {number(ratio, 2)} times as wide as"
        )
        lines.append(
            f"T_OP's interval {wider} textbook {textbook.model}'s ({ends}), "
            f"as it allows for {'other curves, ' if posterior.is_average else ''}bursts and a "
            "drifting rate."
        )
    return lines


def release_blocks(result: Release) -> Blocks:
    """A named model is the papers' answer, so there the statistics are no detail."""
    named = math.isinf(Clock.of(analysis_of(result).posterior).horizon)
    return [
        verdict(result),
        *lead(result),
        *doubts(result.fit.data),
        *alarms(result.notices),
        *opening(result),
        *tables(result),
        *review_table(result.ship, detail=True),
        *statistics(result),
        *(details(result) if named else map(Detail, details(result))),
        *basis(result.fit, result.notices, field_assumption(result)),
    ]


def plan_blocks(plan: Plan) -> Blocks:
    out_of_reach = bool(plan.notices)
    when = f"{number(plan.T_OP, 6)} {plan.unit}" if plan.unit else f"time {number(plan.T_OP, 6)}"
    headline = (
        plan.warnings[0] if out_of_reach else f"Release at {when}, if the parameters are exactly these."
    )
    rows = [
        [label, "never" if value == math.inf else f"{value:,.6g}"]
        for name, label in _TIME_LABELS.items()
        if not math.isnan(value := getattr(plan, name))
    ]
    rows += [
        [label, show(value)]
        for label, value, show in (
            ("Cost at T_OP", plan.cost, number),
            ("Reliability at T_OP", plan.reliability, chance),
        )
        if not math.isnan(value)
    ]
    blocks: Blocks = [headline, TextTable(["", "value"], rows)]
    if isinstance(limits := plan.limits, TradeOff) and not out_of_reach:
        blocks.append(
            _limits(
                limits.binds,
                (limits.window_lower, limits.window_upper),
                limits.price_of_target,
                limits.break_even_field_cost,
            )
        )
    return [
        *blocks,
        f"Model: {plan.model}, with "
        f"{', '.join(f'{name} = {value:g}' for name, value in plan.parameters.items())}.",
    ]
