"""Do ship dates under a limit on the backlog come true? That is a fact on the day, and needs no refit."""

from collections import defaultdict

import numpy as np

import bayesrel as br
from bayesrel._decision.ship.result import ODDS, ship_samples
from bayesrel._decision.verdict import problem_of
from bayesrel._evaluation.backtest.ship_dates import ShipCase, ShipScore
from benchmarks.common import arguments, print_table
from benchmarks.data.histories import known_at, predecessors
from benchmarks.data.left_out import DRAWS, METHOD, OPTIONS, fitted
from benchmarks.data.trackers import read_trackers, simulated_tracker

FALLS = (0.1, 0.3)  # of today's backlog
LEAST_OPEN, SPANS, MOST_REVIEWS, RECENT = 10, 4, 52, 12


def open_at(data, times):
    defects = data.defects
    return np.searchsorted(np.sort(defects.opened), times, "right") - np.searchsorted(
        np.sort(defects.closed), times, "right"
    )


def resampled(data, now, reviews, most):
    """The rival: each coming week has the arrivals and closings of one of the last twelve, at random."""
    weeks = now - 7 * np.arange(min(RECENT, int(now // 7)), -1, -1)
    ahead = np.round((reviews - now) / 7).astype(int)
    steps = np.random.default_rng(0).choice(np.diff(open_at(data, weeks)), (DRAWS, ahead[-1]))
    kept = (open_at(data, now) + np.cumsum(steps, axis=1))[:, ahead - 1] <= most
    return np.where(kept.any(axis=1), reviews[kept.argmax(axis=1)], np.inf)


def cases_of(options, tracked, older):
    """For each cut and limit: the fall asked for, our case and the rival's."""
    data = tracked.data
    for now in tracked.cuts:
        last = min((1 + SPANS) * now, data.end)
        period = 7 * np.ceil((last - now) / 7 / MOST_REVIEWS)
        reviews = np.arange(now + period, last, period)
        if data.open is None or now < 21 or len(reviews) < 4 or open_at(data, now) < LEAST_OPEN:
            continue
        known = {"history": tracked.kind, "earlier": known_at(tracked, older, now)}
        posterior = fitted(options, tracked.family, data.until(now), options.model, **known)
        for fall in FALLS:
            most = int(open_at(data, now) * (1 - fall))
            truth = np.append(reviews[open_at(data, reviews) <= most], np.inf)[0]
            ours = ship_samples(posterior, problem_of(posterior, br.Policy(max_open=most)), reviews)
            draws = ours, resampled(data, now, reviews, most)
            cases = [
                ShipCase.of((tracked.name, ""), now, reviews[-1] + period, each, truth) for each in draws
            ]
            yield fall, cases[0], cases[1], *(np.isfinite(each).mean() for each in draws)


def row(label, results, constants):
    """`constants` is how often each fall came in the other families."""
    families, falls, ours, theirs, our_chance, their_chance = zip(*results, strict=True)
    met = np.isfinite([case.truth for case in ours])
    constant = [constants[each] for each in zip(families, falls, strict=True)]
    score = ShipScore.of(ours)
    return (
        label,
        len(ours),
        *(f"{score.came_true[name]:.0%}" for name in ODDS),
        f"{score.log_error:.2f}",
        f"{ShipScore.of(theirs).log_error:.2f}",
        f"{np.mean(our_chance):.0%}",
        f"{met.mean():.0%}",
        *(f"{np.mean((np.array(chance) - met) ** 2):.3f}" for chance in (our_chance, constant, their_chance)),
    )


def main():
    options = arguments(__doc__, **OPTIONS, **METHOD)
    trackers = read_trackers([options.folder]) if options.folder else [*map(simulated_tracker, range(40))]
    results = [
        (each.family if options.folder else each.name, *case)
        for each in trackers
        for case in cases_of(options, each, predecessors(each, trackers) if options.earlier else [])
    ]
    constants = {
        (family, fall): np.mean(
            [np.isfinite(each[2].truth) for each in results if each[0] != family and each[1] == fall]
        )
        for family, fall, *_ in results
    }
    groups = defaultdict(list)
    for each in results:
        for label in ("all", f"a fall of {each[1]:.0%}", each[0]):
            groups[label].append(each)
    header = [
        "limits",
        "cases",
        *(f"{name} date" for name in ODDS),
        "log error",
        "resampling's",
        "chance given",
    ]
    header += ["were met", "Brier", "a constant's", "resampling's"]
    shown = sorted(groups, key=lambda label: -len(groups[label]))
    print_table(header, [row(label, groups[label], constants) for label in shown if len(groups[label]) >= 10])


if __name__ == "__main__":
    main()
