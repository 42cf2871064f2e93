"""What all figures share: colours, a plain frame, and a time axis that shows dates for dated data."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel._common.result import Floats
from bayesrel._data.records import Data
from bayesrel._report.text.words import interval_name, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette. Marks differ in dash and shape too, for print.
BLUE, ORANGE, GREEN, PURPLE, SKY, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#555555"
SERIES = ((BLUE, "o"), (ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"), (GREY, "v"))
MARKS = {
    "today": ("today", GREY, ":", "o"),
    "cheapest": ("cheapest", PURPLE, "-.", "^"),
    "mle": ("MLE", ORANGE, "--", "s"),
    "decision": ("fixed date", GREEN, "-", "D"),
    "at": ("asked about", PURPLE, "--", "v"),
    "planned": ("planned day", PURPLE, "--", "v"),
    "usual": ("usual day", PURPLE, "--", "v"),
}
SIZE = 5.6, 3.5


def frame(ax: Axes | None, x_label: str = "", y_label: str = "") -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's mathematics."""
    return printable(text).replace("$", r"\$")


def legend(ax: Axes, columns: int = 3) -> Axes:
    """Above the plot, where it hides nothing."""
    ax.legend(
        frameon=False,
        ncols=columns,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize="small",
        columnspacing=1.2,
        borderaxespad=0.2,
    )
    return ax


def time_axis(
    ax: Axes, data: Data, last: float, label: str = "time", *, vertical: bool = False
) -> Callable[[ArrayLike], Floats]:
    """Label the x axis, or the y axis, and return the function that places times up to `last` on it."""
    axis = ax.yaxis if vertical else ax.xaxis
    if (final := data.date(last)) is None or final.year > 9000:
        axis.set_label_text(f"{label} ({data.unit})" if data.unit else label)
        ax.locator_params(axis="y" if vertical else "x", nbins=6)
        return lambda times: np.asarray(times, dtype=float)
    from matplotlib import dates

    axis.axis_date()
    axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
    axis.set_major_formatter(
        dates.DateFormatter("%d %b %y") if vertical else dates.ConciseDateFormatter(locator)
    )
    axis.set_label_text(label.replace("time", "date"))
    moments = np.vectorize(data.date, otypes=[object])
    return lambda times: np.asarray(dates.date2num(moments(times)))


def mark_times(ax: Axes, place: Callable[[ArrayLike], Any], marks: dict[str, float], last: float) -> None:
    for name, time in marks.items():
        label, colour, dash, _ = MARKS[name]
        if time <= last:
            ax.axvline(float(place(time)), color=colour, linestyle=dash, linewidth=1.6, label=label)


def draw_fan(
    ax: Axes, x: Floats, rows: Floats, colour: str, dash: str = "-", *, ci: float | None = None
) -> None:
    """A forecast from its five quantiles. With `ci`, it gets labels."""
    lower, low, median, high, upper = rows
    labels = ("forecast", interval_name(0.5), interval_name(ci)) if ci else (None,) * 3
    ax.plot(x, median, color=colour, linestyle=dash, label=labels[0])
    ax.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, label=labels[1])
    ax.fill_between(x, lower, upper, color=colour, alpha=0.13, linewidth=0, label=labels[2])
