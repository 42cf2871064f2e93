"""`read`: any file or table, to a record."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any, TypeVar

from bayesrel._common.collector import collector_paused
from bayesrel._common.errors import InputError, quote
from bayesrel._common.spelling import option
from bayesrel._data import bundled
from bayesrel._data.axis import Moment
from bayesrel._data.calendar import Calendar, DaysOff
from bayesrel._data.records import Data, FailureCounts, FailureTimes, with_effort

from .building.amending import amended
from .building.dated import in_zone_of
from .candidates import AmbiguousInput, Unclear, offer
from .cells.version_names import parse_version
from .formats.load import Parsed, load, table_of
from .interpret import interpret, interpret_exports, meaning_of
from .issues.exports import Export
from .log.ship_days import read_ship_days
from .options import Options, Remarks
from .table import Table, looks_like_value

Read = TypeVar("Read")


def _attempted(source: Any, options: Options, step: Callable[[Table, Options, Remarks], Read]) -> Read:
    """What a `step` makes of the source's table. A refusal lists the readings that would work."""
    loading = Remarks()
    content = load(source, options, loading)

    def attempt(chosen: Options, step: Callable[[Table, Options, Remarks], Any] = interpret) -> Any:
        remarks = Remarks([*loading.notes], [*loading.notices])
        return step(table_of(content, chosen, remarks), chosen, remarks)

    try:
        return attempt(options, step)
    except Unclear as refusal:
        raise offer(refusal, options, attempt) from None


def _is_a_source(item: Any) -> bool:
    if isinstance(item, str):
        is_named_like_a_file = re.search(r"\.[a-zA-Z]{2,7}$", item) and not looks_like_value(item)
        return bool(is_named_like_a_file) or os.path.isfile(item)
    return isinstance(item, os.PathLike) or hasattr(item, "read") or hasattr(item, "columns")


def _names_of(sources: Sequence[Any]) -> list[str]:
    """What messages call each source: its file's name, or its whole path where that is needed."""
    paths = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"export {place}"
        for place, source in enumerate(sources, 1)
    ]
    short = [os.path.basename(path) for path in paths]
    return short if len(set(short)) == len(short) else paths


def _export(name: str, table: Table, options: Options, remarks: Remarks) -> Export:
    meaning = meaning_of(table, options, remarks)
    if not meaning.is_log or options.effort or options.covariates:
        raise InputError(
            "Exports can only be joined if each row is a dated defect, and time is not effort. "
            f"Add up counts in one table, or give other releases with {option('earlier')}."
        )
    return meaning.as_export(name)


def _read_several(sources: Sequence[Any], options: Options) -> Data:
    exports = []
    for name, source in zip(_names_of(sources), sources, strict=True):
        try:
            export = _attempted(source, options, partial(_export, name))
        except AmbiguousInput as error:
            raise AmbiguousInput(f"In {quote(name, 200)}: {error.reason}", error.candidates) from None
        except InputError as error:
            raise InputError(f"In {quote(name, 200)}: {error}") from None
        assert export.survey.date
        options = in_zone_of(export.survey.date.dates, options)  # so that all are on the first one's clock
        exports.append(export)
    return interpret_exports(exports)


def parsed(source: Any, sheet: str | None, encoding: str | None) -> Parsed:
    """To give to both `columns` and `read`."""
    with collector_paused():
        return Parsed.of(source, Options(sheet=sheet, encoding=encoding))


def _several(given: Any) -> tuple[Any, ...]:
    """One value, or any number of them, as a tuple."""
    if given is None:
        return ()
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _version_names(given: Any) -> tuple[str, ...]:
    """Each version that was named, whether apart or as "3.4, 3.5"."""
    names: list[str] = []
    for name in _several(given):
        if isinstance(name, float) or not str(name).strip():
            raise InputError(
                f"{option('for_version')} is {name!r}, but it must be a version's name, as text: "
                "the number 3.10 would be 3.1. Give one such as '3.10'."
            )
        parts = [part.strip() for part in re.split(r"[,;]| \+ ", str(name))]
        is_list = all(parse_version(part).is_dotted for part in parts)
        names += parts if is_list else [re.sub(r"^(\d+),(\d+)$", r"\1.\2", str(name).strip())]
    return tuple(dict.fromkeys(names))


def read(
    source: Any,
    *,
    end: Moment | None = None,
    start: str | date | None = None,
    unit: str | None = None,
    layout: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    where: str | Iterable[str] | Mapping[str, object] = (),
    effort: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    by: str | None = None,
    closed: str | None = None,
    covariates: str | Iterable[str] = (),
    planned_effort: Mapping[str, Any] | None = None,
    as_of: Moment | None = None,
    open_status: str | Iterable[str] = (),
    done_status: str | Iterable[str] = (),
    days_off: str | date | Iterable[DaysOff] = (),
    holidays: str | Iterable[str] | None = None,
    weekend: str | Iterable[str] = (),
    timezone: str | None = None,
    for_version: str | Iterable[str] | None = None,
    version_column: str | None = None,
    released: Any = None,
) -> FailureTimes | FailureCounts:
    """Read failure data as it comes. The result's `notes`, `warnings` and `doubts` say how.

    Parameters
    ----------
    source : path, file object, DataFrame, dict or list
        CSV, TSV, plain text, a workbook, JSON, XML, HTML or Parquet, compressed or not.
        ``"-"`` is standard input, and ``"example:xie"`` a bundled set. A list of paths, open files or
        DataFrames is several exports of one product, each with a row for each defect.
    end : float, str or date, optional
        The end of observation. A bare date includes that day, and ``"today"`` is accepted.
    start : str or date, optional
        When testing began. For dated data, by default midnight before the first defect.
    unit : str, optional
        Seconds, minutes, hours, days (the default for dates), working days, weeks, months or years.
    layout : {"times", "intervals", "counts", "cumulative", "dates"}, optional
        What the data column holds, if its name does not say.
    column, sheet : str, optional
        The data column, and the workbook's sheet: a name, or a number from 1.
        ``"High+Low"`` adds up columns of counts.
    where : str, list of str or dict, optional
        Conditions on rows, such as ``"Issue Type=Bug"`` or ``"Status!=Duplicate"``.
    effort : str, optional
        A column of test effort, whose accumulation becomes the time axis.
    covariates : list of str, optional
        Columns that hold each test activity's effort per interval.
    planned_effort : dict, optional
        Their effort in the intervals to come, as for `FailureCounts`.
    date_order : {"dmy", "mdy", "ymd"}, optional
    decimal : {".", ","}, optional
    encoding : str, optional
        These three settle what the file itself leaves open.
    by : str, optional
        The column of each defect's group, such as ``"Priority"`` or ``"fields.priority.name"``.
        ``"labels=P0,P1,sev*"`` takes the first of these labels that a defect has.
    closed : str, optional
        The column that says when each defect was closed. In trackers' exports it is found unaided.
    as_of : str or date, optional
        Read the data as they stood on that day, without later reports and closings. Observation ends then.
    open_status, done_status : list of str, optional
        The statuses that the team counts as open, and as finished. An unknown one is open.
    days_off : list, optional
        Days, or ranges such as ``"2024-12-23..2025-01-03"``, past or to come, on which time does not pass.
    holidays : str or list of str, optional
        The same for the public holidays of a country or a region, such as ``"DE"`` or ``"DE-BY"``.
    weekend : list of str, optional
        The same for days of the week, such as ``["Fri", "Sat"]``. The unit is then working days by default.
    timezone : str, optional
        The team's, such as ``"Europe/Berlin"``. By default times stay in the file's own.
    for_version : str or list of str, optional
        The release: ``"3.4"`` takes in 3.4.1 and 3.4.0-rc1, and several names are one release together. Its
        failures are the defects found in it, and its backlog also has those planned for it. The file's
        earlier versions become the result's `earlier`, from which `fit` learns.
    version_column : str, optional
        The column of versions. By default the one that tells where a defect was found, or else any.
    released : dict, path or list of them, optional
        The days on which earlier versions shipped: ``{"3.3": "2024-11-15"}``, a table of them, or a git
        checkout whose tags are read. They tell what the field will find, and when the team usually ships.
        Without `for_version`, the release is then the first version that has not shipped.

    Raises
    ------
    InputError
        For a bad cell or a file that holds no failure data.
    AmbiguousInput
        An `InputError` for what could be read in several ways. It lists them.
    """
    if isinstance(where, Mapping):
        lists = {
            name: each if isinstance(each, list | tuple | set) else [each] for name, each in where.items()
        }
        where = [f"{name}={value}" for name, values in lists.items() for value in values]
    calendar = Calendar.of(
        _several(weekend), _several(days_off), ",".join(map(str, _several(holidays))) or None, _text(timezone)
    )
    ship_days = read_ship_days(released, date_order)
    options = Options(
        end=end,
        start=start,
        unit=unit,
        layout=layout,
        column=_text(column),
        sheet=_text(sheet),
        where=_several(where),
        effort=_text(effort),
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        by=_text(by),
        closed=_text(closed),
        covariates=tuple(map(str, _several(covariates))),
        as_of=as_of,
        open_status=tuple(str(status).strip() for status in _several(open_status)),
        done_status=tuple(str(status).strip() for status in _several(done_status)),
        calendar=calendar,
        for_version=_version_names(for_version),
        version_column=None if version_column is None else str(version_column).strip(),
        released=ship_days,
        is_released_given=bool(ship_days),
    )
    data = _record(source, options)
    return data if planned_effort is None else with_effort(data, data.covariates, planned_effort)


def _record(source: Any, options: Options) -> Data:
    sources = source if isinstance(source, list | tuple) and any(map(_is_a_source, source[:20])) else [source]
    source = sources[0]
    if len(sources) == 1 and isinstance(source, str) and source.startswith("example:"):
        source = bundled.load(source.removeprefix("example:"))
    if len(sources) == 1 and isinstance(source, FailureTimes | FailureCounts):
        return amended(source, options)
    with collector_paused(), suppress(MemoryError):
        return (
            _attempted(source, options, interpret) if len(sources) == 1 else _read_several(sources, options)
        )
    # Out here, that memory is free again.
    raise InputError(
        "The input is too large for the memory at hand. Export fewer columns, or counts per day."
    )
