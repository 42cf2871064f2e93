"""Everything that a program can rely on: names, arguments, attributes, flags and JSON keys.

At a release, `python tests/surface.py > tests/released/COMMIT.json` records it. No record is ever changed.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
from collections.abc import Mapping
from pathlib import Path

import typer

import bayesrel as br
from bayesrel._cli.main import app, main

EXAMPLES = Path(__file__).parent.parent / "examples"
EXPORT = f"{Path(__file__).parent / 'inputs' / 'azure.csv'} --end 2025-03-14"
FLAGS = "--fix-cost 1 --field-cost 30 --test-cost 0.5 --reliability 0.95 --mission 100"
DIRECT = "--model goel-okumoto --engine direct --draws 400"
MORE = "--at +10 --wait 10 --frontier --what-if --mle-interval delta"
TRACKER = f"{EXAMPLES / 'jira-export.csv'} --end 2025-03-14 --by Priority --history test-phase"
CRITERIA = "--max-open Critical=0 --max-failures 5 --mission 1w"
EFFORT = f"{EXAMPLES / 'effort.csv'} --covariate manual --covariate automated"
COSTS = "--fix-cost 1 --field-cost 30 --test-cost 0.5"
VERSION = f"{EXAMPLES / 'releases.csv'} --for-version 3.4 --end 2025-03-14 --by Priority --model learned"
LINES = {
    "release, named and dated": f"release {EXPORT} {DIRECT} {FLAGS} {MORE}",
    "release, default": f"release example:xie --draws 400 {FLAGS} --operation 1y",
    "fit, default": "fit example:xie --draws 400",
    "fit, with checks": f"fit example:xie {DIRECT} --checks",
    "fit, mle": "fit example:xie --method mle",
    "fit, lse": "fit example:xie --model goel-okumoto --method lse",
    "forecast": f"forecast {EXPORT} {DIRECT} --samples",
    "check": f"check {EXPORT}",
    "plan": f"plan --model goel-okumoto --param theta=33 --param beta=0.003 {FLAGS}",
    "compare": f"compare example:xie --model gamma {FLAGS}",
    "backtest": "backtest example:xie --model gamma --workers 1 --cut 0.7",
    "study": f"study {EXAMPLES / 'study.toml'} --replicates 1 --workers 1",
    "release, no policy": f"release {TRACKER} --draws 400",
    "release, criteria": f"release {TRACKER} --draws 400 {CRITERIA} --at +1w --wait 1w --what-if",
    "forecast, backlog": f"forecast {TRACKER} {DIRECT} --only Major --falls-to 5 --samples",
    "allocate": f"allocate {EFFORT} --model cox-geometric --engine direct --draws 400 --budget 60",
    "backtest, replays": "backtest example:xie --model gamma --workers 1 --cut 0.7 " + COSTS,
    "release, one version": f"release {VERSION} --draws 200 --max-open Major=5 --past-reviews",
    "models": "models",
    "examples": "examples",
}
BUILT_BY_USERS = ("Between", "Decision", "Defects", "FailureCounts", "FailureTimes", "Policy", "Summary")


def _arguments(function):
    """Each argument with its default, and its place if it can be given by position."""
    return {
        each.name: [
            place if each.kind == each.POSITIONAL_OR_KEYWORD else None,
            "required"
            if each.default is each.empty and each.kind != each.VAR_KEYWORD
            else repr(each.default),
        ]
        for place, each in enumerate(inspect.signature(function).parameters.values())
    }


def _public(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def _exported():
    for module in (br, br.plots, br.datasets):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def signatures():
    found = {}
    for name, thing in _exported():
        if inspect.isfunction(thing) or name.rpartition(".")[2] in BUILT_BY_USERS:
            found[name] = _arguments(thing)
        for member in _public(thing) if inspect.isclass(thing) else ():
            if inspect.isfunction(method := getattr(thing, member)) or inspect.ismethod(method):
                found[f"{name}.{member}"] = _arguments(method)
    return found


def _attributes(path, thing):
    """The public attributes of a result, and of the records inside it."""
    if isinstance(thing, Mapping | tuple) and len(thing):
        yield from _attributes(
            f"{path}[]", next(iter(thing.values() if isinstance(thing, Mapping) else thing))
        )
    elif dataclasses.is_dataclass(thing):
        for name in _public(thing):
            yield f"{path}.{name}"
            if name != "idata" and not (name in ("fit", "data") and path not in ("FailureTimes", "Fit")):
                yield from _attributes(f"{path}.{name}", getattr(thing, name))


def attributes():
    xie, policy = (
        br.datasets.load("xie"),
        br.Policy(fix_cost=1, field_cost=30, test_cost=0.5, reliability=0.95, mission=100),
    )
    fit = br.fit(xie, "goel-okumoto", engine="direct", drift=True, draws=200)
    result = br.release(fit, policy, at=1000)
    tracker = br.read(EXAMPLES / "jira-export.csv", end="2025-03-14", by="Priority")
    tracked = br.fit(tracker, "learned", draws=200)
    effort = br.read(EXAMPLES / "effort.csv", covariates=["manual", "automated"])
    results = [
        tracker,
        *br.columns(EXAMPLES / "jira-export.csv")[:1],
        br.standing(tracked),
        br.release(tracked, br.Policy(max_open=20)),
        br.allocate(br.fit(effort, "cox-geometric", engine="direct", draws=200), 60),
        xie,
        br.datasets.load("musa-sys1g"),
        br.check(xie),
        fit,
        result,
        br.least_squares(xie, "goel-okumoto"),
        br.plan("goel-okumoto", {"theta": 33, "beta": 0.003}, policy),
        br.forecast(fit),
        br.frontier(result),
        br.wait_and_see(result),
        br.what_if(result),
        br.past_reviews(result, 1),
        br.predictive_check(fit),
        br.u_plot(fit),
        br.compare(xie, ["gamma"], policy=policy),
        br.backtest(xie, ["gamma"], cuts=[0.7], workers=1),
        br.study(EXAMPLES / "study.toml", replicates=1, workers=1),
    ]
    found = {path for each in results for path in _attributes(type(each).__name__, each)}
    return sorted(found | {f"Curve.{name}" for name in _public(br.Curve)})


def flags():
    return sorted(
        f"{name} {flag}"
        for name, command in typer.main.get_command(app).commands.items()
        for parameter in command.params
        for flag in (*parameter.opts, *parameter.secondary_opts)
        if flag.startswith("-")
    )


def _keys(path, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}/{key}"
            yield from _keys(f"{path}/{key}", item)
    for item in value if isinstance(value, list) else ():
        yield from _keys(f"{path}[]", item)


def json_keys(line):
    with contextlib.redirect_stdout(out := io.StringIO()), contextlib.suppress(SystemExit):
        main([*shlex.split(line), "--json"])
    return sorted(set(_keys("", json.loads(out.getvalue()))))


def names():
    return [name for name, _ in _exported()] + br.model_names() + br.datasets.names()


if __name__ == "__main__":
    record = {
        "names": names(),
        "signatures": signatures(),
        "attributes": attributes(),
        "flags": flags(),
        "json": {label: json_keys(line) for label, line in LINES.items()},
    }
    print(
        "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(part)}" for key, part in record.items()) + "\n}"
    )
