"""Criteria and groups in words and tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from bayesrel._common.result import Summary
from bayesrel._data.records import Data, has_closing_times
from bayesrel._decision.forecast.groups import Group
from bayesrel._decision.policy.policy import OTHERS
from bayesrel._decision.policy.rules import Limit, Rules
from bayesrel._decision.release.criteria import CriterionStatus
from bayesrel._decision.release.result import Release, analysis_of

from .words import MISSING, Blocks, Clock, TextTable, number, odds, percent, span


def kinds(names: Sequence[str]) -> str:
    """Groups as the adjective before a noun, with its space."""
    if tuple(names) == (OTHERS,):
        return "other "
    names = [repr(name) if name[:1].isdigit() else name for name in names]
    return "".join(
        [", ".join(names[:-1]), (" or " if len(names) > 1 else ""), *names[-1:], (" " if names else "")]
    )


def _at_most(limit: Limit, noun: str, state: str = "") -> str:
    what = f"other {state}{noun}" if limit.names == (OTHERS,) else f"{state}{kinds(limit.names)}{noun}"
    return f"at most {limit.most:,} {what}{'s' if limit.most > 1 else ''}" if limit.most else f"no {what}"


def backlog_words(limit: Limit) -> str:
    return _at_most(limit, "defect", "open ")


def mission_words(limits: Sequence[Limit], rules: Rules, data: Data) -> str:
    length = Clock(data).length(rules.mission) + (" units of time" if not data.unit else "")
    return f"{' and '.join(_at_most(limit, 'failure') for limit in limits)} in {length}"


def target_words(limits: Sequence[Limit], rules: Rules, data: Data) -> str:
    chance = "" if rules.predictive else f" with reliability {rules.target:g}"
    return mission_words(limits, rules, data) + chance


def criterion_words(result: Release) -> list[str]:
    """One for each of the result's `criteria`."""
    rules = analysis_of(result).rules
    target = [target_words(rules.failure_limits, rules, result.fit.data)] if rules.target else []
    return target + [backlog_words(limit) for limit in rules.open_limits]


def last_releases(count: int) -> str:
    return "last release" if count == 1 else f"last {count} releases"


def range_of(counts: Iterable[int]) -> str:
    least, *_, most = sorted(counts) * 2
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def _earlier_cell(status: CriterionStatus) -> str:
    """How the earlier releases stood under each of its limits, and how many of them met them all."""
    earlier = {label: counts for label, counts in status.earlier.items() if counts}
    if not earlier:
        return MISSING
    versions = next(iter(earlier.values()))
    met = sum(
        all(counts[version] <= status.limits[label] for label, counts in earlier.items())
        for version in versions
    )
    ranges = " and ".join(range_of(counts.values()) for counts in earlier.values())
    return f"{ranges}; {met} of {len(versions)} met it"


def criteria_blocks(result: Release) -> Blocks:
    """Each criterion on its own, where there are several, or earlier releases to compare."""
    is_compared = any(counts for status in result.criteria for counts in status.earlier.values())
    if len(result.criteria) < 2 and not is_compared:
        return []
    clock = Clock.of(analysis_of(result).posterior)
    rows = [
        [
            f"{words} (holds it back)" if each.binds else words,
            f"{odds(each.probability_now)} sure" if each.open_now is None else f"{each.open_now:,} open",
            "today" if each.met_at == result.fit.data.end else clock.estimated_cell(each.met_at),
            *([_earlier_cell(each)] if is_compared else []),
        ]
        for words, each in zip(criterion_words(result), result.criteria, strict=True)
    ]
    return [
        TextTable(
            ["criterion", "today", "alone, a fixed date", *(["earlier releases"] if is_compared else [])],
            rows,
        )
    ]


def group_label(name: str, group: Group) -> str:
    return name if len(group.members) == 1 else f"({len(group.members):,} others)"


def with_range(summary: Summary | None) -> str:
    return f"{number(summary.median)} ({span(summary)})" if summary else MISSING


def group_blocks(groups: Mapping[str, Group], data: Data, until: float) -> Blocks:
    if not groups:
        return []
    when, closes = Clock(data).estimate(until), has_closing_times(data)
    rows = [
        [
            group_label(name, group) + (" (holds it back)" if group.holds_back else ""),
            f"{group.seen:,}",
            percent(group.share.mean),
            with_range(group.failures),
            *([f"{group.open_now:,}", with_range(group.open)] if closes else []),
        ]
        for name, group in groups.items()
    ]
    by = (data.defects and data.defects.by) or "group"
    return [
        TextTable(
            [by, "found", "share ahead", f"more by {when}", *(["open now", "open then"] if closes else [])],
            rows,
        )
    ]
