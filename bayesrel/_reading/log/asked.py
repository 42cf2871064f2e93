"""The versions that the user named, set against those of a log."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bayesrel._reading.cells.version_names import USUAL_DEPTH, parse_version

from .lines import begun_at
from .matching import LineKey, Matcher, key_of
from .periods import settled, settled_at
from .relations import Products, Relation, Wanted, product_meant
from .table import DefectLog, Versions

Relations = NDArray[np.int64]  # a `Relation` for each row


@dataclass(frozen=True)
class Asked:
    """The versions that the user named, which together are one release."""

    names: Sequence[str]
    wanted: Sequence[Wanted]

    @classmethod
    def of(cls, names: Sequence[str], log: DefectLog, *, by_period: bool) -> Asked:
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
                lines[key_of(version, self.depth)].append(name)
        if self.wanted[0].version.numbers and relation == Relation.EARLIER:
            return [lines[key] for key in sorted(lines, key=lambda key: () if isinstance(key, str) else key)]
        begun = self.wanted[0].begun
        return sorted(lines.values(), key=lambda names: begun.get(parse_version(names[0]).text, math.inf))

    @property
    def keys(self) -> set[LineKey]:
        return {key_of(wanted.version, self.depth) for wanted in self.wanted}

    def is_after(self, key: LineKey) -> bool:
        """Whether a line that has shipped came before the release. Without numbers, any other did."""
        numbers = [own for own in self.keys if isinstance(own, tuple)]
        return key not in self.keys and (isinstance(key, str) or not numbers or key < max(numbers))

    def matcher(self, log: DefectLog) -> Matcher:
        first = self.wanted[0]
        return Matcher(
            [*log.found_in.names(), *log.target.names()], first.products, first.product, self.depth
        )

    def instead(self, name: str, key: LineKey) -> Asked:
        """The same products, with another release."""
        version = parse_version(name)
        version = version if isinstance(key, str) else version._replace(numbers=key)
        return Asked([name], [replace(wanted, version=version) for wanted in self.wanted])
