"""What the benchmarks share: the data sets, timing, and Markdown tables."""

import argparse
import csv
import time
from pathlib import Path

import numpy as np

import bayesrel as br


def arguments(description, *, several=False, **options):
    """With `several`, they have `folders` in place of one `folder`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folders" if several else "folder",
        nargs="*" if several else "?",
        type=Path,
        help="NAME.csv files and an INDEX.csv; default: the bundled sets",
    )
    for name, settings in options.items():
        parser.add_argument(f"--{name}", **settings)
    return parser.parse_args()


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def data_sets(folder):
    """The sets that the folder's INDEX.csv lists by `name` and `end`."""
    if folder is None:
        return {name: br.datasets.load(name) for name in br.datasets.names()}
    return {
        row["name"]: br.read(folder / f"{row['name']}.csv", end=float(row["end"]))
        for row in rows_of(folder / "INDEX.csv")
    }


def for_pysrat(data):
    from pysrat.data import NHPPData

    if data.kind == "counts":
        return NHPPData.from_intervals(intervals=np.diff(data.times, prepend=0), counts=data.counts)
    gaps = np.diff(data.times, prepend=0, append=data.end)
    return NHPPData.from_intervals(intervals=gaps, counts=0 * gaps, on_boundary=[1] * data.failures + [0])


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - start, result


def print_table(header, rows):
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
