import pytest
from pytest import approx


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
