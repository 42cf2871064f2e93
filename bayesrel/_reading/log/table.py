"""The one table of defects, in wall-clock time, and the one place where it is rewound."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import DATED, UNDATED, Flags, Marks

Rows = Flags | NDArray[np.int64]
_ROUNDING = 1e-4  # seconds


class Closings(NamedTuple):
    times: Floats | None = None  # for each row; infinite while open
    source: str = ""
    in_seconds: bool = True  # since the epoch; or else in the numbers of the file's time column
    precision: str = DATED
    hint: str | None = None  # why there are no dates
    columns: tuple[int, ...] = ()


@dataclass(frozen=True)
class Versions:
    """The versions that each defect names. Rows share few distinct lists, so each list is kept once."""

    column: str
    lists: Sequence[tuple[str, ...]]
    codes: NDArray[np.int64]  # each row's place among the `lists`
    told: Flags  # whether the row's export has such a column at all

    @classmethod
    def of(cls, column: str, rows: Sequence[tuple[str, ...]]) -> Versions:
        places: dict[tuple[str, ...], int] = {}
        codes = np.array([places.setdefault(names, len(places)) for names in rows], dtype=np.int64)
        return cls(column, list(places), codes, np.full(len(codes), bool(column)))

    @classmethod
    def none(cls, size: int) -> Versions:
        return cls("", [()], np.zeros(size, dtype=np.int64), np.zeros(size, dtype=bool))

    def select(self, rows: Rows) -> Versions:
        return replace(self, codes=self.codes[rows], told=self.told[rows])

    def per_row(self, value_of: Callable[[tuple[str, ...]], float]) -> NDArray[np.generic]:
        """A function of each row's names."""
        return np.array([value_of(names) for names in self.lists])[self.codes]

    def naming(self, names: set[str]) -> Flags:
        """Which rows have any of the `names`."""
        return self.per_row(lambda own: not names.isdisjoint(own)).astype(bool)

    def sizes(self) -> dict[str, int]:
        """How many rows have each name."""
        sizes: dict[str, int] = {}
        for names, rows in zip(self.lists, np.bincount(self.codes).tolist(), strict=False):
            for name in names if rows else ():
                sizes[name] = sizes.get(name, 0) + rows
        return sizes

    def names(self) -> list[str]:
        """The commonest first, and of those the fullest."""
        sizes = self.sizes()
        return sorted(sizes, key=lambda name: (-sizes[name], -len(name), name))


@dataclass(frozen=True)
class DefectLog:
    """A value for each defect. Times are seconds since the epoch, on the team's own clock."""

    reported: Floats  # NaN in a table whose times are plain numbers
    timed: bool  # whether the reports have a time of day
    closings: Closings
    marks: Marks
    found_in: Versions
    target: Versions
    rows: NDArray[np.int64]  # positions in the tables that were read, counted through all of them
    groups: NDArray[np.object_] | None = None
    by: str | None = None
    labelled: bool = False  # whether the groups are labels
    graded: bool = False  # whether any column tells how severe a defect is

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_versions(self) -> bool:
        return bool(self.found_in.sizes() or self.target.sizes())

    @property
    def may_be_open(self) -> Flags:
        """Those that are open; all of them if the log does not tell."""
        closed = self.closings.times
        return np.ones(len(self), dtype=bool) if closed is None else np.isinf(closed)

    def select(self, rows: Rows) -> DefectLog:
        closed = self.closings.times
        return replace(
            self,
            reported=self.reported[rows],
            closings=self.closings._replace(times=None if closed is None else closed[rows]),
            marks=self.marks.select(rows),
            found_in=self.found_in.select(rows),
            target=self.target.select(rows),
            rows=self.rows[rows],
            groups=None if self.groups is None else self.groups[rows],
        )

    def as_of(self, moment: float, *, is_past: bool) -> DefectLog:
        """The log as it stood at that moment: without later reports, and with later closings undone.

        A status without a date is today's, so it says nothing of a day that `is_past`.
        """
        closings = self.closings
        if closings.precision == UNDATED and is_past:
            closings = Closings(hint=closings.hint)
        elif closings.times is not None:
            closed = np.where(has_come(closings.times, moment), closings.times, np.inf)
            closings = closings._replace(times=closed)
        return replace(self, closings=closings).select(has_come(self.reported, moment))


def has_come(times: Floats, moment: float) -> Flags:
    """Which `times` are no later than the `moment`. Midnight ends a day, and takes in nothing of the next."""
    is_midnight = abs((moment + DAY / 2) % DAY - DAY / 2) < _ROUNDING
    return times < moment - _ROUNDING if is_midnight else times <= moment + _ROUNDING
