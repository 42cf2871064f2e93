"""What the default says, and when it declines to."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from pytest import approx
from support import fake_fit

import bayesrel as br
from bayesrel._inference.fitting import engines
from bayesrel._models.learned.default import LESSONS

COSTS = br.Policy(fix_cost=1, field_cost=10, test_cost=2, operation="3y")
STEADY = br.FailureTimes(np.arange(0.5, 45, 1.1), 45, unit="days")
FADING = -40 * np.log(1 - np.arange(1, 91) / 100)


def codes(result):
    return {notice.code for notice in result.notices}


def quick(data, model=None, **options):
    return br.fit(data, model, draws=1000, **options)


@pytest.mark.parametrize(
    ("about", "stated", "history"),
    [
        ({"unit": "days"}, None, None),
        ({"unit": "days"}, "project", "project"),
        ({"unit": "days", "history": "release"}, None, "release"),
        ({"unit": "days", "history": "release"}, "project", "project"),
        ({"unit": "hours"}, None, "test-phase"),
        ({}, None, "test-phase"),
    ],
)
def test_the_kind_of_history_is_stated_shown_or_mixed(about, stated, history):
    fit = quick(br.FailureTimes(FADING, **about), "learned", history=stated)
    assert fit.history == fit.to_dict()["history"] == history
    assert ("history-mixed" in codes(fit)) == (history is None)
    assert len(fit.weights) == (1 if history else 3)


def test_the_default_is_an_average_of_curves_and_learned_models(xie_default):
    assert xie_default.model == "average"
    assert {"learned-test-phase", "goel-okumoto"} <= set(xie_default.weights)
    assert sum(xie_default.weights.values()) == approx(1)


def curves_weight(fit):
    return sum(weight for name, weight in fit.weights.items() if not name.startswith("learned"))


def on_the_curve(failures):
    """Counts that are just those of a delayed S-shaped curve."""
    ends = np.arange(1.0, 31)
    found = np.round(failures * (1 - (1 + ends / 8) * np.exp(-ends / 8)))
    return br.FailureCounts(ends, np.diff(found, prepend=0), unit="hours")


@pytest.mark.slow
def test_clean_data_earn_the_curves_their_weight():
    little, much = (curves_weight(br.fit(on_the_curve(failures), draws=200)) for failures in (20, 2000))
    assert little < 0.5 < much


@pytest.mark.slow
def test_curves_that_cannot_matter_are_listed_but_not_weighed(monkeypatch):
    dropped = br.FailureCounts(np.arange(1, 21), [9, 12, 8, 11, 10, 13, 9, 10] + [0, 1, 0] * 4, unit="weeks")
    quickly = br.fit(dropped, history="release", draws=200)
    monkeypatch.setattr(engines, "_SCOUT_MARGIN", np.inf)
    in_full = br.fit(dropped, history="release", draws=200)
    assert quickly.weights["goel-okumoto"] == 0 < in_full.weights["goel-okumoto"]
    assert dict(quickly.weights) == approx(dict(in_full.weights), abs=0.01)
    assert (quickly.priors, set(quickly.parameters)) == (in_full.priors, set(in_full.parameters))


def test_the_kinds_are_weighed_by_their_evidence():
    data = br.FailureTimes(FADING, 200, unit="days")
    mixed = quick(data, "learned")
    alone = {kind: quick(data, "learned", history=kind).log_evidence for kind in LESSONS.kind_shares}
    odds = {kind: share * np.exp(alone[kind]) for kind, share in LESSONS.kind_shares.items()}
    assert [mixed.weights[f"learned-{kind}"] * sum(odds.values()) / odds[kind] for kind in odds] == approx(
        [1] * 3
    )


def test_a_release_that_rests_on_failures_going_on_says_so():
    """Five failures a week would pay for testing at 20 a week, but not at 200."""
    data = br.FailureCounts(np.arange(1, 11), [21, 30, 24, 17, 18, 9, 11, 6, 4, 5], unit="weeks")
    fit = quick(data, "learned", history="test-phase")
    for test_cost, is_said in ((20, True), (200, False)):
        result = br.release(fit, br.Policy(fix_cost=1, field_cost=10, test_cost=test_cost, operation=52))
        assert result.decision.verdict == "release now"
        assert ("no-gain-expected" in codes(result)) == is_said


def test_a_named_model_says_that_it_ignores_the_history(xie, xie_fit):
    fit = br.fit(xie, "goel-okumoto", engine="direct", history="release")
    assert fit.parameters == xie_fit.parameters
    assert "history-unused" in codes(fit)


def test_a_release_gets_a_borrowed_date_before_growth_shows():
    result = br.release(quick(STEADY, history="release"), COSTS)
    assert result.decision.verdict == "keep testing"
    assert "borrowed-life-cycle" in codes(result)
    assert not {"no-growth", "prior-dominates", "slight-growth"} & codes(result)
    assert "borrowed" in repr(result)


@pytest.mark.parametrize("history", [None, "project", "test-phase"])
@pytest.mark.slow
def test_other_flat_histories_get_no_date(history):
    assert br.release(quick(STEADY, history=history), COSTS).decision.verdict == "no growth yet"


def test_check_and_release_say_why_they_differ_on_bursts():
    counts = [60, 0, 1, 0, 45, 0, 2, 0, 1, 50, 0, 1, 0, 0, 38, 1, 0, 2, 0, 24]
    data = br.FailureCounts(np.arange(1, 21), counts, unit="weeks")
    check, result = br.check(data), br.release(quick(data, history="project"), COSTS)
    assert (check.trend.trend, result.decision.verdict) == ("growth", "no growth yet")
    assert "growth-may-be-bursts" in codes(check)
    assert "growth-is-bursts" in codes(result)


def test_stray_early_reports_do_not_move_the_date(read_text):
    days = np.datetime64("2025-01-06T09:00") + (FADING * 1440).astype("timedelta64[m]")
    dates = []
    for strays in ([], ["2019-03-04T10:00", "2021-07-19T15:00"]):
        data = read_text("\n".join(["Created", *strays, *map(str, days)]), end="2025-04-15")
        result = br.release(quick(data, history="release"), replace(COSTS, test_cost=1))
        dates.append(result.decision.release_date)
        assert ("strays-set-aside" in codes(result)) == bool(strays)
    assert dates[0] > datetime(2025, 4, 16)
    assert abs(dates[0] - dates[1]).total_seconds() < 3600


def test_the_unit_of_time_does_not_change_a_release_s_forecast():
    days, weeks = (
        br.forecast(quick(br.FailureTimes(FADING / size, 100 / size, unit=unit), history="release"), "+10w")
        for size, unit in ((1, "days"), (7, "weeks"))
    )
    assert days.failures.mean == approx(weeks.failures.mean, rel=0.02)


def test_an_uncertain_field_rate_is_log_normal_over_the_draws(xie):
    theta, beta, mission, rate = 35.0, 0.003, 50, br.Between(0.4, 3.7)
    fit = fake_fit(xie, "goel-okumoto", theta=np.full(500, theta), beta=beta)
    result = br.release(fit, br.Policy(reliability=0.9, mission=mission, field_rate=rate))
    # T_R rises with the rate, so its interval is that of the rate's two ends.
    exact = np.log(theta * -np.expm1(-beta * np.array([0.4, 3.7]) * mission) / -np.log(0.9)) / beta
    assert [result.summaries["T_R"].lower, result.summaries["T_R"].upper] == approx(exact, rel=0.003)


def test_the_field_rate_s_range_on_the_command_line(cli):
    line = "release example:xie --model goel-okumoto --engine direct --reliability 0.9 --mission 50 --json"
    assert cli(f"{line} --field-rate 0.4..3.7").json["policy"]["field_rate"]["upper"] == 3.7
    for bad in ("3..1", "0..2", "fast"):
        run = cli(f"{line} --field-rate {bad}")
        assert run.status == 2
        assert "--field-rate" in run.err
