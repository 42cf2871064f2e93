"""The model learned from other projects: a log-Gaussian Cox process with a latent change of regime.

`life_cycle.py` has its prior.
"""

from __future__ import annotations

from abc import abstractmethod

import numpy as np
from scipy import special

from bayesrel._common.random import principal_axes
from bayesrel._common.result import Floats
from bayesrel._data.axis import convert
from bayesrel._data.records import Data, FailureCounts, binned, seen_by
from bayesrel._models.arrays import Values, rows
from bayesrel._models.curves.drift import BINS
from bayesrel._models.futures.future import Future, Mixture
from bayesrel._models.futures.tabled import TabledFuture, steadied
from bayesrel._models.likelihood.cells import latent_rows
from bayesrel._models.likelihood.mixed_cells import MixedCells, Sequel
from bayesrel._models.likelihood.predictions import CountPredictions, PoissonLogNormal
from bayesrel._models.protocols import Continued, Latent

from .life_cycle import FUTURE_EDGES, PAST_EDGES, Constants, LifeCycle

_OPENING, _LEAST_OPENING = 10, 1e-4  # failures, and their share of the span, which may be 0 if they are tied
_STAGGERED = 4
_CHANGES_A_BIN = 2  # the times within a coming bin at which the change may come


def bins_at(data: Data, edges: Floats) -> FailureCounts:
    """The data in bins that end at `edges`. Counts keep their own edges, those nearest to the ones wanted."""
    if isinstance(data, FailureCounts):
        own = np.append(0, data.times)
        edges = np.unique(own[np.searchsorted((own[:-1] + own[1:]) / 2, edges)])
        edges = edges[edges > 0]
    return FailureCounts(edges, np.diff(seen_by(data, edges), prepend=0))


def past_bins(data: Data) -> FailureCounts:
    """The data in about 20 bins."""
    if isinstance(data, FailureCounts) and len(data.times) < len(PAST_EDGES):
        return data
    return bins_at(data, PAST_EDGES[1:] * data.end)


def age_in_days(data: Data, beside: Data | None = None) -> float:
    """Working days stand for a calendar's, and an unknown unit is taken for days.

    `beside` other data, the two are taken to have the same unit unless both are known.
    """
    unit = data.unit if beside is None else beside.unit and (data.unit or beside.unit)
    return convert(convert(data.end, unit, "weeks"), "weeks", "days") if unit else data.end


def span_of(data: Data, release: Data) -> float:
    """The span of `data` on the axis of another `release`."""
    return release.end * age_in_days(data) / age_in_days(release, data)


def age_in_effort(data: Data) -> float:
    """Effort has no days, so a day is the mean time between the first ten failures.

    That is free of the unit, and stays as it is from the tenth failure on.
    """
    if data.failures <= _OPENING:
        return float(data.failures)
    place = int(np.searchsorted(data.cumulative, _OPENING))
    tenth = data.times[place]
    if isinstance(data, FailureCounts):  # whose failures are taken to come evenly within an interval
        length = np.diff(data.times, prepend=0)[place]
        tenth -= length * (data.cumulative[place] - _OPENING) / data.counts[place]
    return _OPENING / max(float(tenth / data.end), _LEAST_OPENING)


def edges_of(bins: FailureCounts) -> Floats:
    """In spans, from 0 to 1."""
    return np.append(0, bins.times / bins.end)


def strata(count: int, size: int, rng: np.random.Generator) -> Floats:
    """A Latin hypercube: uniform numbers that cover each of their columns evenly."""
    ranks = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
    return np.clip((ranks + rng.random((count, size))) / count, 1e-12, 1 - 1e-12)


def square_root(covariance: Floats) -> Floats:
    """What gives rows of standard normals this `covariance`, each of their columns along a principal axis."""
    variances, axes = principal_axes(covariance)
    return (axes * np.sqrt(np.abs(variances))).T


class BinnedRates(Latent):
    """Time is in spans of the data so far, and the latent values are the log rates of the past's bins."""

    drifts = True
    future_edges = FUTURE_EDGES
    least_staggered = 500  # fewer draws are too noisy for an edge to show

    def __init__(self, history: str, constants: Constants, weight: float = 1.0, odds: float = 1.0) -> None:
        self.history, self.constants, self.weight, self.odds = history, dict(constants), weight, odds

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"learned-{self.history}"

    @property
    def names(self) -> list[str]:
        return ["log_rate"]

    def powered(self, power: float) -> BinnedRates:
        return type(self)(self.history, self.constants, self.weight * power, self.odds)

    @abstractmethod
    def cells_in(self, bins: FailureCounts, data: Data) -> MixedCells:
        """The counts of these `bins` of the `data`, with the prior of their log rates."""

    @abstractmethod
    def steps_ahead(
        self, past: Floats, data: Data, ahead: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """For each row of the `past`'s log rates, a draw of the failures expected between the edges `ahead`.

        Also returns their mean over what is still to come.
        """

    def cells(self, data: Data) -> MixedCells:
        return self.cells_in(past_bins(data), data)

    def observed(self, data: Data) -> FailureCounts:
        return binned(data, BINS)  # as the drifting curves, so that evidence and predictions compare

    def observed_evidence(self, data: Data) -> float:
        return self.cells_in(self.observed(data), data).log_evidence

    def predictions(self, data: Data, p: Values) -> CountPredictions:
        """The log rates and the state are filtered out, so every draw predicts alike."""
        cells = self.cells_in(self.observed(data), data)
        return CountPredictions(PoissonLogNormal(*cells.one_step_ahead(), rows(p)), cells.counts)

    def replay(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        knots = np.append(0, past_bins(data).times)
        steps = np.exp(latent_rows(p)) * np.diff(knots) / data.end
        return TabledFuture(knots, np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))), 0.0)

    def future(self, p: Values, data: Data, rng: np.random.Generator) -> Future:
        """The draws are dealt among staggered bins, so that no date is special for lying on an edge."""
        batches = np.array_split(latent_rows(p), _STAGGERED if rows(p) >= self.least_staggered else 1)
        places, futures = np.arange(len(self.future_edges)), []
        for batch, past in enumerate(batches):
            shifted = places + ((batch + 0.5) / len(batches) - 0.5) * (places > 0)
            futures.append(self._future(past, data, np.interp(shifted, places, self.future_edges), rng))
        return Mixture(futures)

    def _future(self, past: Floats, data: Data, ahead: Floats, rng: np.random.Generator) -> Future:
        bins = past_bins(data)
        steps, expected = self.steps_ahead(past, data, ahead, rng)
        steps = steps * steadied(steps, expected)
        # The past is known, so it is scaled to the number seen.
        before = np.exp(past) * np.diff(edges_of(bins))
        before *= data.failures / before.sum(axis=1, keepdims=True)
        knots = np.concatenate([[0], bins.times, ahead[1:] * data.end])
        found = np.cumsum(np.pad(np.hstack([before, steps]), ((0, 0), (1, 0))), axis=1)
        return TabledFuture(knots, found, data.end)


class Learned(BinnedRates, Continued):
    """One prior for the past's bins and the future's. The state is summed out, and drawn back when needed."""

    def _life_cycle(self, data: Data) -> LifeCycle:
        age = age_in_effort(data) if self.constants.get("in_effort") else age_in_days(data)
        return LifeCycle(np, self.constants, age)

    def _wandering(self, data: Data, edges: Floats) -> tuple[Floats, Floats]:
        shifts, covariances = self._life_cycle(data).wandering(edges[:-1], edges[1:])
        return np.log(data.failures) + shifts, covariances / self.weight

    def cells_in(self, bins: FailureCounts, data: Data) -> MixedCells:
        life, edges = self._life_cycle(data), edges_of(bins)
        changes, (centres, covariances) = life.changes(), self._wandering(data, edges)
        means = centres[:, None] + life.courses(edges[:-1], edges[1:], changes.times, changes.falls)
        return MixedCells(bins.counts * 1.0, np.diff(edges), means, covariances, life.log_chances(changes))

    def sequel(self, data: Data, untils: Floats) -> Sequel:
        usual = FUTURE_EDGES[1:][untils.max() > FUTURE_EDGES[1:]]
        is_apart = np.abs(usual[:, None] / untils - 1).min(axis=1) > 0.01
        return self._sequel(data, np.union1d(np.append(1, usual[is_apart]), untils))

    def _sequel(self, data: Data, ahead: Floats) -> Sequel:
        """The prior of the bins between the edges `ahead`, given the past's."""
        life, edges = self._life_cycle(data), edges_of(past_bins(data))
        centres, covariances = self._wandering(data, np.append(edges, ahead[1:]))
        seen = len(edges) - 1
        across = covariances[:, :seen, seen:]
        gains = np.linalg.solve(covariances[:, :seen, :seen], across)
        left = covariances[:, seen:, seen:] - across.transpose(0, 2, 1) @ gains

        places = np.arange(len(ahead))
        fine = np.interp(np.linspace(0, places[-1], _CHANGES_A_BIN * places[-1] + 1), places, ahead)
        so_far, coming = life.changes(), life.changes(fine)
        has_come = so_far.times < 1
        may_come = ~has_come[:, None] & (so_far.ways[:, None] == coming.ways)
        chances = np.hstack([np.diag(has_come), may_come * coming.chances])
        times, falls = np.append(so_far.times, coming.times), np.append(so_far.falls, coming.falls)
        return Sequel(
            widths=np.diff(ahead),
            course_chances=chances / chances.sum(axis=1, keepdims=True),
            courses=life.courses(ahead[:-1], ahead[1:], times, falls),
            centres=centres[:, seen:],
            gains=gains,
            covariances=left,
        )

    def steps_ahead(
        self, past: Floats, data: Data, ahead: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        cells, sequel = self.cells(data), self._sequel(data, ahead)
        state_levels, change_levels = strata(len(past), 2, rng).T
        roughness, change = np.unravel_index(cells.states_given(past, state_levels), cells.log_chances.shape)
        running = np.cumsum(sequel.course_chances, axis=1)
        course = (running[change] < change_levels[:, None] * running[change, -1:]).sum(axis=1)
        centres = sequel.centres[roughness]
        strays = past - cells.means[roughness, change]
        noise = special.ndtri(strata(len(past), centres.shape[1], rng))
        for level, (gain, covariance) in enumerate(zip(sequel.gains, sequel.covariances, strict=True)):
            own = roughness == level
            centres[own] += strays[own] @ gain
            noise[own] = noise[own] @ square_root(covariance)
        variances = np.diagonal(sequel.covariances, axis1=1, axis2=2)[roughness]
        rates = np.exp(centres + sequel.courses[course] + noise)
        mean_rates = (
            np.exp(centres + variances / 2) * (sequel.course_chances @ np.exp(sequel.courses))[change]
        )
        return rates * sequel.widths, mean_rates * sequel.widths
