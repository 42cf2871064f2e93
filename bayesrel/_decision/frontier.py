"""Expected cost against reliability, over release times."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from .._data.records import axis_of
from .._errors import InputError
from .._models.arrays import quiet
from .._result import Floats, FrozenDict, Interval, Result, quantiles, read_only
from .criteria import each_alone
from .outlook import Outlook
from .release import Release, analysis_of
from .verdict import CHECKED_SPANS, NO_GROWTH, OUT_OF_REACH

_STEPS = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)


@dataclass(frozen=True, eq=False)
class Band:
    """The posterior mean and credible band of a quantity, at each of some times."""

    mean: Floats
    lower: Floats
    upper: Floats


def _band(draws: Floats, interval: Interval) -> Band:
    return Band(*map(read_only, (draws.mean(axis=0), *quantiles(draws, interval.tails))))


@dataclass(frozen=True)
class Step:
    """The cheapest way to an expected `reliability`, and its `price` over the step before."""

    reliability: float
    release_at: float
    release_date: datetime | None
    expected_cost: float
    price: float


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """What each release time buys, and what it costs.

    Attributes
    ----------
    times : ndarray
    cost, reliability : Band
    marks : dict of Outlook
        ``"today"``, ``"cheapest"``, and where they exist ``"mle"`` and ``"decision"``.
    steps : tuple of Step
        From the cheapest date up through round reliabilities and the target, as far as they can be reached.
    """

    times: Floats
    cost: Band
    reliability: Band
    marks: Mapping[str, Outlook]
    steps: tuple[Step, ...]
    _behind: Release


def marked_times(result: Release) -> dict[str, float]:
    now, mle = analysis_of(result).posterior.data.end, result.mle.T_OP
    cheapest = (
        analysis_of(result).problem.decision.T_C.item() if result.decision.release_at is not None else None
    )
    marks = {
        "today": now,
        "cheapest": cheapest,
        "mle": mle if mle is None else max(mle, now),
        "decision": result.decision.release_at,
    }
    return {name: time for name, time in marks.items() if time is not None and math.isfinite(time)}


def horizon(result: Release) -> Floats:
    """Release times from now to somewhat past every mark."""
    now, rules = analysis_of(result).posterior.data.end, analysis_of(result).problem.rules
    furthest = max(
        time for name, time in marked_times(result).items() if name != "mle" or time < CHECKED_SPANS * now
    )
    furthest = max(furthest, 3 * now) if result.decision.verdict == OUT_OF_REACH else furthest
    return np.linspace(now, min(now + max(1.4 * (furthest - now), now), rules.lifecycle), 120)


def bands(result: Release, times: Floats) -> tuple[Band | None, Band | None]:
    """Cost and reliability at `times`, where the policy defines them."""
    problem, rules = analysis_of(result).problem, analysis_of(result).problem.rules
    return (
        _band(problem.cost(times[None]), analysis_of(result).interval) if rules.costs else None,
        _band(rules.reliability(problem.future, times[None]), analysis_of(result).interval)
        if rules.target
        else None,
    )


def extra_cost(result: Release, times: Floats) -> Band:
    """Over the decision's cost, or else today's: most of its uncertainty is the same on every date."""
    problem, base = analysis_of(result).problem, result.decision.release_at or result.fit.data.end
    with quiet():
        extra = problem.cost(times[None]) - problem.cost(np.array([[base]]))
    return _band(np.nan_to_num(extra), analysis_of(result).interval)


def chances(result: Release, times: Floats) -> list[Floats]:
    """Of meeting all the criteria at `times`, and then each on its own."""
    problem = analysis_of(result).problem
    return [each.chances(times[None]).mean(axis=0) for each in (problem, *each_alone(problem))]


def most_of(draws: Floats, now: float, marks: Mapping[str, float]) -> float:
    """Where a figure of these times should end. A long tail would squeeze all else into a corner."""
    median, high = quantiles(np.append(draws[np.isfinite(draws)], now), [0.5, 0.97])
    return 1.05 * max(min(high, 4 * median), now, marks.get("decision", 0))


def density(draws: Floats, times: Floats) -> Floats:
    """At equally spaced `times` from 0. The smoothing widens with time, as the draws thin out."""
    step = times[1]
    counts = np.histogram(draws, np.append(times, times[-1] + step) - step / 2)[0]
    # No wider than the draws themselves, so that a time that is certain shows as one.
    lower, upper = quantiles(np.minimum(draws, times[-1]), [0.05, 0.95])
    widths = np.minimum(2 * step + 0.07 * times, max(step / 2, (upper - lower) / 10))
    # What would spill before the earliest draw is mirrored back.
    first = times[counts.nonzero()[0][:1]].sum()
    kernels = sum(
        np.exp(-(((times[:, None] - each) / widths) ** 2) / 2) for each in (times, 2 * first - times)
    )
    return (times >= first) * (kernels / (math.sqrt(2 * math.pi) * widths) @ counts) / len(draws)


def frontier(result: Release) -> Frontier:
    """The trade between cost and reliability, with the price of each step in reliability.

    ``max(T_C, T_R)`` hides the costs as soon as the target is high. This shows what each target would cost.
    """
    problem, axis, times = analysis_of(result).problem, axis_of(result.fit.data), horizon(result)
    cost, reliability = bands(result, times)
    if not (cost and reliability):
        raise InputError(
            "A frontier sets cost against reliability, but the policy does not have both. "
            "Give the three costs and a target."
        )
    marks = FrozenDict(
        {name: analysis_of(result).outlook(time) for name, time in marked_times(result).items()}
    )

    def step(time: float, cost_before: float | None, level: float | None = None) -> Step:
        expected = float(problem.at(problem.rules.cost, time).mean())
        level = level or float(problem.at(problem.rules.reliability, time).mean())
        return Step(
            level, time, axis.date(time), expected, 0.0 if cost_before is None else expected - cost_before
        )

    steps = [step(problem.decision.T_C.item(), None)]
    for level in sorted({*_STEPS, problem.rules.target or 0}):
        if level > steps[0].reliability:
            rules = replace(problem.rules, target=level, assurance=None, predictive=False)
            time = problem.under(rules).decision.T_OP.item()
            if math.isfinite(time):
                steps.append(step(time, steps[-1].expected_cost, level))
    # Without growth every date ahead is the prior's invention, so none is priced.
    return Frontier(
        read_only(times),
        cost,
        reliability,
        marks,
        tuple(steps) if result.decision.verdict != NO_GROWTH else (),
        result,
    )
