"""The commands that answer a question about one project."""

from pathlib import Path
from typing import Annotated, Any

import typer

import bayesrel as br

from .._data.records import Data, axis_of
from .._decision.baseline import checked_methods
from .._decision.forecast import future_time
from .._decision.policy import Rules, flag
from .._decision.verdict import RELEASE_NOW
from .._errors import InputError, quote, unknown
from .._files import check_writable
from .._inference.fitting import candidates
from .._inference.point import lowest_aic, mle_or_reason
from .._report.render import blocks_of
from .._result import Result, plain
from .options import (
    AsJson,
    Ci,
    DataOptions,
    Hdi,
    ModelOptions,
    PolicyOptions,
    Save,
    Source,
    assignments,
    given,
    numbers_parsed,
    option,
    output,
)
from .printing import emit, show

_GATE_CLOSED = 3


def _check_outputs(source: str, *paths: Path | None) -> None:
    taken = {Path(source).resolve()}
    for path in filter(None, paths):
        if check_writable(path).resolve() in taken:
            raise InputError(
                f"{quote(path, 200)} is also the input or another output, and writing would destroy it. "
                "Choose another name."
            )
        taken.add(path.resolve())


def release(
    source: Source,
    wanted: PolicyOptions,
    reading: DataOptions,
    modelling: ModelOptions,
    at: Annotated[
        str | None, option("More answers", "What shipping at this time or date would mean.", metavar="TIME")
    ] = None,
    wait: Annotated[
        str | None,
        option(
            "More answers",
            "A rule for deciding again after this much more testing, such as 1w.",
            metavar="DURATION",
        ),
    ] = None,
    frontier: Annotated[
        bool, option("More answers", "The price of each step in reliability.", "--frontier")
    ] = False,
    what_if: Annotated[
        bool, option("More answers", "How the decision moves with each assumption.", "--what-if")
    ] = False,
    mle_interval: Annotated[
        list[str] | None, option("More answers", "delta, profile or bootstrap. Repeatable.", metavar="METHOD")
    ] = None,
    ci: Ci = 0.9,
    hdi: Hdi = False,
    as_json: AsJson = False,
    report: Annotated[Path | None, output("Write a page with the figures.", metavar="FILE.html")] = None,
    save: Save = None,
    gate: Annotated[bool, output("Exit with 3 unless the verdict is 'release now'.", "--gate")] = False,
) -> None:
    """When to release, and how sure that is."""
    policy, methods = wanted.policy(), checked_methods(mle_interval or [])
    _check_outputs(source, report, save)

    def check_times(data: Data) -> None:
        Rules.of(policy, axis_of(data), data.end)
        if at is not None:
            future_time(data, "--at", at, or_now=True)

    fitted = modelling.fit(source, reading, check_times, ci, hdi)
    if save:
        fitted.save(save)
    result = br.release(fitted, policy, at=at, mle_intervals=methods, ci=ci, hdi=hdi)
    extras: dict[str, Result] = {}
    if wait is not None:
        extras["wait"] = br.wait_and_see(result, wait)
    if frontier:
        extras["frontier"] = br.frontier(result)
    if what_if:
        extras["what_if"] = br.what_if(result)
    if report:
        result.report(report)
    show(result, as_json, **extras)
    if gate and result.decision.verdict != RELEASE_NOW:
        raise typer.Exit(_GATE_CLOSED)


def _point_fit(
    source: str, reading: DataOptions, modelling: ModelOptions, method: str, as_json: bool, **unused: Any
) -> None:
    for name in given(
        **vars(modelling) | unused | {"model": None, "seed": None, "drift": modelling.drift or None}
    ):
        raise InputError(f"{flag(name)} is for a posterior, but --method is {method}. Drop one of them.")
    data = reading.read(source)
    likeliest = (
        br.mle(data, modelling.model)
        if modelling.model
        else lowest_aic([mle_or_reason(data, model) for model in candidates(data, None)])
    )
    estimate = likeliest if method == "mle" else br.least_squares(data, likeliest.model)
    missing = (
        [] if estimate.exists else [f"No finite estimate exists for {estimate.model}: {estimate.reason}."]
    )
    content: dict[str, Any] = {
        "data": data,
        "model": estimate.model,
        "engine": None,
        "parameters": {},
        "diagnostics": None,
        "mle": likeliest,
    }
    emit(
        as_json,
        plain(content | {method: estimate, "warnings": [*data.warnings, *missing]}),
        [blocks_of(estimate)],
    )


def fit(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    method: Annotated[str, option(None, "bayes (default), mle or lse.", metavar="NAME")] = "bayes",
    checks: Annotated[
        bool, option(None, "Add predictive checks and the u-plot's distance.", "--checks")
    ] = False,
    ci: Ci = 0.9,
    hdi: Hdi = False,
    as_json: AsJson = False,
    save: Save = None,
) -> None:
    """The parameters: posterior beside MLE."""
    if method in ("mle", "lse"):
        return _point_fit(source, reading, modelling, method, as_json, save=save, checks=checks or None)
    if method != "bayes":
        raise unknown("--method", method, ("bayes", "mle", "lse"))
    _check_outputs(source, save)
    fitted = modelling.fit(source, reading, lambda _: None, ci, hdi)
    if save:
        fitted.save(save)
    extras: dict[str, Result] = {
        f"{kind}_check": br.predictive_check(fitted, kind) for kind in ("posterior", "prior") if checks
    }
    show(fitted, as_json, **extras, **({"u_plot": br.u_plot(fitted)} if checks else {}))


def forecast(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    until: Annotated[
        str | None, option(None, "A time, a date, or +2w from now (default: a week ahead).", metavar="TIME")
    ] = None,
    next_failures: Annotated[
        int, option(None, "Give the time to each of the next K failures (default 1).", "--next", metavar="K")
    ] = 1,
    samples: Annotated[
        bool, output("With --json, add the predictive draws of the count.", "--samples")
    ] = False,
    ci: Ci = 0.9,
    hdi: Hdi = False,
    as_json: AsJson = False,
    save: Save = None,
) -> None:
    """How many more failures to expect, and when."""
    _check_outputs(source, save)
    fitted = modelling.fit(
        source, reading, lambda data: until is None or future_time(data, "--until", until), ci, hdi
    )
    if save:
        fitted.save(save)
    result = br.forecast(fitted, until, next_failures=next_failures, ci=ci, hdi=hdi)
    emit(
        as_json,
        result.to_dict() | ({"samples": [int(count) for count in result.samples]} if samples else {}),
        [blocks_of(result)],
    )


def plan(
    model: Annotated[str, option(None, "A model; `bayesrel models` lists them.", metavar="NAME")],
    wanted: PolicyOptions,
    param: Annotated[
        list[str] | None, option(None, "Such as theta=1348. One for each parameter.", metavar="NAME=VALUE")
    ] = None,
    unit: Annotated[
        str | None, option(None, "The parameters' unit of time, for durations such as 8h.", metavar="NAME")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The policy's times at given parameters, without data."""
    parameters = numbers_parsed(assignments("--param", param))
    show(br.plan(model, parameters, wanted.policy(), unit=unit), as_json)


def check(source: Source, reading: DataOptions, as_json: AsJson = False) -> None:
    """How the file was read, and whether it shows growth."""
    show(br.check(reading.read(source)), as_json)
