"""Figures of the ship date."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel._common.errors import InputError, require
from bayesrel._common.result import internals
from bayesrel._decision.answers.past_reviews import PastReviews
from bayesrel._decision.precedent import ASKED
from bayesrel._decision.release import curves
from bayesrel._decision.release.result import Release
from bayesrel._decision.verdict import RELEASE_NOW
from bayesrel._report.text.words import percent

from .canvas import BLUE, GREEN, GREY, SKY, frame, legend, mark_times, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shipped(result: Release, ax: Axes | None = None) -> Axes:
    """The chance of having shipped, by date. It rises at each review."""
    if not require(result, Release, "release").ship.known:
        raise InputError("Without growth in the data there is no ship date to plot. Test on.")
    (times, chances), ax = curves.shipped(result), frame(ax, y_label="chance of having shipped")
    place = time_axis(ax, result.fit.data, times[-1])
    ax.step(place(times), chances, where="post", color=BLUE, linewidth=2.2)
    ax.fill_between(place(times), chances, step="post", color=BLUE, alpha=0.13, linewidth=0)
    for name, label, marker in (("50%", "even odds", "o"), ("85%", "85%", "D")):
        if (time := result.ship.times[name]) is not None:
            ax.plot(
                place([time]), result.ship.probability_by(time), marker, color=GREEN, label=label, zorder=3
            )
    marks = {"today": result.fit.data.end} | {
        "at" if day.kind == ASKED else day.kind: day.time for day in result.deadlines
    }
    mark_times(ax, place, marks, times[-1])
    ax.set_ylim(0, 1.02)
    ax.yaxis.set_major_formatter(lambda value, _: percent(value))
    return legend(ax, 4)


def past_reviews(past: PastReviews, ax: Axes | None = None) -> Axes:
    """The ship date as each past review forecast it. A project that is on course meets the dotted line."""
    reviews, data = require(past, PastReviews, "past_reviews").reviews, internals(past).fit.data
    times = np.array([each.time for each in reviews])
    even, likely = np.array([list(each.ship.values()) for each in reviews], dtype=float).T
    ax = frame(ax)
    place = time_axis(ax, data, data.end, "time of the review")
    height = time_axis(ax, data, np.nanmax([*likely, *even, data.end]), "ship time", vertical=True)
    for values, colour, marker, label in ((likely, SKY, "D", "85%"), (even, BLUE, "o", "even odds")):
        heights = np.where(np.isnan(values), np.nan, height(np.nan_to_num(values)))
        ax.plot(place(times), heights, marker=marker, color=colour, label=label)
    ax.plot(place(times), height(times), ":", color=GREY, label="the day itself")
    if ready := [each.time for each in reviews if each.verdict == RELEASE_NOW]:
        ax.plot(place(ready), height(ready), "s", color=GREEN, markersize=8, label="release now")
    if np.isnan(even).any():
        blank = place(times[np.isnan(even)])
        ax.plot(blank, 0 * blank + 0.97, "x", color=GREY, transform=ax.get_xaxis_transform(), label="no date")
    return legend(ax, 4)
