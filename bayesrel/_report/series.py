"""The figures' numbers, for other charting libraries."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.records import Data, seen_by
from .._decision import frontier
from .._decision.fans import fan, flow
from .._decision.release import Release, analysis_of
from .._decision.scope import all_groups
from .._decision.standing import Standing
from .._decision.verdict import NO_GROWTH
from .._errors import require
from .._inference.fit import posterior_of
from .._inference.posterior import Posterior
from .._models.backlog import Places
from .._result import Floats, plain, quantiles
from .criteria_text import criterion_words, kinds

_LEVELS = ("lower", "lower_quartile", "median", "upper_quartile", "upper")


def _line(data: Data, times: Floats, **values: Any) -> dict[str, Any]:
    dates = [data.date(time) for time in times.tolist()] if data.start else None
    return {"times": times, "dates": dates, **values}


def _ahead(data: Data, times: Floats, rows: Floats) -> dict[str, Any]:
    return _line(data, times, **dict(zip(_LEVELS, rows, strict=True)))


def _of_the_data(posterior: Posterior, places: Places, until: float) -> dict[str, Any]:
    data, key = posterior.data, (_of_the_data, places, until, posterior.interval)
    if key not in posterior.variations and data.open is None:
        past, curves = np.linspace(0, data.end, 300), fan(posterior, until)
        found = {
            "past": _line(data, past, count=seen_by(data, past)),
            "ahead": _ahead(data, curves.future, curves.quantiles),
        }
        posterior.variations[key] = {"found": found}
    elif key not in posterior.variations:
        flows = flow(posterior, places, until)
        posterior.variations[key] = {
            name: {"past": _line(data, flows.past, count=past), "ahead": _ahead(data, flows.future, ahead)}
            for name, past, ahead in (
                ("found", flows.created, flows.created_ahead),
                ("resolved", flows.resolved, flows.resolved_ahead),
                ("open", flows.created - flows.resolved, flows.open_ahead),
            )
        }
    return posterior.variations[key]


def _of_the_decision(result: Release) -> dict[str, Any]:
    analysis, data, times = analysis_of(result), result.fit.data, frontier.horizon(result)[::2]
    marks, draws = frontier.marked_times(result), analysis.problem.per_draw.T_OP
    found: dict[str, Any] = {
        "marks": {name: {"time": time, "date": data.date(time)} for name, time in marks.items()}
    }
    span = np.linspace(0, frontier.most_of(draws, data.end, marks), 200)
    found["T_OP"] = _line(data, span, density=frontier.density(draws, span))
    if result.criteria:
        together, *each = frontier.chances(result, times)
        found["chance"] = _line(
            data, times, all=together, each=dict(zip(criterion_words(result), each, strict=True))
        )
    if analysis.rules.costs:
        found["extra_cost"] = _line(data, times, **vars(frontier.extra_cost(result, times)))
    if backlog := analysis.backlog:
        shown, levels = backlog.knots <= 1.2 * times[-1], analysis.interval.fan_levels
        found["limits"] = [
            {
                "label": f"open {kinds(limit.names)}defects",
                "most": limit.most,
                "ahead": _ahead(data, backlog.knots[shown], quantiles(counts[:, shown], levels)),
            }
            for limit, counts in zip(backlog.limits, backlog.counts, strict=True)
        ]
    return found


def series(result: Release | Standing) -> dict[str, Any]:
    """The numbers behind the main figures, as strict JSON. Each curve has `times`, and `dates` or None.

    Returns
    -------
    dict
        ``found``, and with closing times ``resolved`` and ``open``: each has its ``past`` and the quantiles
        ``ahead``. Where there is a decision to show, also ``marks`` and ``T_OP``, and as far as the policy
        defines them ``chance``, ``extra_cost`` and ``limits``.
    """
    decided = (
        not isinstance(result, Standing) and require(result, Release, "release").decision.verdict != NO_GROWTH
    )
    data = result.fit.data
    found = _of_the_data(posterior_of(result.fit), all_groups(data), 2 * data.end)
    return plain(found | (_of_the_decision(result) if isinstance(result, Release) and decided else {}))
