"""Decisions in words and tables."""

from __future__ import annotations

import math

import numpy as np

from .._decision.frontier import Frontier
from .._decision.limits import Limits
from .._decision.outlook import Outlook
from .._decision.plan import Plan
from .._decision.release import Release, analysis_of
from .._decision.verdict import NO_GROWTH, OUT_OF_REACH, RELEASE_NOW, Decision
from .._decision.wait import WaitAndSee
from .._decision.what_if import WhatIf
from .._errors import plural
from .._result import behind
from .._spelling import option
from .fit_text import provenance
from .words import MISSING, Blocks, Clock, Table, chance, interval_name, number, odds, span

_TIME_LABELS = {"T_OP": "Best time, T_OP", "T_C": "  cheapest, T_C", "T_R": "  target met, T_R"}


def verdict(result: Release) -> str:
    """The answer in one sentence."""
    decision, data, rules = result.decision, result.fit.data, analysis_of(result).rules
    clock = Clock(data)
    if decision.verdict == NO_GROWTH:
        findings = {"rising": "becoming more frequent", "flat": "not clearly slowing down"}
        seen = findings.get(analysis_of(result).posterior.growth.trend, "picking up again")
        return f"No growth yet: failures are {seen}, so the data cannot tell when to release."
    if decision.verdict == OUT_OF_REACH:
        limit = (
            f"before the lifecycle ends at {clock.moment(rules.lifecycle)}"
            if math.isfinite(rules.lifecycle)
            else "by any amount of testing"
        )
        return f"Target out of reach: reliability {rules.target:g} is not met {limit}."
    assert decision.release_at is not None
    met = f"the chance of meeting the target is {odds(decision.probability_target_met)}"
    if decision.verdict == RELEASE_NOW:
        return (
            f"Release now: {met if rules.target else 'more testing is expected to cost more than it saves'}."
        )
    until = (
        f"Keep testing until {clock.moment(decision.release_at)}, "
        f"{clock.length(float(f'{decision.release_at - data.end:.3g}'))} more"
    )
    return f"{until}: then {met}." if rules.target else f"{until}: that has the lowest expected cost."


def estimates(result: Release) -> Table:
    clock, mle = Clock(result.fit.data), result.mle
    rows = [
        [label, clock.both(summary.median), span(summary, clock.cell), clock.cell(getattr(mle, name))]
        for name, label in _TIME_LABELS.items()
        if (summary := result.summaries[name])
        and (name == "T_OP" or result.limits)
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
    return Table(
        [
            "",
            "median",
            interval_name(analysis_of(result).interval.ci, analysis_of(result).interval.hdi),
            "MLE" if mle.exists else "no MLE",
        ],
        rows,
    )


def _consequences(reliability: float | None, cost: float | None) -> str:
    parts = [f"reliability {chance(reliability)}"] * (reliability is not None) + [f"cost {number(cost)}"] * (
        cost is not None
    )
    return "expected " + " and ".join(parts)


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
        f"; the chance of meeting the target is {odds(there.probability_target_met)}"
        if there.reliability
        else ""
    )
    failures = there.field_failures
    field = (
        f"{number(failures.mean, 3)} failures in the field ({span(failures, lambda x: number(x, 3))})"
        if math.isfinite(failures.mean)
        else "failures in the field without limit"
    )
    guess = (
        " Without growth in the data, this rests on the prior."
        if result.decision.verdict == NO_GROWTH
        else ""
    )
    consequences = _consequences(
        *(summary.mean if summary else None for summary in (there.reliability, there.cost))
    )
    return f"Shipping at {Clock(result.fit.data).moment(there.time)}: {consequences}, {field}{met}.{guess}"


def reasons(result: Release) -> list[str]:
    decision, mle, clock, lines = result.decision, result.mle, Clock(result.fit.data), []
    if result.at:
        lines.append(_shipping(result, result.at))
    if decision.verdict == NO_GROWTH:
        return [*lines, f"Test on and ask again, or add earlier releases with {option('earlier')}."]
    if decision.release_at is not None:
        lines.append(f"At the decision: {_consequences(decision.reliability, decision.expected_cost)}.")
    if mle.expected_reliability is not None or mle.expected_cost is not None:
        met = (
            ""
            if mle.probability_target_met is None
            else f"the chance of meeting the target is {odds(mle.probability_target_met)}, "
        )
        lines.append(f"At the MLE's time: {met}{_consequences(mle.expected_reliability, mle.expected_cost)}.")
    for method, ends in (mle.intervals or {}).items():
        lines.append(
            f"The MLE's {method} interval for T_OP: {clock.cell(ends['lower'])} to "
            f"{clock.cell(ends['upper'])}."
        )
    if (limits := result.limits) and decision.binds:
        sure = (
            limits.probability_target_binds
            if decision.binds == "target"
            else 1 - limits.probability_target_binds
        )
        window = limits.window_lower.median, limits.window_upper.median
        lines.append(
            _limits(
                decision.binds,
                window,
                decision.price_of_target,
                decision.break_even_field_cost,
                f" (in {odds(sure)} of draws)",
            )
        )
    if textbook := result.textbook:
        ratio = textbook.width_ratio
        wider = (
            "has no upper end, unlike"
            if math.isinf(ratio)
            else "cannot be compared in width with"
            if math.isnan(ratio)
            else f"is {number(ratio, 2)} times as wide as"
        )
        lines.append(
            f"T_OP's interval {wider} textbook {textbook.model}'s ({span(textbook.T_OP, clock.cell)}), "
            f"as it allows for {'other curves, ' if result.fit.model == 'average' else ''}bursts and a "
            "drifting rate."
        )
    return lines


def release_blocks(result: Release) -> Blocks:
    return [verdict(result), estimates(result), *reasons(result), *provenance(result.fit)]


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
    blocks: Blocks = [headline, Table(["", "value"], rows)]
    if isinstance(limits := plan.limits, Limits) and not out_of_reach:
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


def frontier_blocks(frontier: Frontier) -> Blocks:
    clock = Clock(behind(frontier).fit.data)
    if not frontier.steps:
        return ["Without growth in the data, more reliability has no known price."]
    rows = [
        [
            chance(step.reliability),
            clock.both(step.release_at),
            number(step.expected_cost),
            f"+{number(step.price)}" if i else "cheapest",
        ]
        for i, step in enumerate(frontier.steps)
    ]
    return [
        "The price of each step in expected reliability:",
        Table(["reliability", "release at", "expected cost", "price of the step"], rows),
    ]


def rule_for_the_wall(plan: WaitAndSee) -> str:
    when = Clock(behind(plan).fit.data).moment(plan.review_at)
    if behind(plan).decision.verdict == NO_GROWTH:
        return f"Without growth in the data no rule can be set yet. Look again at {when}."
    if (most := plan.release_if_at_most) is None:
        return f"Do not plan to release at {when}: no likely count of failures by then would justify it."
    condition = (
        f"at most {plural(most, 'more failure')} turn{'s' * (most == 1)} up"
        if most
        else "no more failures turn up"
    )
    return (
        f"Release at {when} if {condition} by then; the chance of that is {odds(plan.probability_release)}."
    )


def wait_blocks(plan: WaitAndSee) -> Blocks:
    blocks: Blocks = [rule_for_the_wall(plan)]
    if not math.isnan(saving := plan.value_of_testing):
        worth = f"{'saves' if saving >= 0 else 'loses'} {number(abs(saving), 3)}"
        blocks.append(
            f"On costs alone, testing until then and deciding again {worth} against the cheapest date fixed "
            f"today. Knowing the truth would save {number(plan.value_of_perfect_information, 3)}."
        )
    return blocks


def what_if_blocks(result: WhatIf) -> Blocks:
    clock, base = Clock(behind(result).fit.data), behind(result).decision

    def row(label: str, decision: Decision) -> list[str]:
        time = decision.release_at
        shift = (
            MISSING
            if time is None or base.release_at is None
            else f"{'+' * (time > base.release_at)}{number(time - base.release_at, 3)}"
        )
        when = clock.both(time) if time is not None and decision.verdict != RELEASE_NOW else decision.verdict
        return [label, when, shift, number(decision.expected_cost)]

    def label(change: str, value: float) -> str:
        return (
            f"prior's weight × {value:g}"
            if change == "prior_weight"
            else option(change, float(f"{value:.6g}")).removesuffix(".0")
        )

    rows = [
        row("as given", base),
        *(row(label(each.change, each.value), each.decision) for each in result.scenarios),
    ]
    return [
        "How the decision moves when one assumption changes:",
        Table(["if", "release at", "shift", "expected cost"], rows),
    ]
