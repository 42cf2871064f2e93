"""Teams' releases with their real ship days, from whole trackers and from histories that have one."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from bayesrel._data.shipping import PastRelease
from benchmarks.common import rows_of
from benchmarks.data.histories import read_histories
from benchmarks.data.version_lines import last_day_of, reports_of

FIRST_RELEASE = re.compile(r"(?:\w+[- ])?v?(\d+)\.(\d+)(?:\.0|-final)?")
LEAST_SEEN = 10  # reports by its ship day, for a release to be forecast
_DAY = timedelta(days=1)
_COMMON_END = datetime(2020, 1, 1)  # a product's histories end on one day, whichever that was


@dataclass(frozen=True)
class Team:
    name: str
    organisation: str
    releases: list[PastRelease]  # oldest first
    ship_days: list[datetime]  # rising, with those of releases that have too few reports

    def cases(self):
        """Each release that can be forecast, with the earlier ones as they stood on its ship day."""
        for release in self.releases:
            if release.reports_within(-np.inf, 0) >= LEAST_SEEN:
                earlier = [
                    past.as_of(release.shipped) for past in self.releases if past.shipped < release.shipped
                ]
                yield release, earlier[-8:]


def ship_days(folder):
    """The day of each major.minor line, in the order of their numbers."""
    days = {}
    for row in rows_of(folder / "released.csv"):
        if name := FIRST_RELEASE.fullmatch(row["version"]):
            days.setdefault((int(name[1]), int(name[2])), datetime.fromisoformat(row["released"][:10]))
    return sorted(days.items())


def _tracker(folder, organisation):
    reports, releases = reports_of(folder / "export.csv"), []
    end = last_day_of(reports)
    for line, day in ship_days(folder):
        own = [
            (report.created - day) / _DAY - 1
            for report in reports
            if report.line == line and report.created < end
        ]
        if len(own) >= 5 and reports[0].created < day < end - _DAY:
            releases.append(
                PastRelease("{}.{}".format(*line), day + _DAY, (end - day) / _DAY - 1, tuple(own), ())
            )
    days = sorted(day + _DAY for _, day in ship_days(folder))
    return Team(folder.name, organisation, sorted(releases, key=lambda release: release.shipped), days)


def _listed(folder):
    """Exports of fixed bugs alone are left out, since they lack the field's latest reports."""
    rows, teams = {row["name"]: row for row in rows_of(folder / "INDEX.csv")}, defaultdict(list)
    for history in read_histories([folder]):
        row, data = rows[history.name], history.data
        if (
            row.get("released_at")
            and row["fixed_only"] == "0"
            and (shipped := float(row["released_at"])) < data.end
        ):
            day = _COMMON_END - (data.end - shipped) * _DAY
            release = PastRelease(history.name, day, data.end - shipped, tuple(data.times - shipped), ())
            teams[re.sub(r"(_\d+)+$", "", history.name), history.organisation].append(release)
    in_turn = {key: sorted(own, key=lambda release: release.shipped) for key, own in teams.items()}
    return [Team(*key, own, [release.shipped for release in own]) for key, own in in_turn.items()]


def read_teams(folders):
    teams = []
    for folder in folders:
        rows = rows_of(folder / "INDEX.csv")
        if "project" in rows[0]:
            teams += [_tracker(folder / row["project"], row["organisation"].lower()) for row in rows]
        else:
            teams += _listed(folder)
    return teams
