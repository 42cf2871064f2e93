"""The figures' numbers, for other charting libraries."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel._common.errors import require
from bayesrel._common.result import Floats, plain, quantiles
from bayesrel._data.records import Data, all_groups, has_closing_times, seen_by
from bayesrel._decision.answers.standing import Standing
from bayesrel._decision.forecast.fans import fan, flow
from bayesrel._decision.release import curves
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import NO_GROWTH
from bayesrel._inference.posterior.draws import Posterior, once_per_posterior
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._report.text.criteria import criterion_words, kinds

_LEVELS = ("lower", "lower_quartile", "median", "upper_quartile", "upper")


def _line(data: Data, times: Floats, **values: Any) -> dict[str, Any]:
    dates = [data.date(time) for time in times.tolist()] if data.start else None
    return {"times": times, "dates": dates, **values}


def _ahead(data: Data, times: Floats, rows: Floats) -> dict[str, Any]:
    return _line(data, times, **dict(zip(_LEVELS, rows, strict=True)))


@once_per_posterior
def _of_the_data(posterior: Posterior, allow_deferred: bool) -> dict[str, Any]:
    data = posterior.data
    if not has_closing_times(data):
        past, ahead = np.linspace(0, data.end, 300), fan(posterior, 2 * data.end)
        seen = _line(data, past, count=seen_by(data, past))
        return {"found": {"past": seen, "ahead": _ahead(data, ahead.future, ahead.quantiles)}}
    flows = flow(posterior, all_groups(data), 2 * data.end, allow_deferred=allow_deferred)
    return {
        name: {"past": _line(data, flows.past, count=past), "ahead": _ahead(data, flows.future, ahead)}
        for name, past, ahead in (
            ("found", flows.created, flows.created_ahead),
            ("resolved", flows.resolved, flows.resolved_ahead),
            ("open", flows.created - flows.resolved, flows.open_ahead),
        )
    }


def predecessors(posterior: Posterior) -> dict[str, dict[str, Floats]]:
    """By name, each earlier release's failures `found` by some `ages`, up to twice that of this one."""
    curves = {}
    for number, curve in enumerate(posterior.earlier_curves, 1):
        name = curve["version"] or (curve["start"] or "")[:10]
        ages = np.unique(np.minimum(curve["ages"], 2 * posterior.data.end))
        own = {"ages": ages, "found": np.interp(ages, curve["ages"], curve["found"])}
        curves[name if name and name not in curves else f"release {number}"] = own
    return curves


def _of_the_decision(result: Release) -> dict[str, Any]:
    analysis, data, times = analysis_of(result), result.fit.data, curves.horizon(result)[::2]
    marks, draws = curves.marked_times(result), analysis.problem.per_draw.T_OP
    found: dict[str, Any] = {
        "marks": {name: {"time": time, "date": data.date(time)} for name, time in marks.items()}
    }
    span = np.linspace(0, curves.most_of(result), 200)
    found["T_OP"] = _line(data, span, density=curves.density(draws, span))
    if result.criteria:
        together, *each = curves.chances(result, times)
        found["chance"] = _line(
            data, times, all=together, each=dict(zip(criterion_words(result), each, strict=True))
        )
    if analysis.rules.costs:
        found["extra_cost"] = _line(data, times, **vars(curves.extra_cost(result, times)))
    if backlog := analysis.problem.backlog:
        shown, levels = backlog.knots <= 1.2 * times[-1], analysis.interval.fan_levels
        found["limits"] = [
            {
                "label": f"open {kinds(limit.names)}defects",
                "most": limit.most,
                "ahead": _ahead(
                    data, backlog.knots[shown], quantiles(backlog.open[limit.places][:, shown], levels)
                ),
            }
            for limit in analysis.rules.open_limits
        ]
    return found


def series(result: Release | Standing) -> dict[str, Any]:
    """The numbers behind the main figures, as strict JSON. Each curve has `times`, and `dates` or None.

    Returns
    -------
    dict
        ``found``, and with closing times ``resolved`` and ``open``: each has its ``past`` and the quantiles
        ``ahead``. ``shipped`` has the ``chance`` of having shipped, if that lies ahead.
        ``earlier`` has each earlier release's ``ages`` and the failures ``found`` by then.
        Where there is a decision to show, also ``marks`` and ``T_OP``, and as far as the policy
        defines them ``chance``, ``extra_cost`` and ``limits``.
    """
    decided = (
        not isinstance(result, Standing) and require(result, Release, "release").decision.verdict != NO_GROWTH
    )
    allow_deferred = isinstance(result, Release) and analysis_of(result).rules.allow_deferred
    found = _of_the_data(posterior_of(result.fit), allow_deferred)
    if earlier := predecessors(posterior_of(result.fit)):
        found = found | {"earlier": earlier}
    if isinstance(result, Release) and result.ship.known and result.ship.reviews:
        times, chances = curves.shipped(result)
        found = found | {"shipped": _line(result.fit.data, times, chance=chances)}
    return plain(found | (_of_the_decision(result) if isinstance(result, Release) and decided else {}))
