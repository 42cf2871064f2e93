"""The tutorial's export: how steady its date is over seeds, and how quick the answers are."""

import statistics
from dataclasses import replace
from pathlib import Path

import bayesrel as br
from benchmarks.common import print_table, timed

ROOT = Path(__file__).parents[2]
EXPORT = ROOT / "examples" / "jira-export.csv"
READING = {"where": "Issue Type=Bug", "start": "2025-01-06", "end": "2025-03-14", "unit": "working-days"}
COSTS = br.Policy(fix_cost=400, field_cost=6000, test_cost=2500, operation="1y", field_rate=0.5)


def steadiness(data):
    policies = {
        "costs": COSTS,
        "dearer faults": replace(COSTS, field_cost=20000, field_rate=1),
        "costs and a target": replace(COSTS, reliability=0.8, mission="1d"),
    }
    for history in (None, "test-phase", "release"):
        fits = [br.fit(data, history=history, seed=seed) for seed in range(8)]
        for name, policy in policies.items():
            waits = [br.release(fit, policy).decision.release_at - data.end for fit in fits]
            yield (
                history or "not stated",
                name,
                f"{statistics.median(waits):.0f}",
                f"{max(waits) - min(waits):.1f}",
            )


def new_policies(fit):
    target, severe = replace(COSTS, reliability=0.8, mission="1d"), ["Blocker", "Critical"]
    for name, policy in {
        "costs": lambda step: replace(COSTS, field_cost=6000 + step),
        "costs and a target": lambda step: replace(target, field_cost=6000 + step),
        "a limit on the backlog": lambda step: br.Policy(only=severe, max_open=0, assurance=0.6 + step / 50),
        "all three": lambda step: replace(target, only=severe, max_open=0, assurance=0.6 + step / 50),
    }.items():
        results = [timed(br.release, fit, policy(step)) for step in range(6)]
        ships = [timed(br.ship_date, result)[0] for _, result in results]
        times = [seconds for seconds, _ in results]
        yield (
            name,
            *(f"{each:.2f}" for own in (times, ships) for each in (own[0], statistics.median(own[1:]))),
        )


print_table(
    ["history", "policy", "working days to wait", "range over 8 seeds"],
    steadiness(br.read(EXPORT, **READING)),
)
print_table(
    ["policy", "first, seconds", "changed", "its ship date, first", "changed"],
    new_policies(br.fit(br.read(EXPORT, **READING, by="Priority"))),
)
