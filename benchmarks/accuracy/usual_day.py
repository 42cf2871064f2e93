"""From the calendar alone, do the usual day's odds hold? Whole organisations are left out."""

from datetime import timedelta
from itertools import product

import numpy as np

from bayesrel._models.field.calendar import Habits, Rhythm
from benchmarks.common import print_table
from benchmarks.data.histories import arguments
from benchmarks.data.shipped import read_teams

CANDIDATES = [Habits(*each) for each in product((0.4, 0.6, 0.8), (0.1, 0.25, 0.5, 1.0), (0, 0.15, 0.3, 0.45))]
REVIEWS = (0, 0.5, 1)  # as shares of the usual gap, so that the real day does not choose them
LEVELS = np.linspace(0.05, 0.95, 10)
_DAY = timedelta(days=1)


def reviews(team, habits):
    """Each review that came before its release shipped: its share, the rhythm, the day and the real one."""
    days = team.ship_days
    for place, shipped in enumerate(days):
        rhythm = Rhythm.of(days[:place], habits)
        for share in REVIEWS if rhythm else ():
            today = rhythm.last + share * rhythm.usual_gap * _DAY
            if today + _DAY < shipped:
                yield share, rhythm, today, shipped


def loss(team, habits):
    """The CRPS of the log wait, from pinball losses, summed over its reviews."""
    losses = []
    for _, rhythm, today, shipped in reviews(team, habits):
        errors = np.log([(shipped - today) / (rhythm.shipped_by(odds, today) - today) for odds in LEVELS])
        losses.append(2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean())
    return sum(losses)


def main():
    teams, cases = read_teams(arguments(__doc__).folders), []
    if not teams:
        return print("Needs folders with ship days.")
    losses = np.array([[loss(team, habits) for habits in CANDIDATES] for team in teams])
    for organisation in sorted({team.organisation for team in teams}):
        others = [team.organisation != organisation for team in teams]
        habits = CANDIDATES[losses[others].sum(axis=0).argmin()]
        for team in (team for team in teams if team.organisation == organisation):
            for share, rhythm, today, shipped in reviews(team, habits):
                even, likely = (rhythm.shipped_by(odds, today) for odds in (0.5, 0.85))
                is_near = 0.5 <= (even - today) / (shipped - today) <= 2
                labels = ("all", f"at {share:g} of the usual gap", organisation)
                cases.append((labels, (shipped <= even, shipped <= likely, is_near)))
    rows = []
    for label in dict.fromkeys(labels[place] for place in range(3) for labels, _ in cases):
        own = [held for labels, held in cases if label in labels]
        rows.append((label, len(own), *(f"{share:.0%}" for share in np.mean(own, axis=0))))
    print_table(["reviews", "cases", "50% date held", "85% date held", "within a factor of 2"], rows)
    print("Chosen on all teams:", CANDIDATES[losses.sum(axis=0).argmin()])


if __name__ == "__main__":
    main()
