"""Data, fits and forecasts in words and tables."""

from __future__ import annotations

import math

from .._data.records import Data
from .._data.trend import SIGNIFICANT, Trend, is_resurgent
from .._decision.forecast import Forecast
from .._errors import plural
from .._evaluation.first_look import Check
from .._inference.fit import Fit, posterior_of
from .._inference.point import MLE, LeastSquares
from .._models.catalogue import AVERAGE
from .._result import behind
from .._spelling import either
from .words import (
    Blocks,
    Clock,
    Table,
    describe_data,
    fixed,
    interval_name,
    number,
    odds,
    percent,
    span,
)


def data_blocks(data: Data) -> Blocks:
    return [describe_data(data), *data.notes]


def trend_blocks(trend: Trend) -> Blocks:
    finding = {
        "growth": "Growth: failures are becoming rarer",
        "flat": "No growth yet: failures are not clearly slowing down",
    }
    again = " But they have picked up again lately." * (
        trend.trend == "growth" and is_resurgent(trend.late_factor)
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
        Table(["as of", "Laplace factor"], rows),
        f"Data: {describe_data(check.data)}",
        *check.data.notes,
    ]


def describe_model(fit: Fit) -> str:
    drift = " with drift" * fit.drift
    if fit.model != AVERAGE:
        return f"{fit.model}{drift}"
    heaviest = ", ".join(f"{name} {percent(weight)}" for name, weight in list(fit.weights.items())[:2])
    return f"the average of {plural(len(fit.weights), 'model')}{drift} ({heaviest}, …)"


def provenance(fit: Fit) -> list[str]:
    """What an answer rests on."""
    source = (
        f" from {plural(posterior_of(fit).earlier_releases, 'earlier release')}"
        if posterior_of(fit).earlier_releases
        else ""
    )
    baseline = f"; MLE of {fit.mle.model}" if fit.model == AVERAGE and not fit.drift else ""
    priors = [f"{name} ~ {prior}" for name, prior in fit.priors.items()]
    if fit.model == AVERAGE:
        name, prior = next(iter(posterior_of(fit).parts[0].priors.items()))
        priors = [f"{name} ~ {prior}", f"{either('`priors`', '--json')} lists all {len(priors)}"]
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
    if fit.model != AVERAGE and mle.exists:
        header += ["MLE", "std. error"]
        rows = [
            [*row, number(mle.parameters.get(row[0])), number(mle.standard_errors.get(row[0]), 3)]
            for row in rows
        ]
    blocks: Blocks = [headline, Table(header, rows)]
    if fit.model == AVERAGE:
        blocks.append(
            Table(
                ["heaviest models", "weight"],
                [[name, percent(weight)] for name, weight in list(fit.weights.items())[:5]],
            )
        )
    baseline = (
        f"MLE of {mle.model}: {_quality(mle)}" if mle.exists else f"No finite MLE exists for {mle.model}."
    )
    return [*blocks, baseline, f"Log evidence: {fixed(fit.log_evidence)}.", *provenance(fit)]


def point_blocks(estimate: MLE | LeastSquares) -> Blocks:
    kind = "MLE" if isinstance(estimate, MLE) else "least-squares estimate"
    data = " ".join(["Data:", describe_data(behind(estimate).data), *behind(estimate).data.notes])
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
    table = Table(["", "estimate", *["std. error"] * bool(errors)], rows)
    return [
        f"The {kind} of {estimate.model} exists; it is a point, and says nothing of the odds.",
        table,
        "Fit: " + _quality(estimate),
        data,
    ]


def forecast_blocks(forecast: Forecast) -> Blocks:
    clock, failures, interval = (
        Clock(forecast.data),
        forecast.failures,
        interval_name(forecast.ci, forecast.hdi),
    )
    blocks: Blocks = [
        f"Expect {plural(round(failures.median), 'more failure')} by {clock.moment(forecast.until)} "
        f"({interval}: {span(failures)})."
    ]

    def wait(length: float) -> str:
        return "never" if math.isinf(length) else number(length, 3)

    waits = list(enumerate(zip(forecast.next_failures, forecast.probability_never, strict=True), 1))
    rows = [
        [f"failure {k}", wait(each.median), span(each, wait), odds(never)]
        for k, (each, never) in waits[:-1][:7] + waits[-1:]
    ]
    if rows:
        blocks.append(Table([f"{forecast.data.unit or 'time'} to", "median", interval, "never comes"], rows))
    mle = (
        ""
        if math.isnan(forecast.mle_failures)
        else f" The MLE of {behind(forecast).mle.model} expects {number(forecast.mle_failures, 3)}."
    )
    return [
        *blocks,
        f"The chance of none is {odds(forecast.probability_none)}.{mle}",
        *provenance(behind(forecast)),
    ]
