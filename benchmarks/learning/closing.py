"""Learn the constants in bayesrel/_models/backlog from a folder of trackers' histories.

Both are empirical Bayes: the constants under which the histories, cut at their forecast cases, are most
probable. The steady regime is stated instead, since no public tracker at hand has it.
"""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp, softmax
from scipy.stats import qmc

from bayesrel._inference.fitting.backlog import CLOSING, SHARES
from bayesrel._models.arrays import NUMPY, columns
from bayesrel._models.backlog import regimes, shares
from bayesrel._models.backlog.closing import pace_classes, regime_cells, tallies
from bayesrel._models.backlog.regimes import REGIMES, Regime, regime_prior, span_in_days
from bayesrel._models.backlog.team import paces_among
from bayesrel._models.likelihood.cells import log_evidence
from benchmarks.data.histories import arguments
from benchmarks.data.trackers import read_trackers, simulated_tracker

# Round guesses, so that no fold starts from what its own families taught.
START = {
    "lingering": Regime(-4, 0.9, 0, 0.2, 0, 0.6, 0.15, 0.5, 0.3, 0.8, 0.4, 0.2, 0.4, 2, 0.5, 0.2, 0.5),
    "fitful": Regime(-4.5, 0.4, 0, 0, 0, 1, 0.2, 1, 0.3, 1.5, 2, 0.4, 1, 2, 0.5, 0.5, 0.5),
}
IS_POSITIVE = np.arange(len(Regime._fields)) >= Regime._fields.index("level_spread")  # learned by their logs
ROUNDS, NUDGE = 6, 1e-4
MOST_CUTS = 14
# The logs of the shares' drift, prior and scatter.
POINTS = qmc.scale(qmc.Sobol(3, seed=0).random(2048), [-3, -3, -9], [4, 5, 0])


def chosen_cuts(trackers):
    """Some cuts of each family, with weights. A family counts as the root of its number of histories."""
    families = defaultdict(list)
    for each in trackers:
        families[each.family] += [(each, time) for time in each.cuts]
    for cuts in families.values():
        chosen = cuts[:: len(cuts) // MOST_CUTS + 1]
        weight = len({tracked.name for tracked, _ in cuts}) ** 0.5 / max(len(chosen), 1)
        yield from ((each, time, weight) for each, time in chosen)


def lessons_of(trackers):
    """Each cut with the four spans that followed it, so that the pace to come is learned too."""
    lessons = []
    for each, time, weight in chosen_cuts(each for each in trackers if each.data.open is not None):
        past, later = each.data.until(time), each.data.until(min(5 * time, each.data.end))
        seen = tallies(later, time, paces_among(later.defects, past.defects))
        cells = regime_cells(*seen, past, regimes.CONSTANTS)[0]
        lessons.append((each.family, weight, cells, span_in_days(past), pace_classes(past.defects)[-1] + 1))
    return lessons


def free_values(regime):
    values = np.array(regime, dtype=float)
    return np.where(IS_POSITIVE, np.log(np.abs(values) + 1e-300), values)


def constants_of(name, free):
    values = np.where(IS_POSITIVE, np.exp(free), free).tolist()
    return {f"{name}_{field}": value for field, value in zip(Regime._fields, values, strict=True)}


def slope_and_information(cells, name, free, shape):
    """Of the log evidence of `cells`, which have the regime's prior, in that regime's `free` values."""
    nudged = [
        regime_prior(constants_of(name, free + NUDGE * step), name, *shape) for step in np.eye(len(free))
    ]
    means = np.array([mean - cells.mean for mean, _ in nudged]) / NUDGE
    covariances = np.array([covariance - cells.covariance for _, covariance in nudged]) / NUDGE
    (peak, spread), precision = cells.approximation, np.linalg.inv(cells.covariance)
    pull, known = precision @ (peak - cells.mean), precision - precision @ spread @ precision
    products = known @ covariances
    slope = means @ pull + (covariances @ pull @ pull - np.einsum("kii->k", products)) / 2
    traces = products.reshape(len(free), -1) @ products.transpose(0, 2, 1).reshape(len(free), -1).T
    return slope, means @ known @ means.T + traces / 2


def learn_regimes(lessons):
    """Expectation-maximisation over the regimes, with one step of Fisher scoring in each round."""
    start = {name: free_values(regime) for name, regime in START.items()}
    free, constants = dict(start), dict(regimes.CONSTANTS)
    log_odds = np.log([constants[f"{name}_odds"] for name in REGIMES])
    for _ in range(ROUNDS):
        for name in START:
            constants |= constants_of(name, free[name])
        # The start counts a little, for a regime that few histories have.
        slopes = {name: -4 * (free[name] - start[name]) for name in START}
        informations = {name: 4 * np.eye(len(Regime._fields)) for name in START}
        for _, weight, cells, *shape in lessons:
            priors = [regime_prior(constants, name, *shape) for name in REGIMES]
            models = [replace(cells, mean=mean, covariance=covariance) for mean, covariance in priors]
            parts = softmax(log_odds + [log_evidence(model, *model.approximation) for model in models])
            for name, model, part in zip(REGIMES, models, parts, strict=True):
                if name in START and part > 0.02:
                    slope, information = slope_and_information(model, name, free[name], shape)
                    slopes[name] += weight * part * slope
                    informations[name] += weight * part * information
        for name in START:
            free[name] = free[name] + np.clip(np.linalg.solve(informations[name], slopes[name]), -0.5, 0.5)
    for name in START:
        constants |= {key: round(value, 2) for key, value in constants_of(name, free[name]).items()}
    return constants


def share_lessons(trackers):
    """Each cut's log likelihood at `POINTS`."""
    model = shares.Shares()
    p = columns(dict(zip(model.parameters, np.exp(POINTS.T), strict=True)))
    return [
        (each.family, weight, model.log_likelihood(NUMPY, model.terms(each.data.until(time)), p).ravel())
        for each, time, weight in chosen_cuts(each for each in trackers if each.data.groups)
    ]


def learn_shares(lessons):
    """The medians of the priors. Their spreads stay wide, for groupings other than by severity."""
    _, weights, heights = zip(*lessons, strict=True)
    names, heights = list(shares.Shares().parameters), np.array(heights)
    spreads = np.array([shares.CONSTANTS[f"{name}_spread"] for name in names])

    def misfit(centre):
        prior = log_softmax(-(((POINTS - centre) / spreads) ** 2).sum(axis=1) / 2)
        return -np.dot(weights, logsumexp(heights + prior, axis=1))

    medians = np.exp(minimize(misfit, POINTS.mean(axis=0)).x)
    return shares.CONSTANTS | {
        name: float(f"{value:.2g}") for name, value in zip(names, medians, strict=True)
    }


def main():
    options = arguments(
        __doc__, folds={"type": Path, "help": "learn for each fold in this file, and add to it"}
    )
    trackers = (
        read_trackers(options.folders) if options.folders else [simulated_tracker(seed) for seed in range(30)]
    )
    folds = json.loads(options.folds.read_text()) if options.folds else [{"left_out": []}]
    closing, groups = lessons_of(trackers), share_lessons(trackers)
    for fold in folds:
        fold["sides"] = {
            CLOSING: learn_regimes([each for each in closing if each[0] not in fold["left_out"]]),
            SHARES: learn_shares([each for each in groups if each[0] not in fold["left_out"]]),
        }
    print(json.dumps(folds[0]["sides"], indent=4))
    if options.folds:
        options.folds.write_text(json.dumps(folds, indent=1))


if __name__ == "__main__":
    main()
