"""The learned model of fits that were saved in formats 2 and 3. It is kept so that their answers stay.

Nothing new is fitted with it. Its drop lies only in the future, and its share of the default was set.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from bayesrel._common.result import Floats
from bayesrel._data.records import Data, FailureCounts
from bayesrel._models.likelihood.mixed_cells import MixedCells

from .life_cycle import LEVEL_SPREAD, matern, profile_weights
from .model import BinnedRates, age_in_days, edges_of, past_bins, square_root, strata

_HEAD_START, _HEAD_START_DAYS, _GRACE_DAYS = 0.05, 10.0, 90.0
_USUAL_WIDTH, _USUAL_EXCESS, _DROP_WIDTH = 0.05, 0.1, 0.15
_HEADROOM, _CAP_WIDTH = 3.0, 0.5  # in log rate
# How much later than usual the decline sets in, in units of `project_spread`, with Student's chances.
_ONSETS = np.linspace(-4, 2, 13)
_ONSET_CHANCES = (1 + _ONSETS**2 / 4) ** -2.5 / ((1 + _ONSETS**2 / 4) ** -2.5).sum()
# Format 2 had other words for some of the constants, and lacked those that these values switch off.
_RENAMED = {"turn": "onset", "swing": "variation"}
_NEUTRAL = {"onset_sharpness": 2.0, "project_spread": 0.0, "drop_hazard": 1.0, "drop_depth": 0.0}


def as_format_3(constants: Mapping[str, Any]) -> dict[str, Any]:
    """The saved `constants` of either format, in the words of the later one."""
    renamed = {name: "_".join(_RENAMED.get(word, word) for word in name.split("_")) for name in constants}
    return _NEUTRAL | {renamed[name]: value for name, value in constants.items()}


def _peak_rate(bins: FailureCounts) -> float:
    """The failures per span in the busiest fifth of the history."""
    found = np.interp(np.linspace(0, bins.end, 21), np.append(0, bins.times), np.append(0, bins.cumulative))
    return float(5 * (found[4:] - found[:-4]).max())


def _roughness(bins: FailureCounts) -> float:
    """How unevenly neighbouring bins share their failures, beyond chance: about 1 in a usual history."""
    widths, pairs = np.diff(bins.times, prepend=0), bins.counts[:-1] + bins.counts[1:]
    kept = pairs > 1
    even, first, pairs = (widths[:-1] / (widths[:-1] + widths[1:]))[kept], bins.counts[:-1][kept], pairs[kept]
    # Each pair's estimate of the beta-binomial's correlation. A pair with few failures says little.
    excess = np.minimum(((first - pairs * even) ** 2 / (pairs * even * (1 - even)) - 1) / (pairs - 1), 1)
    weights = ((pairs - 1) / (pairs + 5)) ** 2
    return float((np.maximum(weights @ excess, 0) / _USUAL_EXCESS + 1) / (weights.sum() + 1))


class Superseded(BinnedRates):
    """A Gaussian process about one of 13 courses. The past's prior has the moments of that mixture."""

    least_staggered = 4
    future_edges = np.concatenate(
        [[1, 1.04, 1.1, 1.17, 1.25, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.8], 5 * 2 ** (np.arange(18) / 2)]
    )

    def _courses(self, times: Floats, log_times: Floats, days: float) -> tuple[Floats, Floats]:
        """The log rates under each of `_ONSETS`, and what one standard deviation of a release's own adds."""
        constants, is_release = self.constants, "onset_days" in self.constants
        later = np.exp(constants["project_spread"] / self.weight**0.5 * _ONSETS)[:, None]
        if is_release:
            past_onset = (times * days + _HEAD_START_DAYS) / (constants["onset_days"] * later)
        else:
            past_onset = times / (constants["onset_spans"] * later)
        sharpened = past_onset ** constants["onset_sharpness"]
        fallen = constants["fall"] * np.log1p(sharpened) / constants["onset_sharpness"]
        if not is_release:
            return constants["slope"] * log_times - fallen, np.zeros_like(times)
        steepness = constants["fall"] * sharpened / (1 + sharpened)
        return -fallen, constants["onset_spread"] * _ONSET_CHANCES @ steepness

    def _prior(self, edges: Floats, data: Data) -> tuple[Floats, Floats]:
        """The bins' mean log rates under each of `_ONSETS`, and their covariance."""
        constants, days = self.constants, age_in_days(data)
        times = np.append((edges[:-1] + edges[1:]) / 2, 1.0)  # the last is now, from which the rest count
        log_times = np.log((times + _HEAD_START) / (1 + _HEAD_START))
        apart = np.abs(log_times[:-1, None] - log_times[:-1])
        trend = constants["trend_spread"] ** 2 * matern(np, apart / constants["trend_length"])
        variation = constants["variation_spread"] ** 2 * np.exp(-apart / constants["variation_length"])
        bursts = constants["burst_spread"] ** 2 * (_USUAL_WIDTH / np.diff(edges)) ** constants["burst_power"]
        roughness = _roughness(past_bins(data)) ** constants["roughness_power"]
        courses, if_later = self._courses(times, log_times, days)
        courses, if_later = courses[:, :-1] - courses[:, -1:], if_later[:-1] - if_later[-1]
        covariance = LEVEL_SPREAD**2 + trend + roughness * (variation + np.diag(bursts))
        covariance = covariance + np.outer(if_later, if_later)
        if "profile" in constants:
            weights = profile_weights(times[:-1] * days) - profile_weights(times[-1:] * days)
            courses = courses + weights @ constants["profile"]
            covariance = covariance + weights @ constants["profile_covariance"] @ weights.T
        return np.log(data.failures) + courses, covariance / self.weight

    def cells_in(self, bins: FailureCounts, data: Data) -> MixedCells:
        courses, covariance = self._prior(edges := edges_of(bins), data)
        mean = _ONSET_CHANCES @ courses
        covariance = covariance + (courses - mean).T * _ONSET_CHANCES @ (courses - mean)
        return MixedCells.of_one_state(bins.counts * 1.0, np.diff(edges), mean, covariance)

    def _given_the_past(
        self, past: Floats, edges: Floats, data: Data, levels: Floats
    ) -> tuple[Floats, Floats]:
        """The later bins' centres, each row at its own of the `levels` of the onset; and their covariance."""
        (courses, covariance), seen = self._prior(edges, data), past.shape[1]
        before, across = covariance[:seen, :seen], covariance[:seen, seen:]
        gain, pulls = np.linalg.solve(before, across), np.linalg.solve(before, courses[:, :seen].T)
        fits = past @ pulls - (courses[:, :seen].T * pulls).sum(axis=0) / 2
        chances = _ONSET_CHANCES * np.exp(fits - fits.max(axis=1, keepdims=True)) + 1e-12
        chances = chances / chances.sum(axis=1, keepdims=True)
        passed = np.clip((levels[:, None] - np.cumsum(chances, axis=1)) / chances + 1, 0, 1).sum(axis=1)
        places = np.clip(passed - 0.5, 0, len(_ONSETS) - 1)
        between = np.maximum(1 - np.abs(places[:, None] - np.arange(len(_ONSETS))), 0)
        offsets = courses[:, seen:] - courses[:, :seen] @ gain
        return past @ gain + between @ offsets, covariance[seen:, seen:] - across.T @ gain

    def _dropped(self, times: Floats, levels: Floats, days: float) -> Floats:
        """How far the log rate has dropped at these coming `times`, in a row for each uniform level."""
        lived = 1 + (_GRACE_DAYS / days if "onset_days" in self.constants else 0)
        since = np.log1p((times - 1) / lived) + np.log(levels)[:, None] / self.constants["drop_hazard"]
        return self.constants["drop_depth"] * np.clip(since * lived / _DROP_WIDTH, 0, 1)

    def steps_ahead(
        self, past: Floats, data: Data, ahead: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        bins = past_bins(data)
        # A fit that has neither must use just the random numbers that it always did.
        varied = self.constants["project_spread"] or self.constants["drop_depth"]
        onsets, drops = strata(len(past), 2, rng).T if varied else np.full((2, len(past)), 0.5)
        centres, left = self._given_the_past(past, np.append(edges_of(bins), ahead[1:]), data, onsets)
        centres -= self._dropped((ahead[:-1] + ahead[1:]) / 2, drops, age_in_days(data))
        cap = np.log(_peak_rate(bins)) + _HEADROOM

        def failures(log_rates: Floats) -> Floats:
            return np.exp(cap - _CAP_WIDTH * np.logaddexp(0, (cap - log_rates) / _CAP_WIDTH)) * np.diff(ahead)

        nodes, weights = np.polynomial.hermite_e.hermegauss(7)
        at_nodes = failures(centres + nodes[:, None, None] * np.sqrt(np.diag(left)))
        expected = np.tensordot(weights / weights.sum(), at_nodes, 1)
        noise = special.ndtri(strata(len(past), len(left), rng)) @ square_root(left)
        return failures(centres + noise), expected
