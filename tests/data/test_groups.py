"""Each defect's group, from logs, from counts and from nested fields."""

import json

import numpy as np
import pytest

import bayesrel as br

DAYS = ["2025-03-03 09:00", "2025-03-05 10:00", "2025-03-06 15:00", "2025-03-19 11:00"]
GRADES = ["High", "Low", None, "High"]
WEEKLY = {"ui": [9, 4, 5, 1, 0], "db": [3, 0, 2, 2, 1]}


def sizes(data):
    return {name: group["failures"] for name, group in data.groups.items()}


def members(data):
    return [data.defects.names[place] for place in data.defects.group]


def issues(fields):
    return json.dumps([{"id": i, "created": day} | fields(GRADES[i]) for i, day in enumerate(DAYS)][::-1])


def items(field):
    rows = (
        f"<item><created>{day}</created>{field.format(GRADES[i] or '')}</item>" for i, day in enumerate(DAYS)
    )
    return f"<rss>{''.join(rows)}</rss>"


def named(grade):
    return grade and {"id": 1, "name": grade}


JIRA = issues(
    lambda grade: {"fields": {"priority": named(grade), "status": {"name": "x", "kind": named(grade)}}}
)


@pytest.mark.parametrize(
    ("content", "by"),
    [
        (JIRA, "Priority"),
        (JIRA, "fields.priority.name"),
        (JIRA, "status.kind.name"),
        (issues(lambda grade: {"components": [named(grade)] if grade else []}), "Component"),
        (issues(lambda grade: {"fields": {"Microsoft.VSTS.Common.Severity": grade}}), "Severity"),
        (issues(lambda grade: {"customFields": [{"name": "Priority", "value": named(grade)}]}), "Priority"),
        (issues(lambda grade: {"labels": ["ui", grade or "db", "Low" if grade else "ui"]}), "labels=hi*,Low"),
        (items("<priority>{}</priority>"), "fields.priority.name"),
        (
            items(
                '<custom_fields><custom_field name="Risk"><value>{}</value></custom_field></custom_fields>'
            ),
            "Risk",
        ),
        (
            items(
                "<customfields><customfield><customfieldname>Risk</customfieldname><customfieldvalues>"
                "<customfieldvalue>{}</customfieldvalue></customfieldvalues></customfield></customfields>"
            ),
            "Risk",
        ),
        (
            "Created,Custom field (Risk)\n"
            + "\n".join(map("{},{}".format, DAYS, ["High", "Low", "", "high"])),
            "Risk",
        ),
        ("time,Luokka\n17,High\n4,\n2.5,Low\n1,High", "Luokka"),
        ("Hours between failures,Severity\n7,High\n4,Low\n9,\n1,High", "Severity"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_log_keeps_each_defects_group(content, by, read_text):
    data = read_text(content, by=by)
    assert members(data) == ["High", "Low", "(blank)", "High"]
    assert list(data.defects.opened) == list(data.times)


def test_several_values_make_a_group_of_their_own(read_text):
    rows = map("{},{}".format, DAYS, ["ui,db", "db,ui", "ui,", ","])
    data = read_text("\n".join(["Created,Component/s,Component/s", *rows]), by="Component")
    assert sizes(data) == {"db + ui": 2, "ui": 1, "(blank)": 1}
    assert "by='Component/s=db,ui'" in data.warnings[0]
    labelled = issues(lambda grade: {"labels": ["bug", grade or ""]})
    assert sizes(read_text(labelled, by="labels", where="labels=bug")) == {"High": 2, "Low": 1, "(blank)": 1}
    assert "labels-unseen" in [each.code for each in read_text(labelled, by="labels=P0").notices]
    with pytest.raises(br.InputError, match="no row has such a value"):
        read_text(issues(lambda grade: {"priority": grade}), by="priority=P0")


def test_groups_follow_the_start(read_text):
    assert sizes(read_text(JIRA, by="Priority", start="2025-03-06")) == {"(blank)": 1, "High": 1}


def long_table(clock, labels, name, *, interleaved):
    values = {part: np.cumsum(each) if "umulative" in name else each for part, each in WEEKLY.items()}
    rows = [
        (label, part, value) for part in WEEKLY for label, value in zip(labels, values[part], strict=True)
    ]
    rows = sorted(rows, reverse=True) if interleaved else rows
    return "\n".join([f"{clock},Component,{name}", *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("name", ["Defects", "Cumulative defects"])
@pytest.mark.parametrize(
    ("clock", "labels"),
    [
        ("Week", range(1, 6)),
        ("Hours", [8, 20, 30, 45, 50]),
        ("Date", [f"2025-03-{3 + 7 * i:02}" for i in range(5)]),
    ],
)
def test_stacked_series_are_groups(clock, labels, name, interleaved, read_text):
    data = read_text(long_table(clock, labels, name, interleaved=interleaved), by="Component")
    assert (list(data.counts), data.doubts) == ([12, 4, 7, 3, 1], ())
    period = np.searchsorted(data.times, data.defects.opened)
    for place, part in enumerate(data.defects.names):
        own = data.defects.group == place
        assert list(np.bincount(period[own], data.defects.counts[own], 5)) == WEEKLY[part]


def test_running_totals_within_groups_are_not_added_up(read_text):
    text = long_table("Week", range(1, 6), "Cumulative", interleaved=False).replace("Cumulative", "Defects")
    with pytest.raises(br.AmbiguousInput, match="never falls within a group") as refusal:
        read_text(text, by="Component")
    assert sizes(read_text(text, by="Component", **refusal.value.candidates[0].options)) == {
        "ui": 19,
        "db": 8,
    }


def test_series_that_the_groups_do_not_explain_are_still_refused(read_text):
    header, *rows = long_table("Week", range(1, 6), "Defects", interleaved=False).splitlines()
    text = "\n".join([f"Release,{header}", *(f"{release},{row}" for release in "AB" for row in rows)])
    with pytest.raises(br.AmbiguousInput, match="where='Release=A'"):
        read_text(text, by="Component")
    assert sizes(read_text(text, by="Component", where="Release=A")) == {"ui": 19, "db": 8}
    at_other_hours = "Release,Hours,Bugs\nA,10,5\nA,25,2\nA,31,1\nB,8,4\nB,19,3\nB,44,0"
    with pytest.raises(br.InputError, match="where='Release=A'"):
        read_text(at_other_hours, by="Release")


def test_gaps_start_again_with_each_group(read_text):
    data = read_text("Module,FN,IF\nui,1,2\nui,2,5\nui,3,9\ndb,1,4\ndb,2,1\ndb,3,6", by="Module")
    assert (list(data.times), members(data)) == ([2, 4, 5, 7, 11, 16], ["ui", "db", "db", "ui", "db", "ui"])


@pytest.mark.parametrize(("hours", "end"), [(8, 20), (2, 34)])
def test_effort_that_the_groups_repeat_counts_once(hours, end, read_text):
    text = f"Week,Team,Hours,Bugs\n1,a,8,5\n1,b,{hours},2\n2,a,6,1\n2,b,6,1\n3,a,6,2\n3,b,6,0"
    assert read_text(text, by="Team", effort="Hours").end == end


def test_a_bad_cell_among_the_groups_is_named(read_text):
    with pytest.raises(br.InputError, match="Row 3, column 'Severity', holds '#N/A'"):
        read_text("time,Severity\n1,High\n4,#N/A\n9,Low", by="Severity")


def test_what_is_no_group_is_refused(read_text):
    with pytest.raises(br.InputError, match="holds the times or the counts"):
        read_text("T,CFC\n10,4\n25,6\n31,7", by="CFC")
    rows = (
        f"{week},{kind},{count}"
        for week, count in enumerate([5, 2, 3], 1)
        for kind in ("Created", "Resolved")
    )
    with pytest.raises(br.AmbiguousInput, match="where='Type=Created'"):
        read_text("\n".join(["Week,Type,Count", *rows]), by="Type")
