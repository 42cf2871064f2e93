"""One version of an export, and the versions before it."""

import csv
from datetime import datetime, timedelta

import pytest
from support import ROOT

import bayesrel as br

EXAMPLE = ROOT / "examples" / "releases.csv"
HEADER = "Issue key,Status,Priority,Created,Resolved,{column},{column}\n"
QUICK = "--model goel-okumoto --engine direct --draws 200"


def rows(version, first_day, size=12, *, also="", priority="Major", closes_after=1):
    """A report a day, each closed some days later."""
    days = [datetime(2024, 1, 1, 9, 30) + timedelta(days=first_day + each) for each in range(size)]
    status = "Open" if closes_after is None else "Closed"
    closed = ["" if closes_after is None else each + timedelta(days=closes_after) for each in days]
    return [
        f"{status},{priority},{day},{end},{version},{also}" for day, end in zip(days, closed, strict=True)
    ]


def export(*parts, column="Affects Version/s"):
    lines = [line for part in parts for line in part]
    return HEADER.format(column=column) + "".join(f"A-{i},{line}\n" for i, line in enumerate(lines))


def sizes(data):
    return {each.version: each.failures for each in (*data.earlier, data)}


def notice(data, code):
    return next((each.values for each in data.notices if each.code == code), None)


def test_the_example_against_a_plain_count():
    _, *table = csv.reader(EXAMPLE.read_text().splitlines())
    latest = [max(row[5], row[6])[:3] for row in table if row[1] == "Bug"]
    data = br.read(EXAMPLE, for_version="3.4", where="Issue Type=Bug")
    assert sizes(data) == {name: latest.count(name) for name in ("3.0", "3.1", "3.2", "3.3", "3.4")}
    assert (data.history, data.to_dict()["version"]) == ("release", "3.4")
    assert notice(data, "no-version")["rows"] == latest.count("")


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ("3.4", {"3.3": 12, "3.4": 36}),
        ("v3.4.x", {"3.3": 12, "3.4": 36}),
        ("3.4.1", {"3.3.0": 12, "3.4.0": 24, "3.4.1": 12}),
        ("3.40", {"3.3": 12, "3.4": 36, "3.40": 12}),
    ],
)
def test_a_line_takes_in_its_patches_and_candidates(read_text, wanted, expected):
    names = ("plugin-1.0", "3.3.0", "3.4.0-rc1", "3.4", "3.4.1", "3.40")
    text = export(*(rows(name, 40 * place) for place, name in enumerate(names)))
    assert sizes(read_text(text, for_version=wanted)) == expected


def test_names_are_ordered_by_their_reports_and_not_by_a_stray(read_text):
    text = export(rows("Winter", 40), rows("Spring", 80), rows("Autumn", 120), rows("Autumn", 0, 1))
    assert list(sizes(read_text(text, for_version="autumn"))) == ["Winter", "Spring", "Autumn"]
    assert list(sizes(read_text(text, for_version="Spring"))) == ["Winter", "Spring"]


def test_a_defect_with_several_versions_counts_once(read_text):
    parts = (
        rows("1.0", 0),
        rows("1.0", 40, also="1.1"),
        rows("1.1", 80, also="1.2"),
        rows("1.2", 95, also="1.2.1"),
    )
    assert sizes(read_text(export(*parts), for_version="1.2")) == {"1.0": 12, "1.1": 12, "1.2": 24}


def test_earlier_versions_know_nothing_of_later_days(read_text):
    text = export(rows("1.0", 0, 60, closes_after=10), rows("2.0", 40, 30))
    rewound = read_text(text, for_version="2.0", as_of="2024-02-19")  # the fiftieth day
    for data in (rewound, read_text(text, for_version="2.0").until(10)):
        assert sizes(data) == {"1.0": 50, "2.0": 10}
        assert data.earlier[0].open == 10
        assert data.earlier[0].date(data.earlier[0].end) == datetime(2024, 2, 20)


def test_a_start_is_that_of_the_chosen_version_alone(read_text):
    data = read_text(export(rows("1.0", 0), rows("2.0", 40)), for_version="2.0", start="2024-02-12")
    assert sizes(data) == {"1.0": 12, "2.0": 10}


def test_where_a_defect_was_found_comes_before_where_it_is_fixed(read_text):
    text = export(rows("2.0", 0, also="1.0"), rows("2.0", 40, also="2.0"))
    text = text.replace("Affects Version/s", "Fix Version/s", 1)
    found = read_text(text, for_version="2.0")
    assert (found.failures, notice(found, "planned-version")) == (12, None)
    planned = read_text(text, for_version="2.0", version_column="Fix Version/s")
    assert (planned.failures, notice(planned, "planned-version")["column"]) == (24, "Fix Version/s")


def test_many_versions_are_a_project_and_the_newest_active_one_is_offered(read_text):
    data = read_text(export(rows("1.0", 0), rows("1.1", 100), rows("1.2", 200), rows("2.0", 205, 5)))
    assert (data.failures, data.history, data.version) == (41, "project", None)
    assert list(notice(data, "several-versions")["latest"]) == ["2.0", "1.2", "1.1", "1.0"]
    assert any("for_version='1.2'" in each for each in data.warnings)


@pytest.mark.parametrize("names", [("Build 7", "Build 8", "Build 9"), ("2.1.0", "2.1.1", "2.1.2")])
def test_the_builds_of_one_release_are_no_project(read_text, names):
    data = read_text(export(*(rows(name, 12 * place) for place, name in enumerate(names))))
    assert data.history != "project"
    assert notice(data, "several-versions") is None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (export(rows("1.0", 0), rows("1.1", 40)), "The latest in 'Affects Version/s' are '1.1', '1.0'"),
        (export(rows("1.0", 0), column="Remark"), "no column looks like one of versions"),
        ("week,failures,version\n1,5,9\n2,3,9\n3,1,9\n", "needs a dated row for each defect"),
    ],
)
def test_a_version_that_cannot_be_taken_is_refused(read_text, text, said):
    with pytest.raises(br.InputError, match=said):
        read_text(text, for_version="9")


@pytest.mark.parametrize(
    ("priority", "closes_after", "options", "status"),
    [
        ("Blocker", 1, "--max-open 0", 0),
        ("Blocker", None, "--max-open 5 --accept no-version", 3),
        ("Blocker", None, "--max-open 5 --accept no-version --accept severe-without-version", 0),
        ("Blocker", None, "--reliability 0.01 --mission 1h", 3),
        ("Minor", None, "--max-open 0", 3),
        ("Minor", None, "--by Priority --only Major --max-open 0", 0),
        ("", None, "--by Priority --only Major --max-open 0", 3),
    ],
)
@pytest.mark.slow
def test_an_open_defect_without_a_version_does_not_pass_the_gate_unseen(
    cli, tmp_path, priority, closes_after, options, status
):
    # It comes after the version's last report, and so after the end of its data.
    stray = rows("", 30, 1, priority=priority, closes_after=closes_after)
    (path := tmp_path / "export.csv").write_text(export(rows("1.0", 0), stray))
    assert cli(f"release {path} --for-version 1.0 {options} {QUICK} --gate").status == status


@pytest.fixture(scope="module")
def example_fit():
    return br.fit(br.read(EXAMPLE, for_version="3.4", by="Priority", end="2025-03-14"), "learned", draws=400)


def test_the_file_s_versions_are_the_prior_as_if_they_were_given(example_fit):
    data = example_fit.data
    alone = br.read(EXAMPLE, where="Affects Version/s=3.4.0", by="Priority", end="2025-03-14")
    ahead = [
        br.forecast(fit, "+4w").to_dict()
        for fit in (
            example_fit,
            *(br.fit(alone, "learned", earlier=each, draws=400) for each in (data.earlier, ())),
        )
    ]
    for key in ("failures", "open"):
        assert ahead[0][key] == ahead[1][key] != ahead[2][key]


@pytest.mark.slow
def test_a_saved_fit_keeps_what_it_learned_without_the_rows(example_fit, tmp_path):
    example_fit.save(tmp_path / "fit.nc")
    loaded, policy = br.load(tmp_path / "fit.nc"), br.Policy(max_open={"Major": 5})
    assert (loaded.data.version, loaded.data.earlier, loaded.track_record.releases) == ("3.4", (), 4)
    before, after = (br.release(each, policy) for each in (example_fit, loaded))
    assert after.to_dict() == before.to_dict()
    assert "On your last 4 releases" in repr(after)
    assert br.plots.series(after)["earlier"] == br.plots.series(before)["earlier"]
    labels = br.plots.releases(loaded).get_legend_handles_labels()[1]
    assert labels == ["3.0", "3.1", "3.2", "3.3", "3.4"]


def test_a_past_review_is_the_answer_that_was_given_then(example_fit):
    policy = br.Policy(max_open={"Major": 5})
    review = br.past_reviews(br.release(example_fit, policy), 1).reviews[0]
    then = br.read(EXAMPLE, for_version="3.4", by="Priority", as_of="2025-03-07")
    assert review.ship["50%"] == br.release(br.fit(then, "learned", draws=400), policy).ship.times["50%"]


def test_a_named_model_does_without_versions_that_show_no_growth(read_text):
    data = read_text(export(rows("1.0", 0, 52), rows("2.0", 40)), for_version="2.0")
    fit = br.fit(data, "goel-okumoto", engine="direct", draws=200)
    assert "earlier-unused" in [each.code for each in fit.notices]


def test_a_version_must_be_text_and_not_empty(cli, tmp_path):
    for given in (3.10, " "):
        with pytest.raises(br.InputError, match="as text"):
            br.read(EXAMPLE, for_version=given)
    (path := tmp_path / "policy.toml").write_text("for-version = 3.10")
    assert "Put it in quotes" in cli(f"check {EXAMPLE} --config {path}").err


def test_a_blocker_found_earlier_and_planned_for_this_version_shuts_the_gate(cli):
    path = ROOT / "tests" / "inputs" / "versions" / "carried-blocker.csv"
    data = br.read(path, for_version="3.4", end="2025-03-14", by="Priority")
    assert (data.failures, data.groups["Blocker"]["open"]) == (37, 2)
    line = f"release {path} --for-version 3.4 --end 2025-03-14 --by Priority --max-open Blocker=0 {QUICK}"
    assert cli(f"{line} --gate").status == 3
