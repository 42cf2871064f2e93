"""The fast path for Gaussian log rates, against quadrature and against NUTS."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import ROOT

import bayesrel as br
from bayesrel._common.progress import reported_to
from bayesrel._inference.direct import hamiltonian, states
from bayesrel._inference.direct.hamiltonian import chain_cells
from bayesrel._inference.direct.states import WeighedStates, sample_states
from bayesrel._inference.fitting import engines
from bayesrel._inference.fitting.backlog import sides
from bayesrel._inference.fitting.engines import Sampling, pooled
from bayesrel._inference.posterior.diagnostics import of_integral
from bayesrel._inference.pymc import nuts
from bayesrel._models.learned.default import learned_members
from bayesrel._models.likelihood.cells import Cells
from bayesrel._models.likelihood.mixed_cells import MixedCells

SPARSE = br.FailureTimes([2, 9, 11, 30], 60, unit="days")
SILENT = br.FailureTimes(np.linspace(1, 90, 150), 2000, unit="days")


@pytest.fixture
def export():
    return br.read(ROOT / "examples" / "jira-export.csv", where={"Issue Type": "Bug"}, by="Priority")


def two_cells(counts):
    covariance = np.array([[4.0, 1.5], [1.5, 3.0]])
    return Cells(np.array(counts, dtype=float), np.array([1.0, 6.0]), np.eye(2), np.ones(2), covariance)


def two_states(counts):
    """Two covariances, each with a level course and one that drops."""
    cells = two_cells(counts)
    means = np.tile([[1.0, 1.0], [1.0, -3.0]], (2, 1, 1))
    covariances = np.array([cells.covariance, cells.covariance - np.diag([0, 2])])
    return MixedCells(cells.counts, cells.exposure, means, covariances, np.log([[0.1, 0.2], [0.4, 0.3]]))


def by_quadrature(cells):
    axis = np.linspace(-14, 8, 900)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    if isinstance(cells, Cells):
        cells = MixedCells.of_one_state(cells.counts, cells.exposure, cells.mean, cells.covariance)
    density = sum(
        np.exp(log_chance)
        * stats.multivariate_normal(cells.means[state], cells.covariances[state[0]]).pdf(points)
        for state, log_chance in np.ndenumerate(cells.log_chances)
    )
    density *= stats.poisson.pmf(cells.counts, cells.exposure * np.exp(points)).prod(axis=1)
    mean = np.average(points, axis=0, weights=density)
    spread = np.sqrt(np.average((points - mean) ** 2, axis=0, weights=density))
    return np.log(density.sum() * (axis[1] - axis[0]) ** 2), mean, spread


@pytest.mark.parametrize("counts", [(0, 0), (3, 0), (40, 700)])
def test_draws_and_evidence_match_quadrature(counts, monkeypatch):
    log_evidence, mean, spread = by_quadrature(cells := two_states(counts))
    assert WeighedStates.of(cells, 8000, np.random.default_rng(0)).log_evidence == approx(
        log_evidence, abs=0.03
    )
    assert cells.log_evidence == approx(log_evidence, abs=0.15)  # the filter's is an approximation
    for chained in (False, True):
        if chained:
            monkeypatch.setattr(states, "effective_size", lambda _: 100.0)
        draws, diagnostics = sample_states(cells, 8000, np.random.default_rng(0))
        assert diagnostics.ok
        assert np.isfinite(diagnostics.r_hat) == chained
        assert (draws.mean(axis=0) - mean) / spread == approx(0, abs=0.05)
        assert draws.std(axis=0) == approx(spread, rel=0.05)


def test_the_slope_of_a_mixture_is_that_of_its_density():
    cells, points = two_states((3, 0)), np.array([[0.5, -1.0], [2.0, 1.0]])
    steps = [cells.log_prior(points + step) - cells.log_prior(points - step) for step in 1e-5 * np.eye(2)]
    assert cells.prior_slope(points) == approx(np.transpose(steps) / 2e-5)


@pytest.mark.parametrize("counts", [(0, 0), (3, 0), (40, 700)])
def test_chains_match_quadrature(counts):
    _, mean, spread = by_quadrature(cells := two_cells(counts))
    draws, diagnostics = chain_cells(cells, 16000, np.random.default_rng(0))
    assert diagnostics.ok
    assert 0.99 < diagnostics.r_hat <= 1.05
    assert draws.mean(axis=0) == approx(mean, abs=0.05)
    assert draws.std(axis=0) == approx(spread, rel=0.05)


def test_chains_count_divergences_and_try_smaller_steps(monkeypatch):
    """With a vague prior and no failure, the posterior ends at a wall."""
    wall = Cells(np.zeros(1), np.ones(1), np.eye(1), np.zeros(1), np.array([[100.0]]))
    axis = np.linspace(-60, 6, 5000)
    mean = np.average(axis, weights=np.exp(-(axis**2) / 200 - np.exp(axis)))
    draws, diagnostics = chain_cells(wall, 4000, np.random.default_rng(0))
    assert diagnostics.ok
    assert draws.mean() == approx(mean, abs=0.5)
    monkeypatch.setattr(hamiltonian, "_ATTEMPTS", (hamiltonian._Attempt(1, 1, 12),))
    diagnostics = chain_cells(wall, 4000, np.random.default_rng(0))[1]
    assert diagnostics.divergences > 0
    assert not diagnostics.ok


@pytest.mark.slow
def test_poor_chains_of_closing_reach_the_answer(export, monkeypatch):
    def notices():
        result = br.release(
            br.fit(export, "learned", history="test-phase", draws=400), br.Policy(max_open=20)
        )
        return [each.message for each in result.notices if each.code == "poor-sampling"], str(result)

    assert notices()[0] == []
    monkeypatch.setattr(hamiltonian.Whitened, "excess_slope", lambda _, white: 3 * white)
    (message,), text = notices()
    assert all(words in message for words in ("chains disagree", "R-hat", "engine='nuts'"))
    assert "Caution: Sampling was poor" in text


@pytest.mark.slow
def test_the_default_is_the_same_on_both_engines(export, monkeypatch):
    direct, reports = br.fit(export, history="test-phase"), []
    wanted = br.forecast(direct, 1.5 * export.end)
    monkeypatch.setattr(hamiltonian, "_transition", lambda *_: pytest.fail("not sampled by PyMC"))
    with reported_to(lambda *report: reports.append(report)):
        sampled = br.fit(export, history="test-phase", engine="nuts")
        found = br.forecast(sampled, 1.5 * export.end)

    assert (sampled.engine, sampled.weights) == ("nuts", approx(direct.weights))
    assert sampled.diagnostics.r_hat <= 1.01
    assert {"Sampling shares with PyMC", "Sampling learned-test-phase with PyMC"} <= dict(reports).keys()
    (notice,) = (each for each in sampled.notices if each.code == "curves-not-sampled")
    curves = [name for name in sampled.weights if not name.startswith("learned")]
    assert all(name in notice.message for name in curves)
    assert notice.values["weight"] == approx(sum(sampled.weights[name] for name in curves))
    assert "curves-not-sampled" not in [each.code for each in direct.notices]

    for name in ("samples", "open_samples"):
        assert stats.ks_2samp(getattr(found, name), getattr(wanted, name)).statistic < 1.95 * np.sqrt(
            2 / 2000
        )
    for name, side in sides(sampled._internals).items():
        other = sides(direct._internals)[name]
        error = np.sqrt(
            sum(1 / min(each.diagnostics.ess_bulk, each.diagnostics.ess_tail) for each in (side, other))
        )
        assert side.diagnostics.ok
        # Chance takes one of sixty parameters past 2.4 errors once in 800 times.
        assert (
            max(stats.ks_2samp(side.draws[key], other.draws[key]).statistic for key in side.draws)
            < 2.4 * error
        )


@pytest.mark.slow
def test_a_curve_with_a_rough_integral_is_sampled_after_all(monkeypatch):
    for name in ("_ATTEMPTS", "_LATENT_ATTEMPTS"):
        monkeypatch.setattr(nuts, name, (nuts._Attempt(20, 0.8, 1),))
    curves = br.fit(SPARSE, ["goel-okumoto"], draws=400)._internals
    members, sampling = [(part.model, part.priors) for part in curves.parts], Sampling("nuts", 400, 0)
    for is_direct in (True, False):
        if not is_direct:
            monkeypatch.setattr(engines, "of_integral", lambda *_: of_integral(10, 400, 0.0))
        posterior = pooled(SPARSE, learned_members(SPARSE, "release"), sampling, members)
        assert ("curves-not-sampled" in [each.code for each in posterior.remarks]) == is_direct
        assert np.array_equal(posterior.parts[0].draws["beta"], curves.parts[0].draws["beta"]) == is_direct


@pytest.mark.parametrize("data", [SPARSE, SILENT], ids=["four failures", "a long silence"])
@pytest.mark.slow
def test_the_learned_model_is_the_same_on_both_engines(data):
    fits = [
        br.fit(data, "learned", history="release", engine=name, draws=2000) for name in ("direct", "nuts")
    ]
    assert all(fit.diagnostics.ok for fit in fits)
    fast, sampled = (fit._internals.parts[0].draws for fit in fits)
    # Two samples of 1,000 effective draws differ by more than 0.087 once in 1,000 times.
    assert max(stats.ks_2samp(fast[name], sampled[name]).statistic for name in fast) < 0.087
    assert stats.ks_2samp(*(br.forecast(fit, 2 * data.end).samples for fit in fits)).statistic < 0.087
