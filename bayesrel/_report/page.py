"""The report: one page that loads nothing."""

from __future__ import annotations

import base64
import io
import platform
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import metadata, resources
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from .._decision.frontier import frontier
from .._decision.release import Release, analysis_of
from .._decision.verdict import KEEP_TESTING, NO_GROWTH
from .._decision.wait import review_plans
from .._decision.what_if import what_if
from .._errors import InputError
from .._evaluation.checks import predictive_check, u_plot
from .._evaluation.compare import compare
from .._files import PathLike, atomic, check_writable
from .._inference.fit import posterior_of
from .._models.catalogue import AVERAGE
from .._progress import progress
from .._spelling import option
from .._version import __version__
from . import decision_plots, fit_plots
from .canvas import SIZE
from .fit_text import data_blocks, describe_model
from .release_text import estimates, reasons, rule_for_the_wall, verdict
from .render import blocks_as_html, blocks_of, escape, prose
from .words import Blocks, Clock, Table, percent


def _figure(draw: Callable[..., Any], caption: str, height: float = SIZE[1]) -> str:
    figure, svg = Figure((SIZE[0], height), layout="constrained"), io.BytesIO()
    with rc_context({"font.size": 11, "svg.hashsalt": "bayesrel", "text.usetex": False}):
        draw(ax=figure.subplots())
        figure.savefig(svg, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _figures(result: Release) -> Iterator[str]:
    fit, rules = result.fit, analysis_of(result).rules
    datable = result.decision.verdict != NO_GROWTH  # otherwise any date shown would be the prior's
    yield _figure(
        partial(fit_plots.failures, fit, until=None if datable else 1.3 * fit.data.end),
        "The failures found so far, and those to expect if testing goes on.",
    )
    if datable:
        yield _figure(
            partial(decision_plots.release_time, result),
            "When it would be best to release, if the truth were known.",
        )
        if rules.target:
            yield _figure(
                partial(decision_plots.reliability, result),
                "The chance of a mission without failure, by release time.",
            )
        if rules.costs:
            yield _figure(partial(decision_plots.cost, result), "The total cost, by release time.")
        if result.limits:
            yield _figure(
                partial(decision_plots.frontier, result),
                "What reliability costs. The band is for the cost, and the bars for the reliability.",
            )
    yield _figure(
        partial(fit_plots.laplace, fit.data),
        "The trend. Below the band failures are becoming rarer; above it, more frequent.",
    )
    yield _figure(
        partial(fit_plots.prior_posterior, fit),
        "What was assumed before the data, and what is believed after.",
    )
    with suppress(InputError):  # too few data for these
        yield _figure(
            partial(fit_plots.u_plot, u_plot(fit)),
            "Each observation predicted from those before. Good predictions follow the diagonal.",
        )
    if datable and fit.model == AVERAGE:
        caption = "The best time under the models of the average, with their weights."
        yield _figure(partial(decision_plots.release_by_model, result), caption, 4.8)
    elif datable:
        comparison = compare(
            fit.data, policy=result.policy, seed=fit.seed, ci=analysis_of(result).interval.ci
        )
        caption = "The best time under each textbook model, with its default priors and its weight."
        yield _figure(partial(decision_plots.release_by_model, comparison), caption, 4.8)


def _assumptions(result: Release) -> Blocks:
    rules, clock = analysis_of(result).rules, Clock(result.fit.data)
    blocks: Blocks = []
    if rules.target:
        sure = (
            f"with probability {percent(rules.assurance)}"
            if rules.assurance
            else "on average over what the data allow"
        )
        blocks.append(
            f"The target is a chance of {rules.target:g} of no failure in {clock.length(rules.mission)}, "
            f"met {sure}."
        )
    if rules.costs and rules.unlimited:
        blocks.append("The time in the field is unlimited, so every fault left is paid for.")
    blocks.append("Testing is taken to go on as it has so far, on code that gains no new features.")
    return [
        *blocks,
        Table(
            ["setting", "value"],
            [
                [option(name), value if isinstance(value, str) else f"{value:,.10g}"]
                for name, value in result.policy.to_dict().items()
                if value is not None
            ],
        ),
    ]


def _versions() -> str:
    found = [f"bayesrel {__version__}", f"Python {platform.python_version()}"]
    for name in ("pymc", "arviz", "numpy", "scipy"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)


def _sections(result: Release) -> Iterator[tuple[str, Blocks]]:
    fit = result.fit
    if result.decision.verdict == KEEP_TESTING:
        yield "Rules for the reviews", [rule_for_the_wall(plan) for plan in review_plans(result)]
    if result.decision.verdict != NO_GROWTH:
        if result.limits:
            yield "The price of reliability", blocks_of(frontier(result))
        yield "What if", blocks_of(what_if(result))
    yield "Assumptions", _assumptions(result)
    yield "How the file was read", data_blocks(fit.data)
    weights = fit.weights
    rows = [
        [
            part.model.name,
            "; ".join(f"{name} ~ {prior}" for name, prior in part.priors.items()),
            percent(weights[part.model.name]),
        ]
        for part in sorted(posterior_of(fit).parts, key=lambda part: -part.log_weight)
    ]
    yield (
        "Model and priors",
        [
            f"The model is {describe_model(fit)}. The MLE shown is that of {result.mle.model}.",
            Table(["model", "priors", "weight"], rows, 2),
        ],
    )
    yield "Diagnostics", [fit.diagnostics.message, *blocks_of(predictive_check(fit))]
    yield "Seed and versions", [f"Seed {fit.seed}, {fit.draws:,} draws, {fit.engine} engine.", _versions()]


def write_report(result: Release, path: PathLike) -> None:
    check_writable(path)
    with progress("Writing the report"):
        warnings = (
            f'<div class="warnings">{blocks_as_html(list(result.warnings))}</div>' if result.warnings else ""
        )
        figures = "\n".join(_figures(result))
        sections = "\n".join(
            f"<h2>{title}</h2>\n{blocks_as_html(blocks)}" for title, blocks in _sections(result)
        )
    page = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Release decision: {result.decision.verdict}</title>
<style>{(resources.files("bayesrel._report") / "page.css").read_text(encoding="utf-8")}</style>
</head>
<body>
<h1>{prose(verdict(result))}</h1>
{blocks_as_html([estimates(result), *reasons(result)])}
{warnings}
<h2>Figures</h2>
<div class="figures">{figures}</div>
{sections}
</body>
</html>
"""
    with atomic(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
