"""The releases that a log holds, for a user who has named none."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from bayesrel._common.result import Floats
from bayesrel._data.axis import DAY
from bayesrel._data.defects import Flags
from bayesrel._data.records import LEAST_TO_LEARN_FROM
from bayesrel._reading.cells.headers import fold
from bayesrel._reading.cells.version_names import Line, line_name, line_of, parse_version
from bayesrel._reading.options import Remarks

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


def review_versions(log: DefectLog, remarks: Remarks) -> str | None:
    """Name the latest versions if there are several. With many, return that the history is a project's."""
    for versions in (log.found_in, log.target):
        lines = _sizeable(versions, log.reported)
        if len(lines) < 2:
            continue
        latest = lines[::-1][:_LISTED]
        is_recent = log.reported >= log.reported.max() - _ACTIVE_WITHIN
        active = max(
            latest, key=lambda line: ((line.rows & is_recent).any(), line.size >= LEAST_TO_LEARN_FROM)
        )
        sizes = [line.size for line in lines]
        is_project = len(lines) > 2 and max(sizes) <= 0.8 * sum(sizes)
        remarks.warn(
            "several-versions",
            column=versions.column,
            latest={line.name: line.size for line in latest},
            active=active.name,
            is_project=is_project,
        )
        return "project" if is_project else None
    return None
