"""Is tomorrow's fit today's, given tomorrow's data?

Futures are drawn from today's fit, and the first part of each is fitted again. If past and future share one
model, the rank of the rest among the refit's forecasts is uniform, also among the paths that fell sharply.
"""

import argparse

import numpy as np
from scipy import stats

import bayesrel as br
from bayesrel._inference.posterior.result import posterior_of
from benchmarks.accuracy.ship_refits import EXAMPLE, IN_EFFORT
from benchmarks.common import print_table

CASES = {
    "release": (EXAMPLE, "release"),
    "test phase": (EXAMPLE, "test-phase"),
    "test phase, in effort": (IN_EFFORT, "test-phase"),
    "project": (EXAMPLE, "project"),
}
REFIT, UNTIL = 3, 9  # in today's spans
SHARP_FALL = 8  # the factor by which the last quarter before the refit lies below the one before it


def refit_rank(data, settings, edges, found, rng):
    """The rank of a path's failures after the refit, with ties broken at random."""
    counts = np.minimum(np.diff(found[:-1], prepend=0), 10**5).astype(int)
    more = np.sort(rng.uniform(np.repeat(edges[:-2], counts), np.repeat(edges[1:-1], counts)))
    seen = br.FailureTimes(np.append(data.times, more), edges[-2], unit=data.unit)
    future = posterior_of(br.fit(seen, **settings, draws=200, seed=int(rng.integers(2**31)))).future()
    forecasts, truth = future.counts(edges[-1:], rng), found[-1] - found[-2]
    return np.mean(forecasts < truth) + rng.random() * np.mean(forecasts == truth)


def refit_ranks(name, model, usual, fallen):
    """The ranks of so many `usual` paths, and of so many that had `fallen` sharply."""
    (data, history), rng = CASES[name], np.random.default_rng(0)
    settings = {"model": model, "history": history}
    edges = data.end * np.append(np.linspace(1, REFIT, 65), UNTIL)
    future = posterior_of(br.fit(data, **settings, draws=20_000)).future()
    paths = rng.permutation(future.counts(edges[1:], rng))
    before, last = np.diff(paths[:, [15, 39, 63]]).T
    chosen = {"all": paths[:usual], "after a sharp fall": paths[SHARP_FALL * (last + 1) <= before][:fallen]}
    return {
        label: np.array([refit_rank(data, settings, edges, found, rng) for found in own])
        for label, own in chosen.items()
    }


def rows(name, model, count):
    for label, ranks in refit_ranks(name, model, count, count).items():
        covered, p_value = np.mean(np.abs(ranks - 0.5) < 0.45), stats.kstest(ranks, "uniform").pvalue
        yield name, label, len(ranks), f"{ranks.mean():.2f}", f"{covered:.0%}", f"{p_value:.2g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=300)
    parser.add_argument("--model", help="'learned' is far quicker than the default")
    options = parser.parse_args()
    header = ["history", "paths", "number", "mean rank", "90% covers", "p of a uniform rank"]
    print_table(header, (row for name in CASES for row in rows(name, options.model, options.paths)))


if __name__ == "__main__":
    main()
