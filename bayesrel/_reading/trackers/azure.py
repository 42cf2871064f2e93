"""Azure DevOps: a query's CSV, and the work items of the REST API."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel._reading.options import ShipDay
from bayesrel._reading.pulling.api import Api, Batch, Server, day_of
from bayesrel._reading.pulling.queries import further_condition, segment

from .tracker import Tracker

_COMMON = "Microsoft.VSTS.Common"
_FIELDS = {
    "Created Date": "System.CreatedDate",
    "Closed Date": f"{_COMMON}.ClosedDate",
    "Work Item Type": "System.WorkItemType",
    "State": "System.State",
    "Priority": f"{_COMMON}.Priority",
    "Severity": f"{_COMMON}.Severity",
    "Area Path": "System.AreaPath",
    "Tags": "System.Tags",
    "Iteration Path": "System.IterationPath",
    "Found In": "Microsoft.VSTS.Build.FoundIn",
}
_VERSION = {"api-version": "6.0"}  # which Azure DevOps Server 2020 knows too
_IDS_AT_ONCE = 10_000  # a query with over 20,000 results fails
_ITEMS_AT_ONCE = 200
_WIQL_STRING = r"""'[^']*'|"[^"]*"|\[[^]['"()]*\]"""


def _ids(server: Server, path: str, condition: str) -> list[int]:
    ids: set[int] = set()
    while True:
        wiql = (
            "SELECT [System.Id] FROM WorkItems WHERE [System.TeamProject] = @project "
            f"AND [System.Id] > {max(ids, default=0)}{condition} ORDER BY [System.Id]"
        )
        page = server.ask(f"{path}/wiql", _VERSION | {"$top": _IDS_AT_ONCE}, search={"query": wiql}).content
        ids |= {int(each["id"]) for each in page["workItems"]}
        if len(page["workItems"]) < _IDS_AT_ONCE:
            return sorted(ids)


def _row(item: Any, categories: dict[tuple[str, str], str]) -> dict[str, Any]:
    fields = item["fields"]
    row = {"ID": item["id"]} | {column: fields.get(field) for column, field in _FIELDS.items()}
    return row | {
        "Tags": [tag.strip() for tag in (row["Tags"] or "").split(";") if tag],
        "State Category": categories.get((fields["System.WorkItemType"], fields["System.State"])),
    }


def _batches(server: Server, project: str, query: str) -> Iterator[Batch]:
    path, condition = f"{segment(project)}/_apis/wit", further_condition(query, _WIQL_STRING)
    types = server.ask(f"{path}/workitemtypes", _VERSION, about="project").content["value"]
    categories = {(kind["name"], each["name"]): each["category"] for kind in types for each in kind["states"]}
    ids = _ids(server, path, condition)
    yield Batch({}, len(ids))
    wanted = _VERSION | {"fields": ",".join(_FIELDS.values()), "errorPolicy": "omit"}  # one deleted meanwhile
    for first in range(0, len(ids), _ITEMS_AT_ONCE):
        some = ",".join(map(str, ids[first : first + _ITEMS_AT_ONCE]))
        items = server.ask(f"{path}/workitems", wanted | {"ids": some}).content["value"]
        yield Batch({each["id"]: _row(each, categories) for each in items if each}, len(ids))


def _versions(server: Server, project: str) -> Iterator[ShipDay]:
    """An iteration has a last day, but does not say whether anything shipped."""
    path = f"{segment(project)}/_apis/wit/classificationnodes/iterations"
    nodes = [server.ask(path, _VERSION | {"$depth": 10}, about="project").content]
    for node in nodes:
        nodes += node.get("children", ())
        yield ShipDay(node["name"], None, day_of(node.get("attributes", {}).get("finishDate")))


AZURE = Tracker(
    "Azure DevOps",
    signs=(
        "Work Item Type",
        "Area Path",
        "Iteration Path",
        "System.CreatedDate",
        "State+Created Date+Changed Date",
        "State+Created Date+Resolved Date+Closed Date",
    ),
    fields={
        "key": ("ID", "System.Id", "WorkItemId"),
        "created": ("Created Date", "System.CreatedDate"),
        "closed": ("Closed Date", f"{_COMMON}.ClosedDate"),
        "status": ("State", "System.State"),
        "category": ("State Category",),
        "kind": ("Work Item Type", "System.WorkItemType"),
        "version": ("Found In", "Microsoft.VSTS.Build.FoundIn"),
    },
    resolved_is_open=True,
    limits=(200, 20_000),
    closing_advice="In Azure DevOps, add the column Closed Date.",
    api=Api(
        "azure",
        _batches,
        # Without the second, a wrong token is led to a page for signing in.
        lambda token: {"Authorization": f"Basic {token.basic}", "X-TFS-FedAuthRedirect": "Suppress"},
        versions=_versions,
        url_is="the organization's or the collection's, such as https://dev.azure.com/ORGANIZATION",
        project_is="its name",
        token_is="a personal access token with the scope Work Items (Read)",
    ),
)
