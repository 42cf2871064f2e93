"""The ship date against brute force: projects from the posterior, fitted again at every review."""

import argparse
from pathlib import Path

import numpy as np

import bayesrel as br
from bayesrel._decision.verdict import RELEASE_NOW, decide, problem_of
from bayesrel._inference.posterior.result import posterior_of
from benchmarks.common import print_table

REVIEWS, LEVELS = 24, (0.15, 0.5, 0.85)
_EXPORT = br.read(
    Path(__file__).parents[2] / "examples" / "jira-export.csv", where="Issue Type=Bug", end="2025-03-14"
)
EXAMPLE, XIE = br.FailureTimes(_EXPORT.times, _EXPORT.end, unit="days"), br.datasets.load("xie")
IN_EFFORT = br.FailureTimes(EXAMPLE.times, EXAMPLE.end, unit="hours")
OF_XIE = {
    "costs": br.Policy(fix_cost=1, field_cost=60, test_cost=0.2),
    "target": br.Policy(reliability=0.9, mission=100, assurance=0.8),
}
OF_EXAMPLE = {
    "costs, a lifecycle": br.Policy(fix_cost=1, field_cost=10, test_cost=3, lifecycle=700),
    "costs, a year in the field": br.Policy(fix_cost=1, field_cost=10, test_cost=3, operation=365),
    "a dear year in the field": br.Policy(fix_cost=1, field_cost=100, test_cost=10, operation=365),
    "target": br.Policy(max_failures=3, mission=7, assurance=0.8),
}
CASES = {
    "goel-okumoto": (XIE, {"model": "goel-okumoto"}, 148, OF_XIE),
    "jelinski-moranda": (XIE, {"model": "jelinski-moranda"}, 148, OF_XIE),
    "learned, test phase": (EXAMPLE, {"model": "learned", "history": "test-phase"}, 14, OF_EXAMPLE),
    "learned, in effort": (IN_EFFORT, {"model": "learned", "history": "test-phase"}, 14, OF_EXAMPLE),
    "learned, project": (EXAMPLE, {"model": "learned", "history": "project"}, 14, OF_EXAMPLE),
    "learned, release": (EXAMPLE, {"model": "learned", "history": "release"}, 14, OF_EXAMPLE),
}


def first_releases(data, settings, policies, reviews, found, seed):
    """For each policy, the number of the first review that releases, given the failures `found` by each."""
    edges, counts = np.append(data.end, reviews), np.minimum(np.diff(found, prepend=0), 2000).astype(int)
    more = np.random.default_rng(seed).uniform(np.repeat(edges[:-1], counts), np.repeat(edges[1:], counts))
    times, first = np.append(data.times, np.sort(more)), np.full(len(policies), REVIEWS + 1)
    for number, time in enumerate(reviews, 1):
        seen = br.FailureTimes(times[times <= time], time, unit=data.unit)
        posterior = posterior_of(br.fit(seen, **settings, engine="direct", draws=1000, seed=seed))
        for place in np.flatnonzero(first > REVIEWS):
            if decide(posterior, problem_of(posterior, policies[place])).verdict == RELEASE_NOW:
                first[place] = number
        if first.max() <= REVIEWS:
            break
    return first


def rows(name, projects):
    data, settings, period, policies = CASES[name]
    fit, reviews = br.fit(data, **settings, engine="direct"), data.end + period * np.arange(1, REVIEWS + 1)
    rng = np.random.default_rng(1)
    paths = rng.choice(posterior_of(fit).future().counts(reviews, rng), projects, replace=False)
    truths = np.array(
        [
            first_releases(data, settings, list(policies.values()), reviews, *each[::-1])
            for each in enumerate(paths)
        ]
    )
    for (label, policy), truth in zip(policies.items(), truths.T, strict=True):
        if (result := br.release(fit, policy)).decision.verdict == RELEASE_NOW:
            continue
        samples = br.ship_date(result, reviews).samples
        ours = np.minimum(np.round((samples - data.end) / period), REVIEWS + 1)
        gap = max(abs(np.mean(ours <= k) - np.mean(truth <= k)) for k in range(1, REVIEWS + 1))
        quantiles = (", ".join(f"{x:.0f}" for x in np.quantile(each, LEVELS)) for each in (ours, truth))
        yield name, label, *quantiles, f"{gap:.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--projects", type=int, default=100)
    parser.add_argument("--cases", nargs="+", default=list(CASES))
    options = parser.parse_args()
    header = ["model", "policy", "review at 15%, 50%, 85%", "by brute force", "largest gap in chance"]
    print_table(header, (row for name in options.cases for row in rows(name, options.projects)))
    print(f"\nChance alone leaves a gap under {1.36 / options.projects**0.5:.2f} 19 times in 20.")


if __name__ == "__main__":
    main()
