"""What the page can ask for. It knows nothing of HTTP."""

from __future__ import annotations

import dataclasses
import io
import json
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bayesrel as br
from bayesrel._common.errors import quote, unknown
from bayesrel._common.spelling import options, shell_word, spelled_for
from bayesrel._reading.read import parsed

# No option here names a file, so no request can.
_READING = (
    "end",
    "start",
    "unit",
    "layout",
    "column",
    "sheet",
    "where",
    "effort",
    "by",
    "closed",
    "date_order",
    "decimal",
    "encoding",
    "for_version",
    "version_column",
    "as_of",
    "open_status",
    "done_status",
    "days_off",
    "holidays",
    "weekend",
    "timezone",
    "released",
)
_POLICY = (*(each.name for each in dataclasses.fields(br.Policy)), "at", "review_every")
# What the page calls each option, and some of their values.
CONTROLS = {
    "by": "Group by",
    "history": "History of",
    "history=release": "one release",
    "history=test-phase": "a test phase",
    "history=project": "a whole project",
    "start": "From",
    "end": "Until",
    "end=DATE": "that day",
    "unit": "Count time in",
    "where": "Keep only rows where",
    "layout": "The numbers are",
    "column": "Column of the data",
    "sheet": "Sheet",
    "effort": "Column of effort",
    "closed": "Column of closing dates",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "for_version": "Version",
    "version_column": "Column of versions",
    "released": "Ship days",
    "as_of": "As it stood on",
    "open_status": "Statuses that are open",
    "done_status": "Statuses that are finished",
    "days_off": "Days off",
    "holidays": "Public holidays",
    "weekend": "Weekend",
    "timezone": "Time zone",
    "only": "Count only these groups",
    "max_open": "At most open",
    "allow_deferred": "Leave out those put off",
    "max_failures": "At most",
    "mission": "during",
    "reliability": "Reliability",
    "assurance": "How sure",
    "fix_cost": "A fix in test",
    "field_cost": "A fix in the field",
    "test_cost": "Testing, per unit of time",
    "operation": "Time in the field",
    "field_rate": "The field's pace",
    "at": "What if we ship on",
    "review_every": "Review every",
}
Settings = Mapping[str, Any]


def _checked(settings: object, known: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(settings, dict):
        raise br.InputError("The settings are no table of options. Load the page again.")
    for name, value in settings.items():
        if name not in known:
            raise unknown("option", name, known)
        values = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
        if not all(isinstance(each, str | int | float) for each in values):
            raise br.InputError(f"The option {name} is neither a number nor text. Load the page again.")
    return settings


def _ship_days(given: Any) -> dict[str, str]:
    """As a dict, since `read` would take a text for a path."""
    days: dict[str, str] = {}
    for text in given if isinstance(given, list) else [given]:
        name, equals, day = str(text).rpartition("=")
        if not equals or days.setdefault(name.strip(), day) != day:
            raise br.InputError(
                f"The ship day {quote(text)} must be like 3.3=2024-11-15, once for a version."
            )
    return days


def _html(result: Any) -> str:
    """As a notebook shows it, with all text escaped."""
    return result._repr_html_()


@dataclass
class Project:
    """One tab's data. The file itself is not kept."""

    settings: Settings
    data: br.FailureTimes | br.FailureCounts
    history: str | None
    fitted: br.Fit | None = None
    textbook: dict[tuple[str, str], br.Fit] = field(default_factory=dict)

    @property
    def fit(self) -> br.Fit:
        self.fitted = self.fitted or br.fit(self.data, history=self.history)
        return self.fitted


def read(content: bytes, settings: object) -> tuple[dict[str, Any], Project | None]:
    """How the file was read, or why not; and in either case what it offers to choose from."""
    reading = dict(chosen := _checked(settings, (*_READING, "history")))
    history = reading.pop("history", None)
    reply: dict[str, Any] = {"columns": []}
    source: Any = io.BytesIO(content)
    sheet, encoding = reading.get("sheet"), reading.get("encoding")
    try:
        if "released" in reading:
            reading["released"] = _ship_days(reading["released"])
        source = parsed(source, None if sheet is None else str(sheet), encoding)
        with suppress(br.InputError):  # `br.read` says it better
            found = br.columns(source, sheet=sheet, encoding=encoding)
            reply["columns"] = [{**vars(each), "values": list(each.values.items())} for each in found]
        data = br.read(source, **reading)
    except br.AmbiguousInput as error:
        return reply | {
            "error": error.reason,
            "candidates": [each.to_dict() for each in error.candidates],
        }, None
    except br.InputError as error:
        return reply | {"error": str(error)}, None
    about: dict[str, Any] = {"html": _html(data), "data": data.to_dict(), "groups": list(data.groups)}
    for versions in (each.values for each in data.notices if each.code == "several-versions"):
        about["versions"] = {"latest": list(versions["latest"].items()), "active": versions["active"]}
    if data.version and "for_version" not in reading:  # the ship days chose it
        sizes = [(each.version, each.failures) for each in (data, *data.earlier[::-1]) if each.version]
        about["versions"] = {"latest": sizes, "active": data.version}
    return reply | about, Project(chosen, data, history)


def _result(fit: br.Fit, policy: object) -> br.Release | br.Standing:
    given = dict(_checked(policy, _POLICY))
    at, every = given.pop("at", None), given.pop("review_every", None)
    if not given:
        return br.standing(fit, review_every=every)
    return br.release(fit, br.Policy(**given), at=at, review_every=every)


def starting_limit(project: Project, policy: object) -> dict[str, Any]:
    """The lowest round limit on the open defects that has a date, for the `policy`'s groups and odds."""
    given = {
        name: value for name, value in _checked(policy, _POLICY).items() if name in ("only", "assurance")
    }
    now = br.forecast(project.fit, only=given.get("only")).open_now or 0
    for most in sorted({round(now * share) for share in (0, 0.25, 0.5, 0.75, 0.9)}):
        result = br.release(project.fit, br.Policy(**given, max_open=most))
        if result.ship.times["50%"] and result.decision.release_at:
            return {"max_open": most}
    return {"max_open": now}


def past_reviews(project: Project, policy: object) -> dict[str, Any]:
    if isinstance(result := _result(project.fit, policy), br.Standing):
        raise br.InputError("A ship date needs a criterion. Tick one.")
    past = br.past_reviews(result)
    return {"html": _html(past), "reviews": past.to_dict()["reviews"]}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def policy_file(project: Project, policy: object) -> str:
    settings = {**project.settings, **_checked(policy, _POLICY)}
    return "".join(f"{name.replace('_', '-')} = {_toml(value)}\n" for name, value in settings.items())


def answer(project: Project, policy: object, name: str) -> dict[str, Any]:
    """`name` is the file's, and only goes into the command."""
    result, source = _result(project.fit, policy), shell_word(f"./{name}" if name.startswith("-") else name)
    with spelled_for(shell=True):
        flags = options({**project.settings, **_checked(policy, _POLICY)})
    return {
        "html": _html(result),
        "result": result.to_dict(),
        "series": br.plots.series(result),
        "command": f"bayesrel release {source} {flags}".strip(),
    }


def comparison(project: Project) -> dict[str, Any]:
    result = br.compare(project.data)
    return {"html": _html(result), "models": [each.model for each in result.models if not each.problem]}


def one_model(project: Project, model: object, policy: object, *, with_pymc: bool) -> dict[str, Any]:
    """A textbook model's posterior beside its MLE."""
    name, engine = str(model), "nuts" if with_pymc else "direct"
    if (name, engine) not in project.textbook:
        project.textbook[name, engine] = br.fit(project.data, name, engine=engine)
    fit = project.textbook[name, engine]
    if not set(_checked(policy, _POLICY)) - {"review_every"}:
        return {"html": _html(fit)}
    result = _result(fit, policy)
    return {"html": _html(fit), "release": _html(result), "series": br.plots.series(result)}


def download(project: Project, kind: str, policy: object, *, with_past: bool) -> bytes:
    if kind == "bayesrel.toml":
        return policy_file(project, policy).encode(errors="replace")
    with tempfile.TemporaryDirectory(prefix="bayesrel-") as folder:
        path = Path(folder) / "download"
        if kind == "fit.nc":
            project.fit.save(path)
        elif kind == "report.html":
            result = _result(project.fit, policy)
            if with_past and isinstance(result, br.Release):
                result.report(path, past_reviews=br.past_reviews(result))
            else:
                result.report(path)
        else:
            raise unknown("download", kind, ("report.html", "fit.nc", "bayesrel.toml"))
        return path.read_bytes()
