"""The releases that a log holds, for a user who has named none."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import Flags
from bayesrel._data.records import LEAST_TO_LEARN_FROM
from bayesrel._reading.cells.headers import fold
from bayesrel._reading.cells.version_names import USUAL_DEPTH, Line, line_name, line_of, parse_version
from bayesrel._reading.options import Remarks, ShipDay

from .matching import Matcher
from .relations import Products
from .table import DefectLog, Versions

_STEP_OF_ONE_RELEASE = re.compile(
    r"\d+|(?:.*\W)?(?:build|b|sprint|iteration|cycle|drop|rc|beta|alpha)\W*\d.*"
)
_FEWEST_REPORTS = 5
_ACTIVE_WITHIN = 60 * DAY
_LISTED = 12


@dataclass(frozen=True)
class LineRows:
    line: Line
    name: str
    rows: Flags

    @property
    def size(self) -> int:
        return int(self.rows.sum())


def _begun(times: Floats) -> float:
    # Not the first, which is often a stray; nor the middle one, which a long life delays.
    return float(np.quantile(times, 0.2))


def begun_at(versions: Versions, times: Floats) -> dict[str, float]:
    """By each version's text, when it had a fifth of its defects' `times`."""
    spellings = defaultdict(set)
    for name in versions.sizes():
        spellings[parse_version(name).text].add(name)
    return {text: _begun(times[versions.naming(names)]) for text, names in spellings.items()}


def _lines(versions: Versions, reported: Floats, names: list[str]) -> list[LineRows]:
    """The lines of those `names`, in the order in which they began."""
    spellings = defaultdict(list)
    for name in names:
        if line := line_of(name):
            spellings[line].append(name)
    lines = [LineRows(line, line_name(own[0]), versions.naming(set(own))) for line, own in spellings.items()]
    return sorted(lines, key=lambda line: (_begun(reported[line.rows]), line.line))


def _sizeable(versions: Versions, reported: Floats) -> list[LineRows]:
    """The main product's releases, without slips and builds."""
    names = [name for name in versions.names() if not _STEP_OF_ONE_RELEASE.fullmatch(fold(name))]
    lines = [line for line in _lines(versions, reported, names) if line.size >= _FEWEST_REPORTS]
    if not lines:
        return []
    main = max(lines, key=lambda line: line.size).line
    own = [line for line in lines if main.numbers and line.line.numbers and line.line.words == main.words]
    return own if len(own) > 1 else lines


def lines_in(versions: Versions, reported: Floats) -> list[LineRows]:
    """The releases worth offering, oldest first."""
    return _sizeable(versions, reported) or _lines(versions, reported, versions.names())


def _unshipped(versions: Versions, lines: list[LineRows], released: Sequence[ShipDay]) -> list[LineRows]:
    """Those of the `lines` that have not shipped, and that no version with a higher number has overtaken."""
    if not (lines and released):
        return lines
    products = Products.of(versions.sizes(), versions.sizes(), [])
    product = products.name(parse_version(max(lines, key=lambda line: line.size).name))
    keys = {
        shipped.key for shipped in Matcher(versions.names(), products, product, USUAL_DEPTH).shipped(released)
    }
    highest = max((key for key in keys if isinstance(key, tuple)), default=())
    return [
        line
        for line in lines
        if (line.line.numbers > highest if line.line.numbers else line.line.words not in keys)
    ]


def under_test(log: DefectLog, released: Sequence[ShipDay]) -> str | None:
    """The version that ships next: of those that the log names and that have not shipped, the lowest."""
    candidates = []
    for versions in (log.found_in, log.target):
        sizeable = _sizeable(versions, log.reported)
        main = {line.line.words for line in sizeable if line.line.numbers}
        lines = _lines(versions, log.reported, versions.names())
        own = [line for line in lines if line.line.numbers and line.line.words in main] or sizeable or lines
        candidates += _unshipped(versions, own, released)
    numbered = [line for line in candidates if line.line.numbers]
    chosen = min(numbered, key=lambda line: line.line.numbers) if numbered else next(iter(candidates), None)
    return chosen.name if chosen else None


def review_versions(log: DefectLog, released: Sequence[ShipDay], remarks: Remarks) -> str | None:
    """Name the latest versions if there are several. With many, return that the history is a project's."""
    for versions in (log.found_in, log.target):
        lines = _sizeable(versions, log.reported)
        if len(lines) < 2:
            continue
        latest = lines[::-1][:_LISTED]
        is_recent = log.reported >= log.reported.max() - _ACTIVE_WITHIN
        active = max(
            _unshipped(versions, latest, released),
            default=None,
            key=lambda line: ((line.rows & is_recent).any(), line.size >= LEAST_TO_LEARN_FROM),
        )
        sizes = [line.size for line in lines]
        is_project = len(lines) > 2 and max(sizes) <= 0.8 * sum(sizes)
        remarks.warn(
            "several-versions",
            column=versions.column,
            latest={line.name: line.size for line in latest},
            active=active and active.name,
            is_project=is_project,
        )
        return "project" if is_project else None
    return None
