"""Which defects to put off, so that the limits on the backlog hold on a given day.

Each open defect is followed to that day on its own, under each draw. Taking one out then needs no new
simulation, so they can be taken out one by one until the limits hold often enough.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.random import Counts, binomial, random_stream
from bayesrel._data.defects import Defects, marks_of
from bayesrel._data.severities import mildness
from bayesrel._decision.forecast.backlog import Backlog
from bayesrel._decision.policy.policy import OTHERS
from bayesrel._decision.policy.rules import Limit
from bayesrel._decision.problem import Problem

_MOST_CELLS = 10**7  # of defects times draws; a huge backlog is followed under fewer draws
_MOST_LOTS = 1000  # a row that stands for many defects is put off in lots


class Cut(NamedTuple):
    by_group: dict[str, int]
    ids: tuple[str, ...]
    severe: int
    new_by_limit: dict[str, int]


def _lots(defects: Defects, rows: Counts) -> tuple[Counts, Counts]:
    """The row and the size of each lot. In a tracker's export, a lot is one defect."""
    counts = defects.counts[rows]
    largest = max(math.ceil(counts.sum() / _MOST_LOTS), 1)
    pieces = -(-counts // largest)
    places = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    return np.repeat(rows, pieces), np.minimum(np.repeat(counts, pieces) - places * largest, largest)


@dataclass(frozen=True)
class BacklogOnTheDay:
    """Today's open defects in lots, in the order in which they would be put off."""

    defects: Defects
    limits: tuple[Limit, ...]
    rows: Counts
    sizes: Counts
    left: Counts  # by lot and draw: its defects that are still open on the day
    counted: NDArray[np.bool_]  # by limit and lot
    new: Counts  # by limit and draw: those found from now on that are open on the day

    @classmethod
    def of(cls, problem: Problem, time: float) -> BacklogOnTheDay:
        assert problem.backlog
        simulator, seed, limits = problem.backlog.simulator, problem.backlog.seed, problem.rules.open_limits
        defects, limited = simulator.defects, [place for limit in limits for place in limit.places]
        rows, sizes = _lots(
            defects, simulator.open_rows[np.isin(defects.group[simulator.open_rows], limited)]
        )
        draws = slice(None, None, math.ceil(max(len(rows), 1) * simulator.future.draws / _MOST_CELLS))
        chances = simulator.chances_still_open(rows, time, draws)
        grades = np.array([mildness(name) for name in defects.names or [""]])[defects.group[rows]]
        order = np.lexsort((-chances.mean(axis=1), -grades, marks_of(defects).severe[rows]))
        rows, sizes = rows[order], sizes[order]
        left = binomial(random_stream(seed, "putting off"), sizes[:, None], chances[order].astype(float))
        new = np.zeros((len(limits), left.shape[1]), dtype=np.int64)
        if time > problem.future.now:
            only_new = simulator.without(np.ones(len(defects.opened), dtype=bool))
            paths = Backlog.of(only_new, [limit.places for limit in limits], seed, time).open
            new = np.array([paths[limit.places][draws, -1] for limit in limits])
        counted = np.array([np.isin(defects.group[rows], limit.places) for limit in limits])
        return cls(defects, limits, rows, sizes, left, counted, new)

    def nothing(self) -> Cut:
        return Cut({}, (), 0, {})

    def least_cut(self, odds: float) -> Cut:
        """A cut that reaches the `odds`, and from which no defect could be spared."""
        most = np.array([[limit.most] for limit in self.limits])
        new_put_off = self._new_to_put_off(self.new - most, odds)
        excess = self.new - most - new_put_off[:, None]
        excess += np.array([self.left[lots].sum(axis=0) for lots in self.counted])
        waiting, taken = [list(np.flatnonzero(lots)[::-1]) for lots in self.counted], dict[int, None]()
        while _chance(excess) < odds:
            chances = [
                np.mean(row <= 0) if lots else np.inf for row, lots in zip(excess, waiting, strict=True)
            ]
            lot = waiting[int(np.argmin(chances))].pop()
            if lot not in taken:
                taken[lot] = None
                excess -= self._effect(lot)
        for lot in sorted(taken, reverse=True):  # the most severe are spared first
            if _chance(excess + self._effect(lot)) >= odds:
                excess += self._effect(lot)
                del taken[lot]
        return self._cut(sorted(taken), new_put_off)

    def _effect(self, lot: int) -> Counts:
        """What a lot adds to each limit's count, by draw."""
        return np.outer(self.counted[:, lot], self.left[lot])

    def _new_to_put_off(self, excess: Counts, odds: float) -> Counts:
        """For each limit, how many new defects must go too, if they alone break it by `excess`."""
        put_off = np.zeros(len(excess), dtype=np.int64)
        while _chance(excess - put_off[:, None]) < odds:
            limit = np.argmin(np.mean(excess <= put_off[:, None], axis=1))
            put_off[limit] += max(put_off[limit] // 100, 1)
        return put_off

    def _cut(self, lots: list[int], new_put_off: Counts) -> Cut:
        names, by_group = self.defects.names or (OTHERS,), Counter[str]()
        for lot in lots:
            by_group[names[self.defects.group[self.rows[lot]]]] += int(self.sizes[lot])
        marks = marks_of(self.defects).select(self.rows[lots])
        new = {
            limit.label: int(count) for limit, count in zip(self.limits, new_put_off, strict=True) if count
        }
        return Cut(dict(by_group), tuple(filter(None, marks.ids)), int(marks.severe.sum()), new)


def _chance(excess: Counts) -> float:
    """Of keeping every limit at once."""
    return float(np.mean((excess <= 0).all(axis=0)))
