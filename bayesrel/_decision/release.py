"""The main job: a fit and a policy, to a release time with its odds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data.axis import Moment
from .._data.records import axis_of
from .._data.trend import is_marginal
from .._errors import InputError, require
from .._files import PathLike
from .._inference.posterior import Fit, random_stream, require_fit
from .._inference.refit import textbook_twin
from .._models.arrays import rows
from .._models.catalogue import AVERAGE
from .._result import FrozenDict, Interval, Result, Summary, public_fields
from .baseline import Baseline, baseline, checked_methods
from .dates import with_dates
from .forecast import default_period, future_time, predicted_counts
from .limits import Limits, limit_draws
from .outlook import Outlook, outlook
from .policy import Policy
from .sensitivity import Sensitivity, log_prior, sensitivity
from .times import Problem
from .verdict import NO_GROWTH, Decision, decide, problem_of

if TYPE_CHECKING:
    import xarray as xr

_TIMES = ("T_C", "T_R", "T_OP")


@dataclass(frozen=True)
class Textbook:
    """One curve without drift. `width_ratio` is the drifting interval's width over this one's."""

    model: str
    T_OP: Summary
    width_ratio: float


@dataclass(frozen=True)
class NextPeriod:
    """The failures to expect over the next `length` of testing."""

    length: float
    failures: Summary


@dataclass(frozen=True, eq=False, repr=False)
class Release(Result):
    """When to release, and how sure that is.

    Attributes
    ----------
    decision : Decision
    summaries : dict
        A `Summary` of T_C, T_R and T_OP; None for one that the policy does not define.
    mle : Baseline
    faults_left : Summary
    today, at : Outlook
        Of releasing now, and at the time that was asked about, if any.
    limits : Limits or None
    probability_out_of_reach : float
        The share of draws whose T_R is infinite or past the lifecycle.
    next_period : NextPeriod
    prior_sensitivity : Sensitivity
        Of T_OP.
    textbook : Textbook or None
        Under drift.
    """

    fit: Fit
    policy: Policy
    decision: Decision
    summaries: Mapping[str, Summary | None]
    mle: Baseline
    faults_left: Summary
    today: Outlook
    at: Outlook | None
    limits: Limits[Summary] | None
    probability_out_of_reach: float
    next_period: NextPeriod
    prior_sensitivity: Sensitivity
    textbook: Textbook | None
    warnings: tuple[str, ...]
    _problem: Problem
    _interval: Interval

    def _draws(self, name: str) -> xr.DataArray:
        return self.fit._labelled(name, getattr(self._problem.per_draw, name))

    @cached_property
    def T_C(self) -> xr.DataArray:
        """The cheapest release time of each draw, over (chain, draw). NaN without costs."""
        return self._draws("T_C")

    @cached_property
    def T_R(self) -> xr.DataArray:
        """The earliest time from which each draw stays at the target. NaN without a target."""
        return self._draws("T_R")

    @cached_property
    def T_OP(self) -> xr.DataArray:
        """The cheapest time from T_R on, for each draw."""
        return self._draws("T_OP")

    def _by_model(self) -> dict[str, Summary]:
        """T_OP under each model that has enough draws for an interval."""
        shares = self.fit._shares(self._problem.rules.needs_total)
        pieces = np.split(self._problem.per_draw.T_OP, np.cumsum([rows(p) for _, p in shares])[:-1])
        named = zip((part.model.name for part, _ in shares), pieces, strict=True)
        return {name: self._interval.summarise(draws) for name, draws in named if len(draws) >= 20}

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page with the verdict, the figures and the assumptions."""
        from .._report.page import write_report

        write_report(self, path)

    def _content(self) -> dict[str, Any]:
        own = {name: value for name, value in public_fields(self).items() if name not in ("fit", "summaries")}
        times = {name: with_dates(summary, self.fit.data) for name, summary in self.summaries.items()}
        return (
            {"decision": self.decision}
            | times
            | self.fit._content(self.mle)
            | own
            | public_fields(self._interval)
            | {"policy": self.policy.to_dict()}
        )


def require_release(result: object) -> Release:
    return require(result, Release, "release")


def _textbook(
    fit: Fit, policy: Policy, estimate: Baseline, own: Summary, interval: Interval
) -> Textbook | None:
    try:
        twin = textbook_twin(fit, estimate.model)
    except InputError:  # drift bins the data, so it can fit what the textbook likelihood refuses
        return None
    plain = interval.summarise(problem_of(twin, policy).per_draw.T_OP)
    width = plain.upper - plain.lower
    return Textbook(twin.model, plain, (own.upper - own.lower) / width if 0 < width < math.inf else math.nan)


def _warnings(
    fit: Fit, problem: Problem, decision: Decision, sensitive: Sensitivity, out_of_reach: float
) -> list[str]:
    warnings, rules = [], problem.rules
    left_out = {
        part.model.name: fit.weights[part.model.name] for part in fit._parts if not part.model.bounded
    }
    if (
        fit.model == AVERAGE
        and rules.needs_total
        and sum(left_out.values()) >= 0.01
        and decision.verdict != NO_GROWTH
    ):
        warnings.append(
            f"Models without a finite number of faults ({sum(left_out.values()):.0%} of the weight) are "
            "left out, because over an unlimited field life their cost is infinite. "
            "Give --lifecycle or --operation to include them."
        )
    if sensitive.prior_dominates and decision.verdict != NO_GROWTH:
        name, shift = max(
            zip(("lower end", "median", "upper end"), vars(sensitive).values(), strict=False),
            key=lambda pair: abs(pair[1]),
        )
        moved = f"by {abs(shift):.0%}" if shift < 9 else "more than tenfold"
        warnings.append(
            f"The prior, more than the data, sets T_OP: halving the prior's weight moves its {name} {moved}. "
            "More testing, or a prior from earlier releases, would settle it."
        )
    elif fit._trend == "growth" and is_marginal(trend := fit._laplace) and not fit._earlier_releases:
        warnings.append(
            "The prior, more than the data, sets T_OP: the evidence of growth is slight (Laplace factor "
            f"{trend.factor:.2f}). More testing, or a prior from earlier releases, would settle it."
        )
    if decision.release_at is not None and out_of_reach >= 0.05:
        when = "within the lifecycle" if math.isfinite(rules.lifecycle) else "for good"
        warnings.append(f"With probability {out_of_reach:.0%} the target is never met {when}.")
    if rules.costs and rules.costs[1] <= rules.costs[0]:
        warnings.append(
            "A fault costs no more in the field than in test, so the costs give no reason to test."
        )
    if decision.release_at is not None and decision.release_at >= rules.lifecycle:
        warnings.append(
            "The cheapest course is to test until the lifecycle ends, and never release. Check the costs."
        )
    elif decision.release_at is not None and decision.release_at > 5 * fit.data.end:
        warnings.append(
            f"The decision lies {decision.release_at / fit.data.end:.3g} times as far out as the testing so "
            "far. So far ahead it rests on the shape of the curve's tail; revisit it as data come in."
        )
    return warnings


def release(
    fit: Fit,
    policy: Policy,
    *,
    at: Moment | None = None,
    mle_intervals: Iterable[str] = (),
    ci: float = 0.9,
    hdi: bool = False,
) -> Release:
    """Carry a posterior through a policy.

    Parameters
    ----------
    fit : Fit
    policy : Policy
    at : float, str or date, optional
        Also tell what shipping at this time would mean.
    mle_intervals : list of {"delta", "profile", "bootstrap"}
        Intervals for the MLE's T_OP.
    ci, hdi : float, bool
        The mass of the intervals, and whether they are the shortest or equal-tailed.
    """
    data, interval, methods = require_fit(fit).data, Interval(ci, hdi), checked_methods(mle_intervals)
    asked = None if at is None else future_time(data, "--at", at, or_now=True)
    problem = problem_of(fit, policy)
    rules, process, times = problem.rules, problem.process, problem.per_draw
    decision, estimate = decide(fit, problem), baseline(fit, problem, interval, methods)
    summaries = {name: interval.summarise(getattr(times, name)) for name in _TIMES}
    limits = None
    if rules.costs and rules.target:
        binds, probability, *values = limit_draws(problem)
        limits = Limits(binds, probability, *map(interval.summarise, values))
    out_of_reach = float(np.mean(np.isinf(times.T_R) | (rules.lifecycle < times.T_R)))
    sensitive = sensitivity(np.maximum(times.T_OP, data.end), log_prior(fit, rules.needs_total))
    period = default_period(data)
    return Release(
        fit,
        policy,
        decision,
        FrozenDict(
            {name: None if math.isnan(summary.median) else summary for name, summary in summaries.items()}
        ),
        estimate,
        interval.summarise(process.faults_left(random_stream(fit.seed, "faults left"))),
        outlook(problem, data.end, axis_of(data), interval),
        None if asked is None else outlook(problem, asked, axis_of(data), interval),
        limits,
        out_of_reach,
        NextPeriod(period, interval.summarise(predicted_counts(fit, process, data.end + period))),
        sensitive,
        _textbook(fit, policy, estimate, summaries["T_OP"], interval) if fit.drift else None,
        (*fit._warnings(estimate), *_warnings(fit, problem, decision, sensitive, out_of_reach)),
        problem,
        interval,
    )
