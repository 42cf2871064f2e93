import bz2
import csv
import gzip
import io
import json
import lzma
import sys
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import INPUTS

import bayesrel as br
from bayesrel._data.reading import source

EXPECTED = list(csv.DictReader((INPUTS / "EXPECTED.csv").read_text(encoding="utf-8").splitlines()))
SAYS = {
    "bare-numbers.txt": "--layout",
    "negative.csv": "Row 4, column 'time', holds '-2'",
    "falling-cumulative.csv": "Row 4",
    "bugzilla-no-created.csv": "opendate",
    "ambiguous-dates.csv": "--date-order",
}
TIMES, COUNTS = [3, 7, 7, 15, 26, 41, 63, 90, 131, 188], [9, 7, 8, 4, 0, 3, 1, 1]
SPAN = {"start": "2025-02-03", "end": "2025-03-15T00:00"}
MOMENTS = [
    datetime(2025, 2, 3, 9, 5),
    datetime(2025, 2, 13, 0, 30),
    datetime(2025, 3, 6, 12, 5),
    datetime(2025, 3, 8, 17, 45),
]
DAYS = [(moment - datetime(2025, 2, 3)) / timedelta(days=1) for moment in MOMENTS]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file']} {row['options']}")
def test_every_sample(cli, row):
    run = cli(f"check {INPUTS / row['file']} {row['options']} --json")
    if row["kind"] == "refused":
        assert (run.status, run.out) == (2, "")
        assert SAYS[row["file"]] in run.err
    else:
        data = run.json["data"]
        assert (data["kind"], data["failures"], data["end"]) == (
            row["kind"],
            int(row["failures"]),
            float(row["end"]),
        )


@pytest.mark.parametrize(
    ("names", "options", "reference"),
    [
        ("sfrat-times.csv sfrat-intervals-only.csv paper-table.tsv korean.csv", {}, br.FailureTimes(TIMES)),
        ("pysrat-times.csv", {}, br.FailureTimes(TIMES, 220)),
        (
            "csfrat.csv pysrat-counts.csv casre.dat german-weeks.csv weekly.xlsx",
            {"unit": "weeks"},
            br.FailureCounts(range(1, 9), COUNTS),
        ),
        (
            "jira.csv jira-french.csv redmine-german.csv azure.csv",
            SPAN,
            br.read(INPUTS / "gh-issue-list.json", **SPAN),
        ),
    ],
)
def test_the_same_failures_give_the_same_likelihood(names, options, reference):
    for name in names.split():
        assert br.mle(br.read(INPUTS / name, **options), "goel-okumoto").log_likelihood == approx(
            br.mle(reference, "goel-okumoto").log_likelihood
        )


def test_what_was_left_out_is_said():
    assert "Ignored 'E', 'F', 'C'." in br.read(INPUTS / "csfrat.csv").notes
    assert "Left out 2 pull requests." in br.read(INPUTS / "github-rest.json").notes
    assert "--where 'Issue Type=Bug'" in br.read(INPUTS / "jira.csv", **SPAN).warnings[0]
    assert "--where 'labels=bug'" in br.read(INPUTS / "gh-issue-list.json", **SPAN).warnings[0]
    assert "quiet time" in br.read(INPUTS / "azure.csv").warnings[0]
    assert "Left out 2 defects" in br.read(INPUTS / "azure.csv", start="2025-02-04").warnings[-1]


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("TIME\r1\r2.5\r", {}, [1, 2.5]),
        ("Zeit\n1,5\n2,25\n", {}, [1.5, 2.25]),
        ('time\n950\n"1,200"\n"12,400.5"\n', {}, [950, 1200, 12400.5]),
        ("Nr;Zeit\n1;950\n2;1.200\n3;12.400\n", {}, [950, 1200, 12400]),
        ("Nr;Zeit\n1;1.200\n2;1.450\n", {"decimal": ","}, [1200, 1450]),
        ("time\n1.200\n1.450\n", {}, [1.2, 1.45]),
        ("no;temps\n1;1 200,5\n2;1\u202f450\n", {}, [1200.5, 1450]),
        ("sep=;\nno;time\n1;4\n2;6\n", {}, [4, 6]),
        ("Project X,\nExported,2025-03-14\n,\nno,time\n1,4\n,\n2,6\n", {}, [4, 6]),
        ("# a comment\ntime\n4\n# another\n6\ntime\n9\n", {}, [4, 6, 9]),
        ("| No. | Failure time |\n|---|---|\n| 1 | 4 |\n| 2 | 6 |\n", {}, [4, 6]),
        ("Failure number   Time between failures\n1   4\n2   2\n", {}, [4, 6]),
        ("FN IF\n3 5\n2 2\n1 4\n", {}, [4, 6, 11]),
        ("Failure,Time,Cumulative time\n1,4,4\n2,2,6\n", {}, [4, 6]),
        ("Hours\n1 4 1\n2 2 3\n3 5 1\n", {}, [4, 6, 11]),
        ("time\n9\n6\n4\n", {}, [4, 6, 9]),
        ("time\n6\n9\n4\n", {"layout": "times"}, [4, 6, 9]),
        ("time\n6\n9\n4\n", {"layout": "intervals"}, [6, 15, 19]),
        ("a,b\n7,4\n5,6\n", {"column": "b", "layout": "times"}, [4, 6]),
        ("IF,FT\n4,4\n2,60\n", {"column": "IF"}, [4, 6]),
        ("Time (hours)\n12\n36\n", {"unit": "days"}, [0.5, 1.5]),
        ("time,kind\n1,bug\n2,wish\n3,Bug\n", {"where": {"kind": "bug"}}, [1, 3]),
        ("time,kind\n1,a\n2,b\n3,c\n", {"where": ["kind=a", "kind=c"]}, [1, 3]),
        ("time,kind\n1,a\n2,b\n3,c\n", {"where": "kind!=a"}, [2, 3]),
        ('{"time": 4}\n{"time": 6}\n', {}, [4, 6]),
        ('{"time": [4, 6.125]}', {}, [4, 6.125]),
        ("```csv\nno,time\n1,4\n2,6\n```\n", {}, [4, 6]),
        ("no,time\n,(hours)\n1,12\n2,36\n", {"unit": "days"}, [0.5, 1.5]),
        ("[4, 6]", {}, [4, 6]),
    ],
)
def test_failure_times(read_text, text, options, times):
    data = read_text(text, **options)
    assert (data.kind, list(data.times)) == ("times", approx(times))


@pytest.mark.parametrize(
    ("text", "options", "times", "counts"),
    [
        ("time,count\n0,0\n1,1\n3,2\n4,3\n", {}, [1, 3, 4], [1, 2, 3]),
        ("time,count\n1,5\n3,2\n", {"end": 7}, [1, 3, 7], [5, 2, 0]),
        ("Week ending,Bugs\n45697,5\n45704,2\n", {}, [7, 14], [5, 2]),
        ("Week,Bugs,Note\n1,5,a\n2,2,b\nTotal,7,c\n", {}, [1, 2], [5, 2]),
        ("Week,Opened,Open bugs,Closed\n1,16,16,0\n2,8,20,4\n", {}, [1, 2], [16, 8]),
        ("Week,N(t)\n1,16\n2,24\n", {}, [1, 2], [16, 8]),
        ("Year,Week,Bugs\n2025,1,9\n2025,2,5\n", {}, [1, 2], [9, 5]),
        ("Period,Created,Resolved\n2025-01-06,16,5\n2025-01-13,8,8\n", {}, [7, 14], [16, 8]),
        ("From,To,Bugs\n2025-01-06,2025-01-12,16\n2025-01-13,2025-01-19,8\n", {}, [7, 14], [16, 8]),
        ("Month,Bugs\n2025-02,9\n2025-01,20\n", {}, [31, 59], [20, 9]),
        ("Mois,Défauts\njanv. 2025,20\nfévr. 2025,9\n", {}, [31, 59], [20, 9]),
        ("Week,Bugs\n2025-W01,3\n2024-W52,8\n", {}, [7, 14], [8, 3]),
        ("Period,Bugs\nWeek 2,3\nWeek 1,8\n", {"unit": "days"}, [7, 14], [8, 3]),
        ("Defect,Date\n7,2025-01-06\n8,2025-01-06\n9,2025-01-08\n", {}, [1, 2, 3], [2, 0, 1]),
        ("Hours\n1 16 56 1\n2 8 56 1\n", {"effort": "3", "unit": "days"}, [56 / 24, 112 / 24], [16, 8]),
        ("FC\n5\n2\n", {}, [1, 2], [5, 2]),
        ("Week,Defects found,Defects fixed\n2,2,4\n1,5,1\nTotal,7,5\n", {}, [1, 2], [5, 2]),
        ("Week,Defects\n1,5\n2,2\n3,1\n,8\n", {}, [1, 2, 3], [5, 2, 1]),
        ("Interval,Number of failures,Length\n1,5,10\n2,2,30\n", {}, [10, 40], [5, 2]),
        ("T,FC,E\n1,5,2\n2,1,0\n3,2,4\n", {"effort": "E"}, [2, 6], [6, 2]),
        ("week,bugs,cumulative hours\n1,5,20\n2,2,45\n", {"effort": "cumulative hours"}, [20, 45], [5, 2]),
        ("1 5\n2 7\n", {"layout": "cumulative"}, [1, 2], [5, 2]),
        ("Date,Defects\n2025-02-03,5\n2025-02-04,1\n2025-02-06,2\n", {}, [1, 2, 3, 4], [5, 1, 0, 2]),
        ("Week starting,Bugs\n2025-02-03,5\n2025-02-10,2\n", {}, [7, 14], [5, 2]),
        ("Month,Bugs\n2025-01-01,5\n2025-02-01,2\n", {}, [31, 59], [5, 2]),
        (
            "Created\n2025-02-07\n2025-02-08\n2025-02-11\n",
            {"unit": "working-days", "end": "2025-02-12"},
            [1, 2, 3, 4],
            [2, 0, 1, 0],
        ),
    ],
)
def test_counts(read_text, text, options, times, counts):
    data = read_text(text, **options)
    assert (list(data.times), list(data.counts)) == (approx(times), counts)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "0 failures"),
        ("time\n", {}, "0 failures"),
        ("time\n1\nabc\n3\n", {}, "Row 3, column 'time', holds 'abc'"),
        ("T,CFC\n,4\n,6\n", {}, "Row 2, column 'T', is empty"),
        ("Week,Bugs fixed\n1,16\n2,8\n3,5\n", {}, "look like periods"),
        ("Week,Defects remaining\n1,16\n2,8\n3,5\n", {}, "look like periods"),
        ("Date,x\n2025-01-06,16\n2025-01-13,8\n2025-01-20,5\n", {}, "look like periods"),
        ("Week,Bugs\n51,12\n52,8\n1,4\n2,2\n", {}, "Row 4.*new year"),
        ("time,rank\n1,1\n2,2\n", {"where": "rank<=2"}, "COLUMN=VALUE"),
        ("[]", {}, "0 failures"),
        ("time\n1\ninf\n", {}, "Row 3.*finite"),
        ("time\n1\n1_0\n", {}, "Row 3"),
        ("time,count\n1,2\n2,\n3,1\n", {}, "Row 3, column 'count', is empty"),
        ("time,count\n1,2\n2,1.5\n", {}, "whole number"),
        ("time,count\n1,2\n1,1\n1,4\n", {}, "--layout intervals"),
        ("time,fault\n1,2\n2,1\n3,4\n4,0\n", {}, "--layout counts"),
        ("time\n6\n9\n4\n", {}, "Row 4.*--layout"),
        ("time\n1\n5\n", {"end": 3}, "before the last failure"),
        ("1,5\n2,3\n3,9\n", {}, "--layout"),
        ("IF,FT\n4,4\n2,60\n", {}, "Row 3.*disagree"),
        ("T,FC,CFC\n1,4,4\n2,2,7\n", {}, "Row 3.*disagree"),
        ("Nr;Zeit\n1;1.200\n2;1.450\n", {}, "--decimal"),
        ("time,count\n1,2\n2,1,7\n3,1\n", {}, "Row 3 has 3 cells"),
        ('id,created,text\n1,2025-02-03,"open\n2,2025-02-04,x\n', {}, "Row 2 opens a quote"),
        ("id,created\n1,2025-02-03\n2,2025-02-30\n", {}, "Row 3.*2025-02-30"),
        ("id,created\n1,2025-02-03\n2,\n", {}, "Row 3.*is empty"),
        ("id,created\n1,13/02/2025\n2,02/14/2025\n", {}, "same form"),
        ("id,created\n1,2025-02-03 25:00\n", {}, "time of day"),
        ("id,created\n1,2025-02-03 10:00\n", {"end": "2025-02-01"}, "before the last defect"),
        ("id,created\n1,2025-02-03 10:00\n", {"start": "2025-03-01"}, "after the last defect"),
        ("id,Closed Date\n1,2025-02-03\n", {}, "creation date"),
        ("id,created\n1,soon\n2,later\n", {}, "Row 2.*'soon'"),
        ("id,what\n1,a\n2,b\n", {}, "numbers the rows"),
        ("Key,Päivitetty\nA-1,2025-02-03\n", {}, "--column"),
        ("time,kind\n1,a\n", {"where": "kind=b"}, "holds 'a'"),
        ("time\n1\n", {"where": "kind=b"}, "no such column"),
        ("time\n1\n", {"layout": "rows"}, "Unknown --layout"),
        ('[{"time": 1},', {}, "not valid"),
        ("[" * 100_000, {}, "nested too deeply"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (gzip.compress(b"time\n1\n2\n")[:-6], {}, "damaged"),
        (b"PK\x03\x04junk", {}, "damaged"),
        (b"\x7fELF\x02\x01\x01" + bytes(range(256)), {}, "not text"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(read_text, text, options, message):
    with pytest.raises(br.InputError, match=message):
        read_text(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,created\n1,2025-02-03 10:00\n1,2025-02-03 10:00\n", "Repeated ids"),
        ("id,created\n" + "".join(f"{i},2025-02-03 10:00\n" for i in range(30)), "exactly 30 rows"),
        (
            "bug_id,bug_severity,opendate\n1,major,2025-02-03\n2,enhancement,2025-02-04\n",
            "bug_severity!=enhancement",
        ),
        ("Week,Bugs\n1,5\n2,2\nTotal,9\n", "adds up to 7"),
        ("Week,Bugs\n" + "".join(f"{i},{i * 2}\n" for i in range(1, 8)), "--layout cumulative"),
        ("Week,Bugs\n23,5\n24,2\n25,1\n26,1\n", "start of testing"),
        ("Bugs\n9\n7\n8\n4\n28\n", "sum of the others"),
        ("FN,IF\n1,4\n2,2\n4,5\n", "rows may be missing"),
        (
            '{"total": 90, "issues": [{"key": "A-1", "fields": {"created": "2025-02-03T10:00+0000"}}]}',
            "1 of 90",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_warnings(read_text, text, message):
    assert any(message in warning for warning in read_text(text).warnings)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%dT%H:%M:%S.000+0000", "%d/%b/%y %I:%M %p", "%d.%m.%Y %H:%M",
        "%d.%m.%y %H.%M", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M", "%y/%m/%d %H:%M", "%Y/%m/%d %H:%M",
        "%b %d, %Y %I:%M%p", "%a, %d %b %Y %H:%M:%S GMT", "%A, %B %d, %Y at %I:%M %p", "%d-%b-%Y %H:%M",
        "%Y年%m月%d日 %H:%M", "%Y. %m. %d. %H:%M", "%Y-%m-%d %H:%M PST",
    ],
)  # fmt: skip
def test_forms_of_dates(read_text, form):
    text = "id;Created\n" + "".join(f"{i};{moment.strftime(form)}\n" for i, moment in enumerate(MOMENTS))
    assert read_text(text).times == approx(DAYS)


JIRA = {
    "de": "Erstellt", "fr": "Création", "es": "Creada", "pt": "Criado", "it": "Creato",
    "nl": "Aangemaakt", "sv": "Skapad", "da": "Oprettet", "nb": "Opprettet", "fi": "Luotu",
    "et": "Loodud", "is": "Stofnað", "pl": "Utworzono", "cs": "Vytvořeno", "sk": "Vytvorené",
    "hu": "Létrehozva", "ro": "Creat", "tr": "Oluşturuldu", "ru": "Создано", "uk": "Створено",
    "ja": "作成日", "ko": "만듦", "zh": "已创建", "th": "สร้างแล้ว", "vi": "Đã tạo",
}  # fmt: skip


@pytest.mark.parametrize("language", JIRA)
def test_jira_in_its_languages(read_text, language):
    days = [date(2024, month, 14) for month in range(1, 13)]
    rows = [
        f"A-{i},{format_date(day, 'dd/MMM/yy', locale=language)} 6:00 PM,31/12/24 9:00 AM"
        for i, day in enumerate(days)
    ]
    data = read_text("\n".join([f"x,{JIRA[language]},y", *rows]))
    assert data.times == approx([(day - days[0]).days + 0.75 for day in days])


def test_half_days_offsets_and_serial_numbers(read_text):
    for cells in (
        ["2025-02-03 오전 6:00", "2025-02-03 오후 6:00"],
        ["03/feb/25 6:00 a. m.", "03/feb/25 6:00 p. m."],
        ["2025-02-03T08:00:00+02:00", "2025-02-03T13:00:00-0500"],
        ["45691.25", "45691.75"],
        ["1738562400", "1738605600"],
    ):
        data = read_text("id,created\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells)))
        assert (data.start, list(data.times)) == (datetime(2025, 2, 3), approx([0.25, 0.75]))


def test_another_column_or_an_option_settles_day_and_month(read_text):
    assert read_text("id,created,updated\n1,01/02/2025,20/03/2025\n2,03/02/2025,20/03/2025\n").end == 3
    assert [
        br.read(INPUTS / "ambiguous-dates.csv", date_order=order).start.month for order in ("dmy", "mdy")
    ] == [2, 1]


def test_tracker_apis(read_text):
    stamps = [moment.isoformat() + "Z" for moment in MOMENTS]
    late = "2025-04-01T00:00:00Z"
    github = [
        {"number": i, "closed_at": late, "created_at": stamp, "milestone": {"created_at": late}}
        for i, stamp in enumerate(stamps)
    ]
    for text in (
        json.dumps(github[:2]) + json.dumps(github[2:]),
        json.dumps([github[:2], github[2:]]),
        json.dumps(
            {
                "bugs": [
                    {"id": i, "last_change_time": late, "creation_time": stamp}
                    for i, stamp in enumerate(stamps)
                ]
            }
        ),
        json.dumps(
            {
                "count": 4,
                "value": [
                    {"id": i, "fields": {"System.ChangedDate": late, "System.CreatedDate": stamp}}
                    for i, stamp in enumerate(stamps)
                ],
            }
        ),
        "Title,Issue ID,Updated At (UTC),Created At (UTC),Time Spent\n"
        + "".join(f"x,{i},{late},{stamp},0\n" for i, stamp in enumerate(stamps)),
    ):
        assert read_text(text).times == approx(DAYS)


def test_today_includes_today(read_text):
    assert read_text(f"id,created\n1,{date.today() - timedelta(days=9)} 10:00\n", end="today").end == 10


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_encodings(read_text, encoding):
    text = (INPUTS / "jira-french.csv").read_text(encoding="utf-8")
    assert list(read_text(text.encode(encoding)).times) == list(read_text(text).times)


@pytest.mark.parametrize("separator", ["\t", ", ", ";", "|"])
def test_spaces_inside_cells_divide_nothing(read_text, separator):
    text = (INPUTS / "azure.csv").read_text(encoding="utf-8")
    assert list(read_text(text.replace(",", separator)).times) == list(read_text(text).times)


@pytest.mark.parametrize("stray", [b"\xff", b"\0"])
def test_a_stray_byte_in_a_title_costs_nothing(read_text, stray):
    content = (INPUTS / "jira-french.csv").read_bytes()
    assert list(read_text(content.replace(b"Cas 3", b"Cas" + stray)).times) == list(read_text(content).times)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "compress", [gzip.compress, lzma.compress, bz2.compress, lambda content: zipped({"a.csv": content})]
)
def test_compressed_standard_input(monkeypatch, compress):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(compress((INPUTS / "sfrat-times.csv").read_bytes())))
    )
    assert list(br.read("-").times) == TIMES


def test_dataframes_and_arrays():
    assert list(br.read(pd.DataFrame({"time": [1.125, 2.5], "count": [4, 1]})).times) == [1.125, 2.5]
    assert br.read(pd.DataFrame({"created": pd.to_datetime(MOMENTS).tz_localize("UTC")})).times == approx(
        DAYS
    )
    assert list(
        br.read(pd.Series([5, 2], pd.date_range("2025-02-03", periods=2), name="defects")).counts
    ) == [5, 2]
    by_week = (
        pd.Series(pd.to_datetime(["2025-01-06", "2025-01-13", "2025-01-14"])).dt.to_period("W").value_counts()
    )
    assert list(br.read(by_week).counts) == [1, 2]
    assert list(br.read(pd.DataFrame({"time": pd.to_timedelta(["12h", "2D"])})).times) == [0.5, 2]
    assert "index was ignored" in br.read(pd.DataFrame({"count": [16, 8]}, index=[519, 968])).warnings[0]
    assert br.read(INPUTS / "jira.csv", where={"Issue Type": ["Bug", "Story"]}).failures == 10
    assert list(br.read(np.array(TIMES)).times) == TIMES
    with pytest.raises(br.InputError, match=r"Row 2.*is empty"):
        br.read(pd.DataFrame({"time": [1, None, 3]}))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_workbooks(read_text):
    content = workbook(Old=[["time"], [1], [2.125]], New=[["ID", "Created"], *enumerate(MOMENTS)])
    with pytest.raises(br.InputError, match=r"'Old', 'New'.*--sheet"):
        read_text(content)
    assert list(read_text(content, sheet="old").times) == [1, 2.125]
    assert read_text(content, sheet="New").times == approx(DAYS)


def test_limits(read_text):
    megabyte = gzip.compress(b"1\n" * 2**19)
    members = {
        name: zipfile.ZipFile(io.BytesIO(workbook(A=[[1], [2]]))).read(name)
        for name in zipfile.ZipFile(io.BytesIO(workbook(A=[[1], [2]]))).namelist()
    }
    far = members | {
        "xl/worksheets/sheet2.xml": members["xl/worksheets/sheet2.xml"].replace(b'r="A2"', b'r="XFD1048576"')
    }
    for content in (
        megabyte * (source.MOST_BYTES // 2**20 + 1),
        b"1\n" * (source.MOST_ROWS + 1),
        zipped(far),
    ):
        with pytest.raises(br.InputError, match="past the limits"):
            read_text(content)


PIECES = [
    "time", "count", "FN", "IF", "FT", "CFC", "fault", "indicator", "created", "Week ending", "id",
    "Total", "type", "E", "", " ", "0", "1", "2", "3", "17", "-1", "1.5", "1,5", "1.200", "1e400",
    "nan", "2025-02-03", "2025-02-10", "2025-02-08 10:00", "03/04/25", "1/mars/25 1:05 PM",
    "99999999999999999999", '"', "#", "²", "٣", "é", "\x1b[2J",
]  # fmt: skip
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "layout": st.sampled_from(["times", "intervals", "counts", "cumulative", "dates"]),
        "column": st.sampled_from(["1", "2", "time", "created"]),
        "end": st.sampled_from([5, 1e9, "2025-03-01", "+2d", "9998-01-01"]),
        "start": st.sampled_from(["2025-02-01", "2025-02-08T12:00"]),
        "unit": st.sampled_from(["hours", "working days"]),
        "effort": st.just("2"),
    },
)


def reads_or_refuses(content, **options):
    try:
        data = br.read(io.BytesIO(content), **options)
    except br.InputError as error:
        assert len(str(error)) > 20
    else:
        assert data.failures > 0
        assert 0 <= data.times[0] <= data.times[-1] <= data.end < np.inf
        assert "\x1b" not in repr(br.check(data))


@settings(max_examples=600)
@given(
    st.integers(1, 4).flatmap(
        lambda width: st.lists(st.lists(st.sampled_from(PIECES), min_size=width, max_size=width), max_size=6)
    ),
    st.sampled_from(",;\t "),
    OPTIONS,
)
def test_no_table_gives_a_traceback(rows, delimiter, options):
    reads_or_refuses("\n".join(map(delimiter.join, rows)).encode(), **options)


@settings(max_examples=600)
@given(
    st.sampled_from(sorted({row["file"] for row in EXPECTED})),
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=3) | st.sampled_from(PIECES).map(str.encode),
    OPTIONS | st.just({}),
)
def test_no_damaged_sample_gives_a_traceback(name, place, length, inserted, options):
    content = (INPUTS / name).read_bytes()
    at = int(place * len(content))
    reads_or_refuses(content[:at] + inserted + content[at + length :], **options)


@settings(max_examples=300)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(PIECES),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(
                st.sampled_from(["time", "count", "created", "issues", "fields", "data", "columns"]),
                inner,
                max_size=3,
            )
        ),
    )
)
def test_no_json_gives_a_traceback(document):
    reads_or_refuses(json.dumps(document).encode())
