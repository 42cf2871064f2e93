"""On real ship days, how well are the next 28 and 90 days forecast? Whole organisations are left out."""

from collections import defaultdict

import numpy as np

from bayesrel._data.shipping import FOUR_WEEKS
from bayesrel._models.field.reports import STRETCHES, Field, spent
from benchmarks.common import print_table
from benchmarks.data.histories import arguments
from benchmarks.data.left_out import SCORES, outcome, scores
from benchmarks.data.shipped import read_teams
from benchmarks.learning.field import learn_field

WINDOWS, DRAWS = (FOUR_WEEKS, 90), 4000
WITH, WITHOUT, LAST = "with the team's ship days", "with no ship day", "as many as last time"


def forecasts(release, earlier, days, constants, rng):
    """Draws by method. The rival is log-normal with σ = 0.7, about the last release that shows it."""
    draws = {}
    for method, known in ((WITH, earlier), (WITHOUT, [])):
        field = Field.of(release.reports_within(-FOUR_WEEKS, 0), release.shipped, known, constants)
        draws[method] = rng.poisson(field.rates(rng.standard_normal((DRAWS, STRETCHES))) @ spent(days))
    if ended := [past for past in earlier if past.observed >= days]:
        draws[LAST] = np.round((ended[-1].reports_within(0, days) + 0.5) * rng.lognormal(0, 0.7, DRAWS) - 0.5)
    return draws


def main():
    teams, rng, cases = read_teams(arguments(__doc__).folders), np.random.default_rng(0), defaultdict(list)
    if not teams:
        return print("Needs folders with ship days.")
    for organisation in sorted({team.organisation for team in teams}):
        constants = learn_field([team for team in teams if team.organisation != organisation])
        own = [case for team in teams if team.organisation == organisation for case in team.cases()]
        for release, earlier in own:
            for days in (days for days in WINDOWS if days <= release.observed):
                draws, truth = (
                    forecasts(release, earlier, days, constants, rng),
                    release.reports_within(0, days),
                )
                cases[organisation].append({name: outcome(each, truth) for name, each in draws.items()})
    everyone = [case for own in cases.values() for case in own]
    rivalled = [case for case in everyone if LAST in case]
    rows = [("all", name, *scores([case[name] for case in everyone])) for name in (WITH, WITHOUT)]
    for label, own in {"with an earlier release": rivalled, **cases}.items():
        if own := [case for case in own if LAST in case]:
            rows += [(label, name, *scores([case[name] for case in own])) for name in (WITH, WITHOUT, LAST)]
    print_table(["releases", "forecast", *SCORES], rows)


if __name__ == "__main__":
    main()
