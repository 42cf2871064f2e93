"""From an export and its ship days, read as a team would: when will it ship, and what will the field find?

The folder holds one folder for each tracker, with export.csv and released.csv. The constants are those that
ship, so no organisation is left out here.
"""

from collections import defaultdict
from datetime import timedelta

import numpy as np

import bayesrel as br
from bayesrel._models.field.calendar import Rhythm
from benchmarks.common import arguments, print_table, rows_of
from benchmarks.data.left_out import SCORES, outcome, scores
from benchmarks.data.shipped import LEAST_SEEN, ship_days
from benchmarks.data.version_lines import is_rejected

DRAWS, FAR = 400, 730  # a date that is not in sight counts as so many days away
CALENDAR = "the usual day"
_DAY = timedelta(days=1)


def fitted(folder, version, day):
    """None if the version had too few reports by then."""
    export = folder / "export.csv"
    rejected = {row["Resolution"] for row in rows_of(export) if is_rejected(row)}
    where = [f"Resolution!={resolution}" for resolution in sorted(rejected)]
    by = "Priority" if any(row["Priority"] for row in rows_of(export)) else None
    try:
        data = br.read(
            export, for_version=version, released=folder / "released.csv", as_of=day, where=where, by=by
        )
    except br.InputError:
        return None
    return br.fit(data, "learned", draws=DRAWS) if data.failures >= LEAST_SEEN else None


def waits(standing):
    """In days, by method."""
    now = standing.fit.data.end
    found = {CALENDAR: standing.precedent.usual["50%"] - now}
    for suggestion in standing.suggestions:
        policy, time = suggestion.policy, suggestion.ship["50%"]
        name = (
            "the field" if policy.max_failures else "severe defects open" if policy.only else "defects open"
        )
        found[f"as good as before: {name}"] = FAR if time is None else np.clip(time - now, 1, FAR)
    in_all = max(wait for name, wait in found.items() if name != CALENDAR)
    both = in_all**0.1 * found[CALENDAR] ** 0.9
    return found | {
        "as good as before: all of those": in_all,
        "the usual day, moved a tenth towards it": both,
    }


def ship_day_errors(folder):
    """Log ratios to the real wait, at a review halfway through the usual gap."""
    days = ship_days(folder)
    for (major, minor), shipped in days:
        rhythm = Rhythm.of(day for _, day in days if day < shipped)
        if rhythm is None:
            continue
        today = rhythm.last + round(rhythm.usual_gap / 2) * _DAY
        fit = fitted(folder, f"{major}.{minor}", today.date()) if today < shipped else None
        standing = br.standing(fit) if fit else None
        if standing and standing.precedent.usual and standing.precedent.releases:
            yield {name: np.log(wait / (shipped - today).days) for name, wait in waits(standing).items()}


def field_outcomes(folder):
    for case in rows_of(folder / "FIELD.csv"):
        fit = fitted(folder / case["project"], case["version"], case["shipped"])
        for days in (days for days in (28, 90) if fit and case[f"after_{days}"]):
            forecast = br.forecast(fit, f"+{days}d", shipping=case["shipped"])
            yield outcome(forecast.samples, int(case[f"after_{days}"]))


def main():
    folder = arguments(__doc__).folder
    if folder is None:
        return print("Needs a folder of trackers with their ship days.")
    print_table(["field", *SCORES], [("on the ship day", *scores(list(field_outcomes(folder))))])
    errors = defaultdict(list)
    for path in sorted(folder.glob("*/released.csv")):
        for case in ship_day_errors(path.parent):
            for name, error in case.items():
                errors[name].append(error)
    rows = [
        (name, len(own), int((np.abs(own) <= np.log(2)).sum()), f"{np.abs(own).mean():.2f}")
        for name, own in errors.items()
    ]
    print_table(["date", "releases", "within a factor of 2", "mean log error"], rows)


if __name__ == "__main__":
    main()
