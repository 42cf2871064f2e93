"""The team's calendar, its time zone, and the data of an earlier day."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from support import INPUTS

import bayesrel as br
from bayesrel._data.axis import epoch_seconds
from bayesrel._data.records import axis_of

FOLDER = INPUTS / "trackers"
LOG = {"created": ["2024-12-16 10:00", "2024-12-18 12:00", "2024-12-25 09:00", "2025-01-07 12:00"]}


@pytest.mark.parametrize(
    ("options", "end", "week"),
    [
        ({}, 22.5, 7),
        ({"days_off": "2024-12-23..2025-01-03"}, 10.5, 7),
        ({"days_off": [date(2024, 12, 24), ("2024-12-30", "2024-12-31")]}, 19.5, 7),
        ({"holidays": "DE"}, 19.5, 7),
        ({"holidays": "de-by", "unit": "working days"}, 12.5, 5),
        ({"weekend": ["Fri", "Sat"]}, 16.5, 5),
        ({"weekend": "sunday", "unit": "weeks"}, 19.5 / 6, 1),
    ],
)
def test_days_off_take_no_time(options, end, week):
    data = br.read(LOG, **options)
    assert (data.failures, data.end) == (4, pytest.approx(end))
    assert data.date(data.end) == datetime(2025, 1, 7, 12)
    assert axis_of(data).duration("mission", "1w") == pytest.approx(week)


def test_dates_to_come_are_working_days_for_decades():
    axis = axis_of(br.read(LOG, holidays="DE", weekend="sat,sun", days_off="2031-08-04..2031-08-15"))
    times = np.arange(9000) + 0.5
    moments = list(map(axis.date, times))
    assert moments[-1].year == 2060
    assert not [
        each for each in moments if each.weekday() > 4 or (each.month, each.day) in ((12, 25), (10, 3))
    ]
    assert not {date(2031, 8, 6), date(2040, 3, 30)} & {each.date() for each in moments}  # and a Good Friday
    assert axis.elapsed(list(map(epoch_seconds, moments))) == pytest.approx(times)
    assert axis.date(1e300) is None


def reviews(data, count, every=1):
    return [f"{data.date(time):%a %m-%d %H}" for time in axis_of(data).weekly(data.end, count, every)]


def test_weekly_reviews_keep_their_weekday_and_leave_days_off():
    assert reviews(br.read(LOG), 2, 2) == ["Tue 01-21 12", "Tue 02-04 12"]
    away = br.read(LOG, days_off="2025-01-13..2025-01-24")
    assert reviews(away, 3) == ["Tue 01-28 12", "Tue 02-04 12", "Tue 02-11 12"]
    assert reviews(br.read(LOG, end="2025-01-12T15:00"), 1) == ["Fri 01-17 15"]
    assert reviews(br.read(LOG, end="2025-01-12"), 1) == ["Sat 01-18 00"]  # the end of Friday
    every_day = br.FailureTimes(np.arange(14) + 0.5, unit="days", start="2025-01-06")
    assert reviews(every_day, 1) == ["Sun 01-26 12"]
    assert list(axis_of(br.FailureTimes([3], unit="hours")).weekly(3, 2)) == [171, 339]


def test_dates_are_the_teams_own():
    path = FOLDER / "evening-offset.csv"
    assert (data := br.read(path)).date(data.end) == datetime(2025, 3, 30, 18)
    assert (data := br.read(path, timezone="Europe/Berlin")).date(data.end) == datetime(2025, 3, 31, 3)
    assert (data := br.read(path, end="2025-04-01T07:00Z")).date(data.end) == datetime(2025, 4, 1)
    own, moved = (
        br.read(FOLDER / "bugzilla-offsets.xml", timezone=zone).defects for zone in (None, "+09:00")
    )
    assert moved.closed - moved.opened == pytest.approx(own.closed - own.opened)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"holidays": "Atlantis"}, "ISO code"),
        ({"holidays": "DE-XX"}, "region of DE"),
        ({"weekend": "sat,funday"}, "funday"),
        ({"weekend": "mon,tue,wed,thu,fri,sat,sun"}, "every day"),
        ({"days_off": "2025-01-03..2024-12-23"}, "first and a last"),
        ({"timezone": "../x"}, "no time zone"),
        ({"as_of": "2020-01-01"}, "before the first failure"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(br.InputError, match=cause):
        br.read(LOG, **options)


def test_days_off_need_dates():
    with pytest.raises(br.InputError, match="need a calendar"):
        br.read([1, 2, 5], holidays="DE")


def test_as_of_is_the_file_as_it_stood():
    path, day = FOLDER / "closed-after-last-report.csv", "2025-02-24"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    reported = [row for row in rows if row[2][:10] <= day]
    expected = len(reported), sum(row[3][:10] > day for row in reported), datetime(2025, 2, 25)
    whole = br.read(path, holidays="US")
    for data in (
        br.read(path, holidays="US", as_of=day),
        br.read(path, holidays="US", as_of=date(2025, 2, 24), end="today"),
        br.read(whole, as_of=day),
        whole.until(21),
    ):
        assert (data.failures, data.open, data.date(data.end)) == expected
        assert data.date(100) == whole.date(100)


def test_as_of_for_counts_statuses_and_weekends():
    assert ((data := br.read(FOLDER / "found-and-fixed.csv", as_of=2)).failures, data.open) == (27, 13)
    assert br.read(FOLDER / "status-only.csv", as_of="2025-02-24").open is None
    assert br.read(FOLDER / "status-only.csv").until(20).open is None
    assert br.read(LOG, as_of="2024-12-24", holidays="DE").failures == 2  # Christmas Day is at the same time


def codes(data):
    return [doubt.code for doubt in data.doubts]


def test_the_option_that_a_doubt_names_settles_it():
    path = FOLDER / "shutdown.csv"
    [doubt] = br.read(path, end="2025-01-05").doubts
    assert doubt.values["days_off"] == "2024-12-21..2025-01-05"
    assert not br.read(path, end="2025-01-05", days_off=doubt.values["days_off"]).doubts
    assert codes(br.read(br.read(path), end="2025-01-05")) == ["sudden-silence"]
    [doubt] = br.read(FOLDER / "bulk-import.csv").doubts
    assert (
        (data := br.read(FOLDER / "bulk-import.csv", start=doubt.values["start"])).failures,
        data.doubts,
    ) == (99, ())


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([14, 17, 15, 16, 13, 15, 0, 0], ["sudden-silence"]),
        ([24, 27, 25, 26, 23, 25, 1, 0, 1], ["sudden-silence"]),
        ([40, 28, 19, 12, 8, 4, 2, 1, 0, 0, 0], []),
        ([15, 0, 0, 16, 14, 0, 0, 15, 17, 0, 0], []),
    ],
)
def test_a_silence_is_sudden_only_after_a_steady_rate(counts, expected):
    assert codes(br.read({"Week": range(1, len(counts) + 1), "Bugs": counts})) == expected


def test_an_import_on_one_day_but_not_a_busy_start():
    def daily(counts):
        days = [
            date(2025, 1, 6) + timedelta(days=day) for day, count in enumerate(counts) for _ in range(count)
        ]
        return br.read({"id": range(len(days)), "created": days})

    assert codes(daily([2, 3, 150, 2, 1, 3, 2, 2, 1, 3, 2])) == ["bulk-import"]
    assert codes(daily([60, 35, 22, 14, 8, 5, 3, 2, 1, 1, 1])) == []
