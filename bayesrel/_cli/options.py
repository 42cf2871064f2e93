"""The groups of options that several commands share."""

import functools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesrel._common.errors import InputError, quote
from bayesrel._common.spelling import flag
from bayesrel._data.axis import as_number
from bayesrel._data.records import Data
from bayesrel._decision.policy.policy import BY_GROUP, OTHERS, Policy
from bayesrel._inference.posterior.result import load
from bayesrel._reading.formats.source import SAVED_FIT
from bayesrel._reading.read import read

from .printing import complain


def option(panel: str | None, text: str, *names: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False, **more)


_data, _model, _policy, output = (
    functools.partial(option, panel) for panel in ("Data", "Model", "Policy", "Output")
)

DATA_HELP = "A file, or several exports of one product; - for standard input; or example:NAME."
Source = Annotated[list[str], typer.Argument(metavar="DATA...", help=DATA_HELP)]
AsJson = Annotated[bool, output("Print JSON.", "--json")]
Ci = Annotated[float, output("The mass of intervals (default 0.9).", metavar="P")]
Hdi = Annotated[bool, output("Shortest intervals, not equal-tailed ones.", "--hdi")]
Priors = Annotated[
    list[str] | None,
    _model("Such as 'theta=Gamma(alpha=2, beta=0.05)' or theta=30..80. Repeatable.", metavar="NAME=PRIOR"),
]
History = Annotated[
    str | None,
    _model("What the data are a history of: release (one version), test-phase or project.", metavar="KIND"),
]
Only = Annotated[
    list[str] | None,
    _policy("Count just these groups, while learning from all. Repeatable.", metavar="VALUE"),
]
Draws = Annotated[int | None, _model("Posterior draws in total.", metavar="N")]
Seed = Annotated[int | None, _model("Seed of all random numbers (default 0).", metavar="N")]
Workers = Annotated[int | None, option(None, "Processes to use (default: every core).", metavar="N")]


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def numbers_parsed(texts: dict[str, Any]) -> dict[str, Any]:
    return {name: text if as_number(text) is None else float(text) for name, text in texts.items()}


def assignments(name: str, texts: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in texts or []:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (equals and value) or "(" in key or key in found:
            raise InputError(
                f"{name} is {quote(text)}, but it must be NAME=VALUE, once for each name, "
                f"such as theta={'30..80' if name == '--prior' else 40}."
            )
        found[key] = value
    return found


def by_activity(name: str, texts: list[str] | None, *, several: bool) -> dict[str, list[float]]:
    """``COLUMN=N``. With `several`, a list such as ``E=2,2,1`` or the column again gives more values."""
    found: dict[str, list[float]] = {}
    for text in texts or []:
        column, _, amounts = (part.strip() for part in text.rpartition("="))
        values = [value for value in map(as_number, amounts.split(",")) if value is not None]
        found[column] = found.get(column, []) + values
        if not column or len(values) <= amounts.count(",") or (len(found[column]) > 1 and not several):
            wanted = "COLUMN=number, or a list such as E=2,2,1" if several else "COLUMN=number, once for each"
            raise InputError(f"{name} is {quote(text)}, but it must be {wanted}.")
    return found


def only_the_last(name: str, times: int) -> str:
    return f"{name} is given {times} times, but takes one value. Only the last counts."


def _by_group(name: str, texts: list[str]) -> dict[str, float]:
    """``N`` or ``GROUP=N``, once each. Of several plain field costs the last counts, as for any cost."""
    values: dict[str, float] = {}
    for text in texts:
        group, equals, amount = text.rpartition("=")
        if (value := as_number(amount)) is None or (equals and not group.strip()):
            raise InputError(f"{flag(name)} is {quote(text)}, but it must be a number, or GROUP=number.")
        if (key := group.strip() or OTHERS) in values and (equals or name != "field_cost"):
            raise InputError(
                f"{flag(name)} is {quote(text)}, but it already is {values[key]:g} there. Keep one."
            )
        values[key] = value
    if (plain := sum("=" not in text for text in texts)) > 1:
        complain("Warning", [only_the_last(f"A plain {flag(name)}", plain)])
    return values


@dataclass(frozen=True)
class DataOptions:
    end: Annotated[str | None, _data("End of observation: a number, a date or today.", metavar="TIME")] = None
    start: Annotated[str | None, _data("When testing began.", metavar="DATE")] = None
    unit: Annotated[
        str | None,
        _data("seconds, minutes, hours, days, working-days, weeks, months or years.", metavar="NAME"),
    ] = None
    layout: Annotated[str | None, _data("times, intervals, counts, cumulative or dates.", metavar="NAME")] = (
        None
    )
    column: Annotated[str | None, _data("The column that holds the data.", metavar="NAME")] = None
    sheet: Annotated[str | None, _data("The workbook's sheet.", metavar="NAME")] = None
    where: Annotated[
        list[str] | None, _data("Keep only these rows; != drops them. Repeatable.", metavar="COLUMN=VALUE")
    ] = None
    for_version: Annotated[
        list[str] | None,
        _data(
            "The release; it learns from the earlier ones. Repeat it for one that spans several.",
            metavar="VERSION",
        ),
    ] = None
    released: Annotated[
        list[str] | None,
        _data("Earlier ship days: 3.3=2024-11-15, a table, or a git checkout. Repeatable.", metavar="DAYS"),
    ] = None
    version_column: Annotated[
        str | None, _data("The column of versions, if not found unaided.", metavar="COLUMN")
    ] = None
    effort: Annotated[str | None, _data("Use accumulated test effort as time.", metavar="COLUMN")] = None
    covariate: Annotated[
        list[str] | None, _data("A test activity's effort per interval. Repeatable.", metavar="COLUMN")
    ] = None
    planned_effort: Annotated[
        list[str] | None,
        _data("Effort to come, such as E=2 or E=4,4,1. Default: the recent level.", metavar="COLUMN=N"),
    ] = None
    by: Annotated[str | None, _data("Keep each defect's group, such as Priority.", metavar="COLUMN")] = None
    closed: Annotated[
        str | None, _data("When each defect was closed, if not found unaided.", metavar="COLUMN")
    ] = None
    as_of: Annotated[str | None, _data("Read the data as they stood on that day.", metavar="DATE")] = None
    open_status: Annotated[
        list[str] | None, _data("A status that counts as open. Repeatable.", metavar="STATUS")
    ] = None
    done_status: Annotated[
        list[str] | None, _data("A status that counts as finished. Repeatable.", metavar="STATUS")
    ] = None
    days_off: Annotated[
        list[str] | None,
        _data("Days without testing, such as 2024-12-23..2025-01-03. Repeatable.", metavar="DAYS"),
    ] = None
    holidays: Annotated[
        list[str] | None, _data("Public holidays, such as DE or DE-BY. Repeatable.", metavar="COUNTRY")
    ] = None
    weekend: Annotated[
        list[str] | None, _data("Days off in every week, such as sat,sun.", metavar="DAYS")
    ] = None
    timezone: Annotated[
        str | None, _data("The team's, such as Europe/Berlin. Default: the file's.", metavar="ZONE")
    ] = None
    date_order: Annotated[str | None, _data("dmy, mdy or ymd.", metavar="ORDER")] = None
    decimal: Annotated[str | None, _data("The decimal mark: . or ,", metavar="MARK")] = None
    encoding: Annotated[str | None, _data("Such as cp1252.", metavar="NAME")] = None

    def plan(self) -> dict[str, list[float]] | None:
        return by_activity("--planned-effort", self.planned_effort, several=True) or None

    def read(self, sources: Sequence[str]) -> Data:
        own = vars(self) | {"covariate": None, "covariates": self.covariate, "planned_effort": self.plan()}
        if saved := saved_fit_among(sources):
            return read(load(saved).data, **given(**own))
        return read(sources[0] if len(sources) == 1 else list(map(Path, sources)), **given(**own))

    def read_earlier(self, source: str) -> Data:
        """Another release: a saved fit, or the same kind of file over a span of its own."""
        if is_saved_fit(source):
            return load(source).data
        if source.startswith("example:"):
            return read(source)
        own = ["start", "end", "as_of", "for_version", "version_column", "released"]
        own += ["covariate", "planned_effort"]
        shared = given(**vars(self) | dict.fromkeys(own))
        with suppress(InputError):
            return read(source, **shared)
        # Without its groups and closings it still tells of the life cycle.
        return read(source, **given(**shared | dict.fromkeys(["by", "closed", "open_status", "done_status"])))


def is_saved_fit(source: str) -> bool:
    try:
        if not Path(source).is_file():  # a pipe can be read only once
            return False
        with Path(source).open("rb") as stream:
            return source.endswith(".nc") or stream.read(len(SAVED_FIT)) == SAVED_FIT
    except (OSError, ValueError):
        return False


def saved_fit_among(sources: Sequence[str]) -> str | None:
    """The saved fit, if that is what DATA is."""
    saved = next(filter(is_saved_fit, sources), None)
    if saved and len(sources) > 1:
        raise InputError(
            f"{quote(saved, 200)} is a saved fit, which cannot be joined with other data. "
            "Give it alone, or as --earlier."
        )
    return saved


@dataclass(frozen=True)
class ModelOptions:
    model: Annotated[
        str | None,
        _model("One textbook model, average or learned. Default: the calibrated average.", metavar="NAME"),
    ] = None
    history: History = None
    prior: Priors = None
    earlier: Annotated[
        list[str] | None, _model("An earlier release, to set the priors. Repeatable.", metavar="DATA")
    ] = None
    engine: Annotated[str | None, _model("nuts (PyMC) or direct (fast).", metavar="NAME")] = None
    drift: Annotated[bool | None, _model("Allow for bursts and a drifting rate.", "--drift/--no-drift")] = (
        None
    )
    draws: Draws = None
    seed: Seed = None


@dataclass(frozen=True)
class PolicyOptions:
    max_open: Annotated[
        list[str] | None, _policy("At most N open defects; by group as Critical=5. Repeatable.", metavar="N")
    ] = None
    allow_deferred: Annotated[
        bool | None, _policy("Leave open defects with a later target out of the limits.", "--allow-deferred")
    ] = None
    max_failures: Annotated[
        list[str] | None,
        _policy("A mission succeeds with at most N failures (default 0); by group too.", metavar="N"),
    ] = None
    only: Only = None
    fix_cost: Annotated[float | None, _policy("Cost of fixing a fault in test.", metavar="COST")] = None
    field_cost: Annotated[
        list[str] | None,
        _policy(
            "Cost of fixing a fault after release; by group as Blocker=50000. Repeatable.", metavar="COST"
        ),
    ] = None
    test_cost: Annotated[float | None, _policy("Cost of testing per unit of time.", metavar="COST")] = None
    reliability: Annotated[
        float | None, _policy("Target chance of no failure during a mission.", metavar="P")
    ] = None
    mission: Annotated[str | None, _policy("Length of a mission, such as 100 or 8h.", metavar="DURATION")] = (
        None
    )
    assurance: Annotated[
        float | None, _policy("Meet the criteria with this probability, such as 0.8.", metavar="P")
    ] = None
    lifecycle: Annotated[
        str | None, _policy("When the product retires, from the start of testing.", metavar="TIME")
    ] = None
    operation: Annotated[
        str | None, _policy("A fixed time in the field, such as 2y.", metavar="DURATION")
    ] = None
    field_rate: Annotated[
        str | None,
        _policy(
            "Detection rate in the field over that in test (default 1), or a range such as 0.4..3.7.",
            metavar="RATIO",
        ),
    ] = None
    software: Annotated[str | None, _policy("maintained (default) or packaged.", metavar="KIND")] = None

    def policy(self) -> Policy:
        values = given(**vars(self))
        grouped: dict[str, Any] = {
            name: _by_group(name, values.pop(name)) for name in BY_GROUP if name in values
        }
        return Policy(**numbers_parsed(values) | grouped)

    @property
    def is_stated(self) -> bool:
        return bool(given(**vars(self) | {"allow_deferred": None}))


@dataclass(frozen=True)
class OutputOptions:
    ci: Ci = 0.9
    hdi: Hdi = False
    as_json: AsJson = False
    details: Annotated[bool, output("Add the reviews' rules, the priors and the seed.", "--details")] = False
    save: Annotated[Path | None, output("Save the fit, to give as DATA later.", metavar="FILE.nc")] = None
