"""The figures of the report, each with its caption."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from bayesrel._common.errors import InputError
from bayesrel._data.records import has_closing_times
from bayesrel._decision.answers.past_reviews import PastReviews
from bayesrel._decision.answers.standing import Standing
from bayesrel._decision.policy.policy import needs_defects
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import NO_GROWTH
from bayesrel._evaluation.compare import compare
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._report.figures import backlog, decision, field, ship
from bayesrel._report.figures import fit as of_fit
from bayesrel._report.figures.canvas import SIZE
from bayesrel._report.render import escape
from bayesrel._report.text.verdict import goal

_MOST_LIMITS = 4


def _fit_margins(figure: Figure, ax: Any) -> None:
    """A layout engine would draw everything twice. Only the legend and the y labels vary much in size."""
    (width, height), legend = figure.get_size_inches() * figure.dpi, ax.get_legend()
    labels = ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks())
    left = 18 + 24 * bool(ax.get_ylabel()) + 9 * max(map(len, labels), default=0)
    top = 10 + (legend.get_window_extent().height if legend else 0)
    figure.subplots_adjust(min(left / width, 0.5), 54 / height, 1 - 18 / width, 1 - min(top / height, 0.5))


def _figure(draw: Callable[..., Any], caption: str, height: float = SIZE[1]) -> str:
    figure, svg = Figure((SIZE[0], height), dpi=100), io.BytesIO()
    # Text stays text, so the browser finds a font for any script.
    style: Any = {"font.size": 11, "svg.hashsalt": "bayesrel", "svg.fonttype": "none", "text.usetex": False}
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _fit_margins(figure, draw(ax=figure.subplots()))
        figure.savefig(svg, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _of_the_tracker(result: Release | Standing) -> Iterator[str]:
    fit, data = result.fit, result.fit.data
    # Without growth, anything far ahead would be the prior's.
    until = 1.3 * data.end if isinstance(result, Release) and result.decision.verdict == NO_GROWTH else None
    if not has_closing_times(data):
        caption = "The failures found so far, and those to expect if testing goes on."
        yield _figure(partial(of_fit.failures, fit, until=until), caption)
    else:
        caption = "The defects created and resolved so far, and those to expect."
        yield _figure(partial(backlog.created_resolved, fit, until=until), caption)
        limits = len(analysis_of(result).rules.open_limits) if isinstance(result, Release) else 0
        for limit in range(min(limits, _MOST_LIMITS) or 1):
            draw = partial(
                backlog.backlog,
                result if isinstance(result, Release) and limits else fit,
                until=until,
                limit=limit,
            )
            yield _figure(draw, "The defects open so far, and those to expect.")
    if result.precedent and result.precedent.releases:
        shipping = result.at.time if isinstance(result, Release) and result.at else None
        caption = "The releases aligned on their ship days, with this one's forecast."
        yield _figure(partial(field.ship_days, fit, shipping=shipping), caption)
    if posterior_of(fit).earlier_curves:
        yield _figure(partial(of_fit.releases, fit), "This release among the earlier ones, by age.")
    if result.groups:
        caption = "The groups side by side: medians, and lines for the intervals."
        yield _figure(partial(backlog.groups, result), caption)


def leading_figures(result: Release | Standing, past: PastReviews | None) -> Iterator[str]:
    """For the person who signs."""
    if isinstance(result, Release) and result.ship.known and result.ship.reviews:
        yield _figure(partial(ship.shipped, result), "The chance of having shipped, by date.")
    if past:
        yield _figure(partial(ship.past_reviews, past), "The ship date, as each past review saw it.")
    if isinstance(result, Release) and result.decision.verdict != NO_GROWTH:
        if result.criteria:
            caption = f"The chance of meeting {goal(result)} on a date that is fixed today."
            yield _figure(
                partial(decision.chance, result),
                caption,
                SIZE[1] + 0.1 * min(len(result.criteria) - 1, 20),
            )
        if analysis_of(result).rules.costs:
            caption = (
                "What another release date would cost more, or less. "
                "Most of the total is the same on any date."
            )
            yield _figure(partial(decision.cost, result), caption)
    yield from _of_the_tracker(result)


def _of_the_decision(result: Release) -> Iterator[str]:
    fit, analysis = result.fit, analysis_of(result)
    caption = "When it would be best to release, if the truth were known."
    yield _figure(partial(decision.release_time, result), caption)
    if analysis.rules.target:
        caption = "The chance that a mission succeeds, by release date."
        yield _figure(partial(decision.reliability, result), caption)
    if result.limits:
        yield _figure(partial(decision.frontier, result), "What more reliability costs.")
    if analysis.posterior.is_average:
        caption = "The best time under the models of the average, with their weights."
        yield _figure(partial(decision.release_by_model, result), caption)
    elif not needs_defects(result.policy):
        comparison = compare(fit.data, policy=result.policy, seed=fit.seed, ci=analysis.interval.ci)
        caption = "The best time under each textbook model, with its default priors and its weight."
        yield _figure(partial(decision.release_by_model, comparison), caption, 4.8)


def further_figures(result: Release | Standing) -> Iterator[str]:
    """For the statistician."""
    fit = result.fit
    if isinstance(result, Release) and result.decision.verdict != NO_GROWTH:
        yield from _of_the_decision(result)
    caption = "The trend. Below the band failures are becoming rarer; above it, more frequent."
    yield _figure(partial(of_fit.laplace, fit.data), caption)
    if fit.priors and not posterior_of(fit).borrows:  # one curve of many would say little about the default
        caption = "What was assumed before the data, and what is believed after."
        yield _figure(partial(of_fit.prior_posterior, fit), caption)
    with suppress(InputError):  # too few data for it
        caption = "Each observation predicted from those before. Good predictions follow the diagonal."
        yield _figure(partial(of_fit.u_plot, fit), caption)
