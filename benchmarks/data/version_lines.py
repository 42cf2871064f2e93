"""Whole trackers as histories: one of all the reports, and one of each major.minor line's."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

import bayesrel as br
from benchmarks.common import rows_of

LEAST_REPORTS = 30
_SEVERITIES = {"blocker": "1", "immediate": "1", "critical": "2", "urgent": "2", "minor": "4", "low": "4"}
_SEVERITIES |= {"trivial": "5"}
_REJECTED = {
    *("duplicate", "invalid", "rejected", "notabug", "notadefect", "worksforme", "nochangerequired"),
    *("cannotreproduce", "unabletoreproduce", "notreproducible", "incomplete", "noresponse", "answered"),
}


def _line_of(versions):
    """The lowest major.minor line among the `versions` that a defect was found in, or None."""
    return min(
        (tuple(map(int, pair)) for pair in re.findall(r"(?<![\d.])(\d+)\.(\d+)", versions)), default=None
    )


@dataclass(frozen=True)
class Report:
    created: datetime
    closed: datetime | None
    severity: str  # as in the other histories: 1 is a blocker, and 2 critical
    line: tuple[int, int] | None


def is_rejected(row):
    return re.sub(r"[^a-z]", "", row["Resolution"].lower()) in _REJECTED


def reports_of(export):
    """Oldest first, without the rejected ones."""
    reports = [
        Report(
            datetime.fromisoformat(row["Created"]),
            datetime.fromisoformat(row["Resolved"])
            if row["Resolved"] and row["Status"] == "Closed"
            else None,
            _SEVERITIES.get(row["Priority"].lower(), "3"),
            _line_of(row["Affects Version/s"]),
        )
        for row in rows_of(export)
        if not is_rejected(row)
    ]
    return sorted(reports, key=lambda report: report.created)


def last_day_of(reports):
    """That of 99% of the reports, since the silence of a tracker that was given up is no decline."""
    return datetime.combine(reports[len(reports) * 99 // 100].created.date(), time())


def _days(moments, start):
    return np.array([(moment - start).total_seconds() / 86400 if moment else np.inf for moment in moments])


def _history(reports, last_day, with_defects):
    """From the first five reports within 30 days; None if there are too few from then on."""
    days = _days([report.created for report in reports], reports[0].created)
    busy = np.flatnonzero(days[4:] - days[:-4] <= 30)
    if not len(busy) or len(days) - busy[0] < LEAST_REPORTS:
        return None
    reports = reports[busy[0] :]
    start = datetime.combine(reports[0].created.date(), time())
    times, defects = _days([report.created for report in reports], start), None
    if with_defects:
        closed = np.maximum(_days([report.closed for report in reports], start), times)
        defects = br.Defects(times, closed=closed, groups=[report.severity for report in reports])
    return br.FailureTimes(times, (last_day - start).days, unit="days", defects=defects)


def histories_of(export, project, *, with_defects=False):
    """The name, kind and data of each history in one tracker's `export`."""
    reports, groups = reports_of(export), defaultdict(list)
    last_day = last_day_of(reports)
    for report in reports:
        if report.created < last_day:
            groups[f"{project}_all", "project"].append(report)
            if report.line:
                groups[f"{project}_{report.line[0]}_{report.line[1]}", "release"].append(report)
    for (name, kind), own in groups.items():
        if data := _history(own, last_day, with_defects):
            yield name, kind, data
