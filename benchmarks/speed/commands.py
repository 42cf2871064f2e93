"""Whole commands in CPU seconds, beside the same in checkouts of other versions."""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import print_table

ROOT = Path(__file__).parents[2]
COMMANDS = {
    "readme": "{examples}/releases.csv --for-version 3.4 --end 2025-03-14 --config {examples}/policy.toml",
    "meeting": """{examples}/jira-export.csv --where 'Issue Type=Bug' --start 2025-01-06 --end 2025-03-14
        --unit working-days --fix-cost 400 --field-cost 6000 --test-cost 2500 --operation 1y --field-rate 0.5
        --reliability 0.8 --mission 1d --at 2025-03-28 --frontier --what-if --wait 3w
        --report decision.html""",
}


def seconds(name, checkout):
    """The CPU seconds of one process."""
    arguments = shlex.split(COMMANDS[name].format(examples=shlex.quote(str(ROOT.resolve() / "examples"))))
    environment, before = os.environ | {"PYTHONPATH": str(checkout.resolve())}, sum(os.times()[2:4])
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "bayesrel", "release", *arguments]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return sum(os.times()[2:4]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=COMMANDS)
    parser.add_argument("others", nargs="*", type=Path, help="checkouts to time beside this one")
    parser.add_argument(
        "--rounds", type=int, default=3, help="the least time counts, as caches are then warm"
    )
    options = parser.parse_args()
    checkouts = [ROOT, *options.others]
    rounds = [[seconds(options.command, checkout) for checkout in checkouts] for _ in range(options.rounds)]
    least = np.min(rounds, axis=0)
    print_table(
        [options.command, "CPU seconds", "this one's over that"],
        [
            (path.name, f"{own:.1f}", f"{least[0] / own:.2f}")
            for path, own in zip(checkouts, least, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
