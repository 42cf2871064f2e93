"""Jira: CSV, HTML, XML and the search API."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bayesrel._reading.cells.headers import vocabulary, words
from bayesrel._reading.cells.statuses import STATUS
from bayesrel._reading.formats.paths import with_field
from bayesrel._reading.options import ShipDay
from bayesrel._reading.pulling.api import Api, Batch, Server, day_of, name_of
from bayesrel._reading.pulling.queries import further_condition, segment
from bayesrel._reading.table import Table, looks_dated

from .tracker import Tracker

_KEY = re.compile(r"[A-Z][A-Z\d_]*-\d+")
_DATE = re.compile(r"\d\d?/[^\d/]{3,6}/\d\d .+")  # 06/Jan/25 10:58 AM
_CATEGORY = vocabulary("*categor* *kategor* категория *カテゴリ* *类别* *범주*")
_FIELDS = "created,resolutiondate,issuetype,status,resolution,priority,components,labels,versions,fixVersions"
_JQL_STRING = r"""(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')"""


def _key(table: Table) -> int | None:
    return next((i for i in range(min(len(table.header), 6)) if table.mostly(i, _KEY.fullmatch)), None)


def _has_shape(table: Table) -> bool:
    """Keys such as APP-12, and dates in Jira's own form; or a feed that links to such keys."""
    if "pubDate" in table.header and "link" in table.header:
        return table.mostly(table.header.index("link"), lambda link: "/browse/" in link)
    return _key(table) is not None and any(table.mostly(i, _DATE.fullmatch) for i in range(len(table.header)))


def _by_shape(table: Table, field: str) -> int | None:
    if field == "category":
        named = (i for i in table.matching(_CATEGORY) if STATUS.search(words(table.header[i])))
        return next((i for i in named if not table.mostly(i, looks_dated)), None)
    return _key(table) if field == "key" else None


def _completed(table: Table) -> Table:
    # In Jira's feed, the date of publication is that of the last update.
    table = replace(table, header=["updated" if name == "pubDate" else name for name in table.header])
    return with_field(table, "status.statusCategory.key")


def _row(issue: Any) -> dict[str, Any]:
    fields = issue["fields"]

    def names(field: str) -> list[str]:
        return [name_of(each) for each in fields.get(field) or ()]

    return {
        "Issue key": issue["key"],
        "Created": fields["created"],
        "Resolved": fields.get("resolutiondate"),
        "Issue Type": name_of(fields["issuetype"]),
        "Status": name_of(fields["status"]),
        "Status Category": name_of(fields["status"].get("statusCategory"), "key"),
        "Resolution": name_of(fields.get("resolution")),
        "Priority": name_of(fields.get("priority")),
        "Components": names("components"),
        "Labels": names("labels"),
        "Affects versions": names("versions"),
        "Fix versions": names("fixVersions"),
    }


def _from_cloud(server: Server, search: dict[str, Any]) -> Iterator[Batch]:
    """It gives no total, so the last page must not announce another."""
    while True:
        page = server.ask("rest/api/3/search/jql", search).content
        yield Batch({each["id"]: _row(each) for each in page["issues"]})
        if page.get("isLast", not page.get("nextPageToken")):
            return
        search = search | {"nextPageToken": page["nextPageToken"]}


def _from_data_center(server: Server, search: dict[str, Any]) -> Iterator[Batch]:
    offset, total = 0, 1
    while offset < total:
        page = server.ask("rest/api/2/search", search | {"startAt": offset}).content
        issues, total = page["issues"], page["total"]
        yield Batch({each["id"]: _row(each) for each in issues}, total, by_offset=offset > 0)
        offset += len(issues) or total


def _batches(server: Server, project: str, query: str) -> Iterator[Batch]:
    condition = f"project = {json.dumps(project)}{further_condition(query, _JQL_STRING)}"
    search = {"jql": f"{condition} ORDER BY created ASC, key ASC", "fields": _FIELDS, "maxResults": 1000}
    # A search takes a wrong token for none, and may answer for a wrong project with no issues.
    if server.token:
        server.ask("rest/api/2/myself")
    is_cloud = server.ask("rest/api/2/serverInfo").content.get("deploymentType") == "Cloud"
    server.ask(f"rest/api/2/project/{segment(project)}", about="project")
    return (_from_cloud if is_cloud else _from_data_center)(server, search)


def _versions(server: Server, project: str) -> Iterator[ShipDay]:
    for version in server.ask(f"rest/api/2/project/{segment(project)}/versions", about="project").content:
        day = day_of(version.get("releaseDate"))
        yield (
            ShipDay(version["name"], day) if version.get("released") else ShipDay(version["name"], None, day)
        )


JIRA = Tracker(
    "Jira",
    signs=("Issue key", "issuetype", "resolutiondate", "key+created+status", "Issue id+Status+Created"),
    has_shape=_has_shape,
    fields={
        "key": ("Issue key", "key", "Issue id"),
        "created": ("Created",),
        "closed": ("Resolved", "resolutiondate"),
        "status": ("Status",),
        "category": ("status.statusCategory.key", "Status Category"),
        "kind": ("Issue Type", "issuetype", "Work type"),
        "version": ("Affects Version/s", "Affects versions", "versions"),
    },
    by_shape=_by_shape,
    limits=(50, 100, 1000),
    closing_advice="In Jira, add the column Resolved, or the API's field resolutiondate.",
    completed=_completed,
    api=Api(
        "jira",
        _batches,
        lambda token: {"Authorization": f"Basic {token.basic}" if token.login else f"Bearer {token.secret}"},
        versions=_versions,
        url_is="the site's address, such as https://example.atlassian.net",
        project_is="its key, such as APP",
        token_is="EMAIL:API_TOKEN in the Cloud, or a personal access token in a Data Center",
    ),
)
