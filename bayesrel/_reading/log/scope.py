"""Which defects a release found, and which hold it back. A change of target moves only the second set."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.result import Floats
from bayesrel._common.spelling import option
from bayesrel._data.axis import DAY, epoch_seconds, instant
from bayesrel._data.defects import MIX, Flags
from bayesrel._reading.cells.version_names import line_name, parse_version
from bayesrel._reading.options import Options

from .asked import Asked, Relations
from .lines import begun_at, lines_in
from .matching import Shipped
from .periods import period_starts, settled
from .relations import Relation
from .table import DefectLog

NEXT_RELEASE = "the next release"  # its name, in a file without versions
_LEAST_FILLED = 0.2  # a column that fewer of the release's reports fill is not in use


class EarlierRelease(NamedTuple):
    name: str
    found: Flags
    until: float = math.inf  # when its period ended


@dataclass(frozen=True)
class Scope:
    """What each defect of a log is to one release."""

    asked: Asked
    name: str
    spellings: list[str]
    by_period: bool  # whether its failures are the reports of its period, for want of a found-in version
    found_in: Relations
    target: Relations
    found: Flags  # its failures, and with a start that leaves some out, those too
    earlier: list[EarlierRelease]  # oldest first
    follows: str | None = None  # the release after which its period begins
    shipped: Sequence[Shipped] = ()  # the releases before it, oldest first
    own_day: Shipped | None = None  # if it has shipped itself
    planned: datetime | None = None

    @property
    def of_product(self) -> Flags:
        return ~np.isin(self.target, (Relation.OTHER, Relation.ALIKE)) & (self.found_in != Relation.OTHER)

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

    def of_earlier(self, shipped: Shipped, log: DefectLog) -> Scope:
        """The same for a release that has shipped, but without its failures."""
        return _related(self.asked.instead(shipped.name, shipped.key), log, by_period=self.by_period)

    def rows_of(self, log: DefectLog) -> DefectLog:
        """The release's own part of the `log`, with each defect marked for what it is."""
        marks = replace(log.marks, carried=~self.found, deferred=self.deferred)
        return replace(log, marks=marks).select(self.held)


def _related(asked: Asked, log: DefectLog, *, by_period: bool) -> Scope:
    """A scope with each defect's relations, and so far no failures. Without versions, any may be meant."""
    found_in, target = (
        asked.relations(log.found_in, as_target=False),
        asked.relations(log.target, as_target=True),
    )
    if not log.has_versions:
        target[:] = Relation.MAYBE
    return Scope(asked, asked.names[0], [], by_period, found_in, target, np.zeros(len(log), dtype=bool), [])


def _with_ship_days(scope: Scope, log: DefectLog, options: Options) -> Scope:
    if not options.released:
        return scope
    matcher, keys = scope.asked.matcher(log), scope.asked.keys
    shipped = matcher.shipped(options.released)
    own = [day for day in shipped if day.key in keys]
    own_day = own[-1] if len(own) == len(keys) else None
    earlier = [
        day
        for day in shipped
        if scope.asked.is_after(day.key) and not (own_day and day.moment >= own_day.moment)
    ]
    planned = max((day.moment for day in matcher.planned(options.released) if day.key in keys), default=None)
    return replace(scope, shipped=earlier, own_day=own_day, planned=planned)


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


def _named(asked: Asked, log: DefectLog, options: Options) -> tuple[str, list[str]]:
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


def _found_earlier(asked: Asked, log: DefectLog, found: Flags) -> list[EarlierRelease]:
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
    asked = Asked.of(options.for_version, log, by_period=False)
    scope = _related(asked, log, by_period=False)
    found_in, target = scope.found_in, scope.target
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
    untold = since & ~log.found_in.told & scope.of_product
    found = surely | maybe | untold
    name, spellings = _named(asked, log, options)
    scope = replace(
        scope, name=name, spellings=spellings, found=found, earlier=_found_earlier(asked, log, found)
    )
    return _with_ship_days(scope, log, options)


def _first_releases(names: list[str], depth: int) -> list[str]:
    """Those of a line's names that are no patches; all of them if it has nothing else."""
    return [name for name in names if not parse_version(name).is_patch(depth)] or names


def _periods(scope: Scope, log: DefectLog) -> tuple[list[str], Floats]:
    """The earlier releases' names; and the moment after which each period begins, this release's last."""
    if scope.shipped:
        ends = [epoch_seconds(shipped.moment) - 1e-3 for shipped in scope.shipped]
        return [shipped.name for shipped in scope.shipped], np.array([-math.inf, *ends])
    asked = scope.asked
    lines = asked.lines(settled(log).target, Relation.EARLIER)
    places = {own: place for place, names in enumerate([*lines, scope.spellings]) for own in names}
    firsts = {own for names in lines for own in _first_releases(names, asked.depth)}
    names = [line_name(names[0], asked.depth) for names in lines]
    return names, period_starts(log, places, firsts, len(lines) + 1)


def _by_period(log: DefectLog, options: Options) -> Scope:
    scope = _related(Asked.of(options.for_version, log, by_period=True), log, by_period=True)
    scope = _with_ship_days(scope, log, options)
    if log.has_versions and options.for_version != (NEXT_RELEASE,):
        name, spellings = _named(scope.asked, log, options)
        scope = replace(scope, name=name, spellings=spellings)
    names, starts = _periods(scope, log)
    if (stated := _stated_start(options)) is not None:
        starts = np.append(np.minimum(starts[:-1], stated - 1e-3), stated - 1e-3)
    periods = np.where(scope.of_product, np.searchsorted(starts, log.reported) - 1, -1)
    earlier = []
    for place, name in enumerate(names):
        following = log.reported[periods > place].min(initial=math.inf)
        earlier.append(EarlierRelease(name, periods == place, following - 1e-3))
    follows = names[-1] if names and math.isfinite(starts[-1]) else None
    found = periods == len(names)
    if not found.any():
        since = f"work on {quote(follows)} ended" if stated is None else option("start")
        raise InputError(
            f"No defect was reported since {since}, so {quote(scope.name)} has 0 failures. "
            f"If its testing began earlier, give that day as {option('start')}."
        )
    return replace(scope, found=found, earlier=earlier, follows=follows)


def scope_of(log: DefectLog, options: Options) -> Scope:
    """The release that `for_version` names: by where each defect was found, or else by its period."""
    if not (log.has_versions or options.released):
        raise InputError(
            f"{option('for_version')} is {listing(options.for_version)}, but no column looks like one of "
            f"versions. Name it with {option('version_column')}, or give ship days with {option('released')}."
        )
    return _by_found_in(log, options) or _by_period(log, options)
