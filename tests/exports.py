"""Invented exports, in which a test says all that matters of each defect."""

import csv
import io
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import bayesrel as br

MONDAY = datetime(2024, 1, 1)


@dataclass(frozen=True)
class Bug:
    """Times are days since `MONDAY`."""

    reported: float
    closed: float | None = None
    found_in: str = ""
    target: str = ""
    priority: str = "Major"


def moment(day):
    return MONDAY + timedelta(minutes=round(day * 24 * 60))


def day_of(day):
    return moment(day).date().isoformat()


def release(version, first_day, size=12, **more):
    """A report a day, each fixed in the same version a day later."""
    days = [first_day + day + 0.4 for day in range(size)]
    return [replace(Bug(day, day + 1, version, version), **more) for day in days]


def text_of(bugs, columns=("found_in", "target"), delimiter=",", first_id=1):
    names = {"found_in": "Affects Version/s", "target": "Fix Version/s"}
    writer = csv.writer(out := io.StringIO(), delimiter=delimiter)
    writer.writerow(["Issue key", "Status", "Priority", "Created", "Resolved", *map(names.get, columns)])
    for number, bug in enumerate(bugs, first_id):
        status, closed = ("Open", "") if bug.closed is None else ("Closed", moment(bug.closed))
        versions = [getattr(bug, column) for column in columns]
        writer.writerow([f"A-{number}", status, bug.priority, moment(bug.reported), closed, *versions])
    return out.getvalue()


def read(bugs, columns=("found_in", "target"), **options):
    return br.read(io.StringIO(text_of(bugs, columns)), **options)


def doubts(data):
    return [doubt.code for doubt in data.doubts if doubt.code != "sudden-silence"]
