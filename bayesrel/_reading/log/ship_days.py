"""The days on which versions shipped, as users give them: one by one, in a table, or as a checkout's tags."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel._common.errors import InputError, listing, quote
from bayesrel._common.spelling import option
from bayesrel._data.axis import moment_at
from bayesrel._reading.cells import headers
from bayesrel._reading.cells.headers import words
from bayesrel._reading.formats.load import load, table_of
from bayesrel._reading.options import Options, Remarks, ShipDay
from bayesrel._reading.table import Table
from bayesrel._reading.tables.closing_column import closing_values, holds_dates
from bayesrel._reading.tables.columns import ColumnProfile

_NAME = headers.vocabulary("version* tag tagname release milestone name title")
_SHIPPED = headers.vocabulary("releas* ship* publish* ga actual delivered veröffentlicht")
_PLANNED = headers.vocabulary("plan* due target* expect* scheduled")
_NOT_A_RELEASE = ("draft", "is draft", "prerelease", "is prerelease", "upcoming release")
_LONGEST_WAIT = 60  # seconds
_EARLIEST = date(1950, 1, 1)


def _has_passed(day: date) -> bool:
    return day <= date.today() + timedelta(days=1)  # a day allows for time zones


def _stated(name: object, value: object) -> ShipDay:
    said = f"{option('released')} gives {quote(value)} for {quote(name)}"
    if isinstance(name, float) or not str(name).strip():
        raise InputError(f"{said}, but a version's name must be text: the number 3.10 would be 3.1.")
    try:
        day = datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise InputError(f"{said}, which is not a date. Write it like 3.3=2024-11-15.") from None
    if day < _EARLIEST or not _has_passed(day):
        raise InputError(
            f"{said}, but a ship day must have passed. Correct it, or give a day that is only planned "
            f"as {option('at')}."
        )
    return ShipDay(str(name).strip(), day)


def _tags(folder: Path) -> list[ShipDay]:
    """The checkout is only read. A tag's day is that of its tagger, or for a plain tag of its commit."""
    listing_of_tags = ["for-each-ref", "--format=%(creatordate:short) %(refname:strip=2)", "refs/tags"]
    own = {name: value for name, value in os.environ.items() if name not in ("GIT_DIR", "GIT_WORK_TREE")}
    said = f"{option('released')} is the folder {quote(folder, 200)}"
    try:
        answer = subprocess.run(
            ["git", *listing_of_tags],
            cwd=folder,
            env=own | {"GIT_OPTIONAL_LOCKS": "0", "GIT_NO_LAZY_FETCH": "1", "GIT_TERMINAL_PROMPT": "0"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LONGEST_WAIT,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{said}, but git could not be run: {error}. Give a table of the days.") from None
    if answer.returncode:
        reason = quote(answer.stderr.decode(errors="replace").strip(), 200)
        raise InputError(
            f"{said}, but git cannot read it: {reason}. Give a checkout, or a table of the days."
        )
    lines = [line.partition(" ") for line in answer.stdout.decode(errors="replace").split("\n")]
    tags = [ShipDay(name, date.fromisoformat(day)) for day, _, name in lines if len(day) == 10]
    if not tags:
        raise InputError(f"{said}, but it has no tags. A shallow clone lacks them: run git fetch --tags.")
    return tags


def _days(column: ColumnProfile | None, rows: int) -> list[date | None]:
    seconds = np.full(rows, np.inf) if column is None else closing_values(column, None, dated=True)
    return [moment_at(own).date() if np.isfinite(own) else None for own in seconds]


def _flagged(table: Table, names: Iterable[str], value: str) -> set[int]:
    """The rows in which a column of one of those names has that value."""
    columns = [i for i, name in enumerate(table.header) if words(name) in names]
    return {row for i in columns for row, cell in enumerate(table.cells(i)) if cell.lower() == value}


def _from_table(table: Table, options: Options) -> list[ShipDay]:
    """A day that lies ahead, or of a version that is marked as not released, is a plan."""
    columns = [ColumnProfile(table, i, options) for i in range(len(table.header))]
    dated = [column for column in columns if holds_dates(column) and not column.called(headers.VERSION)]
    dated = dated or [column for column in columns[1:] if holds_dates(column)]
    dated += [
        column
        for column in columns[1:]
        if column.called(_SHIPPED) and column not in dated and holds_dates(column)
    ]
    others = [column for column in columns if column not in dated]
    if not (dated and others):
        raise InputError(
            f"It needs a column of versions and one of dates, but has {listing(table.header)}. "
            "Write rows like 3.3,2024-11-15."
        )
    names = min(others, key=lambda column: ("tag" not in words(column.name), not column.called(_NAME)))
    planned = next((column for column in dated if column.called(_PLANNED)), None)
    actual = sorted(
        (own for own in dated if not own.called(_PLANNED)), key=lambda own: not own.called(_SHIPPED)
    )
    skipped, unreleased = _flagged(table, _NOT_A_RELEASE, "true"), _flagged(table, ["released"], "false")
    size, found = len(table.rows), []
    rows = zip(
        table.cells(names.position), _days(next(iter(actual), None), size), _days(planned, size), strict=True
    )
    for row, (name, day, plan) in enumerate(rows):
        is_plan = day is not None and (row in unreleased or not _has_passed(day))
        if name and row not in skipped:
            found.append(ShipDay(name, None, plan or day) if is_plan else ShipDay(name, day, plan))
    return found


def _from_source(source: Any, date_order: str | None) -> list[ShipDay]:
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return _tags(Path(source))
    if isinstance(source, str) and "=" in source and not os.path.exists(source):
        name, _, day = source.rpartition("=")
        return [_stated(name, day)]
    options, remarks = Options(date_order=date_order), Remarks()
    try:
        return _from_table(table_of(load(source, options, remarks), options, remarks), options)
    except InputError as error:
        what = quote(source, 200) if isinstance(source, str | os.PathLike) else "a table"
        raise InputError(
            f"{option('released')} is {what}, but it must be VERSION=DATE, a table of them, or a git "
            f"checkout. {error}"
        ) from None


def read_ship_days(given: Any, date_order: str | None) -> tuple[ShipDay, ...]:
    """From a dict, a source, or a list of either. Of one name, a day that is stated outright comes first."""
    stated: dict[str, ShipDay] = {}
    listed: list[ShipDay] = []
    for source in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        is_stated = isinstance(source, Mapping) or (isinstance(source, str) and not os.path.exists(source))
        days = (
            [_stated(*pair) for pair in source.items()]
            if isinstance(source, Mapping)
            else _from_source(source, date_order)
        )
        if not is_stated:
            listed += days
            continue
        for day in days:
            if stated.setdefault(day.name, day._replace(is_stated=True)).shipped != day.shipped:
                raise InputError(f"{option('released')} gives two days for {quote(day.name)}. Keep one.")
    return (*stated.values(), *listed)
