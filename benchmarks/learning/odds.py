"""Set the learned model's odds against the curves by predictive score, and add them to the file of folds.

A fold's are chosen on the families that it learned from, each forecast with its own organisation left out.
A release's odds are stated, since they are judged by decisions.
"""

import json
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from bayesrel._models.learned.default import calibrated_models, sort_of
from benchmarks.common import print_table
from benchmarks.data.histories import History, arguments, cuts_of, read_histories, weights_of
from benchmarks.data.left_out import OPTIONS, fitted, predictions

ODDS = np.array([1.0, 3, 10, 30, 100, 300, 1000, 3000, 10000])
# The score is flat at high odds. Of those that do nearly as well as the best, the lowest let the curves earn
# their weight soonest, on a project that is unlike any here.
NEARLY_BEST = 1.01
_POINTS = 200  # quantiles that stand for a member's draws


@dataclass(frozen=True)
class Case:
    """One forecast by the learned model and by the curves. Values are log(1 + count)."""

    history: History
    log_bayes_factor: float  # for the learned model
    to_truth: np.ndarray  # each one's mean distance from the truth
    between: np.ndarray  # and from each other

    def scores(self):
        """The CRPS under each of the `ODDS`."""
        learned = expit(np.log(ODDS) + self.log_bayes_factor)
        weights = np.column_stack([learned, 1 - learned])
        return weights @ self.to_truth - (weights @ self.between * weights).sum(axis=1) / 2


def cases_of(options, cut):
    family, curves_odds = cut.history.family, sum(curve.odds for curve in calibrated_models())
    learned = fitted(options, family, cut.past, "learned", history=cut.history.kind)
    curves = fitted(options, family, learned.modelled, "average", drift=True)
    of_curves = np.logaddexp.reduce([part.log_weight for part in curves.parts]) - np.log(curves_odds)
    log_bayes_factor = learned.parts[0].model.observed_evidence(learned.modelled) - of_curves
    forecasts = predictions(learned, cut), predictions(curves, cut, learned.origin)
    for truth, *samples in zip(cut.truths, *forecasts, strict=True):
        points = np.quantile(np.log1p(samples), (np.arange(_POINTS) + 0.5) / _POINTS, axis=1).T
        between = np.abs(points[:, None, :, None] - points[None, :, None, :]).mean(axis=(2, 3))
        yield Case(cut.history, log_bayes_factor, np.abs(points - np.log1p(truth)).mean(axis=1), between)


def odds_of(cases):
    """For each sort of history, the lowest odds that score nearly as well as the best."""
    by_sort = defaultdict(list)
    for case in cases:
        by_sort[sort_of(case.history.data, case.history.kind)].append(case)
    odds = {}
    for sort, own in by_sort.items():
        scores = weights_of([case.history for case in own]) @ np.array([case.scores() for case in own])
        odds[sort] = float(ODDS[scores <= NEARLY_BEST * scores.min()][0])
    return odds


def some_cuts(histories):
    """One cut of each history, early and late in turn. That is plenty for so few numbers."""
    cuts = [own for own in map(cuts_of, histories) if own]
    return [own[place % len(own)] for place, own in enumerate(cuts)]


def main():
    options = arguments(__doc__, **OPTIONS)
    cuts = [cut for cut in some_cuts(read_histories(options.folders)) if cut.history.kind != "release"]
    cases = [case for cut in cuts for case in cases_of(options, cut)]
    folds = json.loads(options.folds.read_text()) if options.folds else [{"left_out": []}]
    for fold in folds:
        fold["learned_odds"] = odds_of(case for case in cases if case.history.family not in fold["left_out"])
    print_table(
        ["odds against the curves", "from all", *(f"fold {i}" for i in range(1, len(folds)))],
        [
            (sort, *(fold["learned_odds"].get(sort, "") for fold in folds))
            for sort in folds[0]["learned_odds"]
        ],
    )
    if options.folds:
        options.folds.write_text(json.dumps(folds, indent=1))


if __name__ == "__main__":
    main()
