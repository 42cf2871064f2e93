"""What a reader must know before trusting a posterior."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from bayesrel._common.notices import Notice
from bayesrel._data.axis import WORKING_DAYS
from bayesrel._data.defects import found_per_group, open_per_group, ungrouped
from bayesrel._data.records import has_closing_times
from bayesrel._inference.fitting.backlog import sides
from bayesrel._inference.fitting.effort import effort_notices
from bayesrel._inference.point.estimates import MLE
from bayesrel._models.learned.default import has_calendar

from .diagnostics import finding
from .draws import Posterior

_FEW_CLOSINGS = 10


def _contradicted_priors(posterior: Posterior) -> Iterator[Notice]:
    for name, prior in () if posterior.is_average else posterior.parts[0].priors.items():
        median, (lower, upper) = np.median(posterior.draws[name]), prior.quantile([0.0005, 0.9995])
        if not lower <= median <= upper:
            yield Notice("prior-contradicted", parameter=name, prior=str(prior), median=float(median))


def _trend(posterior: Posterior) -> Iterator[Notice]:
    growth = posterior.growth
    if growth.only_bursts:
        yield Notice(
            "growth-is-bursts", factor=min(growth.factor, growth.late_factor), dispersion=growth.dispersion
        )
    if not growth.shown and posterior.knows_life_cycle:
        yield Notice("borrowed-life-cycle", trend=growth.trend)
    elif not growth.shown:
        yield Notice(
            "no-growth", trend=growth.trend, factor=growth.factor, earlier=posterior.earlier_releases
        )
    elif growth.resurgent:
        yield Notice("resurgence", late_factor=growth.late_factor)


def _assumptions(posterior: Posterior) -> Iterator[Notice]:
    data = posterior.data
    if posterior.origin:
        yield Notice("strays-set-aside", reports=data.failures - posterior.modelled.failures)
    if posterior.borrows and posterior.history is None:
        yield Notice("history-mixed")
    if posterior.knows_life_cycle and not has_calendar(data) and data.unit != WORKING_DAYS:
        yield Notice("age-assumed", unit=data.unit)


def fit_notices(posterior: Posterior, baseline: MLE) -> tuple[Notice, ...]:
    return (
        *posterior.data.notices,
        *posterior.remarks,
        *([] if posterior.diagnostics.ok else [finding(posterior.diagnostics)]),
        *_contradicted_priors(posterior),
        *_assumptions(posterior),
        *effort_notices(posterior.data, [part.model for part in posterior.parts]),
        *_trend(posterior),
        *([] if baseline.exists else [Notice("no-mle", model=baseline.model, reason=baseline.reason)]),
    )


def tracking_notices(posterior: Posterior, unseen: Sequence[str], used: bool) -> Iterator[Notice]:
    """Of the models of groups and closing, if an answer `used` them."""
    if unseen:
        yield Notice("group-unseen", names=list(unseen))
    defects = posterior.data.defects
    if not (used and defects):
        return
    yield from (finding(side.diagnostics) for side in sides(posterior).values() if not side.diagnostics.ok)
    for place in ungrouped(defects):
        still_open = None if defects.closed is None else int(open_per_group(defects)[place])
        found, name = int(found_per_group(defects)[place]), defects.names[place]
        yield Notice("blank-group", by=defects.by, failures=found, still_open=still_open, group=name)
    if defects.closed is not None and not has_closing_times(posterior.data):
        yield Notice("backlog-not-forecast")
    elif defects.closed is not None:
        closed = int(defects.counts[np.isfinite(defects.closed)].sum())
        if closed < _FEW_CLOSINGS:
            yield Notice("few-closings", closed=closed)
        elif closed == defects.counts.sum():
            yield Notice("all-closed", closed=closed)
