"""The releases side by side on their ship days."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel._common.errors import InputError
from bayesrel._common.result import quantiles
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment
from bayesrel._data.records import seen_by, shipping_of
from bayesrel._decision.forecast.field import shipped_future
from bayesrel._decision.forecast.result import future_time
from bayesrel._decision.precedent import MOST_COMPARED, precedent_of
from bayesrel._inference.fitting.field import day_length
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._report.text.words import Clock

from .canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, draw_fan, frame, legend, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WEEKS = 12  # on either side of the ship day
_STEP = 2  # weeks, over which reports are counted
_EARLIER = ((ORANGE, "s"), (GREEN, "^"), (PURPLE, "D"), (SKY, "v"), (GREY, "o"), (GREY, "x"))


def ship_days(fit: Fit, ax: Axes | None = None, *, shipping: Moment | None = None) -> Axes:
    """Each release's reports before and after its ship day, with this one's forecast.

    This one goes out at `shipping`: by default on its planned or usual day, or else today.
    """
    posterior = posterior_of(fit)
    data, known, precedent = posterior.data, shipping_of(posterior.data), precedent_of(posterior.data)
    if not (known and precedent and known.releases):
        raise InputError(
            f"This figure needs earlier releases' ship days. Read them with {option('released')}."
        )
    time = precedent.day[0] if precedent.day else data.end
    if shipping is not None:
        time = future_time(data, option("shipping"), shipping, or_now=True)
    edges = np.arange(-_WEEKS, _WEEKS + 1, _STEP)
    middles = edges[1:] - _STEP / 2
    ax = frame(ax, f"weeks from the ship day (this release: {Clock(data).cell(time)})", "reports a week")
    for past, (colour, marker) in zip(known.releases[::-1][:MOST_COMPARED], _EARLIER, strict=False):
        rates = np.diff(np.searchsorted(past.reports, 7 * edges, side="right")) / _STEP
        is_over = 7 * edges[1:] <= past.observed
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 3.5, "linewidth": 1}
        ax.plot(middles[is_over], rates[is_over], label=literal(past.name), **style)

    times = time + 7 * edges * day_length(data)
    found = np.tile(seen_by(data, times).astype(float), (posterior.size, 1))
    is_ahead = times > data.end
    found[:, is_ahead] += shipped_future(posterior, time).counts(times[is_ahead], posterior.random("fan"))
    rows = quantiles(np.diff(found) / _STEP, posterior.interval.fan_levels)
    seen = int((~is_ahead[1:]).sum())
    label = literal(data.version or "this release")
    ax.plot(middles[:seen], rows[2, :seen], "o-", color=BLUE, linewidth=2.4, markersize=4, label=label)
    first = max(seen - 1, 0)
    draw_fan(ax, middles[first:], rows[:, first:], BLUE, "--", ci=posterior.interval.ci)
    ax.axvline(0, color=GREY, linestyle=":", linewidth=1.4)
    ax.set_ylim(bottom=0)
    ax.set_xticks(edges[::2])
    return legend(ax, 5)
