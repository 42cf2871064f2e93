"""How the defects divide among their groups: one hierarchical model, in which the shares drift.

The history is cut into batches of equal size. Each batch is Dirichlet-multinomial about the shares of the
batches before it, which count for less as they recede. All groups have the same three parameters, so the
large ones tell how far the few defects of a small one can be trusted.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel._common.random import log_gamma
from bayesrel._common.result import Floats
from bayesrel._data.defects import Defects, Places, marks_of
from bayesrel._data.records import Data
from bayesrel._models.arrays import NUMPY, Array, Namespace, Values
from bayesrel._models.likelihood.terms import Terms
from bayesrel._models.priors.defaults import Parameter
from bayesrel._models.protocols import Likelihood

BATCHES = 16
_APART = 50  # smaller groups than these tell the likelihood only their sum
# The priors' medians and log spreads.
CONSTANTS = {
    "share_drift": 5.0,
    "share_drift_spread": 0.7,
    "share_prior": 2.4,
    "share_prior_spread": 1.0,
    "share_scatter": 0.03,
    "share_scatter_spread": 1.0,
}


def batch_counts(defects: Defects) -> Floats:
    """The defects found, by batch and group. Those of one moment stay together."""
    found = ~marks_of(defects).carried
    _, moment = np.unique(defects.opened[found], return_inverse=True)
    sizes = np.bincount(moment, defects.counts[found])
    batch = np.minimum((np.cumsum(sizes) - sizes / 2) / sizes.sum() * BATCHES, BATCHES - 1).astype(int)
    counts = np.zeros((BATCHES, len(defects.names)))
    np.add.at(counts, (batch[moment], defects.group[found]), defects.counts[found])
    return counts


def _before(counts: Floats) -> Floats:
    """By lag, then by batch (and one more, the next): the counts that many batches earlier."""
    padded = np.concatenate([np.zeros_like(counts), counts])
    return np.array([padded[BATCHES - lag : 2 * BATCHES + 1 - lag] for lag in range(1, BATCHES + 1)])


class Shares(Likelihood):
    """`share_drift` is how fast the past is forgotten, `share_prior` the weight in defects of the belief
    in the usual shares, and `share_scatter` how far one batch strays from the running shares."""

    name = "shares"
    least_error = 0.03

    def __init__(self, constants: Mapping[str, Any] = CONSTANTS) -> None:
        self.usual = constants.get("usual_shares")
        self.parameters = {
            name: Parameter.number(constants[name], constants[f"{name}_spread"])
            for name in ("share_drift", "share_prior", "share_scatter")
        }

    def _usual(self, defects: Defects) -> Floats:
        """The shares of earlier releases; without any, all groups are alike."""
        return np.array(self.usual) if self.usual else np.full(len(defects.names), 1 / len(defects.names))

    def terms(self, data: Data, size: int | None = None) -> Terms:
        assert data.defects
        counts = batch_counts(data.defects)
        # Groups of a Dirichlet-multinomial can be merged, by adding their weights.
        firsts = np.arange(min(counts.shape[1], _APART + 1))
        counts, usual = (
            np.add.reduceat(each, firsts, axis=-1) for each in (counts, self._usual(data.defects))
        )
        before, (batch, group) = _before(counts), np.nonzero(counts)  # an empty cell adds nothing
        totals = before.sum(axis=2)
        return {
            "counts": counts[batch, group],
            "own_before": before[:, batch, group],
            "all_before": totals[:, batch],
            "sizes": counts.sum(axis=1),
            "sizes_before": totals[:, :-1],
            "usual": usual[group],
        }

    def _weights(self, xp: Namespace, own: Array, everyone: Array, usual: Array, p: Values) -> Array:
        """The Dirichlet's weights, from the earlier counts by lag."""
        kept = xp.exp(-p["share_drift"] * (np.arange(BATCHES) + 0.5) / BATCHES)
        known = p["share_prior"] + kept @ everyone
        return (p["share_prior"] * usual + kept @ own) / (1 + p["share_scatter"] * known)

    def log_likelihood(self, xp: Namespace, terms: Terms, p: Values) -> Array:
        each = self._weights(xp, terms["own_before"], terms["all_before"], terms["usual"], p)
        whole = self._weights(xp, terms["sizes_before"], terms["sizes_before"], 1.0, p)
        return xp.total(xp.gammaln(each + terms["counts"]) - xp.gammaln(each)) - xp.total(
            xp.gammaln(whole + terms["sizes"]) - xp.gammaln(whole)
        )

    def ahead(self, p: Values, defects: Defects, rng: np.random.Generator) -> Floats:
        """Each draw's shares of the defects to come, a column for each group: those of one more batch."""
        before = _before(batch_counts(defects))[:, -1]
        weights = self._weights(NUMPY, before, before.sum(axis=1, keepdims=True), self._usual(defects), p)
        logs = log_gamma(rng, weights)
        amounts = np.exp(logs - logs.max(axis=1, keepdims=True))
        return amounts / amounts.sum(axis=1, keepdims=True)


def share_of(shares: Floats | None, places: Places) -> Floats | float:
    """What some groups have together, as a column. All of them have exactly 1, as does the only one."""
    if shares is None or len(places) == shares.shape[1]:
        return 1.0
    return np.minimum(shares[:, list(places)].sum(axis=1, keepdims=True), 1)
