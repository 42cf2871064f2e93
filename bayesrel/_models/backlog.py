"""The defects to come, simulated group by group: those found, and those still open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._data.defects import Defects
from .._result import Floats
from .arrays import quiet
from .closing import AGE_EDGES, Hazards, pace_classes
from .future import Future, whole_counts

Places = tuple[int, ...]  # of some groups, among the defects' names
Counts = NDArray[np.int64]
_COHORTS_PER_DECADE = 4


@dataclass(frozen=True)
class Paths:
    """By draw and knot, from now: the defects found since, and those open. The latter need closing times."""

    found: Counts
    open: Counts


@dataclass(frozen=True)
class Tracker:
    """What the tracker will hold under each draw. Groups are marks on the failures of `future`."""

    defects: Defects
    future: Future
    shares: Floats  # by draw and group
    hazards: Hazards | None

    @property
    def everyone(self) -> Places:
        return tuple(range(self.shares.shape[1]))

    def share(self, places: Places) -> Floats:
        return np.minimum(self.shares[:, list(places)].sum(axis=1, keepdims=True), 1)

    def at_point(self, future: Future) -> Tracker:
        """With a point estimate's `future`, and typical shares and hazards in each of its draws."""

        def tiled(row: Floats) -> Floats:
            return np.tile(row, (future.draws, 1))

        hazards = self.hazards and Hazards(
            *(tiled(np.exp(np.log(part).mean(axis=0))) for part in vars(self.hazards).values())
        )
        return Tracker(self.defects, future, tiled(self.shares.mean(axis=0)), hazards)

    @quiet()
    def simulate(
        self,
        knots: Floats,
        sets: Sequence[Places],
        rng: np.random.Generator,
        *,
        total: Floats | None = None,
        speed: float = 1.0,
    ) -> list[Paths]:
        """For each of some disjoint `sets`. The `knots` start at now.

        `total` fixes the failures of all groups by the last knot, and `speed` multiplies the hazards.
        """
        expected = self.future.expected_steps(knots[1:]) + 1e-300
        if total is None:
            unplaced = whole_counts(np.diff(self.future.counts(knots[1:], rng), prepend=0))
        else:
            unplaced = rng.multinomial(whole_counts(total), expected / expected.sum(axis=1, keepdims=True))
        tilts = np.clip(self.future.intensity(knots[None, 1:]) * np.diff(knots) / expected - 1, -1, 1)
        tilts = np.nan_to_num(tilts)
        taken: set[int] = set()
        classes, results = pace_classes(self.defects), []
        for places in sets:
            found, still_open = np.zeros((2, self.future.draws, len(knots)), dtype=np.int64)
            for kind in np.unique(classes[list(places)]):
                unit = tuple(place for place in places if classes[place] == kind)
                rest = self.share(tuple(set(self.everyone) - taken))
                taken.update(unit)
                last = len(taken) == len(self.everyone)
                chance = np.minimum(self.share(unit) / (rest + 1e-300), 1)
                arrivals = unplaced if last else rng.binomial(unplaced, chance)
                unplaced = unplaced - arrivals
                found[:, 1:] += np.cumsum(arrivals, axis=1)
                if self.hazards:
                    spans = knots / self.future.now
                    closing = _Closing(self.hazards, spans, speed * self.hazards.paces(spans, kind), rng)
                    still_open += closing.of_old(*self._cohorts(unit)) + closing.of_new(
                        arrivals, expected, tilts
                    )
            results.append(Paths(found, still_open))
        return results

    def _cohorts(self, places: Places) -> tuple[Floats, Counts]:
        """The mean age and the size of each cohort of open defects that are about as old as each other."""
        defects = self.defects
        assert defects.closed is not None
        rows = np.isinf(defects.closed) & np.isin(defects.group, places) & (defects.counts > 0)
        ages, counts = np.maximum(1 - defects.opened[rows] / self.future.now, 0), defects.counts[rows]
        _, cohort = np.unique(
            np.floor(_COHORTS_PER_DECADE * np.log10(ages + AGE_EDGES[2])), return_inverse=True
        )
        sizes = np.bincount(cohort, counts)
        return np.bincount(cohort, counts * ages) / sizes, sizes.astype(np.int64)


@dataclass(frozen=True)
class _Closing:
    """One class of defects, step by step."""

    hazards: Hazards
    knots: Floats
    paces: Floats
    rng: np.random.Generator

    def of_old(self, ages: Floats, sizes: Counts) -> Counts:
        """How many of those open now are left at each knot."""
        path = np.zeros((len(self.paces), len(self.knots)), dtype=np.int64)
        left, path[:, 0] = np.tile(sizes, (len(path), 1)), sizes.sum()
        for step, length in enumerate(np.diff(self.knots) if len(sizes) else ()):
            older = ages + self.knots[step] - self.knots[0]
            left = self.rng.binomial(left, self.hazards.survival(older, length, self.paces[:, step, None]))
            path[:, step + 1] = left.sum(axis=1)
        return path

    def of_new(self, arrivals: Counts, expected: Floats, tilts: Floats) -> Counts:
        """How many of those to come are open at each knot.

        All that are open survive a step with the chance that is right for their expected ages. A thinned
        Poisson count stays Poisson, so the count at each knot has its exact distribution.
        """
        path = np.zeros((len(self.paces), len(self.knots)), dtype=np.int64)
        middles, alive, before = (self.knots[:-1] + self.knots[1:]) / 2, expected.copy(), 0.0
        for step, length in enumerate(np.diff(self.knots)):
            pace = self.paces[:, step, None]
            alive[:, :step] *= self.hazards.survival(self.knots[step] - middles[:step], length, pace)
            alive[:, step] *= self.hazards.survival(np.zeros(1), length / 2, pace)[:, 0]
            carried = alive[:, :step].sum(axis=1)
            fresh = self.hazards.fresh_survival(length, pace, tilts[:, step, None])
            stay = self.rng.binomial(path[:, step], np.minimum(carried / (before + 1e-300), 1))
            path[:, step + 1] = stay + self.rng.binomial(arrivals[:, step], np.minimum(fresh, 1))
            before = carried + expected[:, step] * fresh
        return path
