"""Forecasts in words and tables."""

from __future__ import annotations

import math

from bayesrel._common.errors import plural
from bayesrel._common.result import internals
from bayesrel._decision.forecast.result import Forecast
from bayesrel._inference.posterior.result import posterior_of

from .criteria import group_blocks, kinds
from .verdict import basis
from .words import Blocks, Clock, TextTable, interval_name, number, odds, span


def forecast_blocks(forecast: Forecast) -> Blocks:
    clock, failures, interval = (
        Clock.of(posterior_of(internals(forecast))),
        forecast.failures,
        interval_name(forecast.ci, forecast.hdi),
    )
    shipping = ""
    if forecast.shipping is not None:
        shipping = f", if you ship {'on' if forecast.data.start else 'at'} {clock.moment(forecast.shipping)}"
    blocks: Blocks = [
        f"Expect {plural(round(failures.median), f'more {kinds(forecast.only or ())}failure')} by "
        f"{clock.moment(forecast.until)}{shipping} "
        f"({interval}: {span(failures)})."
    ]
    if forecast.open:
        blocks.append(
            f"Open defects: {forecast.open_now:,} today, and {number(forecast.open.median)} then "
            f"({span(forecast.open)})."
        )
    if falls := forecast.falls_at:
        blocks.append(
            f"They first fall to {forecast.falls_to:,}: "
            f"{clock.estimated_cell(falls.median)} ({span(falls, clock.estimated_cell)}). "
            f"The chance that they never do is {odds(forecast.probability_never_falls)}."
        )
    blocks += group_blocks(forecast.groups, forecast.data, forecast.until)

    def wait(length: float) -> str:
        return "never" if math.isinf(length) else number(length, 3)

    waits = list(enumerate(zip(forecast.next_failures, forecast.probability_never, strict=True), 1))
    rows = [
        [f"failure {k}", wait(each.median), span(each, wait), odds(never)]
        for k, (each, never) in waits[:-1][:7] + waits[-1:]
    ]
    if rows:
        blocks.append(
            TextTable([f"{forecast.data.unit or 'time'} to", "median", interval, "never comes"], rows)
        )
    mle = (
        ""
        if math.isnan(forecast.mle_failures)
        else f" The MLE of {internals(forecast).mle.model} expects {number(forecast.mle_failures, 3)}."
    )
    return [
        *blocks,
        f"The chance of none is {odds(forecast.probability_none)}.{mle}",
        *basis(internals(forecast), forecast.notices),
    ]
