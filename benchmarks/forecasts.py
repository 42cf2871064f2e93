"""How well forecasts of real projects hold: each set is cut at 50%, 70% and 85% of its span."""

import numpy as np
from common import arguments, data_sets, print_table, rows_of
from matplotlib.figure import Figure

import bayesrel as br
from bayesrel._evaluation.backtest import score, scored_case

METHODS = ["default", "average", "goel-okumoto", "mle"]


def row(label, result):
    shares = result.coverage, result.coverage_50, result.too_high, result.too_low
    return label, result.cases, *(f"{share:.1%}" for share in shares), f"{result.crps:.3f}"


def peer(cases, sets):
    """pysrat's forecasts as the folder's FORECASTS.csv records them, with Poisson noise."""
    rng, scored = np.random.default_rng(0), []
    for case in cases:
        samples = rng.poisson(float(case["peer_mean"]), 4000) * 1.0
        scored.append(
            scored_case(
                case["dataset"], sets[case["dataset"]], float(case["fraction"]), "pysrat", samples, ci=0.9
            )
        )
        if scored[-1].truth != int(case["truth"]):
            raise SystemExit(f"Our case differs from the recorded one: {case}")
    return score(scored, 0.9)


options = arguments(
    __doc__, plot={"help": "write the calibration plot here"}, seed={"type": int, "default": 0}
)
sets = data_sets(options.folder)
result = br.backtest(sets, METHODS, seed=options.seed)
rows = [row(method, each) for method, each in result.methods.items()]
if options.folder and (recorded := options.folder / "FORECASTS.csv").exists():
    rows.append(row("pysrat", peer(rows_of(recorded), sets)))
rows += [
    row(f"default, {group}", each["default"])
    for group, each in (
        result.by_kind | {f"cut at {cut}": each for cut, each in result.by_cut.items()}
    ).items()
]
print_table(["forecast", "cases", "90% covers", "50% covers", "too high", "too low", "CRPS"], rows)
if options.plot:
    figure = Figure((5.6, 4), layout="constrained")
    br.plots.calibration(result, figure.subplots())
    figure.savefig(options.plot, dpi=110)
