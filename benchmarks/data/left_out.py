"""The default as it would be had it never seen a history's organisation, and the scores of its forecasts."""

import hashlib
import json
import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import bayesrel as br
from bayesrel._decision.forecast.result import predicted_counts
from bayesrel._evaluation.backtest.scores import crps
from bayesrel._inference.fitting import engines
from bayesrel._inference.fitting import fit as fitting
from bayesrel._inference.posterior.draws import Part, Posterior
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._models.learned.default import LESSONS, learned_members
from benchmarks.common import print_table

DRAWS = 1000
OPTIONS = {
    "folds": {
        "type": Path,
        "help": "as the scripts in learning/ wrote it; default: the shipped constants",
    },
    "cache": {"type": Path, "help": "keep the fits of the curves here; empty it when their code changes"},
}
METHOD = {
    "model": {"help": "'learned' is far quicker than the default"},
    "earlier": {"action": "store_true", "help": "give each release its predecessors, as they then stood"},
}
SCORES = ["cases", "90% covers", "more came", "fewer came", "CRPS"]
_fit_curves = engines.fit_average


def fold_without(folds, family):
    """The fold that left `family` out. The first fold learned from all, and serves other families."""
    folds = json.loads(folds.read_text()) if folds else [{"left_out": []}]
    return next((each for each in folds if family in each["left_out"]), folds[0])


def lessons_of(fold):
    """What a fold lacks stays as it is shipped."""
    return replace(
        LESSONS, **{name: {**usual, **fold.get(name, {})} for name, usual in vars(LESSONS).items()}
    )


def _cached_curves(cache, data, members, sampling, rivals=-np.inf):
    """The drifting curves are the slow part of a fit, and nothing that is learned changes them."""
    if cache is None:
        return _fit_curves(data, members, sampling, rivals)
    named = [(model.name, [str(prior) for prior in priors.values()]) for model, priors in members]
    key = json.dumps(
        [named, sampling.draws, sampling.seed, data.times.tolist(), data.cumulative.tolist(), data.end]
    )
    if not (path := cache / hashlib.sha256(key.encode()).hexdigest()[:24]).exists():
        fitted = _fit_curves(data, members, sampling, rivals)
        if not np.isfinite([part.log_evidence for part in fitted.parts]).all():
            return fitted  # beside other rivals, the rest might have been weighed
        parts = {part.model.name: (dict(part.draws), part.log_evidence) for part in fitted.parts}
        cache.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps((parts, fitted.diagnostics)))
    parts, diagnostics = pickle.loads(path.read_bytes())
    return Posterior(
        data=data,
        model="average",
        engine="direct",
        seed=sampling.seed,
        size=sampling.draws,
        diagnostics=diagnostics,
        parts=tuple(
            Part(model, priors, *parts[model.name]) for model, priors in members if model.name in parts
        ),
    )


def fitted(options, family, past, model=None, **settings):
    """The posterior of `bayesrel.fit`, with other organisations' lessons in place of the shipped ones."""
    fold, cached = fold_without(options.folds, family), partial(_cached_curves, options.cache)
    with (
        patch.multiple(
            fitting, learned_members=partial(learned_members, lessons=lessons_of(fold)), fit_average=cached
        ),
        patch.object(engines, "fit_average", cached),
    ):
        posterior = posterior_of(br.fit(past, model, draws=DRAWS, **settings))
    return replace(posterior, side_constants=fold.get("sides", {}))


def predictions(posterior, cut, origin=0.0):
    """Predictive draws for each horizon of `cut`, from a `posterior` whose time counts from `origin`."""
    return [predicted_counts(posterior, posterior.future(), until - origin) for until in cut.untils]


def forecasts(options, cut, model=None, **settings):
    return predictions(fitted(options, cut.history.family, cut.past, model, **settings), cut)


def outcome(samples, truth):
    """The CRPS of log(1 + count), and the least and the greatest rank of the truth among the draws."""
    return crps(np.log1p(samples), np.log1p(truth)), np.mean(samples < truth), np.mean(samples <= truth)


def share_below(outcomes, level):
    """How often the truth's rank is below `level`. Ties are spread evenly, so small counts flatter nobody."""
    _, least, greatest = np.transpose(outcomes)
    return np.clip((level - least) / np.maximum(greatest - least, 1e-12), 0, 1).mean()


def coverage(outcomes, mass=0.9):
    return share_below(outcomes, (1 + mass) / 2) - share_below(outcomes, (1 - mass) / 2)


def scores(outcomes):
    shares = coverage(outcomes), 1 - share_below(outcomes, 0.95), share_below(outcomes, 0.05)
    return len(outcomes), *(f"{share:.1%}" for share in shares), f"{np.mean(outcomes, axis=0)[0]:.3f}"


def cell(*groups):
    """The coverage and the CRPS, with these groups of outcomes weighed alike."""
    covered, score = np.mean([(coverage(each), np.mean(each, axis=0)[0]) for each in groups], axis=0)
    return f"{covered:.1%}, {score:.3f}"


def print_families(outcomes, least=40):
    """`outcomes` are by method and family. A family with `least` cases has a row of its own."""
    first, methods = next(iter(outcomes.values())), outcomes.values()
    rows = [
        (family, len(own), *(cell(each[family]) for each in methods))
        for family, own in first.items()
        if len(own) >= least
    ]
    alike = f"all {len(first)}, weighed alike", "", *(cell(*each.values()) for each in methods)
    print_table(["family", "cases", *outcomes], [*rows, alike])
