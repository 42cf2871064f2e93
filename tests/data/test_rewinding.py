"""Nothing that happens after a day changes the answer for that day, by whichever way one goes back."""

import io
from dataclasses import replace

import numpy as np
import pytest
from exports import Bug, day_of, moment, read, release, text_of
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br
from bayesrel._inference.fitting.track_record import trials_of

CALENDARS = [{}, {"weekend": "sat,sun"}, {"weekend": "sat,sun", "days_off": f"{day_of(54)}..{day_of(62)}"}]
NAMES = st.sampled_from(["", "3.3", "3.4", "3.4", "3.5", "nightly"])
BUGS = st.lists(
    st.builds(
        lambda day, wait, *rest: Bug(day, wait and day + wait, *rest),
        st.floats(1, 75),
        st.none() | st.floats(0.01, 20),
        NAMES,
        NAMES,
        st.sampled_from(["Blocker", "Major"]),
    ),
    max_size=40,
)
BASE = [*release("3.3", 0), *release("3.4", 35, 5)]


def exported_on(bugs, day):
    """The tracker as it was at the end of that day."""
    midnight = moment(day + 1)
    known = [bug for bug in bugs if moment(bug.reported) < midnight]
    return [
        replace(bug, closed=None) if bug.closed and moment(bug.closed) >= midnight else bug for bug in known
    ]


def content(data):
    """All that a fit or a limit can see."""
    defects = data.defects
    rows = sorted(zip(defects.opened.round(9), defects.closed.round(9), strict=True))
    return (
        data.start,
        round(data.end, 9),
        list(data.times),
        rows,
        data.groups,
        list(map(content, data.earlier)),
    )


@settings(max_examples=60)
@given(
    BUGS,
    st.integers(41, 70),
    st.sampled_from(CALENDARS),
    st.sampled_from([("found_in", "target"), ("target",)]),
)
def test_rewinding_gives_what_an_export_of_that_day_would_have(more, day, calendar, columns):
    bugs, options = [*BASE, *more], {"for_version": "3.4", "by": "Priority", **calendar}
    try:
        then = read(exported_on(bugs, day), columns, end=day_of(day), **options)
        today = read(bugs, columns, end=day_of(99), **options)
    except br.InputError:  # milestones can leave the period empty
        assert columns == ("target",)
        return
    rewound = read(bugs, columns, as_of=day_of(day), **options)
    assert content(rewound) == content(then)
    assert [doubt.code for doubt in rewound.doubts] == [doubt.code for doubt in then.doubts]
    assert content(br.read(today, as_of=day_of(day))) == content(then)


@pytest.mark.parametrize("option", ["end", "as_of"])
def test_a_closing_on_the_days_off_after_the_end_has_not_happened(option):
    bugs = [*release("3.4", 0, 10), Bug(8.5, 13.5, "3.4")]  # closed on Sunday
    counts = [read(bugs, weekend="sat,sun", **{option: day_of(day)}).open for day in (11, 12, 13)]
    assert counts == [1, 1, 0]
    assert read(bugs, weekend="sat,sun", end=day_of(20)).until(10).open == 1


@pytest.fixture(scope="module")
def with_a_break():
    """Reports on every day, also through a break that begins after the review of day 25, a Friday."""
    bugs = [Bug(day + 0.4, day + 3.5 if day % 4 else None, "3.4") for day in range(47)]
    return bugs, {"weekend": "sat,sun", "days_off": f"{day_of(28)}..{day_of(36)}"}


def reviewed(data):
    fit = br.fit(data, "goel-okumoto", engine="direct", draws=200)
    return br.release(fit, br.Policy(max_open=3))


def test_past_reviews_see_what_as_of_sees_and_so_do_those_of_a_saved_fit(with_a_break, tmp_path):
    bugs, calendar = with_a_break
    result = reviewed(read(bugs, end=day_of(46), **calendar))
    past = br.past_reviews(result, 4).reviews
    assert [review.failures for review in past] == [12, 19, 26, 40, 47]
    assert past[2].ship["50%"] == reviewed(read(bugs, as_of=day_of(25), **calendar)).ship.times["50%"]
    result.fit.save(tmp_path / "fit.nc")
    assert br.past_reviews(br.release(br.load(tmp_path / "fit.nc"), result.policy), 4).reviews == past


def test_daily_counts_are_rewound_by_the_wall_clock_too(with_a_break):
    table = {"date": [day_of(day) for day in range(47)], "failures": [1 + day % 2 for day in range(47)]}
    expected = sum(table["failures"][:26])
    assert br.read(table, as_of=day_of(25), **with_a_break[1]).failures == expected
    assert br.read(table, **with_a_break[1]).until(20).failures == expected


@pytest.mark.parametrize("end", ["2025-04-11", "2025-04-18", "2025-04-20", "2025-05-09"])
def test_holidays_leave_a_friday_team_s_reviews_on_fridays(end):
    """The 18th of April is Good Friday, and the 21st and the 1st of May are holidays too."""
    bugs = [Bug(day + 0.4, day + 9.5 if day % 3 else None) for day in range(420, 465)]
    result = reviewed(read(bugs, end=end, holidays="DE", weekend="sat,sun"))
    reviews = [*br.past_reviews(result, 4).reviews[:-1], *result.ship.reviews[:8]]
    assert len(reviews) == 12
    assert {review.date.strftime("%a %H:%M") for review in reviews} == {"Sat 00:00"}  # the end of Friday


def test_as_of_rewinds_earlier_releases_from_other_files():
    def forecast(earlier):
        data = read(release("3.4", 30, 30), as_of=day_of(45))
        fit = br.fit(data, "learned", earlier=[read(earlier)], draws=200)
        return br.forecast(fit, "+2w").to_dict()

    earlier = [*release("3.3", 0, 20), *release("3.3", 50, 40)]
    assert forecast(earlier) == forecast(exported_on(earlier, 45))


def test_the_track_record_keeps_a_release_that_went_quiet():
    quiet = br.read(io.StringIO(text_of(release("3.3", 0, 25))))
    trials = trials_of([quiet], now=moment(200))
    assert [(trial.cut, trial.tried.truth) for trial in trials] == [(moment(30), 0), (moment(90), 0)]
    assert trials_of([read(release("3.3", 0, 25), end=day_of(40))], now=moment(200)) == []


def test_a_part_of_the_data_keeps_the_axis_and_the_failures_up_to_its_very_end():
    data = read([Bug(day * 0.3701 + 0.2) for day in range(30)], end=day_of(20))
    for count in range(1, 31):
        part = data.until(data.times[count - 1])
        assert np.array_equal(part.times, data.times[:count])
