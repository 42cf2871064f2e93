"""Where a project stands before anyone has stated a policy."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import takewhile
from typing import Any

from bayesrel._common.files import PathLike
from bayesrel._common.notices import Notice, Warned
from bayesrel._common.result import Interval, Summary, printing
from bayesrel._data.axis import Duration
from bayesrel._data.records import Data, all_groups, axis_of, chosen_groups, has_closing_times, seen_by
from bayesrel._data.severities import severe
from bayesrel._data.trend import Trend, laplace
from bayesrel._decision.forecast.backlog import Backlog
from bayesrel._decision.forecast.field import FirstWeeks, first_weeks
from bayesrel._decision.forecast.groups import Group
from bayesrel._decision.forecast.result import Forecast, default_period, forecast
from bayesrel._decision.policy.policy import EVEN_ODDS, Policy
from bayesrel._decision.policy.rules import Rules
from bayesrel._decision.precedent import Precedent, open_on_ship_days, precedent_of
from bayesrel._decision.ship.result import ship_times
from bayesrel._decision.ship.schedule import review_period
from bayesrel._decision.verdict import Decision, decide, problem_of
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._inference.posterior.result import Fit, fit_keys, posterior_of

_ODDS = 0.8


@dataclass(frozen=True)
class Ahead:
    """The `failures` from now to `until`, and the defects `open` then, where closing times are known."""

    until: float
    until_date: datetime | None
    failures: Summary
    open: Summary | None


@dataclass(frozen=True)
class OnTheDay:
    """The defects `open` at `time`, the blocking and critical ones among them, and the `field` after it."""

    time: float
    date: datetime | None
    open: Summary | None
    severe_open: Summary | None
    field: FirstWeeks | None


@dataclass(frozen=True)
class Suggestion:
    """An exit criterion: one that earlier releases met, or a common one that is within reach.

    Attributes
    ----------
    policy : Policy
        A common one asks to be 80% sure.
    decision, at_even_odds : Decision
        Under that policy, and under the same at even odds.
    ship, ship_dates : dict
        As `ShipDate.times` and `ShipDate.dates`, for ``"50%"`` and ``"85%"``.
    """

    policy: Policy
    decision: Decision
    at_even_odds: Decision
    ship: Mapping[str, float | None]
    ship_dates: Mapping[str, datetime | None]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Standing(Warned):
    """What the data alone tell. It assumes no costs.

    Attributes
    ----------
    trend : Trend
    ahead : tuple of Ahead
        One, two and four weeks from now; without a calendar, tenths of the testing so far.
    groups : dict of Group
        Until the last of those.
    suggestions : tuple of Suggestion
        With ship days, they are to be as good as the middle one of the earlier releases.
    precedent : Precedent or None
        With ship days: when the team usually ships, and how its last releases stood then.
    on_the_day : OnTheDay or None
        How this release will stand on its planned or usual day, or without one today.
    """

    fit: Fit
    trend: Trend
    ahead: tuple[Ahead, ...]
    groups: Mapping[str, Group]
    suggestions: tuple[Suggestion, ...]
    precedent: Precedent | None
    on_the_day: OnTheDay | None
    notices: tuple[Notice, ...]
    _internals: Forecast

    def report(self, path: PathLike) -> None:
        """Write it as one self-contained HTML page, with figures."""
        printing.write_report(self, path, None)

    def _content(self) -> dict[str, Any]:
        own = {name: value for name, value in super()._content().items() if name != "fit"}
        offered = [vars(each) | {"policy": each.policy.to_dict()} for each in self.suggestions]
        return {"decision": None} | fit_keys(self.fit) | own | {"mle": self.fit.mle, "suggestions": offered}


def _period(data: Data) -> float:
    """A week on any calendar that holds one, however long the history."""
    week = review_period(data, None)
    return week if data.start and week <= data.end else default_period(data)


def _rounded(count: float) -> int:
    return int(float(f"{count:.{1 if count < 20 else 2}g}"))


def _ladders(data: Data) -> Iterator[list[Policy]]:
    """Round criteria on the scale of these data: lists of one kind each, from mild to strict."""
    period = _period(data)
    weekly = period == axis_of(data).duration("a week", "1w") if data.unit else False
    mission: Any = "1w" if weekly else float(f"{period:.1g}")
    periods = max(2, round(data.end / period / 20))
    lately = (data.failures - int(seen_by(data, data.end - periods * period))) / periods
    mosts = sorted({_rounded(lately * share) for share in (1, 0.5, 0.2, 0)}, reverse=True)
    yield [Policy(max_failures=most, mission=mission, assurance=_ODDS) for most in mosts]
    if data.open is None or not has_closing_times(data):
        return
    if worst := list(severe(data.groups)):
        yield _fewer_open(sum(data.groups[name]["open"] or 0 for name in worst), worst)
    yield _fewer_open(data.open, None)


def _fewer_open(now: int, only: list[str] | None) -> list[Policy]:
    mosts = sorted({_rounded(now * share) for share in (0.9, 0.75, 0.5, 0)}, reverse=True)
    return [Policy(only=only, max_open=most, assurance=_ODDS) for most in mosts if most < now or not now]


def _suggestion(posterior: Posterior, policy: Policy, every: float) -> Suggestion:
    problem = problem_of(posterior, policy)
    decision = even = decide(posterior, problem)
    if policy.assurance:
        even = decide(posterior, problem_of(posterior, replace(policy, assurance=EVEN_ODDS)))
    return Suggestion(policy, decision, even, *ship_times(posterior, problem, decision.verdict, every))


def _within_reach(posterior: Posterior, ladder: list[Policy], every: float) -> list[Suggestion]:
    """The strictest two of the `ladder` that have a ship date at even odds."""
    suggestions = (_suggestion(posterior, policy, every) for policy in ladder)
    return list(takewhile(lambda suggestion: suggestion.ship["50%"] is not None, suggestions))[-2:]


def _middle(counts: Iterable[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return statistics.median_high(known) if known else None


def as_good_as_before(data: Data, precedent: Precedent) -> Iterator[Policy]:
    """Criteria that the middle one of the earlier releases just met on its ship day."""
    for only in (
        ([worst] if (worst := severe(data.groups)) else []) + [None] if has_closing_times(data) else ()
    ):
        rules = Rules.of(Policy(only=only, max_open=0), data)
        most = _middle(open_on_ship_days(data, rules.open_limits[0], rules).values())
        if most is not None:
            yield Policy(only=only, max_open=most)
    if most := _middle(past.first_weeks for past in precedent.releases):
        yield Policy(max_failures=most, mission="4w")


def _on_the_day(fit: Fit, precedent: Precedent, interval: Interval) -> OnTheDay:
    data = fit.data
    time = precedent.day[0] if precedent.day else data.end
    counts: list[Summary | None] = [None, None]
    if has_closing_times(data):
        sets = [all_groups(data), chosen_groups(data, severe(data.groups))[0]]
        later = max(time, data.end * (1 + 1e-9))
        backlog = Backlog.of(simulator_of(posterior_of(fit)), sets, fit.seed, later)
        counts = [interval.summarise(backlog.open[places][:, -1]) for places in sets]
    severe_open = counts[1] if severe(data.groups) else None
    return OnTheDay(
        time, data.date(time), counts[0], severe_open, first_weeks(posterior_of(fit), time, interval)
    )


def standing(
    fit: Fit, *, review_every: Duration | None = None, ci: float = 0.9, hdi: bool = False
) -> Standing:
    """The trend, the next weeks, the backlog, and the ship dates of criteria that are within reach."""
    posterior = posterior_of(fit)
    data, period = posterior.data, _period(posterior.data)
    every = review_period(data, review_every)
    forecasts = [forecast(fit, data.end + steps * period, ci=ci, hdi=hdi) for steps in (1, 2, 4)]
    precedent = precedent_of(data)
    suggestions = (
        [_suggestion(posterior, own, every) for own in as_good_as_before(data, precedent)]
        if precedent
        else []
    )
    if not suggestions:
        suggestions = [
            found for ladder in _ladders(data) for found in _within_reach(posterior, ladder, every)
        ]
    return Standing(
        fit=fit,
        trend=laplace(data),
        ahead=tuple(Ahead(each.until, each.until_date, each.failures, each.open) for each in forecasts),
        groups=forecasts[-1].groups,
        suggestions=tuple(suggestions),
        precedent=precedent,
        on_the_day=_on_the_day(fit, precedent, Interval(ci, hdi)) if precedent else None,
        notices=forecasts[-1].notices,
        _internals=forecasts[-1],
    )
