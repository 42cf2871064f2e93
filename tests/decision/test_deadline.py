"""A fixed day: how many defects to put off, checked by putting them off and asking again."""

import io
from dataclasses import replace

import numpy as np
import pytest
from exports import Bug, day_of, text_of

import bayesrel as br
from bayesrel._decision.verdict import problem_of

GRADES = ("Critical", "Major", "Major", "Minor")
NOISE = 0.03  # two estimates of one chance, from 4,000 draws each


@pytest.fixture(scope="module")
def bugs():
    """Reports that have nearly died down, of which a third linger."""
    rng = np.random.default_rng(0)
    days = np.sort(rng.gamma(2, 8, 120))
    closed = days + np.where(rng.random(120) < 0.35, np.inf, rng.exponential(5, 120))
    return [
        Bug(day, end if end < 70 else None, "3.4", "3.4", GRADES[place % 4])
        for place, (day, end) in enumerate(zip(days, closed, strict=True))
        if day < 70
    ]


def fitted(bugs):
    data = br.read(io.StringIO(text_of(bugs)), for_version="3.4", by="Priority", end=day_of(69))
    return br.fit(data, "delayed-s-shaped", engine="direct")


def chance_of(fit, policy, time):
    """What `release` gives as the chance of meeting the criteria then, without its other work."""
    return problem_of(fit._internals, policy).chances(np.array([[time]])).mean()


def put_off(bugs, ids):
    return [replace(bug, target="3.5") if f"A-{number}" in ids else bug for number, bug in enumerate(bugs, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("max_open", [6, {"Critical": 2, "Major": 5}])
def test_putting_those_defects_off_makes_the_day_and_fewer_would_not(bugs, max_open):
    policy = br.Policy(max_open=max_open, allow_deferred=True)
    result = br.release(fitted(bugs), policy, at="+2w")
    assert result.ship.probability_by(result.at.time + 365) < 0.5  # a year's waiting would not do
    for name, odds in (("50%", 0.5), ("85%", 0.85)):
        remedy = result.deadlines[0].remedies[name]
        assert (sum(remedy.put_off.values()), remedy.put_off_new) == (len(remedy.ids), {})
        enough, fewer = (
            chance_of(fitted(put_off(bugs, ids)), policy, result.at.time)
            for ids in (remedy.ids, remedy.ids[:-1])
        )
        assert enough > odds - NOISE
        assert fewer < odds + NOISE


def test_today_s_excess_is_put_off_mildest_first(bugs):
    fit = fitted(bugs)
    minor = fit.data.groups["Minor"]["open"]
    policy = br.Policy(max_open=fit.data.open - minor - 2)
    remedy = br.release(fit, policy, at=day_of(69)).deadlines[0].remedies["85%"]
    assert remedy.put_off == {"Minor": minor, "Major": 2}


def test_where_new_defects_alone_break_the_limit_they_must_go_too(bugs):
    early = br.read(io.StringIO(text_of(bugs)), for_version="3.4", as_of=day_of(14))
    result = br.release(br.fit(early, "delayed-s-shaped", engine="direct"), br.Policy(max_open=0), at="+1w")
    remedy = result.deadlines[0].remedies["50%"]
    assert remedy.put_off_new["*"] > 0
    assert "still to be found" in repr(result)


def test_each_day_is_answered_and_the_present_keys_keep_the_last(bugs):
    content = br.release(fitted(bugs), br.Policy(max_open=30), at=["+4w", "+1w"]).to_dict()
    assert [day["time"] for day in content["deadlines"]] == [98, 77]
    assert content["at"] == content["deadlines"][1]["outlook"]
    assert content["ship"]["probability_by_at"] == content["deadlines"][1]["probability_shipped_by"]


def test_deferred_defects_leave_the_limits_only_if_allowed_and_never_the_history(bugs):
    before = fitted(bugs)
    ids = br.release(before, br.Policy(max_open={"Critical": 0})).criteria[0].open_ids
    fit = fitted(put_off(bugs, ids))
    assert br.forecast(fit).to_dict()["failures"] == br.forecast(before).to_dict()["failures"]
    counted, allowed = (
        br.release(fit, br.Policy(max_open={"Critical": 0}, allow_deferred=allow)) for allow in (False, True)
    )
    assert (counted.criteria[0].open_now, counted.deferred.open) == (len(ids), len(ids))
    assert (allowed.decision.verdict, allowed.groups["Critical"].open_now) == ("release now", 0)
    assert all(name in repr(allowed) for name in ids)


def test_a_verdict_that_would_puzzle_has_its_reason(bugs):
    stuck = br.release(fitted(bugs), br.Policy(max_open={"Critical": 0}))
    assert f"Close or put off {stuck.criteria[0].open_now} defects now" in repr(stuck)
    rising = [Bug(40 * (place / 60) ** 0.5 + 0.1, 40.5, "3.4") for place in range(60)]
    data = br.read(io.StringIO(text_of(rising)), for_version="3.4", end=day_of(40))
    lines = repr(br.release(br.fit(data, "learned", draws=400), br.Policy(max_open=0))).splitlines()
    assert lines[0].startswith("Release now")
    assert lines[1].startswith("Reports are becoming more frequent, but your criteria only count")
