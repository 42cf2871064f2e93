"""Data and fits in words and tables."""

from __future__ import annotations

import math
from collections.abc import Sequence

from bayesrel._common.errors import plural
from bayesrel._common.result import internals
from bayesrel._common.spelling import either
from bayesrel._data.records import Data
from bayesrel._data.trend import SIGNIFICANT, Trend, is_resurgent
from bayesrel._decision.forecast.groups import SHOWN
from bayesrel._evaluation.data_check import Check
from bayesrel._inference.point.estimates import MLE, LeastSquares
from bayesrel._inference.posterior.draws import TrackRecord, Tried
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._models.catalogue import AVERAGE

from .criteria import last_releases
from .effort import future_effort_lines
from .words import (
    Blocks,
    Clock,
    Detail,
    TextTable,
    describe_data,
    fixed,
    interval_name,
    number,
    percent,
    span,
)


def data_blocks(data: Data) -> Blocks:
    return [describe_data(data), *data.notes, *_held(data)]


def _held(data: Data) -> Blocks:
    """The groups, as they were read."""
    closes, groups = data.open is not None, list(data.groups.items())
    rows = [
        [name, f"{each['failures']:,}", *([f"{each['open']:,}"] if closes else [])] for name, each in groups
    ]
    if len(rows) > 2 * SHOWN:
        rest = [
            sum(each[key] or 0 for _, each in groups[SHOWN:])
            for key in ("failures", *(["open"] if closes else []))
        ]
        rows[SHOWN:] = [[f"({len(rows) - SHOWN:,} others)", *(f"{count:,}" for count in rest)]]
    by = (data.defects and data.defects.by) or "group"
    return [TextTable([by, "failures", *(["open"] if closes else [])], rows)] if rows else []


def trend_blocks(trend: Trend) -> Blocks:
    finding = {
        "growth": "Growth: failures are becoming rarer",
        "flat": "No growth yet: failures are not clearly slowing down",
    }
    again = (
        " But they have picked up again lately."
        if trend.trend == "growth" and is_resurgent(trend.late_factor)
        else ""
    )
    return [
        f"{finding.get(trend.trend, 'No growth yet: failures are becoming more frequent')}.{again}",
        f"The Laplace factor is {trend.factor:.2f}, and {trend.late_factor:.2f} on the second half alone; "
        f"below −{SIGNIFICANT} overall shows growth.",
    ]


def check_blocks(check: Check) -> Blocks:
    trend, clock = check.trend, Clock(check.data)
    last = len(trend.times) - 1
    rows = [
        [clock.both(trend.times[i]), f"{trend.running[i]:.2f}"]
        for i in sorted({last * step // 5 for step in range(1, 6)})
    ]
    return [
        *trend_blocks(trend),
        TextTable(["as of", "Laplace factor"], rows),
        f"Data: {describe_data(check.data)}",
        *check.data.notes,
        *_held(check.data),
    ]


OWN_PRIORS = "those of your own model"
_HISTORIES = {"release": "one release", "test-phase": "a test phase", "project": "a whole project"}


def describe_model(fit: Fit) -> str:
    posterior, drift = posterior_of(fit), (" with drift" if fit.drift else "")
    if not posterior.is_average:
        return f"{fit.model}{drift}"
    if posterior.borrows:
        kind = _HISTORIES.get(fit.history or "", "any kind of history")
        learned = f"what other projects did next, for {kind}"
        if posterior.earlier_releases and posterior.knows_life_cycle:
            learned = (
                f"what {plural(posterior.earlier_releases, 'earlier release')} and other projects did next"
            )
        if posterior.described is posterior:
            return learned
        curves = [fit.weights[part.model.name] for part in posterior.described.parts]
        return f"{learned} ({percent(1 - sum(curves))}), and {plural(len(curves), 'curve')}{drift}"
    heaviest = ", ".join(f"{name} {percent(weight)}" for name, weight in list(fit.weights.items())[:2])
    return f"the average of {plural(len(fit.weights), 'model')}{drift} ({heaviest}, …)"


def provenance(fit: Fit) -> list[str]:
    """What an answer rests on."""
    return [*future_effort_lines(fit.data), *track_record_lines(fit), *sources(fit)]


def track_record_lines(fit: Fit) -> list[str]:
    if not (record := fit.track_record):
        return []
    lines = []
    if record.forecasts:
        lines.append(
            f"On your {last_releases(record.releases)}, the 90% intervals for the failures to come held "
            f"{plural(record.held, 'time')} of {record.forecasts}{_typical(record.intervals)}."
        )
    if record.field:
        held = plural(sum(tried.held for tried in record.field), "time")
        tries = f"{len(record.field)}{_typical(record.field)}"
        lines.append(f"Those for the field's first four weeks held {held} of {tries}.")
    return [" ".join(lines), *([_tried_in_turn(record)] if record.intervals or record.field else [])]


def _typical(intervals: Sequence[Tried]) -> str:
    """The one of middling width, since a wide interval holds easily."""
    if not intervals:
        return ""
    middle = sorted(intervals, key=lambda tried: (tried.upper + 1) / (tried.lower + 1))[len(intervals) // 2]
    return f"; a typical one was {middle.lower:,} to {middle.upper:,}"


def _tried_in_turn(record: TrackRecord) -> Detail:
    def listed(intervals: Sequence[Tried]) -> str:
        return "; ".join(
            f"{tried.version or 'a release'}: {tried.truth:,} ({tried.lower:,} to {tried.upper:,})"
            for tried in intervals
        )

    field = f" In the field: {listed(record.field)}." if record.field else ""
    return Detail(f"What came, and each interval: {listed(record.intervals) or 'none in test'}.{field}")


def sources(fit: Fit) -> list[str]:
    posterior = posterior_of(fit)
    source = (
        f" from {plural(posterior.earlier_releases, 'earlier release')}" if posterior.earlier_releases else ""
    )
    baseline = f"; MLE of {fit.mle.model}" if fit.model == AVERAGE and not fit.drift else ""
    priors = [f"{name} ~ {prior}" for name, prior in fit.priors.items()]
    if posterior.is_average:
        first = [f"{name} ~ {prior}" for name, prior in posterior.parts[0].priors.items()][:1]
        listed = [f"{either('`priors`', '--json', 'the report')} lists all {len(priors)}"] if priors else []
        priors = (["learned from other projects"] if posterior.borrows else []) + first + listed
    if not posterior.knows_priors:
        priors = [f"{OWN_PRIORS}, so their influence is not checked here"]
    return [
        " ".join(["Data:", describe_data(fit.data), *fit.data.notes]),
        f"Model: {describe_model(fit)}{baseline}.",
        f"Priors{source}: {'; '.join(priors)}.",
        f"{fit.diagnostics.message} Seed {fit.seed}.",
    ]


def _quality(estimate: MLE | LeastSquares) -> str:
    own = (
        f"SSE {number(estimate.sse, 6)}"
        if isinstance(estimate, LeastSquares)
        else (
            f"log-likelihood {fixed(estimate.log_likelihood, 3)}, AIC {fixed(estimate.aic)}, "
            f"BIC {fixed(estimate.bic)}"
        )
    )
    return f"{own}, MSE {number(estimate.mse)}, R² {fixed(estimate.r2, 4)}."


def fit_blocks(fit: Fit) -> Blocks:
    mle, interval, left = (
        fit.mle,
        interval_name(posterior_of(fit).interval.ci, posterior_of(fit).interval.hdi),
        fit.faults_left,
    )
    if posterior_of(fit).growth.trend != "growth":
        headline = "No growth yet: the data cannot tell how many faults are left."
    elif math.isinf(left.upper):
        headline = (
            "Failures are slowing down, but "
            f"{'may never stop' if fit.model == AVERAGE else f'under {fit.model} they never stop'}."
        )
    else:
        headline = f"About {plural(round(left.median), 'fault')} left ({interval}: {span(left)})."
    rows = [
        [name, number(summary.mean), number(summary.median), span(summary)]
        for name, summary in fit.parameters.items()
    ]
    header = ["", "mean", "median", interval]
    if not posterior_of(fit).is_average and mle.exists:
        header += ["MLE", "std. error"]
        rows = [
            [*row, number(mle.parameters.get(row[0])), number(mle.standard_errors.get(row[0]), 3)]
            for row in rows
        ]
    blocks: Blocks = [headline, TextTable(header, rows)]
    if fit.model == AVERAGE:
        blocks.append(
            TextTable(
                ["heaviest models", "weight"],
                [[name, percent(weight)] for name, weight in list(fit.weights.items())[:5]],
            )
        )
    baseline = (
        f"MLE of {mle.model}: {_quality(mle)}" if mle.exists else f"No finite MLE exists for {mle.model}."
    )
    evidence = [f"Log evidence: {fixed(fit.log_evidence)}."] * posterior_of(fit).knows_priors
    return [*blocks, baseline, *evidence, *provenance(fit)]


def point_blocks(estimate: MLE | LeastSquares) -> Blocks:
    kind = "MLE" if isinstance(estimate, MLE) else "least-squares estimate"
    data = " ".join(["Data:", describe_data(internals(estimate).data), *internals(estimate).data.notes])
    if not estimate.exists:
        bound = (
            [f"The log-likelihood's supremum is {fixed(estimate.log_likelihood, 3)}."]
            if isinstance(estimate, MLE)
            else []
        )
        return [f"No finite {kind} exists for {estimate.model}: {estimate.reason}.", *bound, data]
    errors = estimate.standard_errors if isinstance(estimate, MLE) else {}
    rows = [
        [name, f"{value:.7g}", *([number(errors[name])] if errors else [])]
        for name, value in estimate.parameters.items()
    ]
    table = TextTable(["", "estimate", *(["std. error"] if errors else [])], rows)
    return [
        f"The {kind} of {estimate.model} exists; it is a point, and says nothing of the odds.",
        table,
        "Fit: " + _quality(estimate),
        data,
    ]
