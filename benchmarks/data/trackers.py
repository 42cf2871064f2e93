"""Trackers' histories with their forecast cases: real ones from a folder, and simulated ones."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

import bayesrel as br
from benchmarks.common import rows_of
from benchmarks.data.histories import History, cuts_of
from benchmarks.data.version_lines import histories_of

SEVERE = ("1", "2")  # blockers and criticals


@dataclass(frozen=True, eq=False)
class Tracked:
    """`cuts` has, for each time at which forecasts are made, the times that they reach."""

    name: str
    family: str
    kind: str
    data: br.FailureTimes
    cuts: dict[float, list[float]]
    expected: Callable | None = None  # the true m(t), if it was simulated
    folder: Path | None = None


def read_trackers(folders):
    """The histories with closings or groups. Of a project in two folders, those of the first."""
    trackers = {}
    for folder in folders:
        is_whole = "project" in rows_of(folder / "INDEX.csv")[0]
        for tracked in _whole_trackers(folder) if is_whole else _listed_trackers(folder):
            trackers.setdefault(tracked.name, tracked)
    return list(trackers.values())


def _whole_trackers(folder):
    for row in rows_of(folder / "INDEX.csv"):
        if "NO TRUE CLOSING TIMES" in row["remarks"]:
            continue
        project = row["project"]
        for name, kind, data in histories_of(folder / project / "export.csv", project, with_defects=True):
            cuts = {cut.time: list(cut.untils) for cut in cuts_of(History(name, project, "", kind, data))}
            yield Tracked(name, project, kind, data, cuts, folder=folder)


def _listed_trackers(folder):
    """Those of INDEX.csv that have a defects/NAME.csv, with the cases of FORECASTS.csv."""
    cases, trackers = rows_of(folder / "FORECASTS.csv"), []
    for row in rows_of(folder / "INDEX.csv"):
        path, cuts = folder / "defects" / f"{row['name']}.csv", {}
        # An export of fixed bugs alone lacks just those that stay open.
        if row["fixed_only"] == "1" or not path.exists():
            continue
        for case in cases:
            if case["name"] == row["name"]:
                cuts.setdefault(float(case["cut"]), []).append(float(case["until"]))
        rows = rows_of(path)
        opened = [float(each["time"]) for each in rows]
        defects = br.Defects(
            opened,
            groups=[each["severity"] for each in rows] if "severity" in rows[0] else None,
            closed=[float(each["closed"] or "inf") for each in rows] if "closed" in rows[0] else None,
        )
        data = br.FailureTimes(opened, float(row["end"]), unit=row["unit"], defects=defects)
        trackers.append(Tracked(row["name"], row["family"], row["history"], data, cuts, folder=folder))
    return trackers


def simulated_tracker(seed, shape=None, neglect=None):
    """A test phase whose team closes defects after Weibull times, and never a share of the minor ones."""
    rng = np.random.default_rng([13, seed])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    span, size = between(30, 300), between(50, 500)
    arrival = stats.gamma(between(1, 2), scale=span * between(0.2, 0.5))
    opened = np.sort(arrival.rvs(rng.poisson(size), rng))
    opened = opened[opened < 5 * span]
    severity = rng.choice(4, len(opened), p=rng.dirichlet([2, 4, 14, 8]))
    scales = span * between(0.02, 0.2) * between(1, 2) ** (np.arange(4) - 2)
    waits = scales[severity] * rng.weibull(shape or between(0.6, 1.6), len(opened))
    neglect = rng.choice([0, 0.2, 0.4]) if neglect is None else neglect
    waits[rng.random(len(opened)) < neglect * np.array([0, 0, 0.3, 1])[severity]] = np.inf
    defects = br.Defects(opened, groups=severity + 1, closed=opened + waits)
    data = br.FailureTimes(opened, 5 * span, unit="days", defects=defects)
    cuts = {span: [1.25 * span, 2 * span]}
    return Tracked(
        f"simulated {seed}", "simulated", "test-phase", data, cuts, lambda t: size * arrival.cdf(t)
    )
