"""`read`: any file or table, to a record."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

from ..._errors import InputError, quote
from ..._spelling import option
from .. import bundled
from ..axis import Moment
from ..records import Data, FailureCounts, FailureTimes, with_remarks
from ..strays import STRAYS, stray_reports
from .date_column import find_date_column
from .dated import read_dated
from .delimited import read_delimited
from .issues import apply_where, without_pull_requests
from .labels import with_labels_read
from .numeric import read_numeric
from .options import Options, Remarks
from .series import Series, finish
from .source import decode, read_bytes
from .structured import from_object, read_json
from .table import Table
from .versions import single_release
from .workbook import SIGNATURES, read_workbook

_STARTS_LIKE_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[-\d\[\]{"])')


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, and scanning millions of them again and again would triple the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _table(source: Any, options: Options, remarks: Remarks) -> Table:
    if not (isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))):
        return from_object(source, remarks)
    content = read_bytes(source)
    if content.startswith(SIGNATURES):
        return read_workbook(content, options.sheet, remarks)
    if options.sheet is not None:
        raise InputError(
            f"{option('sheet')} is {quote(options.sheet)}, but the file is not a workbook. Drop "
            f"{option('sheet')}."
        )
    text = decode(content, options.encoding, remarks)
    del content
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise InputError(
            "The file is XML or a web page, perhaps a login page, and not a table. Export CSV, JSON or .xlsx."
        )
    return read_json(text, remarks) if _STARTS_LIKE_JSON.match(text) else read_delimited(text, remarks)


def _adjusted(data: Data, options: Options) -> Data:
    """A record with a new end, start or unit."""
    for name, value in vars(options).items():
        if value and name not in ("end", "start", "unit"):
            value = value[0] if name == "where" else value
            raise InputError(
                f"{option(name)} is {quote(value)}, but these data have already been read. Drop it."
            )
    if options == Options():
        return data
    series = Series(
        data.times, data.counts * 1.0 if isinstance(data, FailureCounts) else None, data.unit, data.end
    )
    if options.start and any(doubt.code == STRAYS and doubt.values["start"] for doubt in data.doubts):
        raise InputError(
            f"{option('start')} is {quote(options.start)}, but on data that have already been read it would "
            "move every date and leave no report out. Give it when reading the file."
        )
    adjusted = finish(
        series,
        Options(options.end, options.start or data.start, options.unit),
        Remarks([*data.notes], [*data.notices]),
    )
    return with_remarks(adjusted, adjusted.notes, adjusted.notices, data.history)


def _reviewed(data: Data, history: str | None, *, dated: bool) -> Data:
    """The record with what only the whole series can show."""
    notices = list(data.notices)
    if strays := stray_reports(data, dated=dated):
        notices = [strays, *(each for each in notices if each.code != "long-silence")]
    return with_remarks(data, data.notes, notices, history)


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
) -> FailureTimes | FailureCounts:
    """Read failure data as it comes. The result's `notes` and `warnings` say how.

    Parameters
    ----------
    source : path, file object, DataFrame, dict or list
        CSV, TSV, plain text, Excel, JSON or JSON Lines, compressed or not. ``"-"`` is standard input,
        and ``"example:xie"`` a bundled set.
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
    where : str, list of str or dict, optional
        Conditions on rows, such as ``"Issue Type=Bug"`` or ``"Status!=Duplicate"``.
    effort : str, optional
        A column of test effort, whose accumulation becomes the time axis.
    date_order : {"dmy", "mdy", "ymd"}, optional
    decimal : {".", ","}, optional
    encoding : str, optional
        These three settle what the file itself leaves open.

    Raises
    ------
    InputError
        For a bad cell, or anything that could be read in two ways.
    """
    if isinstance(where, Mapping):
        lists = {
            name: each if isinstance(each, list | tuple | set) else [each] for name, each in where.items()
        }
        where = [f"{name}={value}" for name, values in lists.items() for value in values]
    column, sheet, effort = (None if name is None else str(name) for name in (column, sheet, effort))
    options = Options(
        end,
        start,
        unit,
        layout,
        column,
        sheet,
        (where,) if isinstance(where, str) else tuple(where or ()),
        effort,
        date_order,
        decimal,
        encoding,
    )
    if isinstance(source, str) and source.startswith("example:"):
        source = bundled.load(source.removeprefix("example:"))
    if isinstance(source, FailureTimes | FailureCounts):
        return _adjusted(source, options)
    remarks = Remarks()
    with _collector_paused():
        whole = _table(source, options, remarks)
        table = with_labels_read(apply_where(without_pull_requests(whole, remarks), options, remarks))
        date_column = find_date_column(table, options, remarks)
        release = single_release(table, options, is_export=date_column is not None)
        if release:
            remarks.notes.append(f"Taken for the history of one release, since {release}.")
        if date_column is not None:
            data = read_dated(table, date_column, len(whole.rows), options, remarks)
        else:
            data = finish(read_numeric(table, options, remarks), options, remarks)
    return _reviewed(data, "release" if release else None, dated=date_column is not None)
