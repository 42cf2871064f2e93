"""The learned model in the user's own PyMC model, and their draws of it as a fit."""

import warnings

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pytest import approx
from scipy import stats

import bayesrel as br
from bayesrel._inference.posterior.prior import without_data

WEEKLY = br.FailureCounts(np.arange(1, 11), [21, 30, 24, 17, 18, 9, 11, 6, 4, 5], unit="weeks")
# The first report is a stray, which `fit` sets aside.
STRAY = br.FailureTimes(np.append(1, 900 + np.linspace(0, 10, 120) ** 2), 1020, unit="days")
POLICY = br.Policy(fix_cost=1, field_cost=10, test_cost=8, operation=52)


def trace_of(fit):
    rates = np.column_stack(list(fit._internals.parts[0].draws.values()))
    return xr.Dataset({"log_rate": (("chain", "draw", "bin"), rates.reshape(4, -1, rates.shape[1]))})


@pytest.fixture(scope="module")
def own():
    return br.fit(WEEKLY, "learned", history="test-phase", draws=2000)


def test_the_model_can_be_inspected():
    model = br.pymc_model(WEEKLY, "learned", history="release")
    assert [each.name for each in model.free_RVs] == ["log_rate"]
    with pytest.raises(br.InputError, match="history="):
        br.pymc_model(WEEKLY, "learned")


@pytest.mark.slow
def test_the_user_s_own_sampling_gives_the_same_future(own):
    with br.pymc_model(WEEKLY, "learned", history="test-phase"):
        trace = pm.sample(1000, tune=300, chains=2, cores=1, random_seed=1, progressbar=False)
    fit = br.from_trace(trace, WEEKLY, "learned", history="test-phase")
    error = np.sqrt(1 / min(fit.diagnostics.ess_bulk, fit.draws) + 1 / own.draws)
    assert stats.ks_2samp(*(br.forecast(each, 14).samples for each in (fit, own))).statistic < 1.95 * error
    assert fit.diagnostics.divergences == trace.sample_stats["diverging"].sum()


@pytest.mark.slow
def test_pymc_s_own_predictive_draws_are_the_quick_engine_s_forecasts(uncompiled):
    """After a sharp fall, so that it is open whether the change has come."""
    data, untils = (
        br.FailureCounts(np.arange(1, 11), [21, 30, 24, 17, 18, 22, 19, 25, 6, 2], unit="weeks"),
        [13, 40],
    )
    fit = br.fit(data, "learned", history="release", draws=2000)
    with (
        br.pymc_model(data, "learned", history="release", until=untils),
        warnings.catch_warnings(action="error"),
    ):
        after = pm.sample_posterior_predictive(
            trace_of(fit), var_names=["failures_ahead"], random_seed=1, progressbar=False
        ).posterior_predictive
        before = pm.sample_prior_predictive(2000, var_names=["failures", "failures_ahead"], random_seed=1)
    most = 1.95 * np.sqrt(2 / 2000)  # two such samples differ by more once in 1,000 times
    quick_prior = without_data(fit._internals, 2000)
    for place, until in enumerate(untils):
        wanted = br.forecast(fit, until).samples
        assert stats.ks_2samp(after["failures_ahead"].values[..., place].ravel(), wanted).statistic < most

    # The level is all but free beforehand, so what tells is the future over the past.
    seen = np.exp(np.column_stack(list(quick_prior.parts[0].draws.values()))).mean(axis=1)
    wanted = quick_prior.future().during(np.array([[10.0]]), 30)[:, 0] / seen
    past = before.prior_predictive["failures"].values[0].sum(axis=1)
    found = before.prior["failures_ahead"].values[0, :, 1] / np.maximum(past, 1)
    assert stats.ks_2samp(found[past > 100], wanted[seen > 100]).statistic < 1.5 * most


@pytest.mark.parametrize(
    ("model", "until", "words"),
    [
        ("goel-okumoto", 12, "for the model 'learned'"),
        ("learned", [12, 10], "after 10"),
        ("learned", [], "one or more"),
    ],
)
def test_a_bad_until_is_refused(model, until, words):
    with pytest.raises(br.InputError, match=words):
        br.pymc_model(WEEKLY, model, history="release", until=until)


@pytest.mark.parametrize("data", [WEEKLY, STRAY], ids=["weekly", "a stray report"])
@pytest.mark.slow
def test_the_same_draws_give_the_same_answer_and_survive_saving(data, tmp_path):
    fitted = br.fit(data, "learned", history="release", draws=400)
    assert (fitted._internals.origin > 0) == (data is STRAY)
    fit = br.from_trace(trace_of(fitted), data, "learned", history="release")
    fit.save(tmp_path / "fit.nc")
    wanted, *found = (br.release(each, POLICY) for each in (fitted, fit, br.load(tmp_path / "fit.nc")))
    for result in found:
        assert (result.fit.engine, result.fit.history) == ("trace", "release")
        assert result.decision.release_at == wanted.decision.release_at
        assert sorted(result.ship.samples) == sorted(wanted.ship.samples)
    assert found[0].to_dict() == found[1].to_dict()


@pytest.mark.slow
def test_results_line_up_with_the_trace_and_everything_takes_the_fit(own, tmp_path):
    trace = trace_of(own)
    fit = br.from_trace(
        trace.rename(log_rate="x"), WEEKLY, "learned", {"log_rate": "x"}, history="test-phase"
    )
    result = br.release(fit, POLICY)
    assert np.array_equal(result.idata.posterior["log_rate"], trace["log_rate"])
    assert stats.spearmanr(result.T_OP.values.ravel(), trace["log_rate"].values[..., -1].ravel())[0] > 0.1
    result.report(tmp_path / "report.html")
    assert "Ship date" in str(result)


def test_an_offset_multiplies_each_bin_s_rate(uncompiled):
    given = []

    def offset(starts, stops):
        given.extend([starts, stops])
        return slope * stops

    with pm.Model() as model:
        slope = pm.Flat("slope")
        br.pymc_model(WEEKLY, "learned", history="release", offset=offset)
    assert given == [approx(np.arange(10)), approx(WEEKLY.times)]
    log_rate = np.linspace(5, 4, 10)
    found = model.compile_logp(model.potentials)({"slope": -0.1, "log_rate": log_rate})
    # A rate is per span of the data.
    assert found == approx(
        stats.poisson.logpmf(WEEKLY.counts, np.exp(log_rate - 0.1 * WEEKLY.times) / 10).sum()
    )


def test_the_bins_start_where_the_fit_does():
    starts = []
    br.pymc_model(STRAY, "learned", history="release", offset=lambda each, _: starts.extend(each) or 0 * each)
    assert starts[0] == br.fit(STRAY, "learned", history="release", draws=100)._internals.origin > 1


@pytest.mark.parametrize(
    ("model", "offset", "words"),
    [
        ("goel-okumoto", np.subtract, "for the model 'learned'"),
        ("learned", np.zeros(10), "must be a function"),
        ("learned", lambda *_: np.zeros(3), "each of 10 bins"),
        ("learned", lambda starts, _: starts - np.inf, "not finite"),
        ("learned", lambda starts, _: starts * pm.Normal.dist(), "no variable of the open model"),
    ],
)
def test_a_bad_offset_is_refused(model, offset, words):
    with pytest.raises(br.InputError, match=words):
        br.pymc_model(WEEKLY, model, history="release", offset=offset)


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        (lambda trace: trace, {"history": None}, "history="),
        (lambda trace: trace, {"names": {"theta": "log_rate"}}, "parameter of the learned model"),
        (lambda trace: trace, {"priors": {"theta": "30..80"}}, "takes none"),
        (lambda trace: trace.rename(log_rate="x"), {}, "variable of the trace"),
        (lambda trace: trace.isel(bin=slice(3)), {}, "has 10 bins"),
        (lambda trace: np.exp(trace), {}, "cannot be the log of a rate"),
    ],
)
def test_a_bad_trace_is_refused(own, change, arguments, words):
    with pytest.raises(br.InputError, match=words):
        br.from_trace(change(trace_of(own)), WEEKLY, "learned", **{"history": "release"} | arguments)


def test_a_stuck_trace_is_said_plainly(own):
    trace = trace_of(own)
    trace["log_rate"][0, :, 3] += 1
    fit = br.from_trace(trace, WEEKLY, "learned", history="test-phase")
    assert "poor-trace" in [each.code for each in fit.notices]
