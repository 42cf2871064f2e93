"""Redmine: CSV in any language, and the REST API. A reopened issue keeps its closing date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from bayesrel._reading.cells.headers import CHANGED, FOUND, vocabulary
from bayesrel._reading.cells.statuses import status_columns
from bayesrel._reading.formats.paths import with_field
from bayesrel._reading.options import ShipDay
from bayesrel._reading.pulling.api import Api, Batch, Server, day_of, name_of
from bayesrel._reading.pulling.queries import filters, segment
from bayesrel._reading.table import Table, looks_dated

from .tracker import Tracker

_TRACKER = vocabulary("tracker трекер トラッカー 跟踪 追蹤標籤 סיווג")
_MOST_STATUSES = 15


def _stamps(table: Table) -> dict[int, bool]:
    """The columns of dates with a time of day, and whether each is filled in every row."""
    timed = (
        i for i in range(len(table.header)) if table.mostly(i, lambda cell: ":" in cell and looks_dated(cell))
    )
    return {i: all(table.cells(i)) for i in timed}


def _has_shape(table: Table) -> bool:
    """Numbers under #, and a tracker or else the moments of both creation and update."""
    if table.header[0].strip() != "#" or not table.mostly(0, str.isdecimal):
        return False
    is_wide = len(table.header) >= 7 and not table.matching(FOUND)
    return bool(table.matching(_TRACKER)) or (is_wide and sum(_stamps(table).values()) >= 2)


def _closed(table: Table) -> int | None:
    """The only moment that some issues lack."""
    partial = [i for i, is_full in _stamps(table).items() if not is_full and i not in table.matching(CHANGED)]
    return partial[0] if len(partial) == 1 else None


def _status(table: Table) -> int | None:
    """The first column of few words in which the usual word of closed issues always has a closing date."""
    if status_columns(table) or (closed := _closed(table)) is None:
        return None
    for column in range(1, len(table.header)):
        cells = table.cells(column)
        dated = Counter(cell for cell, date in zip(cells, table.cells(closed), strict=True) if date)
        usual, count = dated.most_common(1)[0]
        if all(cells) and 1 < len(set(cells)) <= _MOST_STATUSES and cells.count(usual) == count > 2:
            return column
    return None


def _by_shape(table: Table, field: str) -> int | None:
    finder = {"closed": _closed, "status": _status}.get(field)
    return finder(table) if finder else None


def _row(issue: Any, is_closed: dict[int, bool]) -> dict[str, Any]:
    return {
        "id": issue["id"],
        "Created": issue["created_on"],
        "Closed": issue.get("closed_on"),
        "Tracker": name_of(issue["tracker"]),
        "Status": name_of(issue["status"]),
        "Status is closed": is_closed[issue["status"]["id"]],
        "Priority": name_of(issue["priority"]),
        "Category": name_of(issue.get("category")),
        "Target version": name_of(issue.get("fixed_version")),
    }


def _batches(server: Server, project: str, query: str) -> Iterator[Batch]:
    path = f"projects/{segment(project)}/issues.json"
    wanted = filters(
        query, "tracker_id category_id fixed_version_id priority_id subproject_id created_on cf_*"
    )
    if server.token:  # elsewhere a wrong key counts as none, and only hides the private issues
        server.ask("users/current.json")
    statuses = server.ask("issue_statuses.json").content["issue_statuses"]
    is_closed = {each["id"]: bool(each.get("is_closed")) for each in statuses}
    offset, total = 0, 1
    while offset < total:
        order = {"status_id": "*", "sort": "id", "limit": 100, "offset": offset}
        page = server.ask(path, wanted | order, about="project").content
        issues, total = page["issues"], page["total_count"]
        yield Batch({each["id"]: _row(each, is_closed) for each in issues}, total, by_offset=offset > 0)
        offset += len(issues) or total


def _versions(server: Server, project: str) -> Iterator[ShipDay]:
    """A version has one date. It is its ship day once the version is closed."""
    answer = server.ask(f"projects/{segment(project)}/versions.json", about="project")
    for version in answer.content["versions"]:
        name, day = version["name"], day_of(version.get("due_date"))
        yield ShipDay(name, day) if version["status"] == "closed" else ShipDay(name, None, day)


REDMINE = Tracker(
    "Redmine",
    signs=("tracker+created_on",),
    has_shape=_has_shape,
    fields={
        "key": ("#", "id"),
        "created": ("Created", "created_on"),
        "closed": ("Closed", "closed_on", "结束日期"),
        "status": ("Status",),
        "category": ("status.is_closed",),
        "kind": ("Tracker",),
        "version": ("Target version", "fixed_version"),
    },
    by_shape=_by_shape,
    resolved_is_open=True,
    limits=(25, 100, 500),
    closing_advice="In Redmine, add the column Closed.",
    completed=lambda table: with_field(table, "status.is_closed"),
    api=Api(
        "redmine",
        _batches,
        lambda token: {"X-Redmine-API-Key": token.secret},
        versions=_versions,
        url_is="the site's address, such as https://redmine.example.com",
        project_is="its identifier, as in /projects/IDENTIFIER",
        token_is="the API key of one who may view the project's issues, and its REST web service enabled",
    ),
)
