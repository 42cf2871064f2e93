"""Data that have been read, with another end, start or unit, or as they stood earlier."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel._common.errors import InputError, quote
from bayesrel._common.result import internals
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment, convert, instant, is_date
from bayesrel._data.calendar import Calendar
from bayesrel._data.covariates import checked_covariates
from bayesrel._data.defects import selected, with_provenance
from bayesrel._data.false_growth import IMPORT, SILENCE, bulk_import, sudden_silence, without_suspect_part
from bayesrel._data.records import (
    Data,
    FailureCounts,
    as_it_stood,
    axis_of,
    end_moment,
    shipping_of,
    source_of,
    with_defects,
    with_effort,
    with_end_moment,
    with_remarks,
    with_shipping,
    with_source,
    with_version,
)
from bayesrel._data.span import ABOUT_THE_END, STRAYS, end_doubt
from bayesrel._reading.log import findings
from bayesrel._reading.log.reading import LogSource, nothing_yet, stated_moment
from bayesrel._reading.options import Options, Remarks

from .series import Series, finish


def with_span_reviewed(data: Data) -> Data:
    """The data with the doubts that their times alone raise, in place of any earlier ones."""
    kept = [each for each in data.notices if each.code not in (*ABOUT_THE_END, SILENCE, IMPORT)]
    imported = bulk_import(data)
    silence = sudden_silence(without_suspect_part(data, imported) if imported else data)
    found = filter(None, (end_doubt(data), silence, imported))
    return with_remarks(data, data.notes, [*kept, *found], data.history)


def _refuse_other_options(data: Data, options: Options) -> None:
    given = (
        vars(options)
        | vars(options.calendar)
        | dict.fromkeys(["end", "start", "unit", "as_of", "calendar", "is_released_given"])
    )
    for name, value in given.items():
        if value:
            shown = (
                "given"
                if name in (*vars(options.calendar), "released")
                else quote(value[0] if isinstance(value, tuple) else value)
            )
            raise InputError(f"{option(name)} is {shown}, but these data have already been read. Drop it.")
    if options.start and any(doubt.code == STRAYS and doubt.values["start"] for doubt in data.doubts):
        raise InputError(
            f"{option('start')} is {quote(options.start)}, but on data that have already been read it would "
            "move every date and leave no report out. Give it when reading the file."
        )


def _adjusted(data: Data, options: Options) -> Data:
    counts = data.counts * 1.0 if isinstance(data, FailureCounts) else None
    start, calendar = options.start or data.start, axis_of(data).calendar if data.start else Calendar()
    stale = ("ends-at-last-defect",) if options.end is not None else ()
    adjusted = finish(
        Series(data.times, counts, data.unit, data.end),
        Options(options.end, start, options.unit, calendar=calendar),
        Remarks([*data.notes], [each for each in data.notices if each.code not in stale]),
    )
    if defects := data.defects:
        scale = convert(1, data.unit, adjusted.unit, calendar.week) if data.unit and adjusted.unit else 1
        if options.end is not None:
            defects = with_provenance(defects, replace(internals(defects), as_of=None))
        adjusted = with_defects(
            adjusted, selected(defects, np.ones(len(defects.opened), dtype=bool), scale=scale)
        )
    if len(adjusted.times) != len(data.times):  # a later end has added an interval, which has no effort
        checked_covariates(data.covariates, len(adjusted.times))
    adjusted = with_effort(adjusted, data.covariates, data.planned_effort)
    adjusted = with_shipping(with_version(adjusted, data.version, data.earlier), shipping_of(data))
    if adjusted.start:
        ended = stated_moment("end", replace(options, calendar=calendar)) or axis_of(data).ended
        adjusted = with_end_moment(adjusted, ended, rewound=axis_of(data).rewound)
    source = source_of(data)
    if isinstance(source, LogSource) and options.start is None:  # a start would move every date
        end = source.options.end if options.end is None else end_moment(adjusted)
        adjusted = with_source(
            adjusted, replace(source, options=replace(source.options, end=end, unit=adjusted.unit))
        )
    return with_remarks(adjusted, adjusted.notes, adjusted.notices, data.history)


def rewound(data: Data, as_of: Moment) -> Data:
    """The data as they stood then. Of counts, those are the intervals that had ended."""
    axis = axis_of(data)
    time = axis.time(option("as_of"), as_of, data.end)
    moment = data.date(time)
    if moment and is_date(as_of):
        moment = instant(option("as_of"), str(as_of), end_of_day=True, calendar=axis.calendar)
    if time > data.end or (time == data.end and not (moment and source_of(data))):
        return with_end_moment(_adjusted(data, Options(end=time)), moment, rewound=True)
    if not data.cumulative[data.times <= time].any():
        raise nothing_yet(as_of)
    is_whole = is_date(as_of) or not isinstance(data, FailureCounts)
    then = as_it_stood(data, moment) if moment and is_whole and source_of(data) else data.until(time)
    source = source_of(data)
    is_sorted_anew = isinstance(source, LogSource) and source.options.for_version and is_whole
    renewed = findings.CODES if is_sorted_anew else ()
    notices = [each for each in data.notices if each.code not in ("ends-at-last-defect", *renewed)]
    notices += [each for each in then.notices if each.code in renewed]
    then = with_remarks(then, [*data.notes, f"Left out all that came after {as_of}."], notices, data.history)
    return with_end_moment(then, moment, rewound=True)


def amended(data: Data, options: Options) -> Data:
    _refuse_other_options(data, options)
    if options == Options():
        return data
    if replace(options, as_of=None) != Options():
        data = _adjusted(data, options)
    return with_span_reviewed(data if options.as_of is None else rewound(data, options.as_of))
