"""Write the simulated example: a team's Jira export and ship days. It starts a version every 12 weeks."""

import csv
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
COPIES = ROOT / "examples" / "releases.csv", ROOT / "bayesrel" / "_app" / "static" / "releases.csv"
VERSIONS = ("3.0", "3.1", "3.2", "3.3", "3.4")
SHIP_DAYS = ROOT / "examples" / "released.csv"
DAYS_TESTED = (59, 63, 55, 60)  # working days, of those that have shipped
LAST_START, EXPORTED = datetime(2025, 1, 6), datetime(2025, 3, 14, 18)
# Each priority's share, its median working days to close, and the share that is never closed.
PRIORITIES = {
    "Blocker": (0.05, 2, 0),
    "Critical": (0.15, 5, 0),
    "Major": (0.5, 7, 0.03),
    "Minor": (0.3, 16, 0.25),
}
COMPONENTS = ("Billing", "Checkout", "Login", "Search")
HEADER = [
    "Issue key",
    "Issue Type",
    "Priority",
    "Component/s",
    "Status",
    "Affects Version/s",
    "Affects Version/s",
]


def moment(start, working_days):
    """Office hours, from Monday to Friday."""
    weeks, days = divmod(working_days, 5)
    return start + timedelta(weeks=weeks, days=int(days), hours=9 + 8.5 * (days % 1))


def start_of(index):
    return LAST_START - timedelta(weeks=12 * (len(VERSIONS) - 1 - index))


def in_test(rng):
    """The working days of its reports, which peak in the third week and have a thin tail."""
    size = rng.poisson(130)
    tested = rng.gamma(2, 11 * rng.lognormal(0, 0.15), size)
    return np.where(rng.random(size) < 0.1, rng.exponential(90, size), tested)


def in_field(rng, index):
    """Users find a fresh wave, which fades in some weeks."""
    return DAYS_TESTED[index] + rng.exponential(15, rng.poisson(18))


def defects(rng, index, days):
    """Those after ten weeks name a patch."""
    start = start_of(index)
    for day in days:
        priority = rng.choice(list(PRIORITIES), p=[share for share, *_ in PRIORITIES.values()])
        _, usual, never = PRIORITIES[priority]
        closed = moment(start, day + rng.lognormal(np.log(usual), 0.8))
        names = [f"{VERSIONS[index]}.{int(day > 60)}", f"{VERSIONS[index]}.1" if 50 < day <= 60 else ""]
        if rng.random() < 0.03:
            names = ["", ""]
        is_open = closed > EXPORTED or rng.random() < never
        yield moment(start, day), priority, rng.choice(COMPONENTS), names, None if is_open else closed


def write_ship_days():
    days = [moment(start_of(index), tested - 1) for index, tested in enumerate(DAYS_TESTED)]
    lines = [f"v{version}.0,{day:%Y-%m-%d}\n" for version, day in zip(VERSIONS, days, strict=False)]
    SHIP_DAYS.write_text("version,released\n" + "".join(lines), encoding="utf-8")


def main():
    rng = np.random.default_rng(0)
    found = [each for index in range(len(VERSIONS)) for each in defects(rng, index, in_test(rng))]
    found += [each for index in range(len(DAYS_TESTED)) for each in defects(rng, index, in_field(rng, index))]
    found = sorted(each for each in found if each[0] < EXPORTED)
    write_ship_days()
    rows = [
        [f"APP-{number}", "Bug", priority, component, "Done" if closed else "In Progress", *names]
        + [f"{each:%d/%b/%y %I:%M %p}" if each else "" for each in (created, closed)]
        for number, (created, priority, component, names, closed) in enumerate(found, 101)
    ]
    for path in COPIES:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([[*HEADER, "Created", "Resolved"], *rows[::-1]])


if __name__ == "__main__":
    main()
