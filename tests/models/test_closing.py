"""The model of the time to close."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel._inference.direct.hamiltonian import Whitened, chain_cells
from bayesrel._inference.fitting.backlog import fit_closing
from bayesrel._inference.fitting.engines import Sampling
from bayesrel._models.arrays import columns
from bayesrel._models.backlog.closing import Hazards, Lives, closing_cells, oldness, tallies, weighed_regimes
from bayesrel._models.backlog.regimes import AGE_EDGES, AGES, CONSTANTS, PERIOD_EDGES, PERIODS, REGIMES
from bayesrel._models.likelihood.cells import Cells, latent_rows, log_evidence

END = 100.0


def tracked(opened, waits, groups=None):
    defects = br.Defects(opened, closed=opened + waits, groups=groups)
    return br.FailureTimes(opened[opened >= 0], END, unit="days", defects=defects)


def openings(rng, size, start=0.0):
    return np.sort(rng.uniform(start, END, size))


def hazards_of(data, draws=400):
    side = fit_closing(data, Sampling("direct", draws, 0))
    assert side.diagnostics.ok
    return Hazards.of(latent_rows(columns(side.draws)), data)


def still_open(hazards, days, kind=0):
    """Each draw's chance that a defect reported now is open after `days`."""
    return Lives.of(1.0, 1 + days / END).survival(hazards.rates(kind))[0]


def log_hazard(latent, data, birth, times, kind):
    """From the definition, with times in spans."""
    curve, shifts, tilts, own = np.split(latent, np.cumsum([AGES, PERIODS, PERIODS]))
    age, period = np.searchsorted(AGE_EDGES, times - birth) - 1, np.searchsorted(PERIOD_EDGES, times) - 1
    return (
        curve[age]
        + shifts[period]
        + own[kind]
        + (tilts[period] + own[len(own) // 2 + kind]) * oldness(data)[age]
    )


def integrated(latent, data, birth, first, last, kind):
    times = first + (last - first) * (np.arange(20_000) + 0.5) / 20_000
    return np.exp(log_hazard(latent, data, birth, times, kind)).mean() * (last - first)


@pytest.fixture(scope="module")
def small():
    """Some are from before the start, and some are still open."""
    rng = np.random.default_rng(0)
    return tracked(openings(rng, 40, -30), rng.exponential(20, 40), rng.integers(3, size=40))


def test_the_likelihood_is_that_of_censored_and_truncated_lives(small):
    cells, defects = closing_cells(small), small.defects

    def by_defect(latent):
        total = 0.0
        for birth, closed, kind in zip(
            defects.opened / END, defects.closed / END, defects.group, strict=True
        ):
            if closed > 0:
                total -= integrated(latent, small, birth, max(birth, 0), min(closed, 1), kind)
                total += log_hazard(latent, small, birth, closed, kind) if closed <= 1 else 0
        return total

    points = np.random.default_rng(1).normal(0, 0.5, (2, len(cells.mean)))
    assert np.diff(cells.log_likelihood(points)).item() == approx(
        by_defect(points[1]) - by_defect(points[0]), abs=0.01
    )


def test_survival_is_the_integral_of_the_hazard(small):
    latent = np.random.default_rng(2).normal(-0.3, 0.4, (1, len(closing_cells(small).mean)))
    births, times = np.array([-0.4, 0.99, 1.0, 1.3]), np.array([1.2, 1.01, 3.5, 1.9])
    found = Lives.of(births, times).survival(Hazards.of(latent, small).rates(2))[:, 0]
    wanted = [
        integrated(latent[0], small, birth, max(birth, 1), time, 2)
        for birth, time in zip(births, times, strict=True)
    ]
    assert -np.log(found) == approx(wanted, rel=0.002)


def test_laplace_weighs_the_habits_as_importance_sampling_does(small):
    for cells in weighed_regimes(small, CONSTANTS)[0][:2]:
        guide = Whitened.of(cells)
        proposal = stats.multivariate_normal(guide.centre, guide.scale @ guide.scale.T, seed=0)
        points = proposal.rvs(8192)
        log_joint = cells.log_likelihood(points) + stats.multivariate_normal(
            cells.mean, cells.covariance
        ).logpdf(points)
        exact = np.logaddexp.reduce(log_joint - proposal.logpdf(points)) - np.log(len(points))
        assert log_evidence(cells, *cells.laplace()) == approx(exact, abs=0.3)


@pytest.mark.slow
def test_chains_give_uniform_ranks_to_values_drawn_from_the_prior(small):
    rng, like, ranks = np.random.default_rng(0), weighed_regimes(small, CONSTANTS)[0][0], []
    for _ in range(100):
        truth = rng.multivariate_normal(like.mean, like.covariance)
        cells = Cells(**vars(like) | {"counts": rng.poisson(like.expected(truth)) * 1.0})
        ranks.append(np.mean(chain_cells(cells, 200, rng)[0] < truth, axis=0))
    assert min(stats.kstest(each, "uniform").pvalue for each in np.transpose(ranks)) > 0.001 / len(truth)
    assert np.mean(np.abs(np.array(ranks) - 0.5) < 0.45) == approx(0.9, abs=0.02)


@pytest.mark.parametrize("shape", [0.7, 1.0, 1.5])
@pytest.mark.slow
def test_weibull_closings_are_recovered(shape):
    rng, covered, errors = np.random.default_rng(0), [], []
    for _ in range(20):
        scale = rng.uniform(3, 15)
        hazards = hazards_of(tracked(openings(rng, 200), scale * rng.weibull(shape, 200)))
        for ratio in (0.5, 1, 2):
            low, middle, high = np.quantile(still_open(hazards, ratio * scale), [0.05, 0.5, 0.95])
            covered.append(low <= np.exp(-(ratio**shape)) <= high)
            errors.append(middle - np.exp(-(ratio**shape)))
    assert np.mean(covered) >= 0.86  # and more, since the pace is allowed to vary but here does not
    assert np.abs(errors).mean() < 0.05


def test_the_evidence_finds_the_regime():
    rng = np.random.default_rng(0)
    opened = openings(rng, 300)
    batches = np.array([20, 70, 93, np.inf])
    waits = {
        "lingering": 0.5 * rng.pareto(0.25, 300),
        "steady": rng.exponential(8, 300),
        "fitful": batches[np.searchsorted(batches, opened)] - opened,
    }
    assert {
        regime: REGIMES[weighed_regimes(tracked(opened, waits[regime]), CONSTANTS)[1].argmax()]
        for regime in waits
    } == {regime: regime for regime in REGIMES}


def test_a_group_that_is_always_closed_is_not_tarred_by_a_neglected_one():
    rng = np.random.default_rng(0)
    minor = rng.random(300) < 0.85
    waits = np.where(minor & (rng.random(300) < 0.4), np.inf, rng.exponential(4, 300))
    hazards = hazards_of(tracked(openings(rng, 300), waits, minor))
    assert still_open(hazards, 200, 0).mean() == approx(0.4, abs=0.12)
    assert still_open(hazards, 200, 1).mean() < 0.03


def test_whole_weeks_tell_about_what_exact_times_do():
    rng = np.random.default_rng(0)
    opened, waits = openings(rng, 400) * 0.97, rng.exponential(15, 400)
    first, last = (7 * np.ceil(times / 7) for times in (opened, opened + waits))
    exact, weekly = hazards_of(tracked(opened, waits)), hazards_of(tracked(first, last - first))
    for days in (10, 30):
        assert still_open(weekly, days).mean() == approx(still_open(exact, days).mean(), abs=0.07)


def test_a_row_with_a_count_is_that_many_defects():
    opened, closed, counts = np.array([5.0, 30, 60]), np.array([17, np.inf, 95]), [3, 2, 4]
    rows = br.FailureCounts(
        [5, 30, 60, END], [*counts, 0], defects=br.Defects(opened, closed=closed, counts=counts)
    )
    closings, exposure = tallies(rows, END)
    assert closings.sum() == 7
    assert exposure.sum() * END == approx(3 * 12 + 2 * 70 + 4 * 35)


@pytest.mark.slow
def test_pymc_has_the_same_likelihood_and_posterior():
    rng = np.random.default_rng(3)
    data = tracked(openings(rng, 100), 8 * rng.weibull(1.5, 100), rng.integers(2, size=100))
    model, cells = br.pymc_model(data, "closing"), closing_cells(data)
    there = model["likelihood"].eval({model["log_rate"]: cells.mean}, mode="FAST_COMPILE")
    assert there == approx(cells.log_likelihood(cells.mean))
    fast, sampled = (fit_closing(data, Sampling(engine, 2000, 0)) for engine in ("direct", "nuts"))
    assert fast.diagnostics.ok and sampled.diagnostics.ok
    # Two samples of 1,000 effective draws differ by more than 0.11 once in 100,000 times; there are 49.
    assert max(stats.ks_2samp(fast.draws[name], sampled.draws[name]).statistic for name in fast.draws) < 0.11
