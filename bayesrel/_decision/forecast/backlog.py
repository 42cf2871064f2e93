"""The open defects to come: one simulated path for each draw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.random import Counts, random_stream
from bayesrel._common.result import Floats, internals
from bayesrel._data.defects import UNDATED, Places, open_per_group
from bayesrel._inference.fitting.backlog import simulator_of
from bayesrel._inference.posterior.draws import Posterior, once_per_posterior
from bayesrel._models.backlog.simulator import Simulator

# In spans; after the last, the backlog stays as it is.
_AHEAD = np.concatenate([[0, 0.005, 0.01], np.geomspace(0.016, 4, 24), [5.5, 8, 12, 18, 30, 50]])


def disjoint_pieces(sets: Sequence[Places]) -> list[Places]:
    """The fewest sets that do not overlap, and of which each of the `sets` is a union."""
    pieces: dict[tuple[bool, ...], list[int]] = {}
    lookups = list(map(set, sets))
    for place in dict.fromkeys(place for places in sets for place in places):
        pieces.setdefault(tuple(place in places for places in lookups), []).append(place)
    return list(map(tuple, pieces.values()))


@dataclass(frozen=True, eq=False)
class Backlog:
    """For each of some sets of groups, the defects `open` by draw and knot. The first knot is now."""

    simulator: Simulator
    seed: int
    knots: Floats
    open: Mapping[Places, Counts]

    @classmethod
    def of(
        cls,
        simulator: Simulator,
        sets: Sequence[Places],
        seed: int,
        until: Floats | float | None = None,
        found: Floats | None = None,
    ) -> Backlog:
        """Far ahead, or for the times `until`, by which each draw may be given the failures `found`.

        Without closing times, each count stays as it is today.
        """
        now = simulator.future.now
        knots = now * (1 + _AHEAD) if until is None else np.append(now, until)
        pieces, shape = disjoint_pieces(sets), (simulator.future.draws, len(knots))
        if internals(simulator.defects).closings == UNDATED:
            today = open_per_group(simulator.defects)
            paths = [np.full(shape, today[list(piece)].sum()) for piece in pieces]
        else:
            paths = [
                each.open
                for each in simulator.simulate(knots, pieces, random_stream(seed, "backlog"), found=found)
            ]
        totals = {places: np.zeros(shape, dtype=np.int64) for places in sets}
        for piece, path in zip(pieces, paths, strict=True):
            for places, total in totals.items():
                if piece[0] in places:
                    total += path
        return cls(simulator, seed, knots, totals)

    def faster(self, speed: float, until: float | None = None) -> Backlog:
        """The same, if every hazard of closing were `speed` times as high."""
        return Backlog.of(self.simulator.faster(speed), list(self.open), self.seed, until)

    @cached_property
    def changes(self) -> Floats:
        """When each draw enters its state at each knot: at a random time since the knot before."""
        phases = random_stream(self.seed, "phases").random((self.simulator.future.draws, 1))
        return self.knots - phases * np.diff(self.knots, prepend=self.knots[0])

    def first(self, holds: NDArray[np.bool_], earliest: Floats) -> Floats:
        """Each draw's first time from `earliest` on in a state that `holds`; infinite if there is none."""
        ends = np.pad(self.changes[:, 1:], ((0, 0), (0, 1)), constant_values=np.inf)
        usable = holds & (ends > earliest[:, None])
        return np.where(usable, np.maximum(self.changes, earliest[:, None]), np.inf).min(axis=1)

    def last(self, holds: NDArray[np.bool_], latest: Floats) -> Floats:
        """Each draw's last time up to `latest` at which a state that `holds` ends; 0 if there is none."""
        ends = np.where(holds[:, :-1], self.changes[:, 1:], 0)
        return np.where(ends <= latest[:, None], ends, 0).max(axis=1)


@once_per_posterior
def backlog_of(
    posterior: Posterior, sets: tuple[Places, ...], bounded_only: bool, allow_deferred: bool = False
) -> Backlog:
    return Backlog.of(simulator_of(posterior, bounded_only, allow_deferred), sets, posterior.seed)
