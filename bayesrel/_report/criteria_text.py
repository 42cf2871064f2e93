"""Criteria and groups in words and tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .._data.records import Data
from .._decision.groups import Group
from .._decision.policy import OTHERS
from .._decision.release import Release, analysis_of
from .._decision.rules import Rules
from .._decision.scope import Limit
from .._result import Summary
from .words import MISSING, Blocks, Clock, Table, number, odds, percent, span


def kinds(names: Sequence[str]) -> str:
    """Groups as the adjective before a noun, with its space."""
    if tuple(names) == (OTHERS,):
        return "other "
    names = [repr(name) if name[:1].isdigit() else name for name in names]
    return "".join([", ".join(names[:-1]), " or " * (len(names) > 1), *names[-1:], " " * bool(names)])


def _at_most(limit: Limit, noun: str, state: str = "") -> str:
    what = f"other {state}{noun}" if limit.names == (OTHERS,) else f"{state}{kinds(limit.names)}{noun}"
    return f"at most {limit.most:,} {what}{'s' * (limit.most > 1)}" if limit.most else f"no {what}"


def backlog_words(limit: Limit) -> str:
    return _at_most(limit, "defect", "open ")


def mission_words(limits: Sequence[Limit], rules: Rules, data: Data) -> str:
    length = Clock(data).length(rules.mission) + " units of time" * (not data.unit)
    return f"{' and '.join(_at_most(limit, 'failure') for limit in limits)} in {length}"


def target_words(limits: Sequence[Limit], rules: Rules, data: Data) -> str:
    chance = "" if rules.predictive else f" with reliability {rules.target:g}"
    return mission_words(limits, rules, data) + chance


def criterion_words(result: Release) -> list[str]:
    """One for each of the result's `criteria`."""
    scope, rules = analysis_of(result).scope, analysis_of(result).rules
    target = [target_words(scope.failures, rules, result.fit.data)] if rules.target else []
    return target + [backlog_words(limit) for limit in scope.backlog]


def criteria_blocks(result: Release) -> Blocks:
    if not analysis_of(result).backlog:
        return []
    clock, dated = Clock(result.fit.data), result.decision.release_at not in (None, result.fit.data.end)
    rows = [
        [
            words + " (binds)" * (each.binds and len(result.criteria) > 1),
            f"{odds(each.probability_now)} sure" if each.open_now is None else f"{each.open_now:,} open",
            "today" if each.met_at == result.fit.data.end else clock.cell(each.met_at),
            *[odds(each.probability)] * dated,
        ]
        for words, each in zip(criterion_words(result), result.criteria, strict=True)
    ]
    return [Table(["criterion", "today", "alone, met on", *["chance at release"] * dated], rows)]


def group_label(name: str, group: Group) -> str:
    return name if len(group.members) == 1 else f"({len(group.members):,} others)"


def with_range(summary: Summary | None) -> str:
    return f"{number(summary.median)} ({span(summary)})" if summary else MISSING


def group_blocks(groups: Mapping[str, Group], data: Data, until: float) -> Blocks:
    if not groups:
        return []
    when, closes = Clock(data).cell(until), data.open is not None
    rows = [
        [
            group_label(name, group) + " (holds it back)" * group.holds_back,
            f"{group.seen:,}",
            percent(group.share.mean),
            with_range(group.failures),
            *([f"{group.open_now:,}", with_range(group.open)] if closes else []),
        ]
        for name, group in groups.items()
    ]
    by = (data.defects and data.defects.by) or "group"
    return [Table([by, "found", "share ahead", f"more by {when}", *["open now", "open then"] * closes], rows)]
