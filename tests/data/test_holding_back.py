"""What a release found is one set of defects, and what holds it back is another."""

import io
import json
from dataclasses import replace

import pytest
from exports import Bug, day_of, doubts, read, release, text_of
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrel as br
from bayesrel._data.defects import are_put_off

TWO_RELEASES = [*release("3.3", 0), *release("3.4", 40)]
END = day_of(53)
QUICK = "--model goel-okumoto --engine direct --draws 200"
TARGETS = st.sampled_from(
    ["", "3.3", "3.3.1", "3.4", "3.5", "4.x", "3.x", "Backlog", "Unreleased", "Sprint 9"]
)


@pytest.mark.parametrize(
    ("found_in", "target", "outcome"),
    [
        ("3.3", "3.4", "counted"),
        ("", "3.4.0-rc2", "counted"),
        ("3.3", "3.3.2, 3.4", "counted"),
        ("3.3", "Unreleased", "counted"),
        ("3.3", "Next Release", "counted"),
        ("3.3", "3.x", "counted"),
        ("3.3", "3.next", "counted"),
        ("3.3", "Release 3.4", "counted"),
        ("3.3", "shop-3.4", "counted"),
        ("Version 3.4", "", "counted"),
        ("3.4 Falcon", "", "counted"),
        ("nightly", "", "counted"),
        ("master", "", "counted"),
        ("3.4", "3.3.2", "counted"),
        ("3.4", "Sprint 14", "counted"),
        ("3.4", "pre-3.5", "counted"),
        ("3.4", "PI 25.1", "counted"),
        ("2025.02.10", "", "severe-of-earlier-version"),
        ("3.4", "3.5", "put off"),
        ("3.4", "4.x", "put off"),
        ("3.4", "3.10", "put off"),
        ("3.4", "Backlog", "put off"),
        ("3.4", "post-3.4", "put off"),
        ("3.3", "", "severe-of-earlier-version"),
        ("3.3", "3.3", "severe-of-earlier-version"),
        ("3.3", "Backlog", "severe-of-earlier-version"),
        ("3.3", "Sprint 14", "severe-of-earlier-version"),
        ("2.x", "", "severe-of-earlier-version"),
        ("", "", "no-version severe-without-version"),
        ("unspecified", "---", "no-version severe-without-version"),
        ("3.3", "3.3.2", "apart"),
        ("3.3", "3.5", "apart"),
        ("3.5", "", "apart"),
    ],
)
def test_an_open_blocker_is_counted_put_off_doubted_or_apart(found_in, target, outcome):
    data = read([*TWO_RELEASES, Bug(45.5, None, found_in, target, "Blocker")], for_version="3.4", end=END)
    assert data.open == (outcome in ("counted", "put off"))
    assert are_put_off(data.defects).sum() == (outcome == "put off")
    assert doubts(data) == ([] if outcome in ("counted", "put off", "apart") else outcome.split())


def test_a_blocker_that_was_moved_past_the_release_is_named():
    data = read([*TWO_RELEASES, Bug(5, None, "3.3", "3.5", "Blocker")], for_version="3.4")
    assert any("'3.5'" in warning and "A-25" in warning for warning in data.warnings)


def test_a_carried_defect_after_the_last_failure_counts_without_an_end():
    data = read([*TWO_RELEASES, Bug(70.5, None, "3.3", "3.4")], for_version="3.4")
    assert (data.failures, data.open, data.open_as_of.date().isoformat()) == (12, 1, day_of(70))


@pytest.mark.parametrize("spelling", ["{product}-{number}", "{number} GA {product}", "{product} v{number}.0"])
def test_two_products_that_share_a_number_stay_apart(spelling):
    def name(product, number):
        return spelling.format(product=product, number=number)

    bugs = [*release(name("shop", "3.3"), 0), *release(name("shop", "3.4"), 40, 15)]
    bugs += release(name("till", "3.4"), 41, closed=None, priority="Blocker")
    for columns in (["found_in"], ["found_in", "target"], ["target"]):
        data = read(bugs + release(name("till", "3.3"), 3), columns, for_version=name("shop", "3.4"))
        assert (data.failures, data.open, doubts(data)) == (15, 0, [])
        assert [earlier.failures for earlier in data.earlier] == [12]
    assert read(bugs, for_version=[name("shop", "3.4"), name("till", "3.4")]).open == 12
    with pytest.raises(br.InputError, match="several products"):
        read(bugs, for_version="3.4")


def test_beside_a_bare_number_another_product_is_a_doubt():
    data = read([*TWO_RELEASES, *release("plugin-3.4", 41, closed=None)], for_version="3.4")
    assert (data.failures, data.open, doubts(data)) == (12, 0, ["version-alike"])


def test_code_names_are_no_products():
    data = read([*release("3.3 Eagle", 0), *release("3.4 Falcon", 40)], for_version="3.4 Falcon")
    assert [data.version, *(earlier.version for earlier in data.earlier)] == ["3.4", "3.3"]


def test_reports_against_whatever_ships_next_are_failures_in_the_release_s_time():
    bugs = [*TWO_RELEASES, *release("nightly", 2, 5), *release("nightly", 52, 20)]
    assert read(bugs, for_version="3.4").failures == 12 + 20


@settings(max_examples=40)
@given(st.lists(TARGETS, min_size=30, max_size=30), st.lists(st.booleans(), min_size=30, max_size=30))
def test_no_change_of_target_changes_the_failures(targets, still_open):
    bugs = [*TWO_RELEASES, *release("nightly", 44, 3), *release("", 45, 3)]
    bugs = [
        replace(bug, closed=None) if is_open else bug for bug, is_open in zip(bugs, still_open, strict=True)
    ]
    moved = [replace(bug, target=target) for bug, target in zip(bugs, targets, strict=True)]
    before, after = (read(own, for_version="3.4", end=END) for own in (bugs, moved))
    assert (after.start, list(after.times)) == (before.start, list(before.times))
    assert [list(earlier.times) for earlier in after.earlier] == [list(before.earlier[0].times)]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(-300, 53), TARGETS), max_size=40))
def test_with_milestones_alone_no_open_defect_s_target_changes_the_failures(moves):
    def failures(targets):
        bugs = [Bug(day, None, "", target) for (day, _), target in zip(moves, targets, strict=True)]
        data = read([*TWO_RELEASES, *bugs], ["target"], for_version="3.4", end=END)
        return data.start, list(data.times)

    assert failures([target for _, target in moves]) == failures([""] * len(moves))


def test_old_bugs_that_are_fixed_in_a_milestone_do_not_move_its_start():
    old = [Bug(-330 + 20 * place, 45, "", "3.4") for place in range(10)]
    data = read([*old, *TWO_RELEASES], ["target"], for_version="3.4")
    assert (data.failures, data.start.date().isoformat()) == (12, day_of(40))
    assert "all the reports from 2024-02-10 on" in " ".join(data.warnings)


def test_a_patch_of_the_last_release_does_not_end_its_period():
    bugs = [*TWO_RELEASES, *release("3.3.1", 46, 6)]
    assert read(bugs, ["target"], for_version="3.4").failures == 12 + 6


def test_a_column_of_found_in_versions_that_is_hardly_used_gives_way_to_the_period():
    bugs = [replace(bug, found_in="") for bug in TWO_RELEASES] + [Bug(40.5, 41, "3.4", "3.4")]
    assert read(bugs, for_version="3.4").failures == 13


@pytest.mark.parametrize(
    "cell", ["{} {}", "{}|{}", "{}; {}", "{},{}", "[{}, {}]", "['{}', '{}']", "{}/{}", "{}\n{}"]
)
@pytest.mark.parametrize("names", [("3.3", "3.4"), ("shop 3.3", "shop 3.4"), ("3.3 Beta 1", "3.4 Beta 2")])
def test_versions_in_one_cell_are_read_however_they_are_listed(cell, names):
    single = "[{}]" if cell.startswith("[{") else "{}"
    bugs = [*release(single.format(names[0]), 0), *release(single.format(names[1]), 40)]
    bugs += release(cell.format(*names), 52, 3) + release(cell.format(*names[::-1]), 55, 2)
    assert read(bugs, ["found_in"], for_version="3.4").failures == 17
    assert read(bugs, ["found_in"], where={"Affects Version/s": names[1]}).failures == 17


def test_a_spreadsheet_s_decimal_comma_is_a_version_s_point():
    bugs = [*release("3", -40), *release("3,3", 0), *release("3,4", 40), *release("3.4.1", 52, 2)]
    data = br.read(io.StringIO(text_of(bugs, delimiter=";")), for_version="3.4")
    assert (data.failures, [earlier.version for earlier in data.earlier]) == (14, ["3", "3.3"])
    assert (
        read([*release("12", 0), *release("13", 40), *release("12,13", 52, 2)], for_version="13").failures
        == 14
    )


@pytest.mark.parametrize(
    ("cells", "bugs"),
    [
        (["[bug]", "[ui, bug]", "[]", "[docs]"], 2),
        (["{bug}", "{ui,bug}", "{}", "{docs}"], 2),
        (["('bug',)", "('ui', 'bug')", "()", "('docs',)"], 2),
        (["bug", "ui|bug", "", "docs|ui"], 2),
        (["bug", "ui bug", "", "docs ui", "docs"], 2),
        (["[bug]", "[ui bug]", "[]", "[docs ui]", "[docs]"], 2),
        (["~bug", '~"needs repro" ~bug', "", "~docs"], 2),
        (["[bug]", "[ui][bug]", "", "[docs]"], 2),
        (["bug", "ui / bug", "ui", "docs"], 2),
        (["type / bug", "area / ui", "bug"], 1),
        (["bug", "not a bug", "good first issue", "docs"], 1),
        (["bug", "[bug]", "docs"], 1),
    ],
)
def test_labels_are_read_however_they_are_listed(cells, bugs):
    table = {"created_at": [f"2024-01-0{day + 1} 10:00" for day in range(len(cells))], "labels": cells}
    assert br.read(table, where="labels=bug").failures == bugs


@pytest.mark.parametrize(
    "priority", ["Undefined", "Unprioritized", "Needs Triage", "--", "Not set", "None", "TBD"]
)
def test_a_priority_that_is_not_set_counts_under_each_limit(priority):
    data = read([*release("3.4", 0, priority="Blocker"), Bug(5, None, "3.4", "", priority)], by="Priority")
    fit = br.fit(data, "goel-okumoto", engine="direct", draws=200)
    assert br.release(fit, br.Policy(max_open={"Blocker": 0})).criteria[0].open_ids == ("A-13",)
    assert br.release(fit, br.Policy(max_open={"Blocker": 0, priority: 1})).criteria[0].open_now == 0


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--max-open Blocker=0", 3),
        ("--max-open Blocker=0 --accept severe-of-earlier-version", 0),
        ("--max-open Major=0", 0),
        ("--max-open Major=0 --strict", 3),
    ],
)
def test_an_earlier_version_s_blocker_shuts_a_gate_that_would_count_it(cli, tmp_path, options, status):
    bugs = [*TWO_RELEASES, Bug(5, None, "3.3", "", "Blocker"), Bug(41, 42, "3.4", "", "Blocker")]
    (path := tmp_path / "export.csv").write_text(text_of(bugs))
    assert cli(f"release {path} --for-version 3.4 --by Priority {options} {QUICK} --gate").status == status


def test_a_filter_by_version_is_doubted():
    bugs = [*TWO_RELEASES, Bug(45, None, "3.3", "3.4")]
    assert doubts(read(bugs, where="Fix Version/s=3.4")) == ["filter-by-target"]
    assert doubts(read(bugs, where="Affects Version/s=3.4")) == ["filter-drops-planned"]


def test_exports_that_overlap_hold_each_defect_as_the_latest_does():
    monday = [*TWO_RELEASES[:20], Bug(48.4, None, "3.4", "3.4")]
    friday = [Bug(48.4, 50, "3.4", "3.4"), Bug(51, None, "3.4", "3.4")]
    texts = text_of(monday), text_of(friday, first_id=21)
    for order in (texts, texts[::-1]):
        data = br.read(list(map(io.StringIO, order)), for_version="3.4")
        assert (data.failures, data.open) == (10, 1)


def github(*issues):
    return io.StringIO(json.dumps([{"state": "open", "closed_at": None} | issue for issue in issues]))


def test_exports_of_different_trackers_and_zones_are_one_release():
    other = github({"number": 1, "created_at": "2024-02-15T10:00:00+02:00", "milestone": {"title": "v3.4"}})
    data = br.read([io.StringIO(text_of(TWO_RELEASES)), other], for_version="3.4")
    assert (data.failures, data.open) == (13, 1)
    east, west = (
        github({"number": 1, "created_at": f"2024-02-15T10:00:00{zone}"}) for zone in ("+02:00", "-04:00")
    )
    assert list(br.read([east, west]).times * 24) == pytest.approx([10, 16])


def test_a_refusal_names_the_export(tmp_path):
    (counts := tmp_path / "weeks.csv").write_text("week,failures\n1,5\n2,3\n3,1\n")
    with pytest.raises(br.InputError, match=r"weeks\.csv.*each row is a dated defect"):
        br.read([io.StringIO(text_of(TWO_RELEASES)), counts])


def test_an_issue_that_was_moved_twice_counts_once_and_one_that_left_is_a_doubt():
    def issue(number, moved_to):
        closed = {"state": "closed", "closed_at": "2024-02-20T10:00:00Z"} if moved_to else {}
        return {
            "id": number,
            "iid": number,
            "created_at": f"2024-02-1{number}T10:00:00Z",
            "moved_to_id": moved_to,
        } | closed

    data = br.read([github(issue(1, 2), issue(4, 99)), github(issue(2, 3), issue(3, None))])
    assert (data.failures, data.open, data.start.day, doubts(data)) == (2, 1, 11, ["moved-away"])


def test_reopenings_rejoin_the_backlog_but_not_the_failures(read_text):
    for header, rows in (
        ("Week,Found,Re-opened,Fixed", "1,9,0,5 2,5,2,8 3,2,1,4"),
        ("Week,Found,Reopened,Open", "1,9,0,4 2,5,2,3 3,2,1,2"),
    ):
        data = read_text("\n".join([header, *rows.split()]))
        assert (data.failures, data.open, data.until(2).open) == (16, 2, 3)
    log = "Created,Closed,Reopened\n2024-01-01 10:00,2024-01-02 10:00,2024-01-03 10:00\n"
    assert read_text(log + "2024-01-04 10:00,2024-01-09 10:00,2024-01-05 10:00\n").open == 1


def test_a_label_can_finish_a_defect_or_keep_it_open():
    closed = {"state": "closed", "closed_at": "2024-02-20T10:00:00Z"}
    issues = [{"labels": []} | closed] * 3 + [{"labels": ["verify"]} | closed, {"labels": ["fixed"]}]
    issues = [
        own | {"number": day, "created_at": f"2024-02-1{day}T10:00:00Z"} for day, own in enumerate(issues)
    ]
    counts = [
        br.read(github(*issues), **options).open
        for options in ({}, {"done_status": "fixed"}, {"open_status": "verify"})
    ]
    assert counts == [1, 0, 2]


def test_no_option_that_is_given_twice_is_dropped_in_silence(cli):
    assert "--end is given 2 times" in cli("check example:xie --end 800 --end 900").err
    costs = "--fix-cost 1 --test-cost 1 --field-cost 5 --field-cost 30"
    assert "--field-cost is given 2 times" in cli(f"release example:xie {costs} {QUICK}").err
    assert "times" not in cli("check example:xie --end 900").err


@pytest.mark.parametrize(
    "header", ["Iteration Path", "Target", "Release", "Fix in", "Doelversie", "Due version"]
)
def test_a_target_is_read_under_its_other_names(header):
    text = text_of([*TWO_RELEASES, Bug(45, None, "3.3", "Shop\\3.4")]).replace("Fix Version/s", header)
    assert br.read(io.StringIO(text), for_version="3.4").open == 1


@pytest.mark.parametrize(
    "names",
    [
        ("Sprint 9", "Sprint 10", "Sprint 11"),
        ("November 2024", "March 2025", "June 2025"),
        ("2024-11", "2025-03", "2025-06"),
    ],
)
def test_versions_that_are_named_like_periods_stay_names(names):
    before, own, later = names
    bugs = [*release(before, 0), *release(own, 40), Bug(5, None, before, own), Bug(45, None, own, later)]
    data = read(bugs, for_version=own)
    assert (data.failures, data.open, are_put_off(data.defects).sum()) == (13, 2, 1)
    assert [earlier.version for earlier in data.earlier] == [before]


@pytest.mark.parametrize("moved", [range(9, 12), range(12, 15), range(30, 36)])
def test_a_lull_holds_the_period_s_start_when_closed_defects_change_their_milestone(moved):
    bugs = [*release("3.3", 0), *release("3.4", 60, 24)]
    for place in moved:
        bugs[place] = replace(bugs[place], target="3.4" if place < 12 else "3.3")
    assert read(bugs, ["target"], for_version="3.4").failures == 24


@pytest.mark.parametrize(("priority", "status"), [("P1", 3), ("", 3), ("P2", 0)])
def test_a_group_with_a_limit_of_zero_is_the_team_s_blockers(cli, tmp_path, priority, status):
    bugs = [replace(bug, priority="P1") for bug in TWO_RELEASES] + [Bug(5, None, "3.3", "", priority)]
    (path := tmp_path / "export.csv").write_text(text_of(bugs))
    assert (
        cli(f"release {path} --for-version 3.4 --by Priority --max-open P1=0 {QUICK} --gate").status == status
    )


def test_a_label_that_means_done_says_nothing_of_an_earlier_day():
    closed = {"state": "closed", "closed_at": "2024-02-02T10:00:00Z", "labels": []}
    issues = [closed, closed, {"labels": ["fixed"]}, {"labels": [], "created_at": "2024-03-20T10:00:00Z"}]
    issues = [
        {"number": number, "created_at": "2024-02-01T10:00:00Z"} | own for number, own in enumerate(issues)
    ]
    assert br.read(github(*issues), done_status="fixed", as_of="2024-03-01").open == 1
