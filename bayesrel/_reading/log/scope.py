"""Which defects a release found, and which hold it back. A change of target moves only the second set."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, epoch_seconds, instant
from bayesrel._data.defects import MIX, Flags
from bayesrel._reading.cells.version_names import USUAL_DEPTH, line_name, parse_version
from bayesrel._reading.options import Options

from .lines import begun_at, lines_in
from .periods import period_starts, settled, settled_at
from .relations import Products, Relation, Wanted, product_meant
from .table import DefectLog, Versions

Relations = NDArray[np.int64]  # a `Relation` for each row
_LEAST_FILLED = 0.2  # a column that fewer of the release's reports fill is not in use


class EarlierRelease(NamedTuple):
    name: str
    found: Flags
    until: float = math.inf  # when its period ended


@dataclass(frozen=True)
class Scope:
    """What each defect of a log is to one release."""

    name: str
    spellings: list[str]
    by_period: bool  # whether its failures are the reports of its period, for want of a found-in version
    found_in: Relations
    target: Relations
    found: Flags  # its failures, and with a start that leaves some out, those too
    earlier: list[EarlierRelease]  # oldest first
    follows: str | None = None  # the release after which its period begins

    @property
    def own(self) -> Flags:
        """Those that were found in it, or may have been."""
        return self.found | (self.found_in == Relation.MAYBE)

    @property
    def held(self) -> Flags:
        """Those that hold it back for as long as they are open."""
        may_be_planned = (self.target == Relation.MAYBE) & (self.found_in != Relation.OTHER)
        return self.own | (self.target == Relation.THIS) | may_be_planned

    @property
    def deferred(self) -> Flags:
        return self.own & np.isin(self.target, (Relation.LATER, Relation.SOME_DAY))

    def rows_of(self, log: DefectLog) -> DefectLog:
        """The release's own part of the `log`, with each defect marked for what it is."""
        marks = replace(log.marks, carried=~self.found, deferred=self.deferred)
        return replace(log, marks=marks).select(self.held)


@dataclass(frozen=True)
class _Asked:
    """The versions that the user named, which together are one release."""

    names: Sequence[str]
    wanted: Sequence[Wanted]

    @classmethod
    def of(cls, names: Sequence[str], log: DefectLog, *, by_period: bool) -> _Asked:
        """The file's products, and the order of versions without a number, follow from the evidence alone."""
        known = settled(log) if by_period else log
        evidence = known.target if by_period else known.found_in
        all_sizes = (log.target if by_period else log.found_in).sizes()
        versions = list(map(parse_version, names))
        products = Products.of(evidence.sizes(), all_sizes, versions)
        begun: Mapping[str, float] = {}
        if not all(version.numbers for version in versions):
            begun = begun_at(evidence, settled_at(known) if by_period else known.reported)
        wanted = [
            Wanted(version, product_meant(name, products, all_sizes), products, begun)
            for name, version in zip(names, versions, strict=True)
        ]
        return cls(names, wanted)

    @property
    def depth(self) -> int:
        return len(self.wanted[0].version.numbers) or USUAL_DEPTH

    def relation(self, name: str, *, as_target: bool = False) -> Relation:
        return min(wanted.relation(parse_version(name), as_target=as_target) for wanted in self.wanted)

    def relations(self, versions: Versions, *, as_target: bool) -> Relations:
        def nearest(names: tuple[str, ...]) -> int:
            return min((self.relation(name, as_target=as_target) for name in names), default=Relation.NONE)

        return versions.per_row(nearest).astype(np.int64)

    def spellings(self, versions: Versions) -> list[list[str]]:
        """For each version that was named, how the column spells it, the commonest first."""
        names = versions.names()
        return [
            [name for name in names if wanted.relation(parse_version(name), as_target=False) == Relation.THIS]
            for wanted in self.wanted
        ]

    def lines(self, versions: Versions, relation: Relation) -> list[list[str]]:
        """The names with that relation, release by release and oldest first."""
        lines = defaultdict(list)
        for name in versions.names():
            if self.relation(name) == relation:
                version = parse_version(name)
                lines[version.numbers_to(self.depth) if version.numbers else version.text].append(name)
        if self.wanted[0].version.numbers and relation == Relation.EARLIER:
            return [lines[key] for key in sorted(lines, key=lambda key: () if isinstance(key, str) else key)]
        begun = self.wanted[0].begun
        return sorted(lines.values(), key=lambda names: begun.get(parse_version(names[0]).text, math.inf))


def _not_there(name: str, log: DefectLog, options: Options) -> InputError:
    offered = []
    for versions in (log.found_in, log.target):
        lines = lines_in(versions, log.reported)
        if latest := [line.name for line in reversed(lines)]:
            offered.append(f"The latest in {quote(versions.column)} are {listing(latest, 6)}.")
    then = f" by {options.as_of}" if options.as_of else ""
    known = " ".join(offered) or f"{quote(log.found_in.column or log.target.column)} is empty."
    return InputError(
        f"{option('for_version')} is {quote(name)}, but no defect has it{then}. {known} "
        f"Give one of those, or another {option('version_column')}."
    )


def _named(asked: _Asked, log: DefectLog, options: Options) -> tuple[str, list[str]]:
    """The release's name in the file's own spelling, and all the names that mean it."""
    titles, spellings = [], set[str]()
    columns = asked.spellings(log.found_in), asked.spellings(log.target)
    for name, wanted, found, planned in zip(asked.names, asked.wanted, *columns, strict=True):
        if not (own := found or planned):
            raise _not_there(name, log, options)
        has_suffix = parse_version(own[0]).suffix in wanted.products.suffixes
        titles.append(own[0] if has_suffix else line_name(own[0], len(wanted.version.numbers)))
        spellings.update(own)
    return MIX.join(dict.fromkeys(titles)), sorted(spellings)


def _stated_start(options: Options) -> float | None:
    if options.start is None:
        return None
    start = instant(option("start"), options.start, end_of_day=False, calendar=options.calendar)
    return epoch_seconds(start)


def _found_earlier(asked: _Asked, log: DefectLog, found: Flags) -> list[EarlierRelease]:
    """Each defect is only in the latest release that it names."""
    lines = asked.lines(log.found_in, Relation.EARLIER)
    if not lines:  # the way of naming them may have changed
        begun = begun_at(log.found_in, log.reported)
        before = np.quantile(log.reported[found], 0.2)
        unknown = asked.lines(log.found_in, Relation.UNKNOWN)
        starts = [min(begun[parse_version(name).text] for name in names) for names in unknown]
        lines = [names for start, names in sorted(zip(starts, unknown, strict=True)) if start < before]
    releases, taken = [], found
    for names in reversed(lines):
        rows = log.found_in.naming(set(names))
        releases.append(EarlierRelease(line_name(names[0], asked.depth), rows & ~taken))
        taken = taken | rows
    return releases[::-1]


def _by_found_in(log: DefectLog, options: Options) -> Scope | None:
    """None if the file does not tell which defects were found in the release."""
    asked = _Asked.of(options.for_version, log, by_period=False)
    found_in = asked.relations(log.found_in, as_target=False)
    target = asked.relations(log.target, as_target=True)
    surely = found_in == Relation.THIS
    if not surely.any():
        return None
    start = _stated_start(options)
    since = log.reported >= (log.reported[surely].min() // DAY * DAY if start is None else start)
    filled = found_in[since & log.found_in.told] != Relation.NONE
    if len(filled) and filled.mean() < _LEAST_FILLED and (target == Relation.THIS).any():
        return None
    # Not from its first report, which is often a stray of a time when trunk meant an earlier release.
    under_way = np.quantile(log.reported[surely], 0.1, method="lower") // DAY * DAY
    maybe = (found_in == Relation.MAYBE) & (log.reported >= (under_way if start is None else start))
    # Beside an export that tells, one that does not has the reports of the same period.
    untold = since & ~log.found_in.told & ~np.isin(target, (Relation.OTHER, Relation.ALIKE))
    found = surely | maybe | untold
    name, spellings = _named(asked, log, options)
    return Scope(name, spellings, False, found_in, target, found, _found_earlier(asked, log, found))


def _first_releases(names: list[str], depth: int) -> list[str]:
    """Those of a line's names that are no patches; all of them if it has nothing else."""
    return [name for name in names if not parse_version(name).is_patch(depth)] or names


def _by_period(log: DefectLog, options: Options) -> Scope:
    asked = _Asked.of(options.for_version, log, by_period=True)
    name, spellings = _named(asked, log, options)
    found_in = asked.relations(log.found_in, as_target=False)
    target = asked.relations(log.target, as_target=True)
    lines = asked.lines(settled(log).target, Relation.EARLIER)
    places = {own: place for place, names in enumerate([*lines, spellings]) for own in names}
    firsts = {own for names in lines for own in _first_releases(names, asked.depth)}
    starts = period_starts(log, places, firsts, len(lines) + 1)
    of_product = ~np.isin(target, (Relation.OTHER, Relation.ALIKE)) & (found_in != Relation.OTHER)
    if (stated := _stated_start(options)) is not None:
        starts = np.append(np.minimum(starts[:-1], stated - 1e-3), stated - 1e-3)
    periods = np.where(of_product, np.searchsorted(starts, log.reported) - 1, -1)
    earlier = []
    for place, names in enumerate(lines):
        following = log.reported[periods > place].min(initial=math.inf)
        earlier.append(EarlierRelease(line_name(names[0], asked.depth), periods == place, following - 1e-3))
    follows = earlier[-1].name if earlier and math.isfinite(starts[-1]) else None
    found = periods == len(lines)
    if not found.any():
        since = f"the last one that was fixed in {quote(follows)}" if stated is None else option("start")
        raise InputError(
            f"{option('for_version')} is {quote(name)}, but no defect was reported since {since}, "
            f"so there are 0 failures. If its testing began earlier, give that day as {option('start')}."
        )
    return Scope(name, spellings, True, found_in, target, found, earlier, follows)


def scope_of(log: DefectLog, options: Options) -> Scope:
    """The release that `for_version` names: by where each defect was found, or else by its period."""
    if not (log.found_in.column or log.target.column):
        raise InputError(
            f"{option('for_version')} is {listing(options.for_version)}, but no column looks like one of "
            f"versions. Name it with {option('version_column')}."
        )
    return _by_found_in(log, options) or _by_period(log, options)
