"""In words: the defects that hold a release back, those put off, and what a fixed day would take."""

from __future__ import annotations

import math

from bayesrel._common.errors import plural
from bayesrel._common.spelling import option
from bayesrel._data.defects import MIX
from bayesrel._decision.policy.policy import OTHERS
from bayesrel._decision.precedent import ASKED
from bayesrel._decision.release.deadline import FASTEST, ODDS, Deadline, Remedy
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import RELEASE_NOW

from .criteria import kinds
from .words import Clock, named, number, percent

FEW = 10  # defects, which are named one by one
_MOST_SEVERE = 40


def holding_back(result: Release) -> list[str]:
    """The ids under each limit that a few defects break."""
    limits = analysis_of(result).rules.open_limits
    statuses = [status for status in result.criteria if status.open_now is not None]
    broken = [
        (limit, status.open_ids)
        for limit, status in zip(limits, statuses, strict=True)
        if limit.most < len(status.open_ids) <= FEW
    ]
    parts = [
        f"{named(ids, FEW)} ({kinds(limit.names).strip()})" if limit.names else named(ids, FEW)
        for limit, ids in broken
    ]
    return [f"Holding it back: {'; '.join(parts)}."] if parts else []


def put_off_already(result: Release) -> list[str]:
    """The open defects with a later target, and whether they count."""
    deferred, rules = result.deferred, analysis_of(result).rules
    if not (deferred and rules.open_limits):
        return []
    opening = f"Put off to a later version: {plural(deferred.open, 'open defect')}"
    if rules.allow_deferred:
        severe = deferred.severe_ids
        among = f" Blocking or critical among them: {named(severe, _MOST_SEVERE)}." if severe else ""
        return [f"{opening}, left out of the limits.{among}"]
    if not deferred.under_limits:
        return [f"{opening}, of groups that have no limit."]
    counted = (
        "still counted"
        if deferred.under_limits == deferred.open
        else f"of which your limits still count {deferred.under_limits:,}"
    )
    return [
        f"{opening}, {counted}. With {option('allow_deferred')}, such defects leave the limits, "
        "but not the history."
    ]


def _todays(remedy: Remedy) -> str:
    total, groups = sum(remedy.put_off.values()), list(remedy.put_off)
    details = [named(remedy.ids, FEW)] if 0 < len(remedy.ids) <= FEW else []
    if len(groups) > 1:
        details.insert(0, ", ".join(f"{count:,} {name}" for name, count in remedy.put_off.items()))
    if remedy.severe and groups == [OTHERS]:
        details.insert(0, f"{remedy.severe:,} of them blocking or critical")
    kind = kinds(groups) if len(groups) == 1 and groups != [OTHERS] else ""
    return plural(total, f"open {kind}defect") + (f" ({': '.join(details)})" if details else "")


def _new_ones(remedy: Remedy) -> str:
    counts = [
        f"{count:,} {'' if label == OTHERS else kinds(label.split(MIX))}".strip()
        for label, count in remedy.put_off_new.items()
    ]
    listed = " and ".join(filter(None, [", ".join(counts[:-1]), counts[-1]]))
    return f"up to {listed} of those still to be found"


def _to_put_off(remedy: Remedy) -> str:
    parts = [_todays(remedy)] if remedy.put_off else []
    parts += [_new_ones(remedy)] if remedy.put_off_new else []
    return f"put off {', and '.join(parts)}"


def _ways(remedy: Remedy) -> str:
    speed, has_cut = remedy.closing_speed, bool(remedy.put_off or remedy.put_off_new)
    if not has_cut:
        return "nothing need be put off"
    if speed is None:
        return _to_put_off(remedy)
    if math.isinf(speed):
        return f"{_to_put_off(remedy)}; closing faster would not do"
    return f"{_to_put_off(remedy)}; or else close defects {number(speed, 2)} times as fast"


def what_it_takes(result: Release, day: Deadline) -> list[str]:
    """How to keep the limits on that day."""
    if not day.remedies:
        return []
    even, likely = day.remedies["50%"], day.remedies["85%"]
    when = Clock(result.fit.data).moment(day.time)
    if day.time == result.fit.data.end or even.closing_speed is None:
        return [f"To keep the limits on today's count, {_ways(even).partition(';')[0]}."]
    if not (likely.put_off or likely.put_off_new):
        return [f"The limits on open defects are 85% sure to hold on {when}, with nothing put off."]
    return [f"To keep the limits on {when} at even odds, {_ways(even)}.", f"At 85%, {_ways(likely)}."]


def how_to_put_off(result: Release) -> list[str]:
    shown = [day for day in result.deadlines if day.kind == ASKED or result.decision.verdict != RELEASE_NOW]
    if not any(remedy.put_off for day in shown for remedy in day.remedies.values()):
        return []
    cuts = [
        sum(day.remedies["50%"].put_off.values())
        for day in sorted(result.deadlines, key=lambda day: day.time)
    ]
    later = (
        []
        if cuts == sorted(cuts, reverse=True)
        else ["A later day takes more, since new defects come faster than old ones close."]
    )
    if result.policy.allow_deferred:
        return [*later, "To put a defect off, give it a later target version."]
    needed = [option("allow_deferred"), *([] if result.fit.data.version else [option("for_version")])]
    return [
        *later,
        f"To put a defect off, give it a later target version in the export, and add {' and '.join(needed)}.",
    ]


def speed_at_the_policy_s_odds(result: Release) -> list[str]:
    """For odds that `what_it_takes` does not cover."""
    odds, speed = analysis_of(result).rules.odds, result.closing_speed_needed
    if speed is None or speed == 1 or odds in ODDS.values() or not result.ship.known:
        return []
    sure = f"be {percent(odds)} sure of the backlog's limits on that very day"
    if math.isinf(speed):
        return [f"No pace of closing, up to {FASTEST} times today's, lets you {sure}."]
    return [f"To {sure}, defects must be closed {number(speed, 2)} times as fast."]


def why_out_of_reach(result: Release) -> list[str]:
    """A limit that a few defects break looks easy, so say why no date is in sight."""
    statuses = [status for status in result.criteria if status.open_now is not None]
    excess = sum(max((status.open_now or 0) - sum(status.limits.values()), 0) for status in statuses)
    if not excess or not result.ship.known or result.ship.times["50%"] is not None:
        return []
    return [
        "That is a forecast of business as usual, in which old defects linger and new ones keep coming. "
        f"Close or put off {plural(excess, 'defect')} now, and the limits on open defects hold today."
    ]
