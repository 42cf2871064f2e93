"""The learned prior says sane things, near and far."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

import bayesrel as br
from bayesrel._data.records import HISTORIES
from bayesrel._inference.posterior.result import posterior_of
from bayesrel._models.learned.constants import CONSTANTS
from bayesrel._models.learned.default import LESSONS, learned_members
from bayesrel._models.learned.life_cycle import FUTURE_EDGES, PAST_EDGES, LifeCycle
from bayesrel._models.learned.model import age_in_effort
from bayesrel._models.saved import describe_model, restore_model

COSTS = br.Policy(fix_cost=1, field_cost=10, test_cost=3)


def steady(days, unit="days", per_day=1):
    times = (np.arange(days * per_day) + 0.5) / per_day
    scale = {"days": 1, "weeks": 7}[unit]
    return br.FailureTimes(times / scale, days / scale, unit=unit)


def declining_at(days):
    """A release with a report a day until its decline, seen for four years."""
    ends = np.arange(10.0, 1461, 10)
    return br.FailureCounts(ends, np.round(10 / (1 + (ends / days) ** 2) ** 2), unit="days")


def learned(data, history, **settings):
    return br.fit(data, "learned", history=history, draws=1000, **settings)


def expected(fit, start, stop):
    return posterior_of(fit).future().during(np.array([[start]]), stop - start).mean()


@pytest.mark.parametrize("sort", CONSTANTS)
@pytest.mark.parametrize("age", [1e-3, 30, 1e5])
def test_the_prior_is_proper_at_any_age(sort, age):
    life, edges = LifeCycle(np, CONSTANTS[sort], age), np.append(PAST_EDGES, FUTURE_EDGES[1:])
    changes = life.changes()
    assert np.exp(life.log_chances(changes)).sum() == pytest.approx(1)
    assert np.isfinite(life.courses(edges[:-1], edges[1:], changes.times, changes.falls)).all()
    assert np.linalg.eigvalsh(life.wandering(edges[:-1], edges[1:])[1]).min() > 1e-6


@pytest.mark.parametrize("helped", [False, True], ids=["alone", "with earlier releases"])
def test_the_prior_of_an_age_does_not_depend_on_the_day_of_the_fit(helped):
    constants, days = after(*[declining_at(60)] * helped), np.array([0.0, 20, 50, 130, 400, 900])

    def prior(today):
        life, edges = LifeCycle(np, constants, today), days / today
        course = life.courses(edges[:-1], edges[1:], np.array([100 / today]), np.array([4.0]))
        return life.unchanged(edges), np.diff(course), *life.wandering(edges[:-1], edges[1:])

    for early, late in zip(prior(60.0), prior(700.0), strict=True):
        assert early == pytest.approx(late)


def test_the_change_comes_at_the_hazard_that_the_manual_states():
    c = CONSTANTS["release"]

    def hazard(age):
        aged = 1 / (1 + (c["ageing_days"] / age) ** c["ageing_sharpness"])
        return (c["hazard"] + c["ageing_hazard"] * aged) / age

    head = c["head_start_days"]
    wanted = [np.exp(-integrate.quad(hazard, head, head + days)[0]) for days in (0, 50, 300, 2000)]
    assert LifeCycle(np, c, 100.0).unchanged(np.array([0, 0.5, 3, 20])).sum(axis=0) == pytest.approx(wanted)


def test_a_bin_has_the_mean_of_the_rate_within_it():
    """Against a fine grid: for the course, and for the covariance of the bins' means."""
    c, edges = CONSTANTS["release"] | {"slope": 0.0, "trend_spread": 0.0}, np.array([0.2, 0.5, 0.55, 1, 3])
    life = LifeCycle(np, c, 100.0)
    even = (np.arange(1500) + 0.5) / 1500
    first, last = life.ages(edges[:-1, None]), life.ages(edges[1:, None])
    since = np.maximum((first + (last - first) * even) / life.ages(0.52), 1)
    rates = (1 - c["lingering_share"]) * since**-6.0 + c["lingering_share"] * since ** -c["lingering_fall"]
    found = life.courses(edges[:-1], edges[1:], np.array([0.52]), np.array([6.0]))[0]
    assert np.exp(found) == pytest.approx(rates.mean(axis=1), rel=1e-4)

    log_ages = np.log(first) + np.log(last / first) * even
    for i, j in ((0, 0), (0, 1), (1, 1), (0, 2)):
        apart = np.abs(log_ages[i, :, None] - log_ages[j])
        variation = c["variation_spreads"][2] ** 2 * np.exp(-apart / c["variation_length"]).mean()
        bursts = c["burst_spreads"][2] ** 2 * np.exp(-apart / 0.01).mean()
        covariance = life.wandering(edges[:-1], edges[1:])[1][2, i, j] - 5.0**2
        assert covariance == pytest.approx(variation + bursts, rel=1e-3)


def test_a_drop_that_has_happened_is_not_taken_for_a_lull():
    """Two reports a day for 120 days, and then two in 60. The old rate would give 360 in the next 180."""
    data = br.FailureTimes(np.append(steady(120, per_day=2).times, [135, 160]), 180, unit="days")
    assert expected(learned(data, "release"), 180, 360) < 10
    assert br.release(learned(data, "release"), replace(COSTS, test_cost=1)).decision.verdict == "release now"


def test_age_in_effort_is_free_of_the_unit_and_grows_with_the_time():
    times = np.arange(1.0, 41) * 3
    assert [age_in_effort(br.FailureTimes(times * unit, 150 * unit)) for unit in (1, 3600)] == [50, 50]
    assert age_in_effort(br.FailureTimes(times, 300)) == pytest.approx(100)
    assert age_in_effort(br.FailureCounts([12, 60, 150], [4, 16, 20])) == pytest.approx(50)
    assert age_in_effort(br.FailureTimes(times[:4], 150)) == 4
    assert np.isfinite(age_in_effort(br.FailureTimes([0] * 12 + [5], 150)))


@pytest.mark.parametrize("history", HISTORIES)
def test_the_far_future_adds_ever_less(history):
    fit = learned(steady(200), history)
    assert expected(fit, 200 * 100, 1e9) < expected(fit, 200 * 10, 200 * 100) / 3


@pytest.mark.parametrize("days", [3, 14, 60])
def test_a_young_release_gets_a_date_within_a_usual_life(days):
    assert 365 < br.release(learned(steady(days), "release"), COSTS).decision.release_at < 4 * 365


def test_a_release_declines_by_its_age_whatever_the_unit():
    in_days, in_weeks = (learned(steady(210, unit), "release") for unit in ("days", "weeks"))
    assert expected(in_weeks, 30, 150) == pytest.approx(expected(in_days, 210, 1050), rel=0.05)
    # Over four spans, the older the sooner it falls: though one that has lasted so long has a late onset.
    ahead = [expected(learned(steady(age), "release"), age, 5 * age) / age for age in (50, 210, 840)]
    assert ahead == sorted(ahead, reverse=True)
    assert ahead[2] < ahead[0] / 2


def after(*earlier):
    return learned_members(steady(60), "release", earlier)[0].constants


def unchanged_at(days, *earlier):
    """The chance of each way of falling, and of a change after so many `days`."""
    return LifeCycle(np, after(*earlier), 1.0).unchanged(np.array([days]))[:, 0]


def test_earlier_releases_move_the_change_part_of_the_way():
    short, long = declining_at(60), declining_at(900)
    chances = [unchanged_at(250, *each).sum() for each in ([short] * 3, [short], [], [long])]
    assert [0.02, *chances] == sorted({0.02, *chances})
    assert unchanged_at(0, short, long).sum() == pytest.approx(1)
    assert json.loads(json.dumps(after(short))) == after(short)
    after_short = learned(steady(60), "release", earlier=[short] * 3)
    assert expected(after_short, 60, 1e4) < 0.7 * expected(learned(steady(60), "release"), 60, 1e4)


def test_earlier_releases_that_ended_abruptly_make_a_drop_likelier():
    abrupt = br.FailureTimes(np.arange(0.5, 40), 400, unit="days")
    chances = [unchanged_at(0, *each)[-1] for each in ([declining_at(300)] * 3, [], [abrupt] * 3)]
    assert chances == sorted(set(chances))


def test_a_surge_that_each_release_had_is_expected_of_the_next():
    ends = np.arange(10.0, 801, 10)
    surging = br.FailureCounts(
        ends, np.where((ends > 120) & (ends <= 300), 80, 10) * (ends < 500), unit="days"
    )
    alone, helped = (
        expected(learned(steady(100), "release", earlier=each), 150, 270) for each in ([], [surging] * 5)
    )
    assert alone < 120  # today's rate
    assert 3 * alone < helped < 960  # theirs


def test_an_earlier_release_tells_the_same_in_any_unit():
    in_days = declining_at(60)
    in_weeks = br.FailureCounts(in_days.times / 7, in_days.counts, unit="weeks")
    assert after(in_weeks)["profile"] == pytest.approx(after(in_days)["profile"], abs=1e-6)


def test_a_test_log_on_a_calendar_is_expected_to_fall_less_than_one_in_hours():
    days, hours = (br.FailureTimes(np.arange(0.5, 60), 60, unit=unit) for unit in ("days", "hours"))
    assert expected(learned(hours, "test-phase"), 60, 180) < 0.9 * expected(
        learned(days, "test-phase"), 60, 180
    )


def test_constants_saved_in_format_2_keep_their_course():
    """That was (1 + (age / turn)²) ** (−fall / 2), with no drop."""
    old = {"trend_spread": 1.0, "trend_length": 1.0, "swing_spread": 0.6, "swing_length": 0.1, "fall": 4.0}
    old |= {
        "burst_spread": 0.2,
        "burst_power": 1.0,
        "roughness_power": 0.6,
        "turn_days": 300.0,
        "turn_spread": 0.6,
    }
    model = restore_model(
        {"learned": {"history": "release", "constants": old, "weight": 1.0}}, (), steady(90)
    )
    ages = 90 * (PAST_EDGES[:-1] + PAST_EDGES[1:]) / 2 + 10
    rates = 90 * ((1 + (ages / 300) ** 2) / (1 + (100 / 300) ** 2)) ** -2
    assert np.exp(model.cells(steady(90)).means.ravel()) == pytest.approx(rates)
    assert not model._dropped(np.array([50.0]), np.array([0.5]), 90).any()
    assert vars(restore_model(describe_model(model), (), steady(90))) == vars(model)


def test_the_kinds_share_the_odds_of_one():
    assert sum(LESSONS.kind_shares.values()) == pytest.approx(1)
