"""What a reader must know before trusting a decision."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bayesrel._common.notices import Notice
from bayesrel._common.result import internals
from bayesrel._data.defects import is_counted_by
from bayesrel._decision.ship.schedule import CHECKED_SPANS
from bayesrel._decision.verdict import NO_GROWTH, RELEASE_NOW, Decision, expects_no_gain
from bayesrel._inference.fitting.field import lack_of_precedent
from bayesrel._inference.posterior.draws import normalised

from .analysis import Analysis
from .sensitivity import Sensitivity


def _left_out(analysis: Analysis) -> Iterator[Notice]:
    parts = analysis.posterior.parts
    weights = normalised([part.log_weight for part in parts])
    weight = float(weights[[not part.model.bounded for part in parts]].sum())
    if analysis.rules.needs_total and weight >= (0.05 if analysis.posterior.borrows else 0.01):
        yield Notice("unbounded-models-left-out", weight=weight)


def _prior(analysis: Analysis, decision: Decision, sensitive: Sensitivity) -> Iterator[Notice]:
    """Only where the user can act: on priors that are theirs to set, or by testing until growth is clear."""
    posterior, growth = analysis.posterior, analysis.posterior.growth
    theirs = posterior.stated_priors or not posterior.borrows
    if theirs and sensitive.prior_dominates and decision.verdict != NO_GROWTH:
        point = max(("lower", "median", "upper"), key=lambda name: abs(getattr(sensitive, name)))
        yield Notice("prior-dominates", point=point, shift=getattr(sensitive, point))
    elif growth.shown and growth.marginal and not (posterior.earlier_releases or posterior.knows_life_cycle):
        yield Notice("slight-growth", factor=growth.factor)


def _undecided(analysis: Analysis) -> Iterator[Notice]:
    """A group of which none may be open is this team's blockers, whatever it is called."""
    defects = analysis.posterior.data.defects
    barred = [name for limit in analysis.rules.open_limits if not limit.most for name in limit.names]
    if not (defects and barred):
        return
    ids = [
        name
        for group, own in internals(defects).undecided.items()
        if is_counted_by(barred, defects, group)
        for name in own
    ]
    if ids:
        yield Notice("barred-of-earlier-version", ids=ids)


def release_notices(
    analysis: Analysis, decision: Decision, sensitive: Sensitivity, *, learns_field: bool
) -> Iterator[Notice]:
    rules, time, now = analysis.rules, decision.release_at, analysis.posterior.data.end
    if decision.verdict != NO_GROWTH:
        yield from _left_out(analysis)
    yield from _prior(analysis, decision, sensitive)
    if time is not None and analysis.out_of_reach >= 0.05:
        limited = math.isfinite(rules.lifecycle)
        yield Notice(
            "target-may-be-missed",
            probability=analysis.out_of_reach,
            lifecycle=limited,
            backlog=bool(analysis.rules.open_limits),
        )
    yield from _undecided(analysis)
    if learns_field and (rules.costs or rules.target):
        yield from lack_of_precedent(analysis.posterior.data)
    if rules.allow_deferred and not analysis.posterior.data.version:
        yield Notice("deferred-unknown")
    if analysis.problem.cost and not analysis.problem.cost.field_is_dearer:
        yield Notice("field-no-dearer")
    if decision.verdict == RELEASE_NOW and analysis.posterior.borrows and expects_no_gain(analysis.problem):
        yield Notice("no-gain-expected")
    if time is not None and time >= rules.lifecycle:
        yield Notice("never-release")
    elif time is not None and time > CHECKED_SPANS * now:
        yield Notice("far-ahead", spans=time / now)
