"""What do an export's last values hide of a past day? The folder's trackers have a changes.csv that tells."""

from collections import defaultdict
from datetime import datetime, timedelta

import numpy as np

from benchmarks.common import arguments, print_table, rows_of

SEVERE = ("blocker", "critical", "urgent", "immediate")
EVERY, AHEAD, FALLEN = timedelta(days=30), 12, 0.7


def moment(text):
    return datetime.fromisoformat(text) if text else datetime.max


def value_on(day, changes, last):
    """The old value of the first change after that day, or else the last one."""
    return next((change["old"] for change in changes if moment(change["time"]) > day), last)


def states_on(day, defects, changes):
    """For each defect by then: whether it is open, open and severe, and its target; shown, and truly."""
    shown, true = [], []
    for defect in defects:
        if moment(defect["Created"]) > day:
            continue
        own = changes[defect["Issue key"]]
        seems_open = moment(defect["Resolved"]) > day
        is_open = (
            value_on(day, own["status"], defect["Status"].lower()) == "open" if own["status"] else seems_open
        )
        priority = value_on(day, own["priority"], defect["Priority"])
        target = value_on(day, own["target"], defect["Fix Version/s"])
        shown.append((seems_open, seems_open and defect["Priority"].lower() in SEVERE, False))
        true.append(
            (is_open, is_open and priority.lower() in SEVERE, is_open and target != defect["Fix Version/s"])
        )
    return np.sum(shown, axis=0), np.sum(true, axis=0)


def falls(counts):
    """For each month, whether the backlog is down by 30% at some month of the year after."""
    return np.array(
        [counts[i + 1 : i + 1 + AHEAD].min() <= FALLEN * counts[i] for i in range(len(counts) - AHEAD)]
    )


def months_of(folder):
    """The counts every 30 days, from the 50th report until 99% of them had come."""
    defects, changes = rows_of(folder / "export.csv"), defaultdict(lambda: defaultdict(list))
    for change in sorted(rows_of(folder / "changes.csv"), key=lambda change: change["time"]):
        changes[change["id"]][change["field"]].append(change)
    created = sorted(moment(defect["Created"]) for defect in defects)
    first, last = created[50], created[len(created) * 99 // 100]
    states = [states_on(first + EVERY * month, defects, changes) for month in range((last - first) // EVERY)]
    shown, true = np.transpose(states, (1, 2, 0))
    return shown, true, falls(shown[0]), falls(true[0])


def row_of(name, shown, true, seems_to_fall, really_falls):
    return (
        name,
        shown.shape[1],
        f"{shown[0].sum() / true[0].sum():.2f}",
        f"{shown[1].sum() / true[1].sum():.2f}" if true[1].any() else "",
        f"{((shown[1] == 0) & (true[1] > 0)).sum()} of {(shown[1] == 0).sum()}" if true[1].any() else "",
        f"{true[2].sum() / true[0].sum():.0%}",
        f"{seems_to_fall.mean():.0%}, {really_falls.mean():.0%}",
    )


def main():
    folder = arguments(__doc__).folder
    if folder is None:
        return print("Needs a folder of trackers with their changes.")
    trackers = {path.parent.name: months_of(path.parent) for path in sorted(folder.glob("*/changes.csv"))}
    trackers["all"] = [np.concatenate(parts, axis=-1) for parts in zip(*trackers.values(), strict=True)]
    header = ["tracker", "days", "open: shown over true", "severe open: the same"]
    header += ["none severe shown, but some were", "open with another target", "falls by 30%: shown, true"]
    print_table(header, [row_of(name, *own) for name, own in trackers.items()])


if __name__ == "__main__":
    main()
