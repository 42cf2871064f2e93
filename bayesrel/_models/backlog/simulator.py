"""The defects to come, simulated group by group: those found, and those still open."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from bayesrel._common.random import Counts, binomial
from bayesrel._common.result import Floats
from bayesrel._data.defects import Defects, Flags, Places, without_rows
from bayesrel._models.arrays import quiet
from bayesrel._models.futures.future import Future, whole_counts

from .closing import Chances, Hazards, Lives, pace_classes
from .regimes import AGE_EDGES, PERIOD_EDGES
from .shares import share_of

_COHORT_AGES = np.geomspace(AGE_EDGES[2], AGE_EDGES[-1], 2 * len(AGE_EDGES) - 5)  # two to a band of age
_TYPICAL = np.array([1, 3, 5, 7]) / 8
# A long step is also cut here, since the pace and the arrivals change within it.
_SEAMS = np.union1d(PERIOD_EDGES, 1 + np.geomspace(0.05, 50, 14))
_ONE_BY_ONE = 100  # up to here, a uniform number for each defect is quicker than a binomial for each step
_AGES_IN_A_COHORT = 3.0  # new defects are followed together once the oldest is at most this many times as old
_BIRTHS = 16  # typical ones stand for the earlier steps: this many evenly in time, and three in each cohort


@dataclass(frozen=True)
class Paths:
    """By draw and knot, from now: the defects found since, and those open. The latter need closing times."""

    found: Counts
    open: Counts


@dataclass(frozen=True)
class Simulator:
    """What the tracker will hold under each draw. Groups are marks on the failures of `future`."""

    defects: Defects
    future: Future
    shares: Floats  # by draw and group
    hazards: Hazards | None
    speed: float = 1.0  # a factor on every hazard

    @property
    def everyone(self) -> Places:
        return tuple(range(self.shares.shape[1]))

    def share(self, places: Places) -> Floats:
        return np.broadcast_to(share_of(self.shares, places), (len(self.shares), 1))

    def faster(self, speed: float) -> Simulator:
        return replace(self, speed=self.speed * speed)

    def without(self, rows: Flags) -> Simulator:
        """As if those of today's defects were not in the backlog. The pace of closing stays as it is."""
        return replace(self, defects=without_rows(self.defects, rows))

    def chances_still_open(self, rows: Counts, time: float, draws: slice) -> Chances:
        """For each of some open `rows` and some `draws`, the chance that its defect is open at `time`."""
        now = self.future.now
        chances = np.ones((len(rows), len(range(self.future.draws)[draws])), dtype=np.float32)
        if not self.hazards or time <= now:
            return chances
        classes = pace_classes(self.defects)[self.defects.group[rows]]
        births = np.minimum(self.defects.opened[rows] / now, 1)
        for kind in np.unique(classes):
            rates = self.hazards.rates(int(kind))[:, :, draws] * np.float32(self.speed)
            chances[classes == kind] = Lives.of(births[classes == kind], time / now).survival(rates)
        return chances

    def at_point(self, future: Future) -> Simulator:
        """With a point estimate's `future`, and typical shares and hazards in each of its draws."""

        def typical(draws: Floats) -> Floats:
            return np.tile(draws.mean(axis=0), (future.draws, 1))

        hazards = self.hazards and replace(self.hazards, latent=typical(self.hazards.latent))
        return Simulator(self.defects, future, typical(self.shares), hazards)

    @quiet()
    def simulate(
        self,
        knots: Floats,
        sets: Sequence[Places],
        rng: np.random.Generator,
        *,
        found: Floats | None = None,
    ) -> list[Paths]:
        """The paths of each set of groups, which must not overlap. The `knots` start at now.

        `found` fixes the failures of all groups by each later knot, by draw.
        """
        found = self.future.counts(knots[1:], rng) if found is None else found
        unplaced = whole_counts(np.diff(found, prepend=0))
        steps, rest, results = _Steps(self.future, knots), set(self.everyone), []
        unplaced, arrivals = np.ascontiguousarray(unplaced.T), []
        for places in sets:
            chance = np.minimum(self.share(places) / (self.share(tuple(rest)) + 1e-300), 1)
            rest -= set(places)
            arrivals.append(binomial(rng, unplaced, chance.T) if rest else unplaced)
            unplaced = unplaced - arrivals[-1]
        for places, new in zip(sets, arrivals, strict=True):
            own, still_open = np.zeros((2, len(knots), self.future.draws), dtype=np.int64)
            own[1:] = np.cumsum(new, axis=0)
            if self.hazards and places:
                # A new defect's class is a mark too, so the classes can be mixed before anything is drawn.
                masses = np.zeros((steps.firsts[-1], self.future.draws), dtype=np.float32)
                for members, weight, rates in self._classes(places):
                    still_open += _left_of_old(rates, *self._cohorts(members), steps.ends, rng)
                    masses += weight * steps.masses(rates)
                still_open[1:] += steps.left_of_new(masses, new, rng)
            results.append(Paths(own.T, still_open.T))
        return results

    def _classes(self, places: Places) -> Iterator[tuple[Places, Chances, Chances]]:
        """The groups of each class among `places`, their share of them, and their hazards."""
        assert self.hazards
        own, whole = pace_classes(self.defects)[list(places)], self.share(places) + 1e-300
        for kind in np.unique(own):
            members = tuple(np.array(places)[own == kind].tolist())
            weight = np.maximum(self.share(members) / whole, 1e-9)[:, 0].astype(np.float32)
            yield members, weight, self.hazards.rates(int(kind)) * np.float32(self.speed)

    @cached_property
    def open_rows(self) -> Counts:
        """Oldest first."""
        assert self.defects.closed is not None
        rows = np.flatnonzero(np.isinf(self.defects.closed) & (self.defects.counts > 0))
        return rows[np.argsort(self.defects.opened[rows])]

    def _cohorts(self, places: Places) -> tuple[Floats, Counts]:
        """The open defects in cohorts of about one age: a few typical births of each, and their sizes."""
        defects = self.defects
        rows = self.open_rows[np.isin(defects.group[self.open_rows], places)]
        births, counts = np.minimum(defects.opened[rows] / self.future.now, 1), defects.counts[rows]
        _, cohort = np.unique(np.searchsorted(-_COHORT_AGES[::-1], births - 1), return_inverse=True)
        sizes = np.bincount(cohort, counts).astype(np.int64)
        ranks = np.cumsum(sizes)[:, None] - sizes[:, None] * _TYPICAL
        return births[np.searchsorted(np.cumsum(counts), ranks)], sizes


def _left_of_old(
    rates: Chances, births: Floats, sizes: Counts, ends: Floats, rng: np.random.Generator
) -> Counts:
    """How many of those open now are left, by knot and draw."""
    path = np.zeros((len(ends) + 1, rates.shape[2]), dtype=np.int64)
    path[0] = sizes.sum()
    for typical, size in zip(births, sizes, strict=True):
        chances = Lives.of(typical[:, None], ends).survival(rates)
        if size <= _ONE_BY_ONE:
            lots = rng.random((size, 1, rates.shape[2]), dtype=np.float32)
            path[1:] += (lots < chances).view(np.uint8).sum(axis=0, dtype=np.uint8)
            continue
        left, before = np.full(rates.shape[2], size), 1.0
        for knot, chance in enumerate(chances, 1):
            left, before = binomial(rng, left, np.minimum(chance / before, 1)), chance
            path[knot] += left
    return path


@dataclass(frozen=True)
class _Steps:
    """When the new defects come, between the `knots`."""

    future: Future
    knots: Floats

    @property
    def ends(self) -> Floats:
        return self.knots[1:] / self.future.now

    @cached_property
    def cohorts(self) -> list[Counts]:
        """For each step, the first step of each cohort at its end. The last cohort is that step alone."""
        found, firsts = [], list[int]()
        for step, end in enumerate(self.knots[1:]):
            earlier, firsts = [*firsts, step], []
            for first, following in pairwise(earlier):
                oldest = end - self.knots[firsts[-1]] if firsts else np.inf
                if oldest > _AGES_IN_A_COHORT * (end - self.knots[following]):
                    firsts.append(first)
            firsts.append(step)
            found.append(np.array(firsts))
        return found

    @cached_property
    def firsts(self) -> Counts:
        """Where each step's cohorts begin among the rows of `masses`."""
        return np.cumsum([0, *map(len, self.cohorts)])

    @cached_property
    def _expected(self) -> Floats:
        """By step and draw."""
        return np.maximum(self.future.expected_steps(self.knots[1:]).T, 1e-12, order="C")

    def _slices(self, step: int) -> tuple[Floats, Floats]:
        """The middles of some slices of a step, which thin out as ages do; and their shares of it by draw."""
        now, first, last = self.future.now, self.knots[step], self.knots[step + 1]
        thinnest = min(AGE_EDGES[2] * now / (last - first), 0.25)
        count = min(math.ceil(math.log(thinnest) / -0.45), 30)
        edges = last - (last - first) * np.append(thinnest ** (np.arange(count + 1) / count), 0)
        edges = np.union1d(edges, now * _SEAMS[(now * _SEAMS > first) & (now * _SEAMS < last)])
        expected = np.diff(np.fmin(self.future.mean(edges[None]), 1e150)).T
        # Where the difference has no digits left, they come evenly.
        expected = np.maximum(expected, 0) + 1e-30 * (np.diff(edges)[:, None] / (last - first) + 1e-9)
        return (edges[:-1] + edges[1:]) / 2, np.maximum(expected / expected.sum(axis=0), 1e-12)

    @cached_property
    def _births(self) -> list[tuple[Lives, Chances, Chances]]:
        """For each step: the lives of typical births by its end, how many each stands for, and its cohort."""
        found, by_knot = [], np.cumsum(np.pad(self._expected, ((1, 0), (0, 0))), axis=0)
        # A run of steps is taken to be born at the mean of their middles, weighed as in a typical draw.
        typical = np.exp(np.log(self._expected).mean(axis=1))
        typical += 1e-6 * typical.sum()
        weights = np.append(0, np.cumsum(typical))
        moments = np.append(0, np.cumsum(typical * (self.knots[:-1] + self.knots[1:]) / 2))
        for step, firsts in enumerate(self.cohorts):
            marks = self.knots[0] + np.linspace(0, self.knots[step] - self.knots[0], _BIRTHS)
            thirds = firsts[:-1, None] + np.diff(firsts)[:, None] * np.arange(3) // 3
            edges = np.union1d(thirds, np.minimum(np.searchsorted(self.knots, marks), step))
            middles, shares = self._slices(step)
            births = np.append(np.diff(moments[edges]) / np.diff(weights[edges]), middles)
            sizes = np.concatenate(
                [np.diff(by_knot[edges], axis=0), shares * self._expected[step]], dtype=np.float32
            )
            cohort = np.searchsorted(self.knots[firsts], births, side="right") - 1
            members = (cohort == np.arange(len(firsts))[:, None]).astype(np.float32)
            found.append((Lives.of(births / self.future.now, self.ends[step]), sizes, members))
        return found

    def masses(self, rates: Chances) -> Chances:
        """The new defects expected to be open in each cohort of each step, if all had these `rates`."""
        return np.concatenate(
            [members @ (sizes * lives.survival(rates)) for lives, sizes, members in self._births]
        )

    def left_of_new(self, masses: Chances, arrivals: Counts, rng: np.random.Generator) -> Counts:
        """How many of the `arrivals` are open, by step and draw.

        All in a cohort survive with the chance that is right for their expected ages. A thinned Poisson count
        stays Poisson, so the count at each knot has its right distribution.
        """
        path, firsts_before = np.zeros_like(arrivals), np.zeros(0, dtype=np.int64)
        left, mass = arrivals[:0], masses[:0]
        for step, firsts in enumerate(self.cohorts):
            cohort = np.searchsorted(firsts, np.append(firsts_before, step), side="right") - 1
            joins = (cohort == np.arange(len(firsts))[:, None]) * 1.0
            before = joins @ np.vstack([mass, self._expected[step]])
            mass, firsts_before = masses[self.firsts[step] : self.firsts[step + 1]], firsts
            chances = np.minimum(mass / np.maximum(before, 1e-30), 1)
            left = binomial(rng, joins @ np.vstack([left, arrivals[step]]), chances)
            path[step] = left.sum(axis=0)
        return path
