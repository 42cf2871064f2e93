"""Which of the ship days are a line's first release, and which of the export's versions each is."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from bayesrel._reading.cells.version_names import Version, line_name, parse_version
from bayesrel._reading.options import ShipDay

from .relations import Products

_CANDIDATE = re.compile(
    r"\d[\W_]*(?:alpha|beta|rc|cr|ea|pre|preview|dev|devel|snapshot|nightly|candidate|canary|milestone|next|"
    r"sprint|build|sp|sr|patch|hotfix|post|[abmp](?=[\W_]*\d|$))|^\W*(?:rc|beta|alpha|pre|nightly)\b"
)
LineKey = tuple[int, ...] | str  # its numbers, or its name if it has none


class Shipped(NamedTuple):
    key: LineKey
    name: str  # as the export spells it, if it has that version
    tag: str  # as the ship day was given
    moment: datetime  # the midnight that ends that day


def end_of(day: date) -> datetime:
    return datetime.combine(day + timedelta(days=1), time())


def key_of(version: Version, depth: int) -> LineKey:
    return version.numbers_to(depth) if version.numbers else version.text


def _dotted(name: str) -> str:
    """REL_3_3_0 as REL_3.3.0."""
    return name if parse_version(name).is_dotted else re.sub(r"(?<=\d)_(?=\d)", ".", name)


def _is_first(version: Version, depth: int) -> bool:
    """Whether it is neither a candidate nor a patch."""
    is_candidate = bool(version.numbers and _CANDIDATE.search(version.text))
    return version.is_a_release and not (is_candidate or version.is_series or version.is_patch(depth))


class Matcher:
    """For one product of an export, whose versions are the `names`, and whose lines have `depth` numbers."""

    def __init__(self, names: Iterable[str], products: Products, product: str, depth: int) -> None:
        self.products, self.product, self.depth = products, product, depth
        self.texts = {parse_version(name).text for name in names}
        self.spellings: dict[LineKey, str] = {}
        for name in names:
            version = parse_version(name)
            if version.is_a_release and (not version.numbers or products.name(version) == product):
                self.spellings.setdefault(key_of(version, depth), line_name(name, depth))

    def _distance(self, version: Version, usual_prefix: str) -> int | None:
        """0 for the product's name, 1 for a bare number, 2 for the tags' usual word; None for any other."""
        if not version.numbers:
            return 0 if version.text in self.texts else None
        product = self.products.name(version)
        if version.suffix and version.suffix not in product and version.text not in self.texts:
            return None  # such as 3.3.0-docs
        if product == self.product:
            return 0
        if not product:
            return 1
        return 2 if product == usual_prefix and not self.products.is_established(product) else None

    def first_releases(self, days: Sequence[tuple[ShipDay, date]]) -> list[Shipped]:
        """One for each line, oldest first."""
        versions = [parse_version(_dotted(day.name)) for day, _ in days]
        prefixes = Counter(self.products.name(version) for version in versions if version.is_dotted)
        usual_prefix = max(prefixes, key=prefixes.__getitem__, default="")
        best: dict[LineKey, tuple[tuple[bool, int, date], str]] = {}
        for (day, when), version in zip(days, versions, strict=True):
            distance = self._distance(version, usual_prefix)
            if distance is not None and _is_first(version, self.depth):
                key, candidate = key_of(version, self.depth), ((not day.is_stated, distance, when), day.name)
                best[key] = min(best.get(key, candidate), candidate)
        found = [
            Shipped(key, self.spellings.get(key) or _bare_line(key), tag, end_of(when))
            for key, ((_, _, when), tag) in best.items()
        ]
        return sorted(found, key=lambda shipped: (shipped.moment, shipped.name))

    def shipped(self, days: Sequence[ShipDay]) -> list[Shipped]:
        return self.first_releases([(day, day.shipped) for day in days if day.shipped])

    def planned(self, days: Sequence[ShipDay]) -> list[Shipped]:
        return self.first_releases([(day, day.planned) for day in days if day.planned])


def _bare_line(key: LineKey) -> str:
    return key if isinstance(key, str) else ".".join(map(str, key))


def known_at(days: Sequence[ShipDay], moment: datetime, *, keep_plans: bool) -> tuple[ShipDay, ...]:
    """The ship days that were known at that moment. Nothing tells whether a plan had been made by then."""
    return tuple(
        day._replace(
            shipped=day.shipped if day.shipped and end_of(day.shipped) <= moment else None,
            planned=day.planned if keep_plans else None,
        )
        for day in days
    )
