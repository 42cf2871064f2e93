"""The commands that answer a question about one project."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import bayesrel as br
from bayesrel._common.errors import InputError, unknown, whole
from bayesrel._common.notices import Notice, notice_keys
from bayesrel._common.result import Result, plain
from bayesrel._common.spelling import flag
from bayesrel._data.records import Data
from bayesrel._decision.answers.allocation import checked_aim
from bayesrel._decision.forecast.result import future_time
from bayesrel._decision.policy.rules import Rules
from bayesrel._decision.release.baseline import checked_methods
from bayesrel._decision.release.result import asked_times
from bayesrel._decision.ship.schedule import review_period
from bayesrel._inference.fitting.effort import as_used
from bayesrel._inference.point.estimates import lowest_aic, mle_or_reason
from bayesrel._models.catalogue import candidates
from bayesrel._report.render import blocks_of

from .gate import GateOptions
from .loading import fitted
from .options import (
    AsJson,
    DataOptions,
    ModelOptions,
    Only,
    OutputOptions,
    PolicyOptions,
    Source,
    assignments,
    by_activity,
    given,
    numbers_parsed,
    option,
    output,
)
from .printing import emit, show


def release(
    source: Source,
    wanted: PolicyOptions,
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    at: Annotated[
        list[str] | None,
        option(
            "More answers",
            "What shipping on this day would mean, and would take. Repeatable.",
            metavar="TIME",
        ),
    ] = None,
    review_every: Annotated[
        str | None, option("Policy", "The time between reviews (default: 1w, if dated).", metavar="DURATION")
    ] = None,
    past_reviews: Annotated[
        bool, option("More answers", "How the ship date has moved over the last reviews.", "--past-reviews")
    ] = False,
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
        bool, option("More answers", "How the dates move with each assumption.", "--what-if")
    ] = False,
    mle_interval: Annotated[
        list[str] | None, option("More answers", "delta, profile or bootstrap. Repeatable.", metavar="METHOD")
    ] = None,
    report: Annotated[
        Path | None,
        output("Write a page with the figures; for FILE.md, the text as Markdown.", metavar="FILE.html"),
    ] = None,
    gate: GateOptions,
) -> None:
    """When to release, and how sure that is. With no policy, where the project stands."""
    needing = gate.gate or given(at=at, wait=wait) or frontier or what_if or past_reviews or mle_interval
    if not (wanted.is_stated or needing):
        standing = br.standing(
            fitted(source, reading, modelling, out, report=report),
            review_every=review_every,
            ci=out.ci,
            hdi=out.hdi,
        )
        if report:
            standing.report(report)
        return show(standing, out.as_json, details=out.details)
    policy, methods = wanted.policy(), checked_methods(mle_interval or [])

    def check_times(data: Data) -> None:
        Rules.of(policy, data)
        review_period(data, review_every)
        asked_times(data, at)

    posterior = fitted(source, reading, modelling, out, check=check_times, report=report)
    result = br.release(
        posterior, policy, at=at, review_every=review_every, mle_intervals=methods, ci=out.ci, hdi=out.hdi
    )
    extras: dict[str, Result] = {}
    if wait is not None:
        extras["wait"] = br.wait_and_see(result, wait)
    if frontier:
        extras["frontier"] = br.frontier(result)
    if what_if:
        extras["what_if"] = br.what_if(result)
    if past_reviews:
        extras["past_reviews"] = br.past_reviews(result)
    if report:
        result.report(report, past_reviews=extras.get("past_reviews"))
    show(result, out.as_json, extras, details=out.details)
    gate.enforce(result)


def _point_fit(
    source: list[str],
    reading: DataOptions,
    modelling: ModelOptions,
    method: str,
    as_json: bool,
    **unused: Any,
) -> None:
    for name in given(
        **vars(modelling) | unused | {"model": None, "seed": None, "drift": modelling.drift or None}
    ):
        raise InputError(f"{flag(name)} is for a posterior, but --method is {method}. Drop one of them.")
    data = as_used(reading.read(source), modelling.model)
    likeliest = (
        br.mle(data, modelling.model)
        if modelling.model
        else lowest_aic([mle_or_reason(data, model) for model in candidates(data, None)])
    )
    estimate = likeliest if method == "mle" else br.least_squares(data, likeliest.model)
    missing = [] if estimate.exists else [Notice("no-estimate", model=estimate.model, reason=estimate.reason)]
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
        plain(content | {method: estimate} | notice_keys((*data.notices, *missing))),
        [blocks_of(estimate)],
    )


def fit(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    method: Annotated[str, option(None, "bayes (default), mle or lse.", metavar="NAME")] = "bayes",
    checks: Annotated[
        bool, option(None, "Add predictive checks and the u-plot's distance.", "--checks")
    ] = False,
) -> None:
    """The parameters: posterior beside MLE."""
    if method in ("mle", "lse"):
        return _point_fit(
            source, reading, modelling, method, out.as_json, save=out.save, checks=checks or None
        )
    if method != "bayes":
        raise unknown("--method", method, ("bayes", "mle", "lse"))
    posterior = fitted(source, reading, modelling, out)
    extras: dict[str, Result] = {
        f"{kind}_check": br.predictive_check(posterior, kind) for kind in ("posterior", "prior") if checks
    }
    show(posterior, out.as_json, extras | ({"u_plot": br.u_plot(posterior)} if checks else {}))


def forecast(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    until: Annotated[
        str | None, option(None, "A time, a date, or +2w from now (default: a week ahead).", metavar="TIME")
    ] = None,
    next_failures: Annotated[
        int, option(None, "Give the time to each of the next K failures (default 1).", "--next", metavar="K")
    ] = 1,
    shipping: Annotated[
        str | None, option(None, "The release goes out then, and the field takes over.", metavar="TIME")
    ] = None,
    only: Only = None,
    falls_to: Annotated[
        int | None, option(None, "Tell when the open defects first fall to N.", metavar="N")
    ] = None,
    samples: Annotated[
        bool, output("With --json, add the predictive draws of the counts.", "--samples")
    ] = False,
) -> None:
    """How many more failures to expect, and when."""
    posterior = fitted(
        source,
        reading,
        modelling,
        out,
        check=lambda data: until is None or future_time(data, "--until", until),
    )
    result = br.forecast(
        posterior,
        until,
        shipping=shipping,
        next_failures=next_failures,
        only=only,
        falls_to=falls_to,
        ci=out.ci,
        hdi=out.hdi,
    )
    draws = {"samples": result.samples, "open_samples": result.open_samples} if samples else {}
    listed = {name: [int(count) for count in each] for name, each in draws.items() if each is not None}
    emit(out.as_json, result.to_dict() | listed, [blocks_of(result)], details=out.details)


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


def app(
    port: Annotated[int, option(None, "The port on 127.0.0.1 (default: any that is free).", metavar="N")] = 0,
    no_browser: Annotated[bool, option(None, "Only print the address.", "--no-browser")] = False,
) -> None:
    """A local page: drop in an export, see the answer, move a slider."""
    whole("--port", port, 0, 65535)
    if missing := [name for name in ("starlette", "uvicorn", "plotly") if not find_spec(name)]:
        raise InputError(
            f"The page needs {', '.join(missing)}, which bayesrel's extra 'app' installs. "
            f"In a clone, run: pip install '.[app]'; or else: pip install {' '.join(missing)}"
        )
    from bayesrel._app.server import serve

    with suppress(KeyboardInterrupt):
        serve(port, open_browser=not no_browser)


def check(source: Source, reading: DataOptions, as_json: AsJson = False) -> None:
    """How the file was read, and whether it shows growth."""
    show(br.check(reading.read(source)), as_json)


def _require_covariates(data: Data) -> None:
    if not data.covariates:
        raise InputError(
            "An allocation needs the effort of each activity, but the data have none. "
            "Name each column with --covariate."
        )


def allocate(
    source: Source,
    reading: DataOptions,
    modelling: ModelOptions,
    out: OutputOptions,
    *,
    budget: Annotated[float | None, option(None, "The most to spend.", metavar="B")] = None,
    faults: Annotated[
        float | None, option(None, "Instead, the least effort that finds this many.", metavar="K")
    ] = None,
    price: Annotated[
        list[str] | None,
        option(None, "Of a unit of effort (default 1). One for each activity.", metavar="COLUMN=PRICE"),
    ] = None,
    extrapolate: Annotated[bool, option(None, "Allow efforts beyond those seen.", "--extrapolate")] = False,
) -> None:
    """How to split the next interval's effort among the test activities."""
    checked_aim(budget, faults)
    prices = {name: each[0] for name, each in by_activity("--price", price, several=False).items()}
    posterior = fitted(source, reading, modelling, out, check=_require_covariates)
    result = br.allocate(
        posterior, budget, faults=faults, prices=prices, extrapolate=extrapolate, ci=out.ci, hdi=out.hdi
    )
    show(result, out.as_json)
