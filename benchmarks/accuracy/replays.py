"""Replay release reviews on real histories, and price each method's release as the failures really came."""

import functools
from collections import defaultdict

import numpy as np

import bayesrel as br
from bayesrel._decision.verdict import KEEP_TESTING, RELEASE_NOW, decide, problem_of
from bayesrel._evaluation.backtest.methods import Method, Settings
from bayesrel._evaluation.backtest.replay import RULE_OF_THUMB, Reviews, replay
from benchmarks.common import print_table
from benchmarks.data.histories import arguments, known_at, listed, predecessors, read_histories
from benchmarks.data.left_out import DRAWS, OPTIONS, fitted

FIX_COST, FIELD_COST = 1, 10


def _replays_by_age(history):
    """For a release: from its 30th report, when testing pays down to a half or a fifth of the rate so far."""
    data = history.data
    first, lifecycle = max(np.ceil(data.times[29]), 60), min(data.end, 1460)
    if history.kind != "release" or lifecycle < 3 * first:
        return []
    saving = (FIELD_COST - FIX_COST) * data.until(first).failures / first
    return [{"first_review": first, "lifecycle": lifecycle, "test_cost": saving / part} for part in (2, 5)]


def reviews_of(history):
    """Those of the folder's REPLAYS.csv. Without one, testing a log pays down to half its mean rate."""
    data, rows = history.data, listed(history, "REPLAYS.csv")
    if rows is None and history.kind != "test-phase":
        rows = _replays_by_age(history)
    elif rows is None:
        test_cost = (FIELD_COST - FIX_COST) * data.failures / data.end / 2
        rows = [{"first_review": data.end / 4, "lifecycle": data.end, "test_cost": test_cost}]
    policy = functools.partial(br.Policy, fix_cost=FIX_COST, field_cost=FIELD_COST)
    return [
        Reviews.of(
            data,
            policy(test_cost=float(row["test_cost"]), lifecycle=float(row["lifecycle"])),
            float(row["first_review"]),
        )
        for row in rows
    ]


def replays_by(options, history, /, model=None, older=(), **settings):
    """Each review knows the `older` releases as they stood on its day."""

    @functools.cache
    def posterior_at(time):
        past = history.data.until(time)
        return fitted(
            options, history.family, past, model, earlier=known_at(history, older, time), **settings
        )

    def verdict(policy, time):
        return decide(posterior := posterior_at(time), problem_of(posterior, policy)).verdict

    return [
        each.replay(history.name, "", functools.partial(verdict, each.policy)) for each in reviews_of(history)
    ]


def ratio(replays, rival, family_of):
    """Of the mean regrets, with a 90% interval from resampling whole families."""
    sums = defaultdict(lambda: np.zeros(2))
    for own, other in zip(replays, rival, strict=True):
        sums[family_of[own.dataset]] += own.regret, other.regret
    table = np.array(list(sums.values()))
    resampled = np.random.default_rng(0).choice(table, (4000, len(table))).sum(axis=1)
    low, high = np.quantile(np.divide(*resampled.T), [0.05, 0.95])
    return f"{np.divide(*table.sum(axis=0)):.2f} ({low:.2f} to {high:.2f})"


def print_replays(replays, rival, histories):
    family_of = {history.name: history.family for history in histories}
    print_table(
        [
            f"{len(replays[rival])} replays",
            "mean regret",
            f"over {rival}",
            "worst",
            "early",
            "late",
            "no first date",
        ],
        [
            (
                method,
                f"{np.mean([each.regret for each in own]):.1%}",
                ratio(own, replays[rival], family_of),
                f"{max(each.regret for each in own):.0%}",
                f"{np.mean([each.release_at < each.best_at for each in own]):.0%}",
                f"{np.mean([each.release_at > each.best_at for each in own]):.0%}",
                f"{np.mean([each.first_verdict not in (RELEASE_NOW, KEEP_TESTING) for each in own]):.0%}",
            )
            for method, own in replays.items()
        ],
    )


def main():
    options = arguments(
        __doc__,
        **OPTIONS,
        model={"help": "for the first three methods; 'learned' is far quicker than the default"},
        only={"nargs": "*", "help": "these of the methods"},
        families={"nargs": "*", "default": [], "help": "add a table for each of these"},
    )
    histories = read_histories(options.folders)

    def simple(name, history):
        method = Method.of(name) if name else None
        return [
            replay(history.name, each, method, Settings(DRAWS, 0, 0.9, None))[0]
            for each in reviews_of(history)
        ]

    methods = {
        "kind stated": lambda history: replays_by(options, history, options.model, history=history.kind),
        "with earlier": lambda history: replays_by(
            options, history, options.model, older=predecessors(history, histories), history=history.kind
        ),
        "kind not stated": lambda history: replays_by(options, history, options.model),
        "curves alone": lambda history: replays_by(options, history, "average", drift=True),
        "MLE": functools.partial(simple, "mle"),
        RULE_OF_THUMB: functools.partial(simple, None),
    }
    replays = {
        name: [each for history in histories for each in method(history)]
        for name, method in methods.items()
        if name in (RULE_OF_THUMB, *(options.only or methods))
    }
    print_replays(replays, RULE_OF_THUMB, histories)
    later = [each for each in histories if predecessors(each, histories)]
    parts = {"that have earlier releases": later}
    parts |= {
        f"of {family}": [each for each in histories if each.family == family] for family in options.families
    }
    for label, part in parts.items():
        if names := {each.name for each in part}:
            print(f"\nThose {label}:")
            chosen = {
                method: [each for each in own if each.dataset in names] for method, own in replays.items()
            }
            print_replays(chosen, RULE_OF_THUMB, histories)


if __name__ == "__main__":
    main()
