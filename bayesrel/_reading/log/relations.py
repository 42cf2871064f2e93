"""What each name of a version is to the release that was asked about."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.spelling import option
from bayesrel._reading.cells.headers import words
from bayesrel._reading.cells.version_names import USUAL_DEPTH, Version, is_generic, parse_version

_FEWEST_OF_A_PRODUCT = 5  # defects; with fewer, its name may as well be a slip


class Relation(IntEnum):
    """The nearest first. A defect that names several versions has the nearest relation among them."""

    THIS = 0
    MAYBE = 1  # another spelling, or a name for whatever ships next
    ALIKE = 2  # the same number, of what seems to be another product
    EARLIER = 3
    UNKNOWN = 4
    LATER = 5
    PATCH = 6  # a target that maintains an earlier release
    SOME_DAY = 7  # a target such as Backlog
    OTHER = 8  # of another product
    NONE = 9


@dataclass(frozen=True)
class Products:
    """Which words name a product. Those before a number always do; those after it may be a mere code name."""

    suffixes: frozenset[str]
    sizes: Mapping[str, int]

    @classmethod
    def of(cls, sizes: Mapping[str, int], names: Iterable[str], wanted: Iterable[Version]) -> Products:
        """From the `sizes` of the names that count as evidence, and from all the `names` in the file."""
        suffixes = _usual_suffixes(sizes) | _rival_suffixes(list(map(parse_version, names)), wanted)
        products, totals = cls(frozenset(suffixes), {}), Counter[str]()
        for name, size in sizes.items():
            if (version := parse_version(name)).numbers:
                totals[products.name(version)] += size
        return cls(products.suffixes, totals)

    def name(self, version: Version) -> str:
        """Empty for a bare number."""
        suffix = version.suffix if version.suffix in self.suffixes else ""
        return " ".join(sorted(f"{version.prefix} {suffix}".split()))

    def is_established(self, product: str) -> bool:
        return self.sizes.get(product, 0) >= _FEWEST_OF_A_PRODUCT


def _usual_suffixes(sizes: Mapping[str, int]) -> set[str]:
    """Those of many defects that follow several numbers, or share one with another such suffix."""
    totals, lines = Counter[str](), defaultdict(set)
    for name, size in sizes.items():
        if (version := parse_version(name)).suffix:
            totals[version.suffix] += size
            lines[version.suffix].add(version.numbers_to(USUAL_DEPTH))
    common = [suffix for suffix, total in totals.items() if total >= _FEWEST_OF_A_PRODUCT]
    suffixes_per_line = Counter(line for suffix in common for line in lines[suffix])
    return {
        suffix
        for suffix in common
        if len(lines[suffix]) > 1 or any(suffixes_per_line[line] > 1 for line in lines[suffix])
    }


def _rival_suffixes(versions: list[Version], wanted: Iterable[Version]) -> set[str]:
    """A suffix that the user gave is meant, wherever the same number also has another."""
    rivals: set[str] = set()
    for asked in wanted:
        same_number = [own for own in versions if own.numbers_to(len(asked.numbers)) == asked.numbers]
        others = {own.suffix for own in same_number} - {"", asked.suffix}
        if asked.suffix and others:
            rivals |= {asked.suffix, *others}
    return rivals


def _by_numbers(version: Version, wanted: Version, *, as_target: bool) -> Relation:
    depth = len(wanted.numbers)
    if version.is_series and len(version.numbers) < depth:
        own, asked = version.numbers, wanted.numbers[: len(version.numbers)]
        if own == asked:
            return Relation.MAYBE
    else:
        own, asked = version.numbers_to(depth), wanted.numbers
    if own == asked:
        return Relation.THIS
    if wanted.is_dotted and not version.is_dotted and abs(own[0] - asked[0]) > 1:
        return Relation.UNKNOWN  # such as the number of a build
    if own > asked:
        is_far = own[0] > asked[0] + max(2, asked[0] // 2)  # such as a date, or another numbering
        is_doubtful = version.is_a_deadline or (is_far and wanted.is_dotted)
        return Relation.UNKNOWN if is_doubtful else Relation.LATER
    return Relation.PATCH if as_target and version.is_patch(depth) else Relation.EARLIER


def _bare_name(version: Version) -> list[str]:
    """Autumn, of Autumn Release."""
    return [word for word in words(version.text).split() if word.isdecimal() or not is_generic(word)]


@dataclass(frozen=True)
class Wanted:
    """One version that the user named."""

    version: Version
    product: str
    products: Products
    begun: Mapping[str, float]  # by a version's text; it orders those that have no number

    def relation(self, version: Version, *, as_target: bool) -> Relation:
        if version.is_unset:
            return Relation.NONE
        if version.text == self.version.text and not version.numbers:
            return Relation.THIS
        if version.ships_next:
            return Relation.MAYBE
        if version.is_some_day:
            return Relation.SOME_DAY if as_target else Relation.NONE
        if not self.version.numbers:
            return self._by_time(version)
        if not version.numbers:
            return Relation.UNKNOWN
        by_numbers = _by_numbers(version, self.version, as_target=as_target)
        if self.products.name(version) == self.product:
            return by_numbers
        return self._under_another_name(version, by_numbers)

    def _by_time(self, version: Version) -> Relation:
        if _bare_name(version) == _bare_name(self.version):
            return Relation.MAYBE
        own, asked = (self.begun.get(named.text, math.inf) for named in (version, self.version))
        return Relation.EARLIER if own < asked else Relation.LATER

    def _under_another_name(self, version: Version, by_numbers: Relation) -> Relation:
        product = self.products.name(version)
        is_established = self.products.is_established(product)
        if product and not version.is_dotted:  # such as Sprint 12
            return Relation.UNKNOWN
        if product and self.product:
            return Relation.OTHER if is_established else Relation.UNKNOWN
        # One of the two is a bare number, which may be short for the other.
        if by_numbers <= Relation.MAYBE:
            return Relation.ALIKE if is_established else Relation.MAYBE
        if is_established:
            return Relation.OTHER if product else Relation.UNKNOWN
        return by_numbers


def product_meant(name: str, products: Products, sizes: Mapping[str, int]) -> str:
    """The product of a version that the user named: 3.4 also means shop-3.4, if no other has that number."""
    asked = parse_version(name)
    examples: dict[str, str] = {}
    totals = Counter[str]()
    for own, size in sorted(sizes.items(), key=lambda item: -item[1]):
        version = parse_version(own)
        is_alike = version.numbers and version.numbers_to(len(asked.numbers)) == asked.numbers
        if is_alike and (version.is_dotted or not asked.is_dotted):
            examples.setdefault(products.name(version), own)
            totals[products.name(version)] += size
    given = products.name(asked)
    if given or not asked.numbers:
        return given if given in totals or set(totals) != {""} else ""
    offered = [product for product in totals if totals[product] >= _FEWEST_OF_A_PRODUCT] or list(totals)
    if "" in offered or not offered:
        return ""
    if len(offered) > 1:
        raise InputError(
            f"{option('for_version')} is {quote(name)}, but several products have that number: "
            f"{listing(examples[product] for product in offered)}. Give the whole name of one, "
            "or of each if they ship together."
        )
    return offered[0]
