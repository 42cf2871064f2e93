"""Learn the constants of the field, as those under which the teams' releases are most probable."""

import json

import numpy as np
from scipy.optimize import minimize

from bayesrel._models.field.reports import STRETCHES, team_cells
from bayesrel._models.likelihood.cells import log_evidence
from benchmarks.data.histories import arguments
from benchmarks.data.shipped import read_teams

SPREADS = ("team_spread", "team_drift", "own_spread", "team_fade", "own_fade")
# Round guesses: the log rates, the logs of the scatters and of the spreads, and the carry-over.
START = np.concatenate(
    [[0, -0.5, -1, -2, -3], np.log([0.3] * STRETCHES), np.log([0.5, 0.5, 0.5, 0.2, 0.2]), [0.5]]
)


def constants_of(free):
    log_rates, scatters, spreads, carry_over = np.split(free, np.cumsum([STRETCHES, STRETCHES, len(SPREADS)]))
    named = {"log_rates": log_rates, "scatters": np.exp(scatters), "carry_over": carry_over[0]}
    return named | dict(zip(SPREADS, np.exp(spreads), strict=True))


def learn_field(teams):
    """The start counts a little, for what few teams can show."""

    def misfit(free):
        models = [team_cells(team.releases, constants_of(free)) for team in teams if team.releases]
        evidence = sum(log_evidence(cells, *cells.approximation) for cells in models)
        return ((free - START) ** 2).sum() / 2 - evidence

    best = minimize(misfit, START, method="L-BFGS-B", options={"eps": 1e-4, "ftol": 1e-6})
    return {name: np.round(value, 2).tolist() for name, value in constants_of(best.x).items()}


def main():
    teams = read_teams(arguments(__doc__).folders)
    print(json.dumps(learn_field(teams), indent=4) if teams else "Needs folders with ship days.")


if __name__ == "__main__":
    main()
