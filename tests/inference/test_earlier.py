"""What a fit takes from a team's earlier releases, and their track record."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from support import INPUTS

import bayesrel as br
from bayesrel._inference.fitting.backlog import group_shares, sides
from bayesrel._inference.fitting.track_record import trials_of
from bayesrel._inference.posterior.result import posterior_of

FIRST, GAP = datetime(2020, 1, 6), 120
COSTS = br.Policy(fix_cost=1, field_cost=10, test_cost=2, operation="3y")


def release(number, age, size=150, neglect=0.0, shares=None):
    """Reports fade over a few months. They are closed in about ten days, but for the share `neglect`."""
    rng, shares = np.random.default_rng(number), shares or {"Major": 0.8, "Blocker": 0.2}
    opened = np.sort(rng.gamma(2, 40, size))
    closed = np.where(rng.random(size) < neglect, np.inf, opened + rng.exponential(10, size))
    defects = br.Defects(
        opened, closed=closed, groups=rng.choice(list(shares), size, p=list(shares.values()))
    )
    whole = br.FailureTimes(opened, 5000, unit="days", start=FIRST + timedelta(GAP * number), defects=defects)
    return whole.until(age)


def team(count, **habits):
    """Its releases as they stand when the next one is 30 days old."""
    return [release(number, 30 + GAP * (count - number), **habits) for number in range(count)]


def quick(data, earlier, **options):
    return br.fit(data, "learned", earlier=earlier, draws=400, **options)


def constants(fit):
    return posterior_of(fit).parts[0].model.constants


def test_the_latest_eight_count_in_any_order_and_tiny_ones_do_not():
    young, earlier = release(11, 30), team(11)
    tiny = br.FailureTimes([0.0], 40, unit="days", start=FIRST + timedelta(GAP * 10 + 5))
    fit = quick(young, [tiny, *earlier[::-1]])
    assert (fit.history, posterior_of(fit).earlier_releases) == ("release", 8)
    assert constants(fit) == constants(quick(young, earlier[3:]))
    assert constants(fit) != constants(quick(young, earlier[4:]))
    ignoring, alone = quick(young, [tiny]), quick(young, [])
    assert ignoring.faults_left == alone.faults_left
    assert [each.code for each in ignoring.notices if each not in alone.notices] == ["earlier-unused"]


@pytest.mark.parametrize(("history", "verdict"), [("release", "keep testing"), ("project", "no growth yet")])
def test_the_default_needs_no_growth_in_them_and_claims_none(history, verdict):
    flat = br.FailureTimes(np.arange(0.5, 45, 1.1), 45, unit="days")
    fit = br.fit(flat, history=history, earlier=[flat], draws=400)
    assert br.release(fit, COSTS).decision.verdict == verdict


def test_they_tell_what_becomes_of_old_defects():
    """A release of 30 days cannot yet show whether its open defects will ever be closed."""
    young = release(4, 30, size=300, neglect=0.2)
    prompt, neglectful = (
        np.median(br.forecast(quick(young, team(4, size=300, neglect=each)), 500).open_samples)
        for each in (0, 0.2)
    )
    assert prompt < 5
    assert 0.2 * 300 / 2 < neglectful < 0.2 * 300 * 2


def test_they_tell_the_shares_by_name_whatever_groups_they_have():
    opened = np.arange(1.0, 7)
    young = br.FailureTimes(opened, unit="days", defects=br.Defects(opened, groups=["Blocker", "Major"] * 3))
    earlier = [
        *team(4, shares={"Major": 0.76, "Blocker": 0.04, "Trivial": 0.2}),
        br.FailureTimes(np.arange(20.0)),
    ]
    alone, helped = (group_shares(posterior_of(quick(young, each)))[:, 0].mean() for each in ([], earlier))
    assert alone == approx(0.5, abs=0.15)
    assert 0.05 < helped < 0.3


@pytest.mark.slow
def test_a_saved_fit_keeps_what_it_learned(tmp_path):
    fit, policy = quick(release(3, 40), team(3)), br.Policy(max_open={"Blocker": 0, "*": 5})
    fit.save(tmp_path / "fit.nc")
    loaded = br.load(tmp_path / "fit.nc")
    assert not posterior_of(loaded).earlier
    assert "usual_shares" in sides(posterior_of(loaded))["shares"].constants
    assert br.release(loaded, policy).to_dict() == br.release(fit, policy).to_dict()


def test_their_curves_are_kept_on_the_fit_s_axis():
    past = release(0, 700)
    (curve,) = posterior_of(quick(br.FailureTimes([1, 2, 3], unit="weeks"), [past])).earlier_curves
    assert json.loads(json.dumps(curve)) == curve
    assert (curve["start"], curve["ages"][-1]) == ("2020-01-06T00:00:00", approx(100))
    assert curve["found"] == [(past.times <= 7 * age).sum() for age in curve["ages"]]


def test_the_track_record_counts_what_came():
    earlier = team(8)
    trials, by_start = trials_of(earlier), {each.start: each for each in earlier}
    assert {trial.start for trial in trials} == set(list(by_start)[2:])
    for trial in trials:
        times, age = by_start[trial.start].times, (trial.cut - trial.start).days
        assert trial.tried.truth == ((times > age) & (times <= 2 * age)).sum()
    record = quick(release(8, 40), earlier).track_record
    assert (record.releases, record.forecasts) == (6, len(trials))
    assert record.held >= 0.8 * record.forecasts


def test_the_track_record_knows_nothing_after_a_cut():
    """A flood in both releases after the last cut changes what came, and no interval."""
    calm = [release(0, GAP + 180), release(1, 180)]
    flooded = [
        br.FailureTimes(
            np.sort([*each.times, *np.full(500, each.end - 80)]), each.end, unit="days", start=each.start
        )
        for each in calm
    ]
    before, after = (trials_of(each)[-1].tried for each in (calm, flooded))
    assert (after.lower, after.upper, after.truth) == (before.lower, before.upper, before.truth + 500)
    assert not after.held


def test_undated_or_young_releases_have_no_track_record():
    assert trials_of([br.FailureTimes(np.arange(500.0), unit="days"), release(0, 50)]) == []


def test_a_release_with_statuses_but_no_closing_dates_teaches_nothing_of_closing():
    young, undated = release(1, 30), br.read(INPUTS / "trackers" / "status-only.csv")
    assert undated.open
    alone, informed = (sides(posterior_of(quick(young, each)))["closing"] for each in ([], [undated]))
    assert informed.constants == alone.constants
