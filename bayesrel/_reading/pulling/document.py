"""The pulled file: the tracker's own columns, in an envelope that says where and when they are from."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from bayesrel._common.errors import InputError, quote
from bayesrel._common.spelling import option
from bayesrel._data.axis import EPOCH, instant, is_date
from bayesrel._reading.options import Options, Remarks, ShipDay
from bayesrel._reading.table import Table

from .api import day_of

_MARK = "bayesrel_pull"  # its value is the version of this format


def document_of(
    tracker: str,
    project: str,
    issues: list[dict[str, Any]],
    versions: list[ShipDay] | None,
    *,
    has_token: bool,
) -> dict[str, Any]:
    return {
        _MARK: 1,
        "tracker": tracker,
        "project": project,
        "pulled": datetime.now(UTC).isoformat(timespec="seconds"),
        "signed_in": has_token,
        "total": len(issues),
        "versions": versions and list(map(_described, versions)),
        "issues": issues,
    }


def _described(version: ShipDay) -> dict[str, str | None]:
    days = {"shipped": version.shipped, "planned": version.planned}
    return {"name": version.name} | {key: day.isoformat() if day else None for key, day in days.items()}


def pulled_ship_days(table: Table) -> list[ShipDay]:
    versions = table.envelope.get("versions") if pulled_from(table) else None
    try:
        return [
            ShipDay(str(own["name"]), day_of(own["shipped"]), day_of(own["planned"]))
            for own in versions or ()
        ]
    except (ValueError, LookupError, TypeError):
        raise InputError("The file's 'versions' are not as a pull writes them. Pull again.") from None


def pulled_from(table: Table) -> str | None:
    """The tracker's name, if the table was pulled."""
    return str(table.envelope.get("tracker")) if _MARK in table.envelope else None


def ending_at_pull(table: Table, last_report: float, options: Options, remarks: Remarks) -> Options:
    """Options that end the observation at the pull at the latest, since the file knows of no later time."""
    if not pulled_from(table) or options.effort:
        return options
    about, calendar = table.envelope, options.calendar
    pulled = instant("The file's 'pulled'", str(about.get("pulled")), end_of_day=False, calendar=calendar)
    end = max(pulled, EPOCH + timedelta(seconds=last_report, milliseconds=1))  # clocks differ a little
    note = f"Pulled from {quote(about.get('project'))} at {pulled:%Y-%m-%d %H:%M}"
    if about.get("signed_in") is False:
        note += ", without a token and so without private issues"
    if options.end is None:
        remarks.notes.append(f"{note}. Observation ends then at the latest.")
    elif is_date(options.end) and end < instant(
        option("end"), str(options.end), end_of_day=True, calendar=calendar
    ):
        remarks.notes.append(f"{note}. Observation ends then, though {option('end')} is later.")
    else:
        remarks.notes.append(f"{note}.")
        return options
    return replace(options, end=end)
