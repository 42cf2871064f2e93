"""The days on which versions shipped: how they are given, matched and rewound."""

import csv
import os
import subprocess
from datetime import date, datetime, timedelta

import pytest
from support import ROOT

import bayesrel as br
from bayesrel._data.records import shipping_of

EXPORT, TABLE = ROOT / "examples" / "releases.csv", ROOT / "examples" / "released.csv"
DAYS = {"3.0": "2024-04-25", "3.1": "2024-07-24", "3.2": "2024-10-04", "3.3": "2025-01-03"}


def ship_days(released, **options):
    data = br.read(EXPORT, released=released, **{"for_version": "3.4"} | options)
    return {name: str(day) for name, day in data.released.items()}


def checkout(folder, tags):
    def git(*words, day):
        moment = f"{day}T12:00:00+00:00"
        own = {"GIT_COMMITTER_DATE": moment, "GIT_AUTHOR_DATE": moment, "GIT_CONFIG_GLOBAL": os.devnull}
        line = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", *words]
        subprocess.run(line, cwd=folder, env=os.environ | own, check=True, capture_output=True)

    git("init", day="2024-01-01")
    git("commit", "--allow-empty", "-m", "first", day="2024-01-01")
    for name, day in tags.items():
        git("tag", "-a", "-m", "tag", name, day=day)
    return folder


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_way_of_giving_them_agrees(tmp_path):
    tags = checkout(tmp_path, {f"rel/{name}": day for name, day in DAYS.items()})
    as_dates = {name: date.fromisoformat(day) for name, day in DAYS.items()}
    for given in (DAYS, as_dates, [f"{name}={day}" for name, day in DAYS.items()], TABLE, tags):
        assert ship_days(given) == DAYS


@pytest.mark.parametrize("name", ["3.3", "v3.3.0", "rel/3.3", "release-3.3.0", "REL_3_3_0", "3.3.0.Final"])
def test_spellings_of_a_first_release(name):
    assert ship_days({name: "2025-01-03"}) == {"3.3": "2025-01-03"}


@pytest.mark.parametrize("name", ["v3.3.0-rc1", "3.3.0b2", "3.3-beta", "3.3.0.M1", "3.3.1", "3.3.0-SNAPSHOT"])
def test_no_candidate_or_patch_is_taken_for_it(name):
    assert ship_days({"3.2": "2024-10-04", name: "2024-12-01"}) == {"3.2": "2024-10-04"}


def test_git_is_only_read_and_a_tag_stays_text(tmp_path):
    folder = checkout(tmp_path, {"v3.3.0": "2025-01-03", "$(touch${IFS}made);<b>": "2024-12-01"})
    before = files_in(folder)
    assert ship_days(folder) == {"3.3": "2025-01-03"}
    assert files_in(folder) == before


def test_a_checkout_without_tags_is_refused(tmp_path):
    with pytest.raises(br.InputError, match="git fetch --tags"):
        ship_days(checkout(tmp_path, {}))


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"3.3": "2025-02-30"}, "'2025-02-30' for '3.3', which is not a date"),
        ({"3.3": "soon"}, "Write it like 3.3=2024-11-15"),
        ({"3.3": "2999-01-01"}, "a ship day must have passed"),
        ({3.3: "2025-01-03"}, "must be text"),
        (["3.3=2025-01-03", "3.3=2025-01-04"], "two days for '3.3'"),
        ("no-such-file.csv", "VERSION=DATE, a table of them, or a git checkout"),
    ],
)
def test_bad_ship_days(given, said):
    with pytest.raises(br.InputError, match=said):
        ship_days(given)


def test_the_version_under_test_is_the_first_that_has_not_shipped():
    assert br.read(EXPORT, released=TABLE).version == "3.4"
    assert br.read(EXPORT, released=TABLE, as_of="2024-12-01").version == "3.3"


def test_earlier_releases_against_a_plain_count():
    def moment(text):
        return datetime.strptime(text, "%d/%b/%y %I:%M %p") if text else datetime.max

    _, *table = csv.reader(EXPORT.read_text().splitlines())
    for past in shipping_of(br.read(EXPORT, released=TABLE)).releases:
        end = datetime.fromisoformat(DAYS[past.name]) + timedelta(days=1)
        own = [(moment(row[7]), moment(row[8])) for row in table if row[5].startswith(past.name)]
        assert past.first_weeks == sum(end < found <= end + timedelta(days=28) for found, _ in own)
        assert sum(past.open.values()) == sum(found <= end < closed for found, closed in own)


def test_what_comes_after_a_rewound_day_stays_unseen():
    def seen(released):
        return shipping_of(br.read(EXPORT, for_version="3.3", released=released, as_of="2024-10-25"))

    then = seen(DAYS)
    assert then == seen(DAYS | {"3.3": "2024-10-26"})
    assert list(then.earlier) == ["3.0", "3.1", "3.2"]
    assert (then.releases[-1].observed, then.releases[-1].first_weeks) == (21, None)
    assert max(then.releases[-1].reports) <= 21


def test_the_policy_file_takes_them(cli, tmp_path):
    path = tmp_path / "policy.toml"
    path.write_text('[released]\n"3.2" = 2024-10-04\n"3.3" = "2025-01-03"\n')
    assert "Ship days: '3.3' on 2025-01-03" in " ".join(cli(f"check {EXPORT} --config {path}").out.split())
