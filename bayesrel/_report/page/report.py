"""The report: one page that loads nothing."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import metadata, resources
from typing import Any

from bayesrel._common.files import PathLike, atomic, check_writable
from bayesrel._common.progress import progress
from bayesrel._common.spelling import option
from bayesrel._decision.answers.frontier import frontier
from bayesrel._decision.answers.past_reviews import PastReviews
from bayesrel._decision.answers.standing import Standing
from bayesrel._decision.answers.what_if import what_if
from bayesrel._decision.policy.policy import OTHERS, stated
from bayesrel._decision.release.result import Release, analysis_of
from bayesrel._decision.verdict import NO_GROWTH
from bayesrel._evaluation.model_checks import predictive_check
from bayesrel._inference.posterior.result import Fit, posterior_of
from bayesrel._models.priors.choice import Between
from bayesrel._report.render import blocks_as_html, blocks_of, prose
from bayesrel._report.text.criteria import target_words
from bayesrel._report.text.effort import future_effort_lines
from bayesrel._report.text.fit import OWN_PRIORS, data_blocks, describe_model, track_record_lines
from bayesrel._report.text.precedent import field_assumption
from bayesrel._report.text.release import details, opening, statistics, tables
from bayesrel._report.text.ship import review_table
from bayesrel._report.text.standing import headline, standing_body, standing_lead
from bayesrel._report.text.verdict import alarms, doubts, lead, other_warnings, verdict
from bayesrel._report.text.words import Blocks, TextTable, percent
from bayesrel._version import __version__

from .figures import further_figures, leading_figures

_MOST_MODELS = 5


def _setting(value: Any) -> str:
    if isinstance(value, Between):
        return f"{value.lower:g} to {value.upper:g}, {percent(value.mass)} sure"
    if isinstance(value, dict):
        return ", ".join(
            f"{'others' if name == OTHERS else name} {_setting(each)}" for name, each in value.items()
        )
    if isinstance(value, tuple):
        return ", ".join(map(_setting, value))
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value)


def _assumptions(result: Release) -> Blocks:
    analysis, blocks = analysis_of(result), []
    rules = analysis.rules
    if rules.target:
        sure = rules.target if rules.predictive else rules.assurance
        how = f"with probability {percent(sure)}" if sure else "on average over what the data allow"
        blocks.append(
            f"The target is {target_words(analysis.rules.failure_limits, rules, result.fit.data)}, met {how}."
        )
    if analysis.rules.open_limits:
        blocks.append(
            "The limits on open defects must hold on the day, "
            f"with probability {percent(analysis.rules.odds)}. "
            "Defects are taken to be closed much as they have been, and to keep their group."
        )
    if rules.costs and rules.unlimited:
        blocks.append("The time in the field is unlimited, so every fault left is paid for.")
    blocks += field_assumption(result)
    how = "at the effort stated above" if result.fit.data.covariates else "as it has so far"
    blocks.append(f"Testing is taken to go on {how}, on code that gains no new features.")
    rows = [[option(name), _setting(value)] for name, value in stated(result.policy).items()]
    return [*blocks, TextTable(["setting", "value"], rows)]


def _versions() -> str:
    found = [f"bayesrel {__version__}", f"Python {platform.python_version()}"]
    for name in ("pymc", "arviz", "numpy", "scipy"):
        with suppress(metadata.PackageNotFoundError):
            found.append(f"{name} {metadata.version(name)}")
    return ", ".join(found)


def _for_the_meeting(result: Release) -> Iterator[tuple[str, Blocks]]:
    if rules := review_table(result.ship):
        yield (
            "Rules for the reviews",
            [*rules, "The rules after the first are a guide. Decide each review on fresh data."],
        )
    if result.decision.verdict != NO_GROWTH:
        if result.limits:
            yield "The price of reliability", blocks_of(frontier(result))
        yield "What if", blocks_of(what_if(result))
    yield "Assumptions", _assumptions(result)


def _provenance(fit: Fit) -> Iterator[tuple[str, Blocks]]:
    yield "How the file was read", data_blocks(fit.data)
    weights = fit.weights
    rows = [
        [
            part.model.name,
            "; ".join(f"{name} ~ {prior}" for name, prior in part.priors.items())
            or ("learned from other projects" if posterior_of(fit).knows_priors else OWN_PRIORS),
            percent(weights[part.model.name]),
        ]
        for part in sorted(posterior_of(fit).parts, key=lambda part: -part.log_weight)[:_MOST_MODELS]
    ]
    heaviest = (
        f" These are the heaviest {len(rows)} of its {len(weights)} members."
        if len(rows) < len(weights)
        else ""
    )
    yield (
        "Model and priors",
        [
            f"The model is {describe_model(fit)}. The MLE shown is that of {fit.mle.model}.{heaviest}",
            TextTable(["model", "priors", "weight"], rows, 2),
        ],
    )
    yield "Diagnostics", [fit.diagnostics.message, *blocks_of(predictive_check(fit))]
    yield "Seed and versions", [f"Seed {fit.seed}, {fit.draws:,} draws, {fit.engine} engine.", _versions()]


def _boxed(warnings: list[str]) -> str:
    return f'<div class="warnings">{blocks_as_html([*warnings])}</div>' if warnings else ""


def _sections(sections: Iterable[tuple[str, Blocks]]) -> str:
    return "\n".join(f"<h2>{title}</h2>\n{blocks_as_html(blocks)}" for title, blocks in sections)


def _figures(figures: Iterable[str]) -> str:
    return '<div class="figures">' + "\n".join(figures) + "</div>"


def _body(result: Release | Standing, past: PastReviews | None) -> Iterator[str]:
    yield f"<h1>{prose(verdict(result) if isinstance(result, Release) else headline(result))}</h1>"
    yield blocks_as_html([*(lead(result) if isinstance(result, Release) else standing_lead(result))])
    yield _boxed([*doubts(result.fit.data), *alarms(result.notices)])
    yield blocks_as_html([*opening(result)] if isinstance(result, Release) else standing_body(result))
    yield blocks_as_html([*future_effort_lines(result.fit.data), *track_record_lines(result.fit)])
    yield _figures(leading_figures(result, past))
    yield blocks_as_html(tables(result) if isinstance(result, Release) else [])
    yield blocks_as_html(blocks_of(past) if past else [])
    yield _boxed(other_warnings(result.notices))
    if isinstance(result, Release):
        yield _sections(
            [
                *_for_the_meeting(result),
                ("The statistics", [*statistics(result), *details(result)]),
            ]
        )
    else:
        yield "<h2>The statistics</h2>"
    yield _figures(further_figures(result))
    yield _sections(_provenance(result.fit))


def write_report(result: Release | Standing, path: PathLike, past: PastReviews | None) -> None:
    check_writable(path)
    with progress("Writing the report"):
        body = "\n".join(filter(None, _body(result, past)))
    title = (
        f"Release decision: {result.decision.verdict}" if isinstance(result, Release) else "Where it stands"
    )
    page = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{(resources.files(__package__) / "report.css").read_text(encoding="utf-8")}</style>
</head>
<body>
{body}
</body>
</html>
"""
    with atomic(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
