"""The ship date, against closed forms and against refitting at every review."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import FLAT, POLICY, ROOT, fake_fit, tracked

import bayesrel as br
from bayesrel._inference.posterior.result import fit_of

RATE, SHAPE, INVERSE_SCALE = 0.002, 6.0, 0.15  # the posterior of the total is a gamma
TOTALS = stats.gamma(SHAPE, scale=1 / INVERSE_SCALE).ppf((np.arange(2500) + 0.5) / 2500)
EXPORT = ROOT / "examples" / "jira-export.csv"
COSTS = br.Policy(fix_cost=1, field_cost=60, test_cost=0.5)
TARGET = br.Policy(reliability=0.7, mission=100)
SEVERE = br.Policy(only=["Blocker", "Critical"], max_open=1)


@pytest.fixture(scope="module")
def known_rate(xie):
    return fake_fit(xie, "goel-okumoto", theta=TOTALS, beta=RATE)


@pytest.fixture(scope="module")
def tracker():
    return br.fit(tracked(), "learned", history="test-phase", draws=1000)


def releases(policy, shape, inverse_scale, time):
    """The exact verdict under a gamma belief about the total."""
    hidden = np.exp(-RATE * time)
    if policy.fix_cost:
        return 59 * RATE * hidden * shape / inverse_scale <= policy.test_cost
    mission = hidden * -np.expm1(-RATE * policy.mission)
    if policy.assurance:
        return stats.gamma.cdf(-np.log(policy.reliability) / mission, shape, scale=1 / inverse_scale) >= 0.8
    return (1 + mission / inverse_scale) ** -shape >= policy.reliability


@pytest.mark.parametrize(
    ("whole", "policy"),
    [(False, COSTS), (False, TARGET), (False, replace(TARGET, assurance=0.8)), (True, COSTS), (True, TARGET)],
)
@pytest.mark.slow
def test_it_is_the_first_review_at_which_the_exact_posterior_releases(xie, known_rate, whole, policy):
    """A negative binomial number of whole faults gives the same process, and the same means."""
    hidden = np.exp(-RATE * xie.end)
    left = stats.nbinom(SHAPE, INVERSE_SCALE / (INVERSE_SCALE + hidden)).ppf((np.arange(2500) + 0.5) / 2500)
    fit = fake_fit(xie, "jelinski-moranda", N0=xie.failures + left, lam=RATE) if whole else known_rate
    reviews, rng = xie.end + 100 * np.arange(1, 21), np.random.default_rng(0)
    shares = -np.diff(np.exp(-RATE * np.append(xie.end, reviews)))
    found = rng.poisson(rng.gamma(SHAPE, 1 / INVERSE_SCALE, (50_000, 1)) * shares).cumsum(axis=1)
    ready = releases(policy, SHAPE + found, INVERSE_SCALE + shares.cumsum(), reviews)
    exact = np.maximum.accumulate(ready, axis=1).mean(axis=0)
    assert ((exact > 0.1) & (exact < 0.9)).sum() >= 3
    # One failure more or less in a threshold moves many draws by a review, so several streams are pooled.
    fits = [fit_of(replace(fit._internals, seed=seed)) for seed in range(4)]
    samples = np.concatenate([br.ship_date(br.release(each, policy), reviews).samples for each in fits])
    assert (samples[:, None] <= reviews).mean(axis=0) == approx(exact, abs=0.1)
    assert np.minimum(samples, reviews[-1]).mean() == approx(reviews[-1] - 100 * exact[:-1].sum(), abs=15)


@pytest.mark.parametrize("period", [200, 400, 600])
def test_the_next_review_s_rule_is_that_of_waiting(known_rate, period):
    result = br.release(known_rate, COSTS, review_every=period)
    plan, first = br.wait_and_see(result, period), result.ship.reviews[0]
    assert first.most_found == plan.release_if_at_most
    assert first.probability == approx(plan.probability_release, abs=0.02)


@pytest.mark.slow
def test_a_limit_on_the_backlog_is_a_fact_on_the_day(tracker):
    result = br.release(tracker, SEVERE)
    first = result.ship.reviews[0]
    there = br.forecast(tracker, first.time, only=SEVERE.only)
    assert (first.time, first.most_found) == (tracker.data.end + 7, None)
    assert first.probability == approx(np.mean(there.open_samples <= 1), abs=0.06)
    assert (br.release(tracker, replace(SEVERE, assurance=0.99)).ship.samples == result.ship.samples).all()
    faster = {
        each.value: each.ship["85%"] for each in br.what_if(result).scenarios if each.change == "closing_pace"
    }
    assert faster[2] < result.ship.times["85%"] < (faster[0.5] or np.inf)


def test_more_criteria_never_ship_sooner_and_an_idle_one_changes_nothing(tracker):
    target = br.Policy(max_failures=7, mission=7, reliability=0.7)  # a level rate leaves fewer out of sight
    alone, idle, both = (
        br.release(tracker, replace(target, max_open=most)).ship for most in (None, 10**6, 8)
    )
    assert (alone.samples == idle.samples).all()
    assert tracker.data.end < alone.times["50%"] < (both.times["50%"] or np.inf)


def test_today_counts_and_a_lifecycle_ends_the_reviews(xie, known_rate):
    ready = br.release(known_rate, replace(COSTS, test_cost=5)).ship
    assert (ready.samples == xie.end).all()
    assert repr(ready) == "Ship date: today."
    late = br.release(known_rate, br.Policy(reliability=0.99, mission=100, lifecycle=1500))
    assert np.isinf(late.ship.samples).all()
    assert "before the lifecycle ends is under 1%" in repr(late)


def test_without_growth_there_is_no_date_and_few_draws_pass_the_trend_test():
    result = br.release(
        br.fit(FLAT, "goel-okumoto", engine="direct", draws=1000), replace(COSTS, test_cost=6)
    )
    assert result.decision.verdict == "no growth yet"
    assert not result.ship.known
    assert set(result.ship.times.values()) == {None}
    first = result.ship.reviews[0]
    for more in range(first.most_found + 1):
        times = np.append(FLAT.times, np.linspace(400, first.time, more + 2)[1:-1])
        refit = br.fit(br.FailureTimes(times, first.time), "goel-okumoto", engine="direct", draws=1000)
        assert br.release(refit, result.policy).decision.verdict == "no growth yet"
    assert first.probability == 0


@pytest.mark.parametrize("model", ["geometric", "average", "phase-type-2"])
def test_other_models(xie, model):
    ship = br.release(br.fit(xie, model, engine="direct", draws=200), replace(COSTS, operation=5000)).ship
    assert len(ship.samples) == 200
    assert xie.end < ship.times["50%"] <= np.quantile(ship.samples, 0.85, method="inverted_cdf")


@pytest.mark.parametrize("reviews", [0, "-1w", "soon", [], [800, 790], [10]])
def test_bad_reviews(known_rate, reviews):
    with pytest.raises(br.InputError):
        br.ship_date(br.release(known_rate, COSTS), reviews)


@pytest.mark.slow
def test_the_default_prints_no_date_without_evidence(tracker, tmp_path):
    result = br.release(
        tracker, br.Policy(fix_cost=1, field_cost=500, test_cost=1, reliability=0.99, mission=30)
    )
    assert result.decision.release_at > 5 * tracker.data.end
    result.report(tmp_path / "page.html")
    page = re.sub('src="[^"]*"', "", (tmp_path / "page.html").read_text(encoding="utf-8"))
    texts = [
        repr(result),
        result._repr_html_(),
        page.partition("Seed and versions")[0],
        repr(br.standing(tracker)),
    ]
    last = tracker.data.date(5 * tracker.data.end).date()
    for text in texts:
        assert max(map(int, re.findall(r"(?<![\d,.])2\d{3}(?![\d.]\d)", text))) <= last.year
        assert max(map(date.fromisoformat, re.findall(r"\d{4}-\d\d-\d\d", text))) <= last
    assert "none is in sight" in texts[0]
    assert "would have to" in texts[0]


def test_a_named_model_keeps_t_op_beside_the_mle_however_far(xie_fit):
    text = repr(br.release(xie_fit, replace(POLICY, reliability=0.9999)))
    assert re.search(r"T_OP +\d,\d{3} +\d,\d{3} to [\d,]+ +3,\d{3}", text)


@pytest.mark.slow
def test_past_reviews_are_what_the_earlier_data_gave(tracker):
    past = br.past_reviews(result := br.release(tracker, SEVERE), 2)
    assert [each.time for each in past.reviews] == [86, 93, 100]
    then = br.release(br.fit(tracker.data.until(86), "learned", history="test-phase", draws=1000), SEVERE)
    for review, answer in ((past.reviews[0], then), (past.reviews[-1], result)):
        assert review.verdict == answer.decision.verdict
        assert review.ship.items() <= answer.ship.times.items()
    assert br.plots.past_reviews(past).get_ylabel() == "ship date"


@pytest.mark.slow
def test_a_backtest_scores_ship_dates():
    data = tracked()
    result = br.backtest(
        data, ["learned"], cuts=[0.8], policy=br.Policy(max_open=16), first_review=30, draws=200, workers=1
    )
    times = 30 * 1.2 ** np.arange(7)
    truth = next((time for time in times if data.until(time).open <= 16), np.inf)
    assert result.ship_cases
    assert [case.truth for case in result.ship_cases] == approx([truth] * result.ship_dates["learned"].cases)
    assert not result.replays
    assert "50% came true" in repr(result)


@pytest.mark.slow
def test_the_first_screen(cli):
    line = f"release {EXPORT} --end 2025-03-14 --by Priority --draws 400 --max-open Critical=0"
    run = cli(f"{line} --at 2025-03-28 --only Critical")
    today, ship, holding, rule, *_ = run.out.splitlines()
    assert holding == "Holding it back: APP-250 (Critical)."
    assert today.startswith("Keep testing; do not release today: 1 Critical defect is open")
    assert re.match(r"Ship date: Fri 2025-\S+ at even odds, and by .* at 85%", ship)
    assert rule.startswith("Next review: release on Fri 2025-03-21 if you have no open Critical defect.")
    assert "chance of having shipped by Fri 2025-03-28" in run.out
    assert not re.search(r"Seed|Priors|\d\.\d+ days", run.out)
    assert "Seed 0" in cli(f"{line} --details").out
    doubted = cli(f"{line} --max-open Security=0")
    for warning in cli(f"{line} --max-open Security=0 --json").json["warnings"]:
        assert (doubted.out + doubted.err).count(warning) == 1
