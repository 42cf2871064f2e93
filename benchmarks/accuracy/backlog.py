"""How well are the open backlog and the severe defects forecast? Whole families are left out of learning."""

from collections import defaultdict
from functools import partial

import numpy as np

import bayesrel as br
from bayesrel._data.records import all_groups
from bayesrel._decision.forecast.backlog import backlog_of
from bayesrel._decision.forecast.groups import simulate_until
from bayesrel._decision.forecast.result import predicted_counts
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._models.futures.tabled import TabledFuture
from benchmarks.common import print_table
from benchmarks.data.histories import arguments, known_at, predecessors
from benchmarks.data.left_out import DRAWS, OPTIONS, fitted
from benchmarks.data.trackers import SEVERE, read_trackers, simulated_tracker

BACKLOG, TO_COME, OPEN = "open backlog", "severe to come", "severe open"
NOW, ALONE, OURS, EARLIER = "as it is now", "fitted alone", "bayesrel", "with earlier"
FALL, FALLEN, LEAST_OPEN = "backlog falls by 30%", 0.7, 5
ODDS = (0, 0.05, 0.2, 0.5, 0.8, 1)


def severe(data):
    defects = data.defects
    return np.isin(np.array(defects.names)[defects.group], SEVERE)


def counts_at(data, time):
    """The defects open at `time`, and the severe ones found by then and open then."""
    defects, found = data.defects, data.defects.opened <= time
    chosen = severe(data) if data.groups else np.zeros_like(found)
    still_open = found & (defects.closed > time) if data.open is not None else np.zeros_like(found)
    return np.array([still_open.sum(), (found & chosen).sum(), (still_open & chosen).sum()])


def forecasts(posterior, until):
    """The draws of `br.forecast`, in the order of `counts_at`."""
    names, simulator = list(posterior.data.groups) or [""], simulator_of(posterior)
    sets = {
        kind: tuple(i for i, name in enumerate(names) if (name in SEVERE) == kind) for kind in (True, False)
    }
    paths = simulate_until(
        posterior, simulator, sets, until, predicted_counts(posterior, simulator.future, until)
    )
    return (paths[True].open + paths[False].open)[:, -1], paths[True].found[:, -1], paths[True].open[:, -1]


def fitted_alone(past, fit):
    """The posterior of the severe defects without the others; None if they are too few."""
    try:
        return fit(br.FailureTimes(past.defects.opened[severe(past)], past.end, unit=past.unit))
    except br.InputError:
        return None


def falls(posterior, until):
    """Whether each draw's backlog has fallen to `FALLEN` of today's at some time up to `until`."""
    everything = all_groups(posterior.data)
    backlog = backlog_of(posterior, (everything,), False)
    low = backlog.open[everything] <= FALLEN * posterior.data.open
    return backlog.first(low, np.full(len(low), posterior.data.end)) <= until


def fell(data, time, until):
    closed = data.defects.closed
    moments = np.unique(closed[(closed > time) & (closed <= until)])
    still_open = np.searchsorted(np.sort(data.defects.opened), moments, "right") - np.searchsorted(
        np.sort(closed), moments, "right"
    )
    return bool((still_open <= FALLEN * counts_at(data, time)[0]).any())


def cases_of(tracked, time, fit, earlier):
    """For each forecast made at `time`: the quantity, the truth, and each method's draws."""
    past, before = tracked.data.until(time), counts_at(tracked.data, time)
    posteriors = {OURS: fit(past)} | ({EARLIER: fit(past, earlier=earlier)} if earlier else {})
    if tracked.expected:  # so that the groups and the closing are judged alone
        knots = np.linspace(0, 2, 41) * time
        future = TabledFuture(knots, np.tile(tracked.expected(knots), (DRAWS, 1)), time)
        vars(posteriors[OURS])["future"] = lambda bounded_only=False: future
    own = fitted_alone(past, fit) if past.groups and not tracked.expected else None
    for until in tracked.cuts[time]:
        if until > 2.001 * time:
            if (past.open or 0) >= LEAST_OPEN:
                chances = {method: falls(each, until) for method, each in posteriors.items()}
                yield FALL, fell(tracked.data, time, until), chances
            continue
        made = [forecasts(each, until) for each in posteriors.values()]
        draws = [dict(zip(posteriors, each, strict=True)) for each in zip(*made, strict=True)]
        truth = counts_at(tracked.data, until)
        if past.open is not None:
            yield BACKLOG, truth[0], draws[0] | {NOW: [before[0]]}
        if past.groups:
            rate = (before[1] - counts_at(tracked.data, 0.75 * time)[1]) / (0.25 * time)
            rivals = {NOW: [rate * (until - time)]}
            rivals |= {ALONE: predicted_counts(own, own.future(), until)} if own else {}
            yield TO_COME, truth[1] - before[1], draws[1] | rivals
        if past.groups and past.open is not None:
            yield OPEN, truth[2], draws[2] | {NOW: [before[2]]}


def score(draws, truth):
    """The CRPS of log(1 + count), and the chances that the truth's randomised rank lies in either tail."""
    draws = np.sort(draws)
    logs, size = np.log1p(draws), len(draws)
    crps = np.abs(logs - np.log1p(truth)).mean() - logs @ (2 * np.arange(size) + 1 - size) / size**2
    below, tied = np.mean(draws < truth), np.mean(draws == truth) + 1e-9
    return crps, np.clip((0.05 - below) / tied, 0, 1), np.clip((below + tied - 0.95) / tied, 0, 1)


def row_of(label, cases, rival, method=OURS):
    crps, high, low = np.mean([score(draws[method], truth) for truth, draws in cases], axis=0)
    theirs = np.mean([score(draws[rival], truth)[0] for truth, draws in cases])
    shown = (f"{share:.1%}" for share in (1 - high - low, high, low))
    rival = "without" if rival == OURS else rival
    return label, len(cases), f"{crps:.3f}", rival, f"{theirs:.3f}", f"{crps / theirs:.2f}", *shown


def rows_of(label, cases):
    for rival in (NOW, ALONE):
        if both := [case for case in cases if rival in case[1]]:
            yield row_of(label, both, rival)
    if both := [case for case in cases if EARLIER in case[1]]:
        yield row_of(f"{label}, {EARLIER}", both, OURS, EARLIER)


def fall_row(label, cases):
    """A release that has no earlier ones is forecast without."""
    came, cells = np.array([truth for truth, _ in cases]), []
    for method in (OURS, EARLIER):
        chances = np.array([np.mean(draws.get(method, draws[OURS])) for _, draws in cases])
        cells += [f"{chances.mean():.0%}", f"{np.mean((chances - came) ** 2):.3f}"]
    return label, len(cases), f"{came.mean():.0%}", *cells


def report(results, by_family=False):
    """`results` has the cases by quantity and family."""
    pooled = defaultdict(list)
    for (quantity, _), cases in results.items():
        pooled[quantity] += cases
    shown = {(quantity, "all"): cases for quantity, cases in pooled.items()}
    shown |= {key: results[key] for key in sorted(results) if by_family and len(results[key]) >= 10}
    print_table(
        ["forecast", "cases", "CRPS", "rival", "its CRPS", "ratio", "90% covers", "too high", "too low"],
        [row for key, cases in shown.items() if key[0] != FALL for row in rows_of(", ".join(key), cases)],
    )
    print_table(
        [f"{FALL} within 4 spans", "cases", "came true", "given", "Brier", f"given {EARLIER}", "Brier"],
        [fall_row(family, cases) for (quantity, family), cases in shown.items() if quantity == FALL],
    )
    said, right = np.array([(np.mean(draws[OURS] == 0), truth == 0) for truth, draws in pooled[OPEN]]).T
    bands = np.digitize(said, ODDS[1:-1])
    print_table(
        ["chance of no severe defect open", "cases", "mean chance", "came true"],
        [
            (
                f"{ODDS[i]:.0%} to {ODDS[i + 1]:.0%}",
                (bands == i).sum(),
                *(f"{each[bands == i].mean():.0%}" for each in (said, right)),
            )
            for i in np.unique(bands)
        ],
    )


def main():
    options = arguments(
        __doc__,
        model={"help": "of the failures, such as learned, which is quick; default: the default"},
        simulated={"type": int, "default": 100, "help": "how many teams to simulate, without a folder"},
        shape={"type": float, "help": "of their Weibull times to close; default: from 0.6 to 1.6"},
        neglect={"type": float, "help": "the share of minor defects never closed; default: up to 0.4"},
        families={"action": "store_true", "help": "add rows for each large family"},
        **OPTIONS,
    )
    if options.folders:
        trackers = read_trackers(options.folders)
    else:
        trackers = [
            simulated_tracker(seed, options.shape, options.neglect) for seed in range(options.simulated)
        ]
    results = defaultdict(list)
    for tracked in trackers:
        fit = partial(fitted, options, tracked.family, model=options.model, history=tracked.kind)
        older = predecessors(tracked, trackers)
        for time in tracked.cuts:
            for quantity, *case in cases_of(tracked, time, fit, known_at(tracked, older, time)):
                results[quantity, tracked.family].append(case)
    report(results, options.families)


if __name__ == "__main__":
    main()
