"""The main job: a fit and a policy, to a release time with its odds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel._common.errors import InputError, require
from bayesrel._common.files import PathLike
from bayesrel._common.notices import Notice, Warned
from bayesrel._common.result import FrozenDict, Interval, Result, Summary, internals, printing, public_fields
from bayesrel._common.spelling import option
from bayesrel._data.axis import Duration, Moment
from bayesrel._data.records import Data
from bayesrel._decision.forecast.field import FirstWeeks, first_weeks
from bayesrel._decision.forecast.groups import Group
from bayesrel._decision.forecast.result import default_period, future_time, predicted_counts, with_dates
from bayesrel._decision.outlook import Outlook
from bayesrel._decision.policy.policy import Policy, states_field_rate
from bayesrel._decision.precedent import ASKED, Precedent, precedent_of
from bayesrel._decision.ship.result import ShipDate, ship_of
from bayesrel._decision.ship.schedule import Schedule, review_period
from bayesrel._decision.verdict import Decision, decide, learns_the_field, problem_of
from bayesrel._inference.fitting.variants import textbook_twin
from bayesrel._inference.posterior.notices import fit_notices, tracking_notices
from bayesrel._inference.posterior.prior import log_prior
from bayesrel._inference.posterior.result import Fit, fit_keys, posterior_of
from bayesrel._inference.storage.idata import labelled, with_results

from .analysis import Analysis
from .baseline import Baseline, baseline, checked_methods
from .criteria import CriterionStatus, groups_until, statuses
from .deadline import Deadline, deadline, speed_finder
from .deferred import Deferred, deferred_of
from .notices import release_notices
from .sensitivity import UNKNOWN, Sensitivity, sensitivity
from .trade_off import TradeOff, trade_off

if TYPE_CHECKING:
    import xarray as xr

_TIMES = ("T_C", "T_R", "T_OP")


@dataclass(frozen=True)
class TextbookTime:
    """One curve without drift. `width_ratio` is the drifting interval's width over this one's."""

    model: str
    T_OP: Summary
    width_ratio: float


@dataclass(frozen=True)
class NextPeriod:
    """The failures to expect over the next `length` of testing."""

    length: float
    failures: Summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Release(Warned):
    """When to release, and how sure that is.

    Attributes
    ----------
    decision : Decision
        Today's verdict, and the one date to announce if it could never move.
    ship : ShipDate
        When the coming reviews will first say to release.
    summaries : dict
        A `Summary` of T_C, T_R and T_OP; None for one that the policy does not define.
    mle : Baseline
    faults_left : Summary
    today, at : Outlook
        Of releasing now, and at the last time that was asked about, if any.
    deadlines : tuple of Deadline
        One for each time that was asked about, with what it takes to keep the limits then.
    precedent : Precedent or None
        With ship days: when the team usually ships, and how its last releases stood then.
    field : FirstWeeks or None
        With ship days: what the field would report after a release today.
    deferred : Deferred or None
        The open defects that have a later target, if there are any.
    limits : TradeOff or None
    probability_out_of_reach : float
        The share of draws whose T_R is infinite or past the lifecycle.
    next_period : NextPeriod
    prior_sensitivity : Sensitivity
        Of T_OP.
    textbook : TextbookTime or None
        Under drift.
    criteria : tuple of CriterionStatus
        Each on its own, and which of them binds.
    groups : dict of Group
        From now to `groups_until`: the decision if that lies ahead, or else `at`, or the next period's end.
    closing_speed_needed : float or None
        How many times as fast defects must be closed to keep the limits at `at`. Infinite if no pace will do.
    """

    fit: Fit
    policy: Policy
    decision: Decision
    summaries: Mapping[str, Summary | None]
    mle: Baseline
    faults_left: Summary
    today: Outlook
    at: Outlook | None
    deadlines: tuple[Deadline, ...]
    precedent: Precedent | None
    field: FirstWeeks | None
    deferred: Deferred | None
    limits: TradeOff[Summary] | None
    probability_out_of_reach: float
    next_period: NextPeriod
    prior_sensitivity: Sensitivity
    textbook: TextbookTime | None
    criteria: tuple[CriterionStatus, ...]
    groups: Mapping[str, Group]
    groups_until: float
    closing_speed_needed: float | None
    notices: tuple[Notice, ...]
    _internals: Analysis
    _schedule: Duration | None = None

    @cached_property
    def ship(self) -> ShipDate:
        """When the coming reviews will first say to release."""
        return ship_of(self._internals, self.decision, self._schedule)

    def _draws(self, name: str) -> xr.DataArray:
        return labelled(self._internals.posterior, name, getattr(self._internals.problem.per_draw, name))

    @cached_property
    def T_C(self) -> xr.DataArray:
        """The cheapest release time of each draw, over (chain, draw). NaN without costs."""
        return self._draws("T_C")

    @cached_property
    def T_R(self) -> xr.DataArray:
        """The earliest time at which each draw meets the criteria, the target for good. NaN without any."""
        return self._draws("T_R")

    @cached_property
    def T_OP(self) -> xr.DataArray:
        """The cheapest time from T_R on, for each draw."""
        return self._draws("T_OP")

    @cached_property
    def idata(self) -> Any:
        """The fit's ``idata``, with those of T_C, T_R and T_OP that the policy defines in its posterior."""
        times = {name: getattr(self, name) for name in _TIMES if self.summaries[name]}
        return with_results(self._internals.posterior, self._internals.rules.needs_total, times)

    def report(self, path: PathLike, *, past_reviews: Result | None = None) -> None:
        """Write one self-contained HTML page with the verdict, the figures and the assumptions.

        A `path` that ends in ``.md`` gets the first screen as Markdown instead.
        Given what `past_reviews` returned, it also shows how the ship date has moved.
        """
        printing.write_report(self, path, past_reviews)

    def _content(self) -> dict[str, Any]:
        own = {name: value for name, value in super()._content().items() if name not in ("fit", "summaries")}
        times = {name: with_dates(summary, self.fit.data) for name, summary in self.summaries.items()}
        by_at = self.ship.probability_by(self.at.time) if self.at else None
        ship = self.ship.to_dict() | {"probability_by_at": by_at}
        own["deadlines"] = [
            public_fields(day) | {"probability_shipped_by": self.ship.probability_by(day.time)}
            for day in self.deadlines
        ]
        return (
            {"decision": self.decision, "ship": ship}
            | times
            | fit_keys(self.fit)
            | own
            | public_fields(self._internals.interval)
            | {"policy": self.policy.to_dict()}
        )


def analysis_of(result: object) -> Analysis:
    return internals(require(result, Release, "release"))


def _textbook(analysis: Analysis, policy: Policy, estimate: Baseline, own: Summary) -> TextbookTime | None:
    try:
        twin = textbook_twin(analysis.posterior, estimate.model)
    except InputError:  # drift bins the data, so it can fit what the textbook likelihood refuses
        return None
    plain = analysis.interval.summarise(problem_of(twin, policy).per_draw.T_OP)
    width = plain.upper - plain.lower
    return TextbookTime(
        twin.model, plain, (own.upper - own.lower) / width if 0 < width < math.inf else math.nan
    )


def asked_times(data: Data, at: Moment | Sequence[Moment] | None) -> list[float]:
    """The times that `at` names, in the order given."""
    moments: Any = [] if at is None else at if isinstance(at, list | tuple) else [at]
    return [future_time(data, option("at"), moment, or_now=True) for moment in moments]


def release(
    fit: Fit,
    policy: Policy,
    *,
    at: Moment | Sequence[Moment] | None = None,
    review_every: Duration | None = None,
    mle_intervals: Iterable[str] = (),
    ci: float = 0.9,
    hdi: bool = False,
) -> Release:
    """Carry a posterior through a policy.

    Parameters
    ----------
    fit : Fit
    policy : Policy
    at : float, str or date, or a list of them, optional
        Also tell what shipping at this time would mean, and how many defects to put off to make it.
        With ship days it is by default the planned or the usual day.
    review_every : float or str, optional
        The time between reviews: by default a week for dated data, or else a tenth of the testing so far.
    mle_intervals : list of {"delta", "profile", "bootstrap"}
        Intervals for the MLE's T_OP.
    ci, hdi : float, bool
        The mass of the intervals, and whether they are the shortest or equal-tailed.
    """
    posterior, interval, methods = posterior_of(fit), Interval(ci, hdi), checked_methods(mle_intervals)
    data = posterior.data
    precedent, days = precedent_of(data), [(time, ASKED) for time in asked_times(data, at)]
    if not days and precedent and precedent.day:
        days = [precedent.day]
    asked = days[-1][0] if days else None
    review_period(data, review_every)
    analysis = Analysis(posterior, problem_of(posterior, policy), interval)
    problem, backlog = analysis.problem, analysis.rules.open_limits
    if backlog and methods:
        raise InputError(
            f"{option('mle_intervals')} is given with {option('max_open')}, but the MLE has no likelihood "
            "for the backlog. Drop one of them."
        )
    rules, times = problem.rules, problem.per_draw
    decision, estimate = decide(posterior, problem), baseline(posterior, problem, interval, methods)
    summaries = {name: interval.summarise(getattr(times, name)) for name in _TIMES}
    sensitive = UNKNOWN
    if posterior.knows_priors:
        sensitive = sensitivity(np.maximum(times.T_OP, data.end), log_prior(posterior, rules.needs_total))
    period, judged = default_period(data), statuses(analysis, decision)
    until = next(time for time in (decision.release_at, asked, data.end + period) if time and time > data.end)
    stated_rate = rules.field_rate if states_field_rate(policy) else None
    field = partial(first_weeks, posterior, interval=interval, stated=stated_rate)
    deadlines = {time: deadline(analysis, time, kind, field(time)) for time, kind in dict.fromkeys(days)}
    with_twin = posterior.drifts and not backlog
    return Release(
        fit=fit,
        policy=policy,
        decision=decision,
        summaries=FrozenDict(
            {name: None if math.isnan(summary.median) else summary for name, summary in summaries.items()}
        ),
        mle=estimate,
        faults_left=interval.summarise(problem.future.faults_left(posterior.random("faults left"))),
        today=analysis.outlook(data.end),
        at=None if asked is None else deadlines[asked].outlook,
        deadlines=tuple(deadlines.values()),
        precedent=precedent,
        field=field(data.end),
        deferred=deferred_of(data, rules),
        limits=trade_off(problem, interval.summarise),
        probability_out_of_reach=analysis.out_of_reach,
        next_period=NextPeriod(
            period, interval.summarise(predicted_counts(posterior, problem.future, data.end + period))
        ),
        prior_sensitivity=sensitive,
        textbook=_textbook(analysis, policy, estimate, summaries["T_OP"]) if with_twin else None,
        criteria=judged,
        groups=groups_until(analysis, until, decision, judged),
        groups_until=until,
        closing_speed_needed=speed_finder(problem, asked)(rules.odds) if backlog and asked else None,
        notices=(
            *fit_notices(posterior, estimate),
            *release_notices(analysis, decision, sensitive, learns_field=learns_the_field(posterior, policy)),
            *tracking_notices(posterior, rules.unseen, bool(backlog or data.groups)),
        ),
        _internals=analysis,
        _schedule=review_every,
    )


def ship_date(result: Release, reviews: Schedule = None) -> ShipDate:
    """When the reviews will first say ``"release now"``. By default this is ``result.ship``.

    Parameters
    ----------
    result : Release
    reviews : duration or list, optional
        The time between reviews, such as ``"2w"``; or their rising times or dates.
    """
    analysis = analysis_of(result)
    return result.ship if reviews is None else ship_of(analysis, result.decision, reviews)


def groups_until_shipping(result: Release) -> tuple[Mapping[str, Group], float]:
    """The groups from now to the ship date at even odds, or else to the next review; and that time."""
    now, ship = result.fit.data.end, result.ship.times["50%"]
    until = ship if ship and ship > now else now + result.next_period.length
    if until == result.groups_until:
        return result.groups, until
    return groups_until(analysis_of(result), until, result.decision, result.criteria), until
