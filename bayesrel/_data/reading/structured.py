"""JSON, JSON Lines, DataFrames and Python collections as tables."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from ..._errors import InputError, listing
from ..axis import DAY
from .grid import make_table
from .headers import role
from .options import Remarks
from .source import check_size
from .table import LIST_SEPARATOR, Row, Table

_NAMES = ("name", "login", "displayName", "title", "value", "key")
_WRAPPERS = (
    "issues",
    "bugs",
    "items",
    "value",
    "workItems",
    "nodes",
    "data",
    "records",
    "results",
    "repository",
)
_SPACE = re.compile(r"[\s,]*")


def cell_text(value: Any) -> str:
    """Any value as a cell. An object such as a label or an issue type stands for its name."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return (
            ""
            if value != value
            else str(int(value))
            if value.is_integer() and abs(value) < 1e15
            else str(value)
        )
    if isinstance(value, Mapping):
        return cell_text(next((value[key] for key in (*_NAMES, "nodes") if key in value), "present"))
    if isinstance(value, list | tuple):
        return LIST_SEPARATOR.join(map(cell_text, value))
    text = "" if value is None else value.isoformat() if isinstance(value, date) else str(value)
    return "" if text in ("NaT", "<NA>") else text


def _from_columns(columns: Sequence[tuple[Any, Sequence[Any]]]) -> Table:
    lengths = {len(values) for _, values in columns}
    if not any(lengths):
        raise InputError("There are no rows, so 0 failures, but a model needs at least one. Check the query.")
    if len(lengths) > 1:
        raise InputError(f"The columns have {listing(sorted(lengths))} rows, but they must be equally long.")
    check_size(size := lengths.pop(), size * len(columns))
    named = any(isinstance(name, str) for name, _ in columns)
    header = [str(name) if named else f"column {place}" for place, (name, _) in enumerate(columns, 1)]
    return Table(
        header,
        list(zip(*(map(cell_text, values) for _, values in columns), strict=True)),
        range(1, size + 1),
        named,
    )


def _from_records(records: Sequence[Any], remarks: Remarks) -> Table:
    if records and all(isinstance(record, Mapping) for record in records):
        # Jira and Azure DevOps keep everything of interest under "fields".
        flat = [
            {**record, **record["fields"]} if isinstance(record.get("fields"), Mapping) else record
            for record in records
        ]
        names = list({name: None for record in flat for name in record})
        check_size(len(flat), len(flat) * len(names))
        return _from_columns([(name, [record.get(name) for record in flat]) for name in names])
    if records and all(isinstance(record, list | tuple) for record in records):
        grid: list[Row] = [[cell_text(value) for value in record] for record in records]
        return make_table(grid, "", remarks)
    return _from_columns([(0, records)])


def _unwrap(document: Any, remarks: Remarks) -> Any:
    """The list of issues inside an API's answer."""
    while isinstance(document, Mapping) and (
        key := next((key for key in _WRAPPERS if isinstance(document.get(key), list | Mapping)), None)
    ):
        inner = document[key]
        total = document.get("total", document.get("total_count"))
        if isinstance(total, int) and isinstance(inner, list) and total > len(inner):
            remarks.warn("rows-below-total", rows=len(inner), total=total)
        if isinstance(document.get("columns"), list) and isinstance(inner, list):  # pandas' "split" form
            return [document["columns"], *inner]
        document = inner
    return document


def _from_frame(frame: Any, remarks: Remarks) -> Table:
    if any(frame.index.names) or frame.index.dtype.kind in "MmO":
        frame = frame.reset_index(
            names=[name or "period" for name in frame.index.names], allow_duplicates=True
        )
    elif (
        frame.shape[1] == 1
        and role(str(frame.columns[0])) in ("count", "cumulative")
        and frame.index[:1].any()
    ):
        remarks.warn("index-ignored")
    columns = []
    for position, name in enumerate(frame.columns):
        values = frame.iloc[:, position]
        if values.dtype.kind == "m":
            name, values = f"{name} (days)", values.dt.total_seconds() / DAY
        columns.append((name, values.tolist()))
    return _from_columns(columns)


def from_object(source: Any, remarks: Remarks) -> Table:
    if hasattr(source, "iloc"):
        return _from_frame(source.to_frame() if source.ndim == 1 else source, remarks)
    if hasattr(source, "columns"):
        return _from_columns([(name, list(source[name])) for name in source.columns])
    if isinstance(source := _unwrap(source, remarks), Mapping):
        columns = {
            name: list(values.values() if isinstance(values, Mapping) else values)
            for name, values in source.items()
            if hasattr(values, "__len__") and not isinstance(values, str)
        }
        if len(columns) < len(source) and not any(
            isinstance(value, int | float) for values in columns.values() for value in values[:1]
        ):
            return _from_records([source], remarks)
        if others := [name for name in source if name not in columns]:
            remarks.warn("keys-ignored", keys=[str(name) for name in others])
        return _from_columns(list(columns.items()))
    if hasattr(source, "tolist"):
        source = (source.astype(str) if source.dtype.kind == "M" else source).tolist()
    if not isinstance(source, list | tuple):
        raise InputError(
            f"Cannot read a {type(source).__name__}. Give a path, a DataFrame, or a list of times or records."
        )
    return _from_records(source, remarks)


def read_json(text: str, remarks: Remarks) -> Table:
    """One document, or several in a row as in JSON Lines and paginated answers."""
    check_size(0, text.count(","))
    decoder, documents, position = json.JSONDecoder(), [], 0
    try:
        while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
        if len(documents) > 1 and all(
            isinstance(page, list) and page and not isinstance(page[0], dict) for page in documents
        ):
            return _from_records(documents, remarks)
        if len(documents) == 1 and not isinstance(documents[0], list):
            return from_object(documents[0], remarks)
        pages = [_unwrap(document, remarks) for document in documents]
        records = [record for page in pages for record in (page if isinstance(page, list) else [page])]
        if all(
            isinstance(page, list) and all(isinstance(record, dict) for record in page) for page in records
        ):
            records = [record for page in records for record in page]  # gh api --paginate --slurp
        return _from_records(records, remarks)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        problem = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"The file starts like JSON but is not valid: {problem}. Export it again.") from None
