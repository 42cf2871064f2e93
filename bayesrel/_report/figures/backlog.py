"""Figures of the backlog and the groups."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bayesrel._common.errors import InputError, require
from bayesrel._common.result import internals
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment
from bayesrel._data.records import all_groups, chosen_groups, require_closings, require_groups
from bayesrel._decision.answers.standing import Standing
from bayesrel._decision.forecast.fans import flow
from bayesrel._decision.forecast.result import Forecast, future_time
from bayesrel._decision.policy.policy import group_names
from bayesrel._decision.release.curves import horizon
from bayesrel._decision.release.result import Release, analysis_of, groups_until_shipping
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._report.text.criteria import group_label, kinds
from bayesrel._report.text.words import Clock, interval_name

from .canvas import BLUE, GREEN, GREY, ORANGE, draw_fan, frame, legend, literal, mark_times, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _last(fit: Fit, until: Moment | None) -> float:
    require_closings(posterior_of(fit).data, "This figure")
    return 2 * fit.data.end if until is None else future_time(fit.data, option("until"), until)


def created_resolved(
    fit: Fit, ax: Axes | None = None, *, until: Moment | None = None, only: Sequence[str] | None = None
) -> Axes:
    """Created against resolved, with both forecasts to `until`: by default as long again."""
    last, only = _last(fit, until), group_names(only)
    curves = flow(posterior_of(fit), chosen_groups(fit.data, only)[0], last)
    ax = frame(ax, y_label=literal(f"{kinds(only or ())}defects"))
    place = time_axis(ax, fit.data, last)
    for label, colour, dash, past, ahead in (
        ("created", ORANGE, "-", curves.created, curves.created_ahead),
        ("resolved", BLUE, "--", curves.resolved, curves.resolved_ahead),
    ):
        ax.plot(place(curves.past), past, color=colour, linestyle=dash, label=label)
        draw_fan(ax, place(curves.future), ahead, colour, dash)
    ax.fill_between(
        [], [], color=GREY, alpha=0.25, label=f"50% and {interval_name(posterior_of(fit).interval.ci)}s"
    )
    mark_times(ax, place, {"today": fit.data.end}, last)
    ax.set_ylim(bottom=0)
    return legend(ax, 4)


def backlog(
    result: Release | Fit, ax: Axes | None = None, *, until: Moment | None = None, limit: int | None = None
) -> Axes:
    """The open defects so far and to come. For a release, those under the binding or the `limit`-th limit."""
    fit, marks, shown = result, {}, None
    if isinstance(result, Release):
        fit, limits, time = result.fit, analysis_of(result).rules.open_limits, result.decision.release_at
        if limit is None:
            binds = [each.binds for each in result.criteria if each.open_now is not None]
            limit = binds.index(True) if any(binds) else 0
        if limit not in range(len(limits) or 1):
            raise InputError(f"limit= is {limit}, but the policy has {len(limits)} limits, counted from 0.")
        shown, until = limits[limit] if limits else None, until or horizon(result)[-1]
        marks = {"decision": time} if time else {}
    assert not isinstance(fit, Release)
    last = _last(fit, until)
    places = shown.places if shown else all_groups(fit.data)
    allow_deferred = isinstance(result, Release) and result.policy.allow_deferred
    curves = flow(posterior_of(fit), places, last, allow_deferred=allow_deferred)
    ax = frame(ax, y_label=literal(f"open {kinds(shown.names if shown else ())}defects"))
    place = time_axis(ax, fit.data, last)
    ax.plot(place(curves.past), curves.created - curves.resolved, color="black", linewidth=1.3, label="open")
    draw_fan(ax, place(curves.future), curves.open_ahead, BLUE, ci=posterior_of(fit).interval.ci)
    if shown:
        ax.axhline(shown.most, color=ORANGE, linewidth=1.2, linestyle="--", label=f"limit, {shown.most:,}")
    mark_times(ax, place, {"today": fit.data.end} | marks, last)
    ax.locator_params(axis="y", integer=True)
    return legend(ax, 4)


def groups(result: Release | Forecast | Standing, ax: Axes | None = None) -> Axes:
    """The groups side by side: the failures to come, and the defects open now and then."""
    result = internals(result) if isinstance(result, Standing) else result
    if not isinstance(result, Release):
        require(result, Forecast, "forecast")
    data = result.fit.data if isinstance(result, Release) else result.data
    shown, until = (
        groups_until_shipping(result) if isinstance(result, Release) else (result.groups, result.until)
    )
    require_groups(data, "This figure")
    ax, rows, when = frame(ax, "defects"), list(shown.values()), Clock(data).estimate(until)
    series = [(f"more by {when}", ORANGE, "o", [each.failures for each in rows])]
    if still_open := [each.open for each in rows if each.open]:
        series.append(("open then", BLUE, "s", still_open))
    places = np.arange(len(rows))
    for index, (label, colour, marker, summaries) in enumerate(series):
        y = places + 0.3 * index - 0.15 * bool(still_open)
        ax.hlines(y, [each.lower for each in summaries], [each.upper for each in summaries], color=colour)
        ax.plot([each.median for each in summaries], y, marker, color=colour, markersize=5, label=label)
    if still_open:
        now = [each.open_now or 0 for each in rows]
        ax.plot(now, places + 0.15, "|", color=GREEN, markersize=11, markeredgewidth=2, label="open now")
    names = [literal(group_label(name, each)[:30]) for name, each in shown.items()]
    ax.set_yticks(places, names)
    for text, each in zip(ax.get_yticklabels(), rows, strict=True):
        text.set_fontweight("bold" if each.holds_back else "normal")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.locator_params(axis="x", integer=True)
    return legend(ax)
