"""From targets alone, how near does a release's period begin to the day on which the one before shipped?

The folder holds one folder for each tracker, with export.csv and released.csv.
"""

from contextlib import suppress
from datetime import timedelta
from itertools import pairwise

import numpy as np

import bayesrel as br
from benchmarks.common import arguments, print_table
from benchmarks.data.shipped import ship_days


def errors_in(folder):
    """In days, as read a week before each release shipped. One that shows no earlier release has none."""
    for (_, before), ((major, minor), shipped) in pairwise(ship_days(folder)):
        with suppress(br.InputError):  # no defect has that target
            data = br.read(
                folder / "export.csv",
                for_version=f"{major}.{minor}",
                version_column="Fix Version/s",
                as_of=(shipped - timedelta(days=7)).date(),
            )
            if data.earlier and shipped > before:
                yield abs((data.start - before).days)


def main():
    folder = arguments(__doc__).folder
    if folder is None:
        return print("Needs a folder of trackers with their ship days.")
    errors = {
        path.parent.name: list(errors_in(path.parent)) for path in sorted(folder.glob("*/released.csv"))
    }
    errors["all"] = [error for own in errors.values() for error in own]
    rows = [(name, len(own), *np.quantile(own, [0.5, 0.9]).round()) for name, own in errors.items() if own]
    print_table(["tracker", "releases", "median days off", "nine in ten within"], rows)


if __name__ == "__main__":
    main()
