"""Figures of a release decision."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._decision import frontier as trade
from .._decision.release import Release, analysis_of
from .._errors import InputError, require
from .._evaluation.compare import Comparison
from .._result import Interval, behind, quantiles
from .canvas import BLUE, GREY, MARKS, frame, legend, literal, mark_times, time_axis
from .words import interval_name, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def release_time(result: Release, ax: Axes | None = None) -> Axes:
    """The posterior of T_OP, with today, the MLE and the decision marked."""
    ax, draws = frame(ax, y_label="share of draws"), analysis_of(result).problem.per_draw.T_OP
    marks = {name: time for name, time in trade.marked_times(result).items() if name != "cheapest"}
    marks |= {"mle": result.mle.T_OP} if result.mle.T_OP is not None and "mle" in marks else {}
    finite = np.append(draws[np.isfinite(draws)], result.fit.data.end)
    median, high = quantiles(finite, [0.5, 0.97])
    # A long tail would squeeze everything else into one bar, so it is counted in the legend instead.
    last = 1.05 * max(min(high, 4 * median), marks["today"], marks.get("decision", 0))
    place = time_axis(ax, result.fit.data, last, "best release time, T_OP")
    counts, edges = np.histogram(draws, bins=30 if result.fit.drift else 45, range=(0, last))
    later = float(np.mean(draws > last))
    ax.stairs(
        counts / len(draws),
        place(edges),
        fill=True,
        color=BLUE,
        alpha=0.5,
        label="posterior" + f" ({percent(later)} later still)" * (later >= 0.005),
    )
    mark_times(ax, place, marks, last)
    return legend(ax, 4)


def _over_time(result: Release, ax: Axes | None, which: int, label: str) -> Axes:
    times = trade.horizon(result)
    if (band := trade.bands(result, times)[which]) is None:
        raise InputError(
            f"The policy defines no {label}, so there is none to plot. "
            f"Add {('the three costs', 'a target')[which]} to it."
        )
    ax = frame(ax, y_label=label)
    place = time_axis(ax, result.fit.data, times[-1], "release time")
    ax.plot(place(times), band.mean, color=BLUE, label="expected")
    ax.fill_between(
        place(times),
        band.lower,
        band.upper,
        color=BLUE,
        alpha=0.18,
        linewidth=0,
        label=interval_name(analysis_of(result).interval.ci),
    )
    mark_times(ax, place, trade.marked_times(result), times[-1])
    return ax


def cost(result: Release, ax: Axes | None = None) -> Axes:
    """The cost of releasing at each time."""
    ax = _over_time(result, ax, 0, "cost")
    ax.yaxis.set_major_formatter(lambda value, _: number(value))
    return legend(ax)


def reliability(result: Release, ax: Axes | None = None) -> Axes:
    """The reliability of a release at each time, against the target."""
    ax = _over_time(result, ax, 1, "reliability")
    ax.axhline(analysis_of(result).rules.target or 0, color="black", linewidth=0.8, label="target")
    return legend(ax, 4)


def frontier(result: Release | trade.Frontier, ax: Axes | None = None) -> Axes:
    """Expected cost against expected reliability. The band is for cost, the bars for reliability."""
    curve = result if isinstance(result, trade.Frontier) else trade.frontier(result)
    ax, interval = frame(ax, "reliability", "cost"), analysis_of(behind(curve)).interval
    ax.yaxis.set_major_formatter(lambda value, _: number(value))
    ax.plot(curve.reliability.mean, curve.cost.mean, color=BLUE, label="expected")
    ax.fill_between(
        curve.reliability.mean,
        curve.cost.lower,
        curve.cost.upper,
        color=BLUE,
        alpha=0.18,
        linewidth=0,
        label=interval_name(interval.ci),
    )
    ax.axvline(analysis_of(behind(curve)).rules.target or 0, color="black", linewidth=0.8, label="target")
    for name, there in curve.marks.items():
        label, colour, _, marker = MARKS[name]
        if there.cost and there.reliability and there.time <= curve.times[-1]:
            ax.hlines(
                there.cost.mean, there.reliability.lower, there.reliability.upper, color=colour, linewidth=1
            )
            ax.plot(
                there.reliability.mean,
                there.cost.mean,
                marker,
                color=colour,
                markersize=7,
                markeredgecolor="white",
                label=label,
            )
    return legend(ax, 4)


def release_by_model(result: Comparison | Release, ax: Axes | None = None) -> Axes:
    """T_OP and its interval under each model: of a comparison with a policy, or of an average's release."""
    if isinstance(result, Release):
        data, weights, interval = result.fit.data, result.fit.weights, analysis_of(result).interval
        rows = [(name, weights[name], summary) for name, summary in analysis_of(result).by_model().items()]
    else:
        data, interval = require(result, Comparison, "compare").data, Interval(result.ci, result.hdi)
        rows = [
            (each.model, each.weight, each.T_OP) for each in result.models if each.T_OP and not each.same_as
        ]
    if not rows:
        raise InputError("The comparison has no release times. Give bayesrel.compare a policy.")
    rows.sort(key=lambda row: row[1])
    ax, now = frame(ax), data.end
    ends = [summary.upper for *_, summary in rows if math.isfinite(summary.upper)]
    last = 1.05 * max(min(max(ends, default=now), 4 * float(np.median(ends or now))), now)
    place = time_axis(ax, data, last, "best release time, T_OP")
    for y, (*_, summary) in enumerate(rows):
        lower, median, upper = place(np.minimum([summary.lower, summary.median, summary.upper], last))
        ax.plot(
            [lower, upper],
            [y, y],
            color=BLUE,
            label=None if y else interval_name(interval.ci, interval.hdi),
        )
        if summary.median < last:
            ax.plot(median, y, "o", color=BLUE, markersize=5)
        if summary.upper > last:
            ax.plot(upper, y, ">", color=GREY, markersize=5)
    mark_times(ax, place, {"today": now}, last)
    ax.set_yticks(
        range(len(rows)),
        [f"{literal(name)}  {percent(weight)}" for name, weight, _ in rows],
        fontsize="small",
    )
    return legend(ax)
