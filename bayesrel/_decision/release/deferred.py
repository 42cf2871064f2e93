"""The open defects that the team has put off to a later version."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel._data.defects import are_put_off, marks_of
from bayesrel._data.records import Data
from bayesrel._decision.policy.rules import Rules


@dataclass(frozen=True)
class Deferred:
    """The release's open defects that have a later target.

    Attributes
    ----------
    open : int
    under_limits : int
        Those of them in the groups that have a limit. They count unless the policy has `allow_deferred`.
    severe_ids : tuple of str
        The blocking and critical ones.
    """

    open: int
    under_limits: int
    severe_ids: tuple[str, ...]


def deferred_of(data: Data, rules: Rules) -> Deferred | None:
    """None if there is none."""
    defects = data.defects
    if not defects or not are_put_off(defects).any():
        return None
    marks, rows = marks_of(defects), are_put_off(defects)
    limited = np.isin(defects.group, [place for limit in rules.open_limits for place in limit.places])
    return Deferred(int(rows.sum()), int((rows & limited).sum()), tuple(marks.ids[rows & marks.severe]))
