"""Several series in one table, one below the other or interleaved."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._errors import listing
from ..._result import Floats
from ..._spelling import option
from . import headers
from .candidates import Choice, Unclear
from .columns import Column, is_monotone
from .conventions import Roles
from .exports import is_no_bug
from .options import Remarks
from .survey import Survey

Groups = dict[str, list[int]]
_MOST_OFFERED = 4


def _groupings(survey: Survey, roles: Roles) -> Iterator[tuple[Column, Groups]]:
    """Each column that could name the series, with the rows of each."""
    labels = [
        each
        for each in survey.columns
        if each.position not in roles.values()
        and not each.is_dated
        and (
            not each.is_numeric
            or each.role == "code"
            or each.called(headers.SERIES)
            or (each.position == 0 and each.role in ("", "index"))
        )
    ]
    for column in sorted(labels, key=lambda each: not each.called(headers.SERIES))[:8]:
        groups: Groups = {}
        for position, cell in enumerate(survey.table.cells(column.position)):
            groups.setdefault(cell, []).append(position)
        if 2 <= len(groups) <= len(survey.table.rows) / 2 and "" not in groups:
            yield column, groups


def _shares_a_clock(moments: Floats, groups: Groups, *, counted: bool) -> bool:
    """Whether time repeats or starts again in the table, but in none of the groups."""
    in_blocks = all(rows[-1] - rows[0] == len(rows) - 1 for rows in groups.values())
    repeats = counted and len(np.unique(moments)) <= 0.75 * len(moments)
    return (repeats or (in_blocks and not is_monotone(moments))) and all(
        is_monotone(moments[rows]) and (not counted or np.diff(moments[rows]).all())
        for rows in groups.values()
    )


def _each_accumulates(values: Floats, moments: Floats | None, groups: Groups) -> bool:
    """Whether the counts never fall within a group, though they do in the table."""
    newest_first = moments is not None and all(
        moments[rows[0]] >= moments[rows[-1]] for rows in groups.values()
    )
    steps = np.concatenate([np.diff(values[rows]) for rows in groups.values()]) * (-1 if newest_first else 1)
    return bool((steps >= 0).all() and (steps > 0).sum() >= 2 * len(groups) + 1 and not is_monotone(values))


def _differ_in_kind(groups: Groups) -> bool:
    """Whether some of the series count other things, as Resolved and Story do."""
    return any(is_no_bug(name) or headers.NOT_CREATED.search(headers.words(name)) for name in groups)


def refuse_stacked_series(survey: Survey, roles: Roles, remarks: Remarks) -> None:
    layout = survey.options.layout
    counted = next((survey.columns[roles[its]] for its in ("cumulative", "count") if its in roles), None)
    if "period" in roles or (not counted and (survey.date or layout == "times")):
        return
    clock = next((survey.columns[roles[its]] for its in ("time", "index") if its in roles), None)
    moments = survey.moments if survey.date else clock.values if clock else None
    for column, groups in _groupings(survey, roles):
        totals = counted is not None and _each_accumulates(counted.values, moments, groups)
        if moments is None:
            shared = not layout and column.called(headers.SERIES) and min(map(len, groups.values())) > 2
        else:
            shared = _shares_a_clock(moments, groups, counted=counted is not None or "index" in roles)
        if not (shared or (totals and layout != "counts")):
            continue
        can_add = "cumulative" not in roles and (bool(survey.date) or moments is None or is_monotone(moments))
        of_one_whole = (
            survey.date and column.called(headers.PART) and not totals and not _differ_in_kind(groups)
        )
        if can_add and (layout == "counts" or of_one_whole):
            remarks.warn("series-added", column=column.name)
            return
        choices = [
            Choice(f"only {listing([name])}", {"where": (*survey.options.where, f"{column.handle}={name}")})
            for name in list(groups)[:_MOST_OFFERED]
        ]
        if not totals and not layout and not column.called(headers.SERIES):
            choices.append(Choice("all together", {"layout": "counts" if counted else "times"}))
        raise Unclear(
            f"The table holds a series for each of {listing(groups, 6)} in {column}, but one is needed.",
            choices,
            f"Choose it with {option('where', f'{column.handle}={next(iter(groups))}')}.",
        )
