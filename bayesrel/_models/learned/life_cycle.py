"""The prior of a defect rate over a history's whole life. docs/calibration.md states it in equations.

It is a function of the history's own age, and never of today. Only the bins are laid out from today: time is
in spans of the data so far, so now is 1. `xp` is NumPy, or JAX's copy of it while
benchmarks/learning/life_cycle.py learns the constants.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from bayesrel._models.arrays import Array

Constants = Mapping[str, Any]  # JSON values, since a saved fit keeps them

# The past's bins narrow towards both ends: the start is steep, and the latest rate matters most.
_EVEN = np.linspace(0, 1, 21)
# Rounded, so that a failure at just half the span falls into the same bin on every processor.
PAST_EDGES = np.round(_EVEN / 2 + (1 - np.cos(np.pi * _EVEN)) / 4, 12)
# These go far enough that a release which is a few days old has its whole life within them.
_LOG_STEPS = np.concatenate([np.linspace(0.04, 0.11, 8), np.full(17, 0.12), np.linspace(0.15, 0.6, 13)])
FUTURE_EDGES = np.exp(np.cumsum(np.append(0, _LOG_STEPS)))
# The ages in days at which a project's own profile, and the chances of its changes, are kept.
PROFILE_AGES = 10 * (2 ** (np.arange(14) * 2 / 3) - 1)
CHANGE_AGES = 10 * (2 ** (np.arange(49) / 4) - 1)

LEVEL_SPREAD = 5.0  # so wide that the data alone set the level
_BURST_LENGTH = 0.01  # in log age


def matern(xp: ModuleType, apart: Array) -> Array:
    """The correlation of a smooth curve (Matérn 3/2) at points that are so many lengths `apart`."""
    scaled = 3**0.5 * xp.abs(apart)
    return (1 + scaled) * xp.exp(-scaled)


def _averaged_exponential(xp: ModuleType, starts: Array, stops: Array) -> Array:
    """The covariance of the means over intervals of a process whose correlation is exp(−distance)."""
    widths = stops - starts
    reach = -xp.expm1(-widths) / widths
    gaps = xp.maximum(starts[:, None] - stops, starts - stops[:, None])
    between = xp.outer(reach, reach) * xp.exp(-xp.maximum(gaps, 0))
    return xp.where(np.eye(len(widths), dtype=bool), 2 * (1 - reach) / widths, between)


def _mean_of_fall(xp: ModuleType, starts: Array, stops: Array, change: Array, power: Array) -> Array:
    """The mean over each interval of what is 1 until the `change`, and (age / change) ** −`power` after."""
    before = xp.clip(change, starts, stops) - starts
    first, last = (xp.maximum(ages / change, 1) ** (1 - power) for ages in (starts, stops))
    return (before + change * (first - last) / (power - 1)) / (stops - starts)


def log_age(days: Array) -> Array:
    """The scale on which `PROFILE_AGES` and `CHANGE_AGES` are evenly spaced."""
    return np.log1p(days / 10)


def profile_weights(days: Array) -> Array:
    """What turns a profile's values at `PROFILE_AGES` into those at the ages of so many `days`."""
    places = np.clip(log_age(days) / log_age(PROFILE_AGES[1]), 0, len(PROFILE_AGES) - 1)
    return np.maximum(1 - np.abs(places[:, None] - np.arange(len(PROFILE_AGES))), 0)


@dataclass(frozen=True)
class Changes:
    """The changes that a history may have had: by way of falling, and by the stretch in which they came.

    The last stretch is "not yet". The arrays are flat, one way after another.
    """

    times: Array
    ways: Array
    falls: Array
    chances: Array


@dataclass(frozen=True)
class LifeCycle:
    """The prior, for a history whose span so far is `days` long."""

    xp: ModuleType
    constants: Constants
    days: Array

    def ages(self, times: Array) -> Array:
        """In spans. A head start keeps the first days from counting for ages."""
        return times + self.constants["head_start_days"] / self.days

    def unchanged(self, times: Array) -> Array:
        """The chance that the change comes in each way, a row each, and after each of the rising `times`."""
        xp, constants = self.xp, self.constants
        log_ages = xp.log(self.ages(xp.append(0.0, times)))
        sharpness = constants["ageing_sharpness"]
        aged = xp.logaddexp(0, sharpness * (log_ages + xp.log(self.days / constants["ageing_days"])))
        hazard = constants["hazard"] * log_ages + constants["ageing_hazard"] * aged / sharpness
        ways = xp.asarray(constants["fall_chances"])  # rounded, so their sum may be a little off
        usual = ways[:, None] / ways.sum() * xp.exp(hazard[0] - hazard[1:])
        if "own_unchanged" not in constants:
            return usual
        own = [
            np.interp(log_age(times * self.days), log_age(CHANGE_AGES), row)
            for row in constants["own_unchanged"]
        ]
        return constants["usual_share"] * usual + np.array(own)

    def changes(self, edges: Array = PAST_EDGES) -> Changes:
        """A change is placed in the middle of its stretch between `edges`. "Not yet" is at their end."""
        xp = self.xp
        unchanged = self.unchanged(edges)
        chances = xp.concatenate([unchanged[:, :-1] - unchanged[:, 1:], unchanged[:, -1:]], axis=1)
        times = np.append((edges[:-1] + edges[1:]) / 2, edges[-1])
        ways = np.repeat(np.arange(len(chances)), len(times))
        falls = xp.asarray(self.constants["falls"])[ways]
        return Changes(np.tile(times, len(chances)), ways, falls, xp.maximum(chances.ravel(), 1e-300))

    def courses(self, starts: Array, stops: Array, changes: Array, falls: Array) -> Array:
        """The log of each bin's mean rate, but for a constant: a row for each change, at these times."""
        xp, constants = self.xp, self.constants
        first, last, change = self.ages(starts), self.ages(stops), self.ages(changes)[:, None]
        falling = _mean_of_fall(xp, first, last, change, falls[:, None])
        lingering = _mean_of_fall(xp, first, last, change, constants["lingering_fall"])
        left = falling + constants["lingering_share"] * (lingering - falling)
        courses = constants["slope"] * xp.log((first + last) / 2 / self.ages(1.0)) + xp.log(left)
        if "profile" in constants:
            courses = courses + self._profile_weights(starts, stops) @ constants["profile"]
        return courses

    def _profile_weights(self, starts: Array, stops: Array) -> Array:
        return profile_weights((starts + stops) / 2 * self.days)

    def wandering(self, starts: Array, stops: Array) -> tuple[Array, Array]:
        """For each roughness, the mean and the covariance of what the bins' log rates add to their course.

        The mean keeps the expected rate the same however wide the bins are.
        """
        xp, constants = self.xp, self.constants
        first, last = xp.log(self.ages(starts)), xp.log(self.ages(stops))
        middles = (first + last) / 2
        trend = matern(xp, (middles[:, None] - middles) / constants["trend_length"])
        variation, bursts = (
            _averaged_exponential(xp, first / length, last / length)
            for length in (constants["variation_length"], _BURST_LENGTH)
        )
        brief = xp.asarray(constants["variation_spreads"])[:, None, None] ** 2 * variation
        brief = brief + xp.asarray(constants["burst_spreads"])[:, None, None] ** 2 * bursts
        lasting = LEVEL_SPREAD**2 + constants["trend_spread"] ** 2 * trend
        if "profile" in constants:
            weights = self._profile_weights(starts, stops)
            lasting = lasting + weights @ constants["profile_covariance"] @ weights.T
        return -xp.diagonal(brief, axis1=1, axis2=2) / 2, lasting + brief

    def log_chances(self, changes: Changes) -> Array:
        """Of each state: a roughness in each row, and one of the `changes` in each column."""
        return self.xp.log(
            self.xp.outer(self.xp.asarray(self.constants["roughness_chances"]), changes.chances)
        )
