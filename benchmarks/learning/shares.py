"""Set the default's odds before any data by predictive score, and add them to the file of folds.

A fold's are chosen on the families that it learned from, each forecast with its own organisation left out.
"""

import itertools
import json
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from bayesrel._data.records import HISTORIES
from bayesrel._models.learned.default import calibrated_models, shown_history, sort_of
from benchmarks.common import print_table
from benchmarks.data.histories import History, arguments, cuts_of, read_histories, weights_of
from benchmarks.data.left_out import OPTIONS, fitted, predictions

# No member is ever dropped: a project may be unlike any that were learned from.
LEARNED_ODDS = 10.0 ** np.arange(-1, 4.1, 0.5)
KIND_SHARES = np.array([each for each in itertools.product(range(1, 19), repeat=3) if sum(each) == 20]) / 20
_POINTS = 200  # quantiles that stand for a member's draws


@dataclass(frozen=True)
class Case:
    """One forecast by each kind's learned model and, last, by the curves. Values are log(1 + count)."""

    history: History
    log_evidences: np.ndarray
    to_truth: np.ndarray  # each member's mean distance from the truth
    between: np.ndarray  # and from each other member

    def scores(self, odds):
        """The CRPS under each row of the members' `odds` before the data."""
        weights = softmax(np.log(odds + 1e-300) + self.log_evidences, axis=1)
        return weights @ self.to_truth - (weights @ self.between * weights).sum(axis=1) / 2


def cases_of(options, cut):
    family, curves_odds = cut.history.family, sum(curve.odds for curve in calibrated_models())
    members = [fitted(options, family, cut.past, "learned", history=kind) for kind in HISTORIES]
    curves = fitted(options, family, members[0].modelled, "average", drift=True)
    evidences = [member.parts[0].model.observed_evidence(member.modelled) for member in members]
    evidences.append(np.logaddexp.reduce([part.log_weight for part in curves.parts]) - np.log(curves_odds))
    forecasts = [predictions(member, cut) for member in members]
    forecasts.append(predictions(curves, cut, members[0].origin))
    for truth, *samples in zip(cut.truths, *forecasts, strict=True):
        points = np.quantile(np.log1p(samples), (np.arange(_POINTS) + 0.5) / _POINTS, axis=1).T
        between = np.abs(points[:, None, :, None] - points[None, :, None, :]).mean(axis=(2, 3))
        yield Case(cut.history, np.array(evidences), np.abs(points - np.log1p(truth)).mean(axis=1), between)


def mean_scores(cases, learned):
    """Under each row of `learned`, which holds every kind's odds against the curves."""
    odds = np.column_stack([learned, np.ones(len(learned))])
    return weights_of([case.history for case in cases]) @ np.array([case.scores(odds) for case in cases])


def odds_of(cases):
    """The best odds of each sort against the curves, and then the best shares of the kinds."""
    by_sort = {}
    for case in cases:
        by_sort.setdefault(sort_of(case.history.data, case.history.kind), []).append(case)
    learned = {}
    for sort, own in by_sort.items():
        only = np.array(HISTORIES) == own[0].history.kind
        learned[sort] = float(f"{LEARNED_ODDS[mean_scores(own, np.outer(LEARNED_ODDS, only)).argmin()]:.1g}")
    unknown = [case for case in cases if not shown_history(case.history.data)]
    if not unknown or not set(HISTORIES) <= set(learned):
        return {"learned_odds": learned}
    shares = KIND_SHARES[mean_scores(unknown, KIND_SHARES * [learned[kind] for kind in HISTORIES]).argmin()]
    return {"learned_odds": learned, "kind_shares": dict(zip(HISTORIES, shares.tolist(), strict=True))}


def main():
    options = arguments(__doc__, **OPTIONS)
    cuts = [cut for history in read_histories(options.folders) for cut in cuts_of(history)]
    cases = [case for cut in cuts for case in cases_of(options, cut)]
    folds = json.loads(options.folds.read_text()) if options.folds else [{"left_out": []}]
    for fold in folds:
        fold |= odds_of([case for case in cases if case.history.family not in fold["left_out"]])
    print_table(
        ["what", "history", "from all", *(f"fold {i}" for i in range(1, len(folds)))],
        [
            (what, name, *(fold.get(what, {}).get(name, "") for fold in folds))
            for what in ("learned_odds", "kind_shares")
            for name in folds[0].get(what, ())
        ],
    )
    if options.folds:
        options.folds.write_text(json.dumps(folds, indent=1))


if __name__ == "__main__":
    main()
