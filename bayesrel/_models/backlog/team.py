"""What a team's earlier releases say of how it closes defects, and of how they divide among the groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from bayesrel._data.defects import Defects
from bayesrel._data.records import Data, has_closing_times
from bayesrel._models.learned.model import span_of
from bayesrel._models.likelihood.cells import log_evidence, renewed

from .closing import pace_classes, regime_cells, tallies
from .regimes import AGES, PERIODS, REGIMES

# Of the prior's variance, the shares that are the team's and not one release's. All these are stated.
_OF_AGES, _OF_PERIODS, _OF_GROUPS = 0.85, 0.4, 0.5
_RENEWAL = 0.15  # the share of the team's ways that is new with each release
_MOST_WEIGHT = 50  # in defects, of one release's shares
_SHARE_PRIOR = 25.0  # the median weight, in defects, of the earlier releases' shares


def paces_among(release: Defects, defects: Defects) -> NDArray[np.int64]:
    """The class that each group of a `release` has among `defects`; one beyond them if it is not there."""
    classes = dict(zip(defects.names, pace_classes(defects).tolist(), strict=False))
    beyond = max(classes.values(), default=-1) + 1
    return np.array([classes.get(name, beyond) for name in release.names] or [beyond])


def closing_like(constants: Mapping[str, Any], data: Data, earlier: Sequence[Data]) -> Mapping[str, Any]:
    """The constants of closing for `data`, with each regime's odds and prior as the `earlier` leave them.

    Each is seen at the same ages as `data`, so it shows what became of old defects, and of an old release's.
    """
    assert data.defects
    releases = [
        regime_cells(
            *tallies(each, span_of(data, each), paces_among(each.defects, data.defects)), data, constants
        )
        for each in earlier
        if each.defects and has_closing_times(each)
    ]
    if not releases:
        return constants
    learned, evidence = dict(constants), np.zeros((len(releases), len(REGIMES)))
    for place, regime in enumerate(REGIMES):
        usual = releases[0][place]
        sizes = AGES, 2 * PERIODS, len(usual.mean) - AGES - 2 * PERIODS
        shared = usual.covariance * np.repeat([_OF_AGES, _OF_PERIODS, _OF_GROUPS], sizes)
        own, shift, unsure = usual.covariance - shared, np.zeros_like(usual.mean), shared
        for number, models in enumerate(releases):  # a Kalman filter
            cells = replace(models[place], mean=usual.mean + shift, covariance=own + unsure)
            evidence[number, place] = log_evidence(cells, *cells.approximation)
            shift, unsure = renewed(cells.informed(shift, unsure, unsure), shared, _RENEWAL)
        learned[f"{regime}_mean"] = (usual.mean + shift).tolist()
        learned[f"{regime}_covariance"] = (own + unsure).tolist()
    odds = usual_odds = np.array([constants[f"{regime}_odds"] for regime in REGIMES])
    for each in evidence:
        odds = (1 - _RENEWAL) * softmax(np.log(odds) + each) + _RENEWAL * usual_odds
    return learned | {f"{regime}_odds": each for regime, each in zip(REGIMES, odds.tolist(), strict=True)}


def shares_like(constants: Mapping[str, Any], data: Data, earlier: Sequence[Data]) -> Mapping[str, Any]:
    """The constants of the shares for `data`, whose groups are expected to divide as in the `earlier`."""
    weights = np.zeros(len(data.groups))
    for release in earlier:
        groups = release.groups
        found = np.array([groups[name]["failures"] if name in groups else 0 for name in data.groups], float)
        weights = (1 - _RENEWAL) * weights + found * _MOST_WEIGHT / (_MOST_WEIGHT + found.sum())
    if not weights.any():
        return constants
    usual = (weights + constants["share_prior"] / len(weights)) / (weights.sum() + constants["share_prior"])
    prior = constants["share_prior"] + 1 / (1 / _SHARE_PRIOR + 1 / float(weights.sum()))
    return {**constants, "usual_shares": usual.tolist(), "share_prior": prior}
