"""Does a fit resemble its data? Predictive checks and the u-plot."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel._common.errors import InputError, unknown
from bayesrel._common.result import Floats, FrozenDict, Result, public_fields, read_only
from bayesrel._data.records import Data, FailureCounts, binned
from bayesrel._inference.fitting.variants import refit
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._inference.posterior.prior import prior_draws
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._models.protocols import Parametric

_BINS = 20
_REFITS = (0.2, 0.4, 0.6, 0.8)


@dataclass(frozen=True, eq=False, repr=False)
class PredictiveCheck(Result):
    """The data beside projects simulated from the posterior or the prior.

    Attributes
    ----------
    kind : str
    times, observed : ndarray
        Up to 20 times, and the failures seen by each.
    replicated : ndarray
        The same for each simulated project.
    p_values : dict
        The share of simulations above the data in ``failures`` (the total), ``late_share`` (of those, in
        the second half) and ``burstiness`` (the jumps between neighbouring rates). Near 0 or 1 is a misfit.
    """

    kind: str
    times: Floats
    observed: Floats
    replicated: Floats
    p_values: Mapping[str, float]
    _internals: Data

    def _content(self) -> dict[str, Any]:
        return {name: value for name, value in public_fields(self).items() if name != "replicated"}


@dataclass(frozen=True, eq=False, repr=False)
class UPlot(Result):
    """Where each observation fell in the prediction made from those before it.

    Attributes
    ----------
    u : ndarray
        In order of time. Good predictions make these uniform on (0, 1).
    distance, p_value : float
        The Kolmogorov distance from uniform, and the chance of one as large.
    """

    u: Floats
    distance: float
    p_value: float


def _statistics(times: Floats, cumulative: Floats) -> dict[str, Floats]:
    total, widths = np.maximum(cumulative[:, -1], 1), np.diff(times, prepend=0)
    roots = np.sqrt(
        np.diff(cumulative, prepend=0) * widths.mean() / widths
    )  # a Poisson count's root has a steady variance
    return {
        "failures": cumulative[:, -1],
        "late_share": 1 - cumulative[:, (len(times) - 1) // 2] / total,
        "burstiness": (np.diff(roots) ** 2).sum(axis=1),
    }


def predictive_check(fit: Fit, kind: str = "posterior") -> PredictiveCheck:
    """Simulate the testing again from the ``"posterior"`` or the ``"prior"``, and compare with the data."""
    posterior = posterior_of(fit)
    data, rng = posterior.modelled, posterior.random(f"{kind} check")
    if kind not in ("posterior", "prior"):
        raise unknown("kind of check", kind, ("posterior", "prior"))
    if kind == "posterior":
        sources = [(part.model, p) for part, p in posterior.shares()]
    elif not posterior.knows_priors:
        raise InputError(
            "These draws came without their priors, so the prior cannot be simulated here. "
            "Use pm.sample_prior_predictive on your own model."
        )
    else:
        curves = [(part.model, part.priors) for part in posterior.parts if isinstance(part.model, Parametric)]
        if not curves:
            raise InputError(
                "The learned models leave the level of the rate free, so their prior simulates no data. "
                "Check the posterior, or the default's prior."
            )
        each = -(-1000 // len(curves))
        sources = [(model, prior_draws(model, data, priors, each, rng)) for model, priors in curves]
    bins = binned(data, _BINS)
    replicated = np.concatenate(
        [model.replay(p, data, rng).counts(bins.times, rng, 100 * data.failures) for model, p in sources]
    )
    simulated, seen = (
        _statistics(bins.times, replicated),
        _statistics(bins.times, bins.cumulative[None] * 1.0),
    )
    p_values = {
        name: float(np.mean((1 + np.sign(values - seen[name])) / 2)) for name, values in simulated.items()
    }
    return PredictiveCheck(
        kind, bins.times, read_only(bins.cumulative), read_only(replicated), FrozenDict(p_values), data
    )


def u_plot(fit: Fit) -> UPlot:
    """Predict each observation after the first fifth from those before it (Abdel-Ghaly, Chan and Littlewood).

    The model is refitted at every fifth of the data, and updated by importance weights in between.
    Counts are ranked at random among equal values.
    """
    from scipy.stats import kstest

    test = kstest(u := one_step_ranks(posterior_of(fit)), "uniform")
    return UPlot(read_only(u), float(test.statistic), float(test.pvalue))


def one_step_ranks(posterior: Posterior) -> Floats:
    data = posterior.parts[0].model.observed(posterior.modelled)
    if posterior.borrows:  # the life cycle goes by age, which needs the unit that the bins have lost
        data = FailureCounts(data.times, np.diff(data.cumulative, prepend=0), unit=posterior.data.unit)
    size = len(data.times)
    # A refit needs a failure and some elapsed time, and cannot split tied times.
    least = int(np.argmax((data.cumulative > 0) & (data.times > 0)) if data.times[-1] else size)
    cuts = [data.times[min(max(int(share * size) - 1, least), size - 1)] for share in _REFITS]
    starts = np.unique(np.append(np.searchsorted(data.times, cuts, side="right"), size))
    if size - starts[0] < 3:
        raise InputError(
            f"A u-plot needs at least 3 observations to predict, but these data leave {size - starts[0]}. "
            "Test on."
        )
    tie_breaks = posterior.random("u-plot").random(size)
    u: list[float] = []
    for start, stop in itertools.pairwise(starts):
        shares = refit(
            posterior, data.until(data.times[start - 1]), draws=int(np.clip(10**6 // size, 25, 500)) * 4
        ).shares()
        predictions = [part.model.predictions(data, p) for part, p in shares]
        terms = np.concatenate([each.log_likelihood()[:, start:stop] for each in predictions])
        ranks = np.concatenate([each.ranks(tie_breaks)[:, start:stop] for each in predictions])
        log_weights = np.pad(np.cumsum(np.maximum(terms[:, :-1], -700), axis=1), ((0, 0), (1, 0)))
        u.extend(
            np.average(
                np.nan_to_num(ranks, nan=1), axis=0, weights=np.exp(log_weights - log_weights.max(axis=0))
            )
        )
    return np.array(u)
