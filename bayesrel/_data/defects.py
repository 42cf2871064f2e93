"""What a tracker knows of each defect besides its time: its group, and when it was closed."""

from __future__ import annotations

import copy
import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel._common.errors import InputError, quote, unknown
from bayesrel._common.result import Floats, internals, read_only

from .severities import awaits_a_grade, grade, is_unset, on_one_scale, rank

Places = tuple[int, ...]  # of some groups, among the defects' names
Flags = NDArray[np.bool_]
BLANK = "(blank)"
MIX = " + "  # between the groups of a defect that is in several
DATED, PER_PERIOD, UNDATED = "dated", "per period", "undated"


@dataclass(frozen=True)
class Provenance:
    """How much the file told of its defects."""

    # PER_PERIOD: only how many closed in each interval. UNDATED: only which are closed, so that every
    # finite closing time is a placeholder.
    closings: str = DATED
    as_of: float | None = None  # until when closings are known, if that is after the failures' end
    labelled: bool = False  # whether the groups are labels, so that a blank means none of them
    # By group, the ids of the open defects of other versions that have no target ahead. They are not counted.
    undecided: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Marks:
    """What each defect is to the release, with a value for each row."""

    ids: NDArray[np.object_]  # empty where the data name none
    carried: Flags  # it holds the release back, but is none of its failures: it was found before, or reopened
    deferred: Flags  # it is to be fixed in a later version
    severe: Flags  # some column calls it a blocker or critical

    @classmethod
    def plain(cls, size: int) -> Marks:
        """Of so many ordinary failures."""
        unmarked = np.zeros(size, dtype=bool)
        return cls(np.full(size, "", dtype=object), unmarked, unmarked, unmarked)

    def select(self, rows: Flags | NDArray[np.int64]) -> Marks:
        return Marks(self.ids[rows], self.carried[rows], self.deferred[rows], self.severe[rows])


def _column(what: str, values: ArrayLike, size: int | None = None) -> Floats:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The defects' {what} are not all numbers. Pass numbers on the data's axis."
        ) from None
    if array.ndim != 1 or size not in (None, len(array)):
        raise InputError(
            f"The defects' {what} have shape {array.shape}. Give one for each defect, in a list."
        )
    return array


def _name(cell: object) -> str:
    return BLANK if cell is None or cell != cell else str(cell).strip() or BLANK  # NaN is unlike itself


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Defects:
    """A row for each defect, to give as ``defects=`` with the same failures' times or counts.

    Parameters
    ----------
    opened : array_like
        When each was reported, on the data's axis; for counts, any time in its interval. A negative time
        is from before the start: that defect is part of the backlog, but not of the failures.
    groups : iterable of str, optional
        Its severity or component. Blank ones form the group ``"(blank)"``.
    closed : array_like, optional
        When it was closed. NaN, None or any time after the data's end if it is still open.
    counts : array_like, optional
        How many defects each row stands for. By default one.
    by : str, optional
        What the groups are, such as ``"Priority"``.
    closing_hint : str, optional
        Why there are no closing times, and how to get them. It is shown when they are needed.

    Attributes
    ----------
    names : tuple of str
        The groups, largest first. Empty without groups.
    group : ndarray
        Each row's place among the `names`.
    """

    opened: Floats
    names: tuple[str, ...]
    group: NDArray[np.int64]
    closed: Floats | None  # infinite while open
    counts: NDArray[np.int64]
    by: str | None
    closing_hint: str | None
    _internals: Provenance
    _marks: Marks

    def __init__(
        self,
        opened: ArrayLike,
        *,
        groups: Iterable[object] | None = None,
        closed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        by: str | None = None,
        closing_hint: str | None = None,
    ) -> None:
        times = _column("opening times", opened)
        weights = np.ones(len(times)) if counts is None else _column("counts", counts, len(times))
        if len(bad := np.flatnonzero(~np.isfinite(times + weights) | (weights < 0) | (weights % 1 > 0))):
            raise InputError(
                f"Row {bad[0] + 1} of the defects has time {times[bad[0]]:g} and count {weights[bad[0]]:g}, "
                "but a time is finite, and a count is a whole number, 0 or more. Correct it."
            )
        ends = None
        if closed is not None:
            ends = _column("closing times", closed, len(times))
            ends = read_only(np.where(np.isnan(ends), np.inf, ends))
            if len(bad := np.flatnonzero(ends < times)):
                raise InputError(
                    f"Defect {bad[0] + 1} was closed at {ends[bad[0]]:g}, before it was opened at "
                    f"{times[bad[0]]:g}. Correct or remove that row."
                )
        names, group = ((), np.zeros(len(times))) if groups is None else _coded(groups, weights)
        vars(self).update(
            opened=read_only(times),
            names=names,
            group=read_only(group, np.int64),
            closed=ends,
            counts=read_only(weights, np.int64),
            by=by,
            closing_hint=closing_hint,
            _internals=Provenance(),
            _marks=Marks.plain(len(times)),
        )

    def __repr__(self) -> str:
        closings = "without" if self.closed is None else "with"
        return f"Defects({self.counts.sum():,} in {len(self.names) or 1} groups, {closings} closing times)"


def _coded(groups: Iterable[object], counts: Floats) -> tuple[tuple[str, ...], NDArray[Any]]:
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(_name(cell), len(places)) for cell in groups], dtype=np.int64)
    if len(codes) != len(counts):
        raise InputError(f"There are {len(codes)} groups for {len(counts)} defects. Give one for each.")
    sizes = np.bincount(codes, counts)
    names = sorted(places, key=lambda name: (-sizes[places[name]], name))
    return tuple(names), np.argsort([places[name] for name in names])[codes]


def with_provenance(defects: Defects, provenance: Provenance) -> Defects:
    same = copy.copy(defects)
    vars(same).update(_internals=provenance)
    return same


def marks_of(defects: Defects) -> Marks:
    return vars(defects)["_marks"]


def with_marks(defects: Defects, marks: Marks) -> Defects:
    same = copy.copy(defects)
    vars(same).update(_marks=marks)
    return same


def selected(defects: Defects, kept: NDArray[np.bool_], *, end: float = np.inf, scale: float = 1) -> Defects:
    """The `kept` rows as they were known at `end`, with all times then multiplied by `scale`."""
    closed, known = defects.closed, internals(defects)
    if closed is not None:
        closed = np.where(closed <= end, closed, np.inf)[kept] * scale
    rows = Defects(
        defects.opened[kept] * scale,
        groups=np.array(defects.names, dtype=object)[defects.group[kept]] if defects.names else None,
        closed=closed,
        counts=defects.counts[kept],
        by=defects.by,
        closing_hint=defects.closing_hint,
    )
    rows = with_marks(rows, marks_of(defects).select(kept))
    return with_provenance(rows, replace(known, as_of=known.as_of and min(known.as_of, end) * scale))


def without_rows(defects: Defects, rows: Flags) -> Defects:
    """The same rows and groups, where those `rows` stand for no defect."""
    same = copy.copy(defects)
    vars(same).update(counts=read_only(np.where(rows, 0, defects.counts), np.int64))
    return same


def open_ids(defects: Defects, places: Places) -> tuple[str, ...]:
    """Of the open defects in some groups, oldest first. Empty if the data name none."""
    assert defects.closed is not None
    rows = np.flatnonzero(np.isinf(defects.closed) & (defects.counts > 0) & np.isin(defects.group, places))
    return tuple(filter(None, marks_of(defects).ids[rows[np.argsort(defects.opened[rows], kind="stable")]]))


def without_closings(defects: Defects) -> Defects:
    same = with_provenance(defects, replace(internals(defects), closings=DATED, as_of=None))
    vars(same).update(closed=None)
    return same


def per_group(defects: Defects, rows: NDArray[np.bool_]) -> NDArray[np.int64]:
    """How many of these `rows` each group has. Without groups, all defects are one."""
    size = max(len(defects.names), 1)
    return np.bincount(defects.group[rows], defects.counts[rows], size).astype(np.int64)


def are_failures(defects: Defects) -> Flags:
    """Which rows are evidence on the rate of failures. The others are only part of the backlog."""
    return (defects.opened >= 0) & ~marks_of(defects).carried


def are_put_off(defects: Defects) -> Flags:
    """Which rows are open, and have a later target."""
    is_open = False if defects.closed is None else np.isinf(defects.closed)
    return marks_of(defects).deferred & is_open


def found_per_group(defects: Defects) -> NDArray[np.int64]:
    return per_group(defects, are_failures(defects))


def open_per_group(defects: Defects) -> NDArray[np.int64]:
    assert defects.closed is not None
    return per_group(defects, np.isinf(defects.closed))


def members(name: str) -> set[str]:
    """The groups that a mix such as ``db + ui`` or ``db, ui`` is of, without case."""
    return {part.strip() for part in re.split(r" \+ |[,;]", name.casefold())}


def takes_in(name: str, group: str) -> bool:
    """Whether a limit on `name` is surely or perhaps one on a `group` that the data need not have."""
    own = members(group)
    same_grade = {grade(part) for part in members(name)} & {grade(part) for part in own}
    return bool(same_grade) or (rank(name) == 0 and 0 in map(rank, own))


def _holding(defects: Defects, name: str) -> Places:
    """The groups whose defects are in `name`: itself, each mix with it, and a grade under its other names."""
    text, parts = _name(name).casefold(), list(map(members, defects.names))
    found = [
        place
        for place, own in enumerate(defects.names)
        if _name(name) == own
        or (len(parts[place]) > 1 and members(text) <= parts[place])
        or (text == own.casefold() and _name(name) not in defects.names)
    ]
    if rank(name) is None:
        return tuple(found)
    found += [place for place, own in enumerate(parts) if text not in own and grade(name) in map(grade, own)]
    if not found and grade(name) in ("blocker", "showstopper"):  # whatever the tracker calls its worst
        found = [place for place, own in enumerate(parts) if 0 in map(rank, own)]
    return tuple(sorted(set(found)))


def places_of(defects: Defects, names: Iterable[str]) -> dict[str, Places]:
    """The groups that each name takes in; none if there is no such defect yet.

    That is allowed of a label, which comes and goes, and of a grade of the scale that the groups use. Any
    other name is refused if it looks like a slip, or if none of the names is known.
    """
    places = {name: _holding(defects, name) for name in names}
    if internals(defects).labelled:
        return places
    known = sorted({part for name in defects.names for part in members(name)} - {BLANK})
    for name in [name for name, own in places.items() if not own]:
        text = _name(name).casefold()
        slip = difflib.get_close_matches(text, known, cutoff=0.7) or any(text in each for each in known)
        if text != BLANK and not on_one_scale(name, known) and (slip or not any(places.values())):
            raise unknown(f"value of {quote(defects.by)}:" if defects.by else "group", name, defects.names)
    return places


def is_ungraded(defects: Defects, name: str) -> bool:
    """Whether the group was left blank or is not set yet, so that its defects might be in any."""
    if internals(defects).labelled:
        return awaits_a_grade(members(name))
    return name == BLANK or is_unset(name)


def ungrouped(defects: Defects) -> Places:
    return tuple(place for place, name in enumerate(defects.names) if is_ungraded(defects, name))


def is_counted_by(names: Iterable[str], defects: Defects, group: str) -> bool:
    """Whether a limit on these `names` counts that group. One without a grade may be any of them."""
    return is_ungraded(defects, group) or any(takes_in(name, group) for name in names)
