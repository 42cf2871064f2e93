"""What a project's earlier releases say of the life cycle of its next one.

Each release in turn moves the chances of the next one's change and roughness part of the way to its own
posterior (Newton's predictive recursion). It also updates a smooth profile of the rate by age, which takes
up a ramp at the start or a surge that every release has.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel._common.result import Floats
from bayesrel._data.records import Data, FailureCounts
from bayesrel._data.span import since, true_origin
from bayesrel._models.likelihood.cells import renewed
from bayesrel._models.likelihood.mixed_cells import filtered

from .life_cycle import CHANGE_AGES, PROFILE_AGES, Constants, LifeCycle, log_age, matern, profile_weights
from .model import age_in_days, bins_at, edges_of

_EDGES = 10 * np.expm1(0.28 * np.arange(1, 40))  # days; so that releases of all ages are seen alike

# How alike a project's releases are. These are stated, and the scores hardly change with them.
_USUAL_WEIGHT = 1.0  # the number of the project's own releases that all other projects count for
_LEAST_WEIGHT = 0.25  # of the latest release, however many came before
_CHANGE_SCATTER = 0.3  # of a release's log age at its change, about an earlier one's
_OTHER_WAY = 0.2  # the chance that its way of falling has nothing to do with that one's
_PROFILE_SPREAD, _PROFILE_LENGTH = 0.8, 1.3  # in log rate, and in log age
_RENEWAL = 0.15  # the share of the profile's variance that is new with each release
_TREND_SHARE = 0.3  # the share of the trend's variance that the profile takes over


@dataclass(frozen=True)
class _Seen:
    """The posterior of one release."""

    changes: Floats  # the chance of each way of falling, a row each, after each of `CHANGE_AGES`
    roughness: Floats
    profile: tuple[Floats, Floats]  # mean and covariance


def _in_bins(release: Data, beside: Data) -> tuple[FailureCounts, float]:
    """An earlier release in bins of age, and its age in days."""
    release = since(release, true_origin(release))
    days = age_in_days(release, beside)
    return bins_at(release, np.append(_EDGES[days / 1.1 > _EDGES] / days, 1) * release.end), days


def _by_age(life: LifeCycle, chances: Floats) -> Floats:
    """From the `chances` of each way's stretches so far and of "not yet", to those of `_Seen.changes`."""
    begun = chances.shape[1] - 1
    unchanged = life.unchanged(np.append(1, CHANGE_AGES[begun:] / life.days))
    later = -np.diff(unchanged, append=0) / unchanged[:, :1] * chances[:, -1:]
    later[:, 0] += chances[:, -2]  # the stretch in which the release now stands
    return np.hstack([chances[:, :-2], later])


def _seen(constants: Constants, bins: FailureCounts, days: float) -> _Seen:
    """The profile's values are filtered as further bins that have no counts."""
    life, edges, count = LifeCycle(np, constants, days), edges_of(bins), len(bins.times)
    starts, stops = edges[:-1], edges[1:]
    changes = life.changes(np.append(CHANGE_AGES[days > CHANGE_AGES] / days, 1))
    shifts, covariances = life.wandering(starts, stops)
    means = (
        np.log(bins.failures) + shifts[:, None] + life.courses(starts, stops, changes.times, changes.falls)
    )

    profile, unsure = constants["profile"], constants["profile_covariance"]
    across = profile_weights((starts + stops) / 2 * days) @ unsure
    means = np.concatenate([means, np.tile(profile, (*means.shape[:2], 1))], axis=2)
    covariances = np.array([np.block([[own, across], [across.T, unsure]]) for own in covariances])
    belief = filtered(np, means, covariances, bins.counts * 1.0, stops - starts)

    chances = special.softmax(life.log_chances(changes) + belief.log_chances.sum(axis=-1))
    profiles = belief.means[..., count:].reshape(chances.size, -1)
    mean = chances.ravel() @ profiles
    gains = (np.sqrt(chances)[..., None, None] * belief.gains[..., count:]).reshape(-1, len(mean))
    covariance = unsure - gains.T @ gains + (profiles - mean).T * chances.ravel() @ (profiles - mean)
    by_way = chances.sum(axis=0).reshape(len(constants["falls"]), -1)
    return _Seen(_by_age(life, by_way), chances.sum(axis=1), (mean, covariance))


def _scattered(changes: Floats, constants: Constants) -> Floats:
    """The chance that a release like one with these `changes` is unchanged, by way and age."""
    log_ages = log_age(CHANGE_AGES)
    scatter = special.softmax(-(((log_ages[:, None] - log_ages) / _CHANGE_SCATTER) ** 2) / 2, axis=1)
    any_way = np.outer(constants["fall_chances"], changes.sum(axis=0)) / sum(constants["fall_chances"])
    changes = (changes + _OTHER_WAY * (any_way - changes)) @ scatter
    return np.cumsum(changes[:, ::-1], axis=1)[:, ::-1]


def like_earlier(constants: Constants, data: Data, earlier: Sequence[Data]) -> Constants:
    """The constants for the release of `data`, given the same project's `earlier` releases, oldest first."""
    log_ages = log_age(PROFILE_AGES)
    usual = _PROFILE_SPREAD**2 * matern(np, (log_ages[:, None] - log_ages) / _PROFILE_LENGTH)
    own = {
        "usual_share": np.array(1.0),
        "own_unchanged": np.zeros((len(constants["falls"]), len(CHANGE_AGES))),
        "roughness_chances": np.array(constants["roughness_chances"]),
        "trend_spread": constants["trend_spread"] * np.sqrt(1 - _TREND_SHARE),
        "profile": np.zeros(len(PROFILE_AGES)),
        "profile_covariance": usual,
    }
    for number, release in enumerate(earlier, 1):
        seen = _seen({**constants, **own}, *_in_bins(release, data))
        weight = max(1 / (number + _USUAL_WEIGHT), _LEAST_WEIGHT)
        shown: dict[str, Floats | float] = {
            "usual_share": 0.0,
            "own_unchanged": _scattered(seen.changes, constants),
            "roughness_chances": seen.roughness,
        }
        for name, value in shown.items():
            own[name] = (1 - weight) * own[name] + weight * value
        own["profile"], own["profile_covariance"] = renewed(seen.profile, usual, _RENEWAL)
    return {**constants, **{name: value.tolist() for name, value in own.items()}}
