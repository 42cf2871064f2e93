"""Whole trackers as histories: one of all the reports, and one of each major.minor line's."""

import re
from collections import defaultdict
from datetime import datetime, time

import numpy as np

import bayesrel as br
from benchmarks.common import rows_of

LEAST_REPORTS = 30
_REJECTED = {
    *("duplicate", "invalid", "rejected", "notabug", "notadefect", "worksforme", "nochangerequired"),
    *("cannotreproduce", "unabletoreproduce", "notreproducible", "incomplete", "noresponse", "answered"),
}


def _line_of(versions):
    """The lowest major.minor line among the `versions` that a defect was found in, or None."""
    return min(
        (tuple(map(int, pair)) for pair in re.findall(r"(?<![\d.])(\d+)\.(\d+)", versions)), default=None
    )


def _history(moments, last_day):
    """From the first five reports within 30 days; None if there are too few from then on."""
    days = np.array([(moment - moments[0]).total_seconds() / 86400 for moment in moments])
    busy = np.flatnonzero(days[4:] - days[:-4] <= 30)
    if not len(busy) or len(days) - busy[0] < LEAST_REPORTS:
        return None
    start = datetime.combine(moments[busy[0]].date(), time())
    times = [(moment - start).total_seconds() / 86400 for moment in moments[busy[0] :]]
    return br.FailureTimes(times, (last_day - start).days, unit="days")


def histories_of(export, project):
    """The name, kind and data of each history in one tracker's `export`, without rejected reports.

    They end with 99% of the reports, since the silence of a tracker that was given up is no decline.
    """
    reports = sorted(
        (datetime.fromisoformat(row["Created"]), row["Affects Version/s"])
        for row in rows_of(export)
        if re.sub(r"[^a-z]", "", row["Resolution"].lower()) not in _REJECTED
    )
    last_day = datetime.combine(reports[len(reports) * 99 // 100][0].date(), time())
    moments = defaultdict(list)
    for moment, versions in reports:
        if moment < last_day:
            moments[f"{project}_all", "project"].append(moment)
            if line := _line_of(versions):
                moments[f"{project}_{line[0]}_{line[1]}", "release"].append(moment)
    for (name, kind), own in moments.items():
        if data := _history(own, last_day):
            yield name, kind, data
