"""Learn the constants of bayesrel/_models/learned/constants.py from folders of histories. Needs JAX.

Each history is cut at many times, and gradient descent improves the forecasts made at those cuts.
"""

import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from scipy.special import ndtri

from bayesrel._data.records import seen_by
from bayesrel._data.span import since, true_origin
from bayesrel._models.learned.default import EFFORT, sort_of
from bayesrel._models.learned.life_cycle import PAST_EDGES, LifeCycle
from bayesrel._models.learned.model import age_in_days, age_in_effort, past_bins
from bayesrel._models.likelihood.mixed_cells import filtered
from benchmarks.common import print_table
from benchmarks.data.histories import arguments, deal_organisations, read_histories, weights_of

jax.config.update("jax_enable_x64", True)

# Round guesses, so that no fold starts from what its own organisations taught. They are also the centres
# of a weak prior. A `ratio` is that of a spread in a rough history to the same in a usual one.
_OF_ALL = {
    "slope": 0.0,
    "head_start_days": 10.0,
    "hazard": 0.1,
    "ageing_days": 300.0,
    "ageing_hazard": 1.0,
    "ageing_sharpness": 3.0,
    "slow_fall": 1.0,
    "steep_fall": 2.0,
    "sudden_fall": 3.0,
    "slow_odds": 1.0,
    "sudden_odds": 1.0,
    "lingering_share": 0.03,
    "lingering_fall": 1.0,
    "trend_spread": 0.8,
    "trend_length": 1.5,
    "variation_spread": 0.5,
    "variation_ratio": 2.0,
    "variation_length": 0.2,
    "burst_spread": 0.4,
    "burst_ratio": 2.0,
}
# Hardly a test log or a tracker is followed to its old age, and none so far that it could show how long a
# trend lasts. Test logs come from so few organisations that a trend learned from some misleads on the rest.
_OLD_AGE = {"ageing_hazard": 1.0, "ageing_sharpness": 3.0, "trend_length": 1.5}
STATED = {
    "release": {},
    "test-phase": _OLD_AGE | {"ageing_days": 500.0, "slope": -0.1, "trend_spread": 1.4},
    "project": _OLD_AGE,
    EFFORT: _OLD_AGE | {"ageing_days": 1500.0, "trend_spread": 0.9},
}
_OWN_GUESSES = {"project": {"ageing_days": 5000.0}, EFFORT: {"slope": -0.3}}
START = {sort: _OF_ALL | _OWN_GUESSES.get(sort, {}) | stated for sort, stated in STATED.items()}
ROUGHNESS_CHANCES = (0.3, 0.4, 0.3)
# A test log may surge after a long silence, as when testing turns to a new part. Too few of these logs do
# for that to be learned, so they get a further, wild roughness afterwards.
WILD_CHANCE, WILD_SPREAD = 0.01, 2.5
LEAST_DECAY = 1.5  # in the end the expected rate falls as at least this power of age, so totals are finite
SIGNED = ("slope",)  # the others are positive, and learned as logarithms
STEPS = {"release": 240, "test-phase": 100, "project": 100, EFFORT: 100}
STEP_SIZE, BATCH, PATHS = 0.05, 24, 128
# Histories are chosen for having 30 defects in the end, so those with few so far would seem bound to grow.
LEAST_SEEN = 20
# Fewer bins than the package has, for speed. Beyond them only the time of the change is followed.
FAR_EDGES = np.append([1, 1.04, 1.1, 1.17, 1.25, 1.4, 1.6, 1.8, 2, 2.4, 3, 3.8], 5 * 2 ** (np.arange(18) / 2))
EDGES = FAR_EDGES[FAR_EDGES <= 10]
SCORED = np.searchsorted(EDGES, [1.25, 2, 5])
PAST = len(PAST_EDGES) - 1
TAIL_WEIGHT, MEAN_WEIGHT, EVIDENCE_WEIGHT, PRIOR_WEIGHT = 15.0, 1.0, 0.1, 0.1
LEVELS = (np.arange(PATHS) + 0.5) / PATHS
NOISES = 2 + 2 * PAST + len(EDGES) - 1  # for a path: its counts, its change, and its bins


def lesson(history, time):
    """The past's bins at one cut, padded with far-off bins that were never observed, and what came next."""
    data = history.data
    past = data.until(time)
    past = since(past, origin := true_origin(past))
    bins, untils = past_bins(past), origin + past.end * EDGES[SCORED]
    edges, padding = np.append(0, bins.times / bins.end), 20.0 + np.arange(PAST - len(bins.times))
    # Between the ends of two intervals of counts, the failures are taken to come evenly.
    found = np.interp(untils, data.times, data.cumulative) if data.kind == "counts" else seen_by(data, untils)
    return {
        "starts": np.concatenate([edges[:-1], padding, EDGES[:-1]]),
        "stops": np.concatenate([edges[1:], padding + 1, EDGES[1:]]),
        "exposure": np.append(np.diff(edges), 1e-12 + 0 * padding),
        "counts": np.append(bins.counts, 0 * padding),
        "days": age_in_effort(past) if sort_of(data, history.kind) == EFFORT else age_in_days(past),
        "truths": 1.0 * found - data.until(time).failures,
        "known": untils <= data.end * (1 + 1e-9),
    }


def lessons_of(history):
    """A release is cut by age, for the first four years; others from a tenth of their span on."""
    data = history.data
    if history.kind == "release":
        times = np.geomspace(30, 1200, 24) * data.end / age_in_days(data)
    else:
        times = np.geomspace(0.1, 0.8, 14) * data.end
    times = times[(seen_by(data, times) >= LEAST_SEEN) & (times < data.end)]
    lessons = [lesson(history, time) for time in times]
    return [each for each in lessons if each["known"].any()]


def coming_changes(life, ways, levels):
    """When changes that have not yet come will, by inverting their hazard, so that it gets a gradient."""
    unchanged = life.unchanged(FAR_EDGES)
    hazards = jnp.log(unchanged[:, :1] / unchanged)
    by_way = jnp.stack([jnp.interp(-jnp.log(levels), row, np.log(FAR_EDGES)) for row in hazards])
    return jnp.exp(by_way[ways, np.arange(len(levels))])


def posterior_paths(belief, covariances, states, noise):
    """Draws of the past's log rates in these `states`, by conditioning the prior's (Matheron's rule)."""
    errors, white = jnp.split(noise, 2, axis=1)
    strays = jnp.einsum("rij,pj->rpi", jnp.linalg.cholesky(covariances), white)[states[0], np.arange(PATHS)]
    precisions = belief.expected[states] + 1e-20
    narrowing = 1 + precisions * belief.variances[states]

    def condition(strays, count):
        place, gain, precision, error, narrowed = count
        surprise = (strays[:, place] * jnp.sqrt(precision) + error) / jnp.sqrt(narrowed)
        return strays - gain * surprise[:, None], None

    counts = belief.order, belief.gains[states].transpose(1, 0, 2), precisions.T, errors.T, narrowing.T
    return belief.means[states] + jax.lax.scan(condition, strays, counts)[0]


def forecast(constants, cut, noise):
    """Paths of the coming bins' log rates, their weights, their expected rates, and the past's log evidence.

    The weights are all equal, but carry the gradient of the chances of the paths' states.
    """
    life, starts, stops = LifeCycle(jnp, constants, cut["days"]), cut["starts"], cut["stops"]
    changes, (shifts, covariances) = life.changes(), life.wandering(starts, stops)
    centres, before = jnp.log(cut["counts"].sum()) + shifts, covariances[:, :PAST, :PAST]
    means = centres[:, None, :PAST] + life.courses(starts[:PAST], stops[:PAST], changes.times, changes.falls)
    belief = filtered(jnp, means, before, cut["counts"], cut["exposure"])
    log_joint = (life.log_chances(changes) + belief.log_chances.sum(axis=-1)).ravel()
    log_chances = jax.nn.log_softmax(log_joint)
    picks = jnp.minimum(jnp.searchsorted(jnp.cumsum(jnp.exp(log_chances)), LEVELS), len(log_joint) - 1)
    weights = jax.nn.softmax(log_chances[picks] - jax.lax.stop_gradient(log_chances[picks]))
    roughness, change = states = jnp.divmod(picks, len(changes.times))
    strays = posterior_paths(belief, before, states, noise[:, : 2 * PAST]) - means[states]

    across = covariances[:, :PAST, PAST:]
    gains = jnp.linalg.solve(before, across)
    left = covariances[:, PAST:, PAST:] - across.transpose(0, 2, 1) @ gains
    coming = coming_changes(life, jnp.asarray(changes.ways)[change], jax.scipy.special.ndtr(noise[:, -1]))
    times = jnp.asarray(changes.times)[change]
    courses = life.courses(EDGES[:-1], EDGES[1:], jnp.where(times < 1, times, coming), changes.falls[change])
    own = roughness, np.arange(PATHS)
    ahead = centres[roughness, PAST:] + courses + (strays @ gains)[own]
    wandered = (noise[:, 2 * PAST : -1] @ jnp.linalg.cholesky(left).transpose(0, 2, 1))[own]
    mean_rates = weights @ jnp.exp(ahead + jnp.diagonal(left, axis1=1, axis2=2)[roughness] / 2)
    return ahead + wandered, weights, mean_rates, jax.nn.logsumexp(log_joint)


def loss_at(constants, cut, noise):
    """Three proper scores: the CRPS of log(1 + count) with more weight on its tails, one of the mean, and
    the evidence."""
    log_rates, weights, mean_rates, log_evidence = forecast(constants, cut, noise[:, 1:])
    expected = jnp.cumsum(jnp.exp(log_rates) * np.diff(EDGES), axis=1)[:, SCORED - 1]
    # Poisson noise by Cornish and Fisher's expansion, which has a gradient.
    chance = noise[:, :1]
    counts = jnp.maximum(expected + jnp.sqrt(expected + 1e-9) * chance + (chance**2 - 1) / 6, 0)
    order = jnp.argsort(counts, axis=0)
    errors = jnp.log1p(cut["truths"]) - jnp.log1p(jnp.take_along_axis(counts, order, axis=0))
    levels = jnp.cumsum(weights[order], axis=0) - weights[order] / 2
    pinball = 2 * errors * (levels - (errors < 0)) * (1 + TAIL_WEIGHT * (2 * levels - 1) ** 8)
    # Costs hang on the mean, which the other scores hardly feel. This is Poisson's deviance per failure seen.
    mean = jnp.cumsum(mean_rates * np.diff(EDGES))[SCORED - 1]
    deviance = (mean - cut["truths"] * jnp.log(mean)) / cut["counts"].sum() / (EDGES[SCORED] - 1)
    scores = (weights[order] * pinball).sum(axis=0) + MEAN_WEIGHT * deviance
    return scores @ cut["known"] - EVIDENCE_WEIGHT * log_evidence


def constants_of(free):
    """The constants as the model takes them, from numbers that may have any value."""
    own = {name: value if name in SIGNED else jnp.exp(value) for name, value in free.items()}
    for name in ("variation", "burst"):
        own[f"{name}_spreads"] = own.pop(f"{name}_spread") * own.pop(f"{name}_ratio") ** np.arange(-1.0, 2)
    least = LEAST_DECAY + own["slope"]
    own["ageing_hazard"] += least
    slowest = jnp.maximum(least, 1.1)
    own["lingering_fall"] += slowest
    steps = [slowest + own.pop("slow_fall"), 1 + own.pop("steep_fall"), 1 + own.pop("sudden_fall")]
    odds = jnp.array([own.pop("slow_odds"), 1, own.pop("sudden_odds")])
    return own | {
        "falls": jnp.cumprod(jnp.array(steps)),
        "fall_chances": odds / odds.sum(),
        "roughness_chances": ROUGHNESS_CHANCES,
    }


@jax.jit
def gradient(free, batch, noise):
    def of_cut(inputs):
        return ravel_pytree(jax.grad(lambda free: loss_at(constants_of(free), *inputs))(free))[0]

    # One cut at a time: on two cores, JAX's batched linear algebra can deadlock.
    return jax.lax.map(of_cut, (batch, noise)).mean(axis=0)


def stratified(rng, cuts):
    """Standard normal numbers for each of so many cuts, which cover each of their columns evenly."""
    return rng.permuted(np.tile(ndtri(LEVELS)[:, None], (cuts, 1, NOISES)), axis=1)


def learn(sort, lessons):
    """The constants of one `sort` of history, by Adam on random batches of the cuts in its `lessons`."""
    rng, cuts = np.random.default_rng(0), [(history, cut) for history in lessons for cut in lessons[history]]
    table = {key: np.array([cut[key] for _, cut in cuts]) for key in cuts[0][1]}
    chances = weights_of([history for history, _ in cuts])
    start, unravel = ravel_pytree(
        {name: value if name in SIGNED else np.log(value) for name, value in START[sort].items()}
    )
    is_free = ravel_pytree({name: float(name not in STATED[sort]) for name in START[sort]})[0]
    free, momentum, square, path = np.array(start), 0.0, 0.0, []
    for step in range(1, STEPS[sort] + 1):
        picks = rng.choice(len(chances), BATCH, p=chances)
        batch = {key: column[picks] for key, column in table.items()}
        slope = np.array(gradient(unravel(free), batch, stratified(rng, BATCH)))
        slope = is_free * (slope + PRIOR_WEIGHT * (free - start) / len(lessons) ** 0.5)
        momentum, square = 0.8 * momentum + 0.2 * slope, 0.99 * square + 0.01 * slope**2
        free = free - STEP_SIZE * momentum / (1 - 0.8**step) / np.sqrt(square / (1 - 0.99**step) + 1e-12)
        path.append(free)
    learned = constants_of(unravel(np.mean(path[len(path) // 2 :], axis=0)))  # steadier than the last
    rounded = np.vectorize(lambda value: float(f"{value:.3g}"))
    return {name: rounded(np.array(value)).tolist() for name, value in sorted(learned.items())}


def with_wild(constants):
    """The `constants` with a wild roughness, whose chance is taken from the roughest."""
    *calmer, roughest = constants["roughness_chances"]
    return constants | {
        "roughness_chances": [*calmer, round(roughest - WILD_CHANCE, 6), WILD_CHANCE],
        "variation_spreads": [*constants["variation_spreads"], WILD_SPREAD],
        "burst_spreads": [*constants["burst_spreads"], constants["burst_spreads"][1]],
    }


def learn_all(lessons, left_out):
    """The constants of each sort that has histories outside the families that are `left_out`."""
    by_sort = {sort: {} for sort in START}
    for history, own in lessons.items():
        if own and history.family not in left_out:
            by_sort[sort_of(history.data, history.kind)][history] = own
    learned = {sort: learn(sort, own) for sort, own in by_sort.items() if own}
    return {sort: with_wild(own) if sort in ("test-phase", EFFORT) else own for sort, own in learned.items()}


def main():
    options = arguments(
        __doc__,
        folds={
            "type": int,
            "default": 0,
            "help": "also learn without each of so many groups of organisations",
        },
        output={"type": Path, "help": "write the constants here, for the other benchmarks' --folds"},
    )
    histories = read_histories(options.folders)
    lessons = {history: lessons_of(history) for history in histories}
    groups = deal_organisations(histories, options.folds) if options.folds else []
    folds = [{"left_out": out, "constants": learn_all(lessons, out)} for out in [[], *groups]]
    print_table(
        ["history", "constant", "from all", *(f"fold {i}" for i in range(1, len(folds)))],
        [
            (sort, name, *(fold["constants"].get(sort, {}).get(name, "") for fold in folds))
            for sort, own in folds[0]["constants"].items()
            for name in own
        ],
    )
    if options.output:
        options.output.write_text(json.dumps(folds, indent=1))


if __name__ == "__main__":
    main()
