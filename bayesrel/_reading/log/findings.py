"""What the user must be told of a release's scope: what was taken, and which open defects were left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesrel._common.errors import listing, plural, quote
from bayesrel._data.axis import DAY, epoch_seconds
from bayesrel._data.defects import Flags
from bayesrel._data.records import LEAST_TO_LEARN_FROM, Data
from bayesrel._reading.options import Remarks

from .relations import Relation
from .scope import Scope
from .table import DefectLog

# These hold for one moment only, so they are found anew whenever the log is rewound.
CODES = (
    "no-version",
    "severe-without-version",
    "severe-of-earlier-version",
    "version-alike",
    "severe-put-off-earlier",
)
_AT_THE_START = 30 * DAY
_MOST_IDS = 20


def _described(log: DefectLog) -> dict[str, Any]:
    """What a sentence and the gate need to know of some open defects."""
    return {
        "defects": len(log),
        "ids": log.marks.ids[:_MOST_IDS].tolist(),
        "groups": {} if log.groups is None else dict(Counter(log.groups)),
    }


def note_evidence(scope: Scope, log: DefectLog, data: Data, remarks: Remarks) -> None:
    parts = f", as {listing(scope.spellings, 5)}" if scope.spellings not in ([], [scope.name]) else ""
    if scope.by_period:
        assert data.start
        since = f"{data.start:%Y-%m-%d}"
        remarks.notes.append(f"Took the reports of the period of {quote(scope.name)}, from {since}{parts}.")
        if not scope.shipped:  # otherwise that day is known
            remarks.warn("planned-version", column=log.target.column, since=since, follows=scope.follows)
        return
    remarks.notes.append(f"Took version {quote(scope.name)} from {quote(log.found_in.column)}{parts}.")
    if (also := scope.found & (scope.found_in == Relation.MAYBE)).any():
        names = listing(log.found_in.select(also).names(), 3)
        remarks.notes.append(f"Its failures include {int(also.sum()):,} found in {names} in its time.")
    if (untold := scope.found & ~log.found_in.told).any():
        remarks.notes.append(
            f"Its failures include the {plural(int(untold.sum()), 'report')} of its period from an export "
            "that does not say where they were found."
        )


def note_earlier(earlier: Sequence[Data], log: DefectLog, remarks: Remarks) -> None:
    if not earlier:
        remarks.notes.append(f"No earlier version has {LEAST_TO_LEARN_FROM} defects to learn from.")
        return
    sizes = ", ".join(f"{quote(release.version)} ({release.failures:,})" for release in earlier)
    remarks.notes.append(f"Earlier versions, as they stood then: {sizes}.")
    soon = log.reported.min() + _AT_THE_START
    cut = [release.version for release in earlier if release.start and epoch_seconds(release.start) < soon]
    if len(cut) > 1:  # one may simply be the first there was
        remarks.warn("earlier-cut-off", versions=cut)


def _note_counted(scope: Scope, log: DefectLog, remarks: Remarks) -> None:
    if log.closings.times is None:
        return
    if carried := int((scope.held & ~scope.found & log.may_be_open).sum()):
        remarks.notes.append(
            f"The backlog includes {plural(carried, 'open defect')} from before or elsewhere that may be "
            "meant for this release."
        )
    if (deferred := scope.deferred & log.may_be_open).any():
        targets = listing(log.target.select(deferred).names(), 3)
        remarks.notes.append(f"{plural(int(deferred.sum()), 'open defect')} with a later target: {targets}.")


def _doubt_unnamed(unnamed: Flags, column: str, log: DefectLog, remarks: Remarks) -> None:
    left = log.select(unnamed & log.may_be_open)
    if not len(left):
        if unnamed.any():
            remarks.notes.append(f"Left out {plural(int(unnamed.sum()), 'closed defect')} without a version.")
        return
    is_known = log.closings.times is not None
    remarks.doubt(
        "no-version",
        column=column,
        rows=int(unnamed.sum()),
        of=len(log),
        still_open=len(left) if is_known else None,
        groups=_described(left)["groups"],
        graded=log.graded,
    )
    if len(worst := left.select(left.marks.severe)):
        remarks.doubt("severe-without-version", proven=True, known=is_known, **_described(worst))


def _ids_by_group(log: DefectLog) -> dict[str, list[str]]:
    ids: dict[str, list[str]] = {}
    for group, name in zip([] if log.groups is None else log.groups, log.marks.ids, strict=False):
        ids.setdefault(group, []).append(name)
    return ids


def review_backlog(scope: Scope, log: DefectLog, remarks: Remarks) -> dict[str, list[str]]:
    """Account for each open defect of the product: it is counted, planned for another version, or a doubt.

    Returns the rest by group: the ids of other versions' milder ones that have no target ahead.
    """
    _note_counted(scope, log, remarks)
    found_in, target = scope.found_in, scope.target
    left_out = ~scope.held & ~np.isin(found_in, (Relation.OTHER, Relation.LATER))
    is_alike = left_out & ((found_in == Relation.ALIKE) | (target == Relation.ALIKE))
    is_alike &= ~np.isin(target, (Relation.LATER, Relation.PATCH))
    has_no_target = np.isin(target, (Relation.NONE, Relation.SOME_DAY, Relation.UNKNOWN))
    unnamed = left_out & (found_in == Relation.NONE) & has_no_target
    _doubt_unnamed(unnamed, (log.target if scope.by_period else log.found_in).column, log, remarks)

    if len(alike := log.select(is_alike & log.may_be_open)):
        column = alike.target if scope.by_period else alike.found_in
        names = column.names() or alike.target.names()
        remarks.doubt("version-alike", release=scope.name, names=names[:3], **_described(alike))

    older = left_out & ~is_alike & ~unnamed & (target != Relation.OTHER) & log.may_be_open
    if older.any() and log.closings.times is not None:
        remarks.notes.append(f"{plural(int(older.sum()), 'open defect')} of other versions left out.")
    is_planned = np.isin(target, (Relation.LATER, Relation.PATCH))
    if len(worst := log.select(older & ~is_planned & log.marks.severe)):
        remarks.doubt("severe-of-earlier-version", known=log.closings.times is not None, **_described(worst))
    if len(put_off := log.select(older & is_planned & log.marks.severe)):
        remarks.warn("severe-put-off-earlier", targets=put_off.target.names()[:3], **_described(put_off))
    return _ids_by_group(log.select(older & ~is_planned & ~log.marks.severe))
