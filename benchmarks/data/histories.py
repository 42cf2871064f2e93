"""Real histories with their forecast cases."""

import functools
import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import bayesrel as br
from bayesrel._data.axis import find_unit
from bayesrel._data.records import Data, seen_by
from bayesrel._evaluation.backtest.scores import CUTS, cut_time
from benchmarks import common
from benchmarks.common import rows_of
from benchmarks.data.version_lines import histories_of

# Whose sets these are, where an index does not say. Tomcat, JMeter and Xerces are credited to papers alone.
_ORGANISATIONS = {
    "apache": r"Apache|From Reports to Bug-Fix|^(tomcat|jmeter|xercesc) ",
    "musa": "^musa",
    "ibm": "^(ibm|ohba)",
    "nasa": "^nasa",
    "sei": "^tsp",
    "google": "^angular",
    "meta": "^(jest|react) ",
    "westgate": "^westgate",
}
_CUT_DAYS, _HORIZONS, _LEAST_SEEN = (60, 120, 240, 480, 960), (0.25, 1, 4), 20


@dataclass(frozen=True, eq=False)
class History:
    name: str
    family: str
    organisation: str
    kind: str
    data: Data
    folder: Path | None = None


def project_of(name):
    """For sets without a family. Musa's sets by working day (…g) are twins, and ss1a to ss1c are phases."""
    return re.sub(r"^(musa[-_][a-z]+\d+).*", r"\1", name)


def _organisation_of(family, credit=""):
    known = (name for name, pattern in _ORGANISATIONS.items() if re.search(pattern, f"{family} {credit}"))
    return next(known, family)


def _histories_of(folder, row):
    if "project" in row:  # a whole tracker
        project, organisation = row["project"], row["organisation"].lower()
        found = histories_of(folder / project / "export.csv", project)
        return [History(name, project, organisation, kind, data, folder) for name, kind, data in found]
    family = row.get("family") or project_of(row["name"])
    data = br.read(folder / f"{row['name']}.csv", end=float(row["end"]), unit=find_unit(row["unit"]))
    organisation = _organisation_of(family, row.get("credit", ""))
    return [History(row["name"], family, organisation, row.get("history", "test-phase"), data, folder)]


def read_histories(folders):
    """What each INDEX.csv lists: by `name`, `end` and `unit`, and perhaps `family` and `history`.

    Or else by `project` and `organisation`, for trackers whose reports are in PROJECT/export.csv.
    """
    if not folders:
        return [
            History(name, project_of(name), _organisation_of(name), "test-phase", br.datasets.load(name))
            for name in br.datasets.names()
        ]
    by_name = {}
    for folder in folders:
        for row in rows_of(folder / "INDEX.csv"):
            for history in _histories_of(folder, row):
                by_name.setdefault(history.name, history)  # two folders may hold the same release
    return list(by_name.values())


@functools.cache
def _rows(path):
    return rows_of(path) if path.exists() else []


def listed(history, file):
    """The rows about `history` in a table of its folder; None without a table that names histories."""
    if history.folder and (rows := _rows(history.folder / file)) and "name" in rows[0]:
        return [row for row in rows if row["name"] == history.name]
    return None


@dataclass(frozen=True)
class Cut:
    """The forecasts made at one time: of the failures from then to each of `untils`."""

    history: History
    time: float
    untils: tuple[float, ...]
    horizons: tuple[str, ...]

    @property
    def past(self):
        return self.history.data.until(self.time)

    @property
    def truths(self):
        return seen_by(self.history.data, self.untils) - self.past.failures


def _cuts_by_age(history):
    for days in _CUT_DAYS:
        horizons = [horizon for horizon in _HORIZONS if days * (1 + horizon) <= history.data.end]
        if horizons and seen_by(history.data, days) >= _LEAST_SEEN:
            untils = tuple(days * (1 + horizon) for horizon in horizons)
            yield Cut(history, days, untils, tuple(f"{horizon:g}" for horizon in horizons))


def cuts_of(history):
    """Those of the folder's FORECASTS.csv. Without one, a test log gets a backtest's, and others set ages."""
    if (rows := listed(history, "FORECASTS.csv")) is None:
        if history.kind != "test-phase":
            return list(_cuts_by_age(history))
        data = history.data
        return [
            Cut(history, cut_time(data, share), (data.end,), (f"last {1 - share:.0%}",)) for share in CUTS
        ]
    groups = {row["cut"]: [each for each in rows if each["cut"] == row["cut"]] for row in rows}
    return [
        Cut(
            history,
            float(time),
            tuple(float(row["until"]) for row in group),
            tuple(f"{float(row['horizon']):g}" for row in group),
        )
        for time, group in groups.items()
    ]


def predecessors(history, histories):
    """The releases of its product that began before this one, oldest first.

    They are named like tika_1_0 and tika_1_2, and end on the same day, so their lengths tell their starts.
    """
    product = re.compile(re.sub(r"(_\d+)+$", "", history.name) + r"(_\d+)+")
    own = [
        each
        for each in histories
        if each.kind == history.kind == "release"
        and each.folder == history.folder
        and product.fullmatch(each.name)
    ]
    return sorted((each for each in own if each.data.end > history.data.end), key=lambda each: -each.data.end)


def known_at(history, older, time):
    """The `older` releases as they stood when `history` was `time` old."""
    return [each.data.until(time + each.data.end - history.data.end) for each in older]


def arguments(description, **options):
    return common.arguments(description, several=True, **options)


def deal_organisations(histories, folds):
    """The families in each of some groups of whole organisations.

    The largest organisation goes first, each to the group that has the fewest histories of its main kind.
    """
    members = defaultdict(list)
    for history in histories:
        members[history.organisation].append(history)
    groups = [[] for _ in range(folds)]
    for own in sorted(members.values(), key=lambda own: (-len(own), own[0].organisation)):
        kind = Counter(history.kind for history in own).most_common(1)[0][0]
        min(groups, key=lambda group: sum(history.kind == kind for history in group)).extend(own)
    return [sorted({history.family for history in group}) for group in groups]


def weights_of(histories):
    """Given each case's history. An organisation counts as the square root of its number of histories."""
    cases = Counter(histories)
    sizes = Counter(history.organisation for history in cases)
    weights = np.array([1 / cases[history] / sizes[history.organisation] ** 0.5 for history in histories])
    return weights / weights.sum()
