"""Each draw's coming reviews, one after another, until one says to release."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bayesrel._common.random import Counts
from bayesrel._common.result import Floats
from bayesrel._data.defects import Places
from bayesrel._decision.forecast.backlog import Backlog
from bayesrel._decision.problem import Problem
from bayesrel._decision.verdict import needs_growth
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.posterior.draws import Posterior, once_per_posterior

from .threshold import NEVER, Draws, Gains, first_rule, nearest_rule, releasing, scores
from .trend import TrendAhead

_COUNTED_EXACTLY = 1000  # failures ahead, by models that go from one to the next
_LEAST_POOL = 200  # fewer draws would fit a threshold to their own futures
_WINDOWS = 2 ** np.arange(8)  # in reviews
_SCORED = np.array(
    [[1, 1.3]]
)  # the stretch whose failures a score foretells, in multiples of the time so far


@dataclass(frozen=True)
class SimulatedReview:
    """Its rule, and the draws that ship at it."""

    time: float
    counted_from: float
    most_found: int | None  # None if the policy asks for no count, or if none would do
    ships: Draws


@once_per_posterior
def _failures_ahead(posterior: Posterior, reviews: tuple[float, ...], bounded_only: bool) -> TrendAhead:
    times, rng = np.array(reviews), posterior.random("reviews")
    found = posterior.future(bounded_only).counts(times, rng, _COUNTED_EXACTLY)
    return TrendAhead(posterior, times, np.pad(np.ascontiguousarray(found.T), ((1, 0), (0, 0))))


@once_per_posterior
def _backlog_ahead(
    posterior: Posterior,
    reviews: tuple[float, ...],
    bounded_only: bool,
    sets: tuple[Places, ...],
    speed: float,
    *,
    allow_deferred: bool,
) -> Backlog:
    simulator = simulator_of(posterior, bounded_only, allow_deferred).faster(speed)
    found = _failures_ahead(posterior, reviews, bounded_only).found[1:].T
    return Backlog.of(simulator, sets, posterior.seed, np.array(reviews), found)


def open_at(posterior: Posterior, problem: Problem, reviews: Floats) -> list[Counts]:
    """Under each of the problem's limits, the defects open by draw and review."""
    if not problem.backlog:
        return []
    sets = tuple(limit.places for limit in problem.rules.open_limits)
    speed = problem.backlog.simulator.speed
    backlog = _backlog_ahead(
        posterior,
        tuple(reviews),
        problem.rules.needs_total,
        sets,
        speed,
        allow_deferred=problem.rules.allow_deferred,
    )
    return [backlog.open[places][:, 1:] for places in sets]


def _by_failures(
    gains: Gains, edges: Floats, found: Floats, pool: Draws, *, with_rule: bool
) -> tuple[Draws, float, int]:
    """At the last of the `edges`: the draws that costs and target release, and the rule's start and count."""
    review, time, future = len(edges) - 1, float(edges[-1]), gains.problem.future
    then = future.after(time, found[review][:, None])
    own = gains if then is future else Gains(gains.problem.given(then))
    starts = np.append(review - _WINDOWS[review > _WINDOWS], 0)
    windows = found[review, pool] - found[starts][:, pool]
    coming = np.maximum(np.diff(np.fmin(then.mean(time * _SCORED), 1e150))[pool, 0], 0)
    releases = releasing(own, time, scores(windows, coming), pool)
    worded = releases.any() and (with_rule or review == 1)
    window, most = nearest_rule(windows, releases) if worded else (-1, NEVER)
    if review == 1 and then is future:
        most = first_rule(gains, time, windows[0], most)
        releases = windows[0] <= most
    return pool[releases], float(edges[starts[window]]), most


def simulate_reviews(
    posterior: Posterior, problem: Problem, reviews: Floats, *, with_rules: bool = False
) -> Iterator[SimulatedReview]:
    """The reviews in turn, until every draw has shipped or the lifecycle ends."""
    future, rules = problem.future, problem.rules
    ahead = _failures_ahead(posterior, tuple(reviews), rules.needs_total)
    edges, gains = np.append(future.now, reviews), Gains(problem)
    backlogs = list(zip(open_at(posterior, problem, reviews), rules.open_limits, strict=True))
    waiting, pool = np.ones(future.draws, dtype=bool), np.arange(future.draws)
    for review, time in enumerate(reviews[reviews < rules.lifecycle].tolist(), 1):
        ships, counted_from, most = pool, future.now, NEVER
        if problem.cost or problem.target:
            ships, counted_from, most = _by_failures(
                gains, edges[: review + 1], ahead.found, pool, with_rule=with_rules
            )
        ships = ships[waiting[ships]]
        for still_open, limit in backlogs:
            ships = ships[still_open[ships, review - 1] <= limit.most]
        if needs_growth(problem) and len(ships):
            ships = ships[ahead.allows(problem, review, ships)]
        yield SimulatedReview(time, counted_from, None if most == NEVER else most, ships)
        waiting[ships] = False
        if not waiting.any():
            return
        # That no earlier review released is part of the data at the next, so only those draws count.
        if waiting.sum() >= _LEAST_POOL:
            pool = np.flatnonzero(waiting)
