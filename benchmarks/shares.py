"""Set the default's shares by predictive score, and add them to the file of folds.

Each forecast uses constants learned without its family. A fold's shares are chosen without its families.
"""

import itertools
import json

import numpy as np
from common import print_table
from histories import arguments, cuts_of, read_histories, weights_of
from left_out import OPTIONS, forecasts

from bayesrel._data.records import HISTORIES
from bayesrel._models.calibrated import shown_history

# No member is ever dropped: a project may be unlike any that were learned from.
LEARNED_SHARES = np.arange(1, 20) / 20
KIND_SHARES = np.array([each for each in itertools.product(range(1, 9), repeat=3) if sum(each) == 10]) / 10
TAILS = np.array([0.05, 0.95])


def losses(members, truth, weights):
    """For each row of `weights`, the mixture's CRPS plus the quantile scores of its 90% interval's ends."""
    counts = np.unique(np.append(members, truth))
    below = weights @ [np.searchsorted(np.sort(each), counts, side="right") / len(each) for each in members]
    crps = (below[:, :-1] - (counts[:-1] >= truth)) ** 2 @ np.diff(np.log1p(counts))
    errors = np.log1p(truth) - np.log1p(counts)[(below[:, :, None] < TAILS).sum(axis=1)]
    return crps + 2 * (errors * (TAILS - (errors < 0))).sum(axis=1)


def mean_losses(cases, learned, counted=lambda history: True):
    """`learned` has a row for each mixture: the share of each kind's learned model."""
    mixtures = np.column_stack([learned, 1 - learned.sum(axis=1)])
    weights = weights_of([case[0] for case in cases]) * [counted(case[0]) for case in cases]
    return weights @ [losses(*case[1:], mixtures) for case in cases] / (weights.sum() or 1)


def choose(cases):
    by_kind = [[case for case in cases if case[0].kind == kind] for kind in HISTORIES]
    learned = np.array(
        [
            LEARNED_SHARES[mean_losses(own, np.outer(LEARNED_SHARES, only)).argmin()] if own else 0.5
            for own, only in zip(by_kind, np.eye(len(HISTORIES)), strict=True)
        ]
    )
    # The kinds count equally, since their numbers here say nothing of what a user brings.
    total = sum(
        mean_losses(own, KIND_SHARES * learned, lambda history: not shown_history(history.data))
        for own in by_kind
        if own
    )
    return {
        "learned_shares": dict(zip(HISTORIES, learned.tolist(), strict=True)),
        "kind_shares": dict(zip(HISTORIES, KIND_SHARES[total.argmin()].tolist(), strict=True)),
    }


def cases_of(options, cut):
    members = [forecasts(options, cut, "learned", history=kind) for kind in HISTORIES]
    members.append(forecasts(options, cut, "average", drift=True))
    return zip(itertools.repeat(cut.history), zip(*members, strict=True), cut.truths)


def main():
    options = arguments(__doc__, **OPTIONS)
    cuts = [cut for history in read_histories(options.folders) for cut in cuts_of(history)]
    cases = [case for cut in cuts for case in cases_of(options, cut)]
    folds = json.loads(options.folds.read_text()) if options.folds else [{"left_out": []}]
    folds = [
        fold | choose([case for case in cases if case[0].family not in fold["left_out"]]) for fold in folds
    ]
    print_table(
        ["share", "history", "from all", *(f"fold {i}" for i in range(1, len(folds)))],
        [
            (share, kind, *(fold[share][kind] for fold in folds))
            for share in ("learned_shares", "kind_shares")
            for kind in HISTORIES
        ],
    )
    if options.folds:
        options.folds.write_text(json.dumps(folds, indent=1))


if __name__ == "__main__":
    main()
