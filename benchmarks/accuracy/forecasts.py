"""How well forecasts of real histories hold, by kind of history, by horizon and by family."""

from collections import defaultdict
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from bayesrel._data.records import seen_by
from bayesrel._evaluation.backtest.methods import Method, Settings
from bayesrel._evaluation.backtest.scores import LEVELS
from benchmarks.common import print_table
from benchmarks.data.histories import arguments, cuts_of, read_histories
from benchmarks.data.left_out import (
    DRAWS,
    OPTIONS,
    SCORES,
    cell,
    coverage,
    forecasts,
    outcome,
    print_families,
    scores,
)


def recent_rate(cut):
    """The simplest rival: the rate of the last quarter goes on, as unsure as a Poisson count leaves it."""
    past, rng = cut.past, np.random.default_rng(0)
    since = np.append(0, past.times)[np.searchsorted(past.times, 0.75 * past.end, side="right")]
    since = since if past.kind == "counts" else 0.75 * past.end
    rates = rng.gamma(past.failures - seen_by(past, since) + 0.5, 1 / (past.end - since), DRAWS)
    return [rng.poisson(rates * (until - past.end)) for until in cut.untils]


def by_name(name, cut):
    return [Method.of(name).samples(cut.past, until, Settings(DRAWS, 0, 0.9, None)) for until in cut.untils]


def plot(outcomes, path):
    figure = Figure((9, 3.4), layout="constrained")
    horizons = sorted({horizon for _, _, horizon in outcomes} - {"all"})
    for ax, horizon in zip(figure.subplots(1, len(horizons), sharey=True), horizons, strict=True):
        ax.plot([0, 1], [0, 1], ":", color="grey")
        for (method, kind, own), each in outcomes.items():
            if (kind, own) == ("all", horizon):
                ax.plot(LEVELS, [coverage(each, level) for level in LEVELS], ".-", label=method)
        ax.set(title=f"horizon {horizon}", xlabel="level of the interval", xlim=(0, 1), ylim=(0, 1))
    figure.axes[0].set_ylabel("share that held the truth")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    options = arguments(
        __doc__,
        **OPTIONS,
        also={"nargs": "*", "default": [], "help": "more methods, named as for a backtest"},
        only={"nargs": "*", "help": "these of the methods"},
        plot={"help": "write the calibration plot here"},
    )
    methods = {
        "kind stated": lambda cut: forecasts(options, cut, history=cut.history.kind),
        "kind not stated": lambda cut: forecasts(options, cut),
        "curves alone": lambda cut: forecasts(options, cut, "average", drift=True),
        "recent rate": recent_rate,
    } | {name: partial(by_name, name) for name in options.also}
    methods = {name: method for name, method in methods.items() if name in (options.only or methods)}
    outcomes, families = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for history in read_histories(options.folders):
        for cut in cuts_of(history):
            for method, forecast in methods.items():
                for samples, truth, horizon in zip(forecast(cut), cut.truths, cut.horizons, strict=True):
                    families[method][history.family].append(scored := outcome(samples, truth))
                    for group in product(("all", history.kind), ("all", horizon)):
                        outcomes[method, *group].append(scored)
    print_table(["forecast", *SCORES], [(each, *scores(outcomes[each, "all", "all"])) for each in methods])
    print_table(
        ["history", "horizon", "cases", *methods],
        [
            (*group, len(own[0]), *map(cell, own))
            for group in sorted({key[1:] for key in outcomes})
            for own in [[outcomes[method, *group] for method in methods]]
        ],
    )
    print_families(families)
    if options.plot:
        plot(outcomes, options.plot)


if __name__ == "__main__":
    main()
