"""GitLab: the CSV export and the REST API."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel._reading.options import ShipDay
from bayesrel._reading.pulling.api import Api, Batch, Server, day_of, linked_batches, linked_records, name_of
from bayesrel._reading.pulling.queries import filters, segment

from .tracker import Tracker


def _row(issue: Any) -> dict[str, Any]:
    return {
        "iid": issue["iid"],
        "created_at": issue["created_at"],
        "closed_at": issue["closed_at"],
        "type": issue.get("issue_type"),
        "state": issue["state"],
        "labels": issue["labels"],
        "milestone": name_of(issue.get("milestone"), "title"),
    }


def _batches(server: Server, project: str, query: str) -> Iterator[Batch]:
    wanted = filters(query, "labels milestone issue_type iteration_title created_after search")
    order = {"scope": "all", "state": "all", "order_by": "created_at", "sort": "asc", "per_page": 100}
    return linked_batches(server, f"projects/{segment(project)}/issues", wanted | order, _row)


def _versions(server: Server, project: str) -> Iterator[ShipDay]:
    path = f"projects/{segment(project)}"
    for release in linked_records(server, f"{path}/releases", {}):
        name, day = release["tag_name"], day_of(release.get("released_at"))
        yield ShipDay(name, None, day) if release.get("upcoming_release") else ShipDay(name, day)
    for milestone in linked_records(server, f"{path}/milestones", {"state": "active"}):
        yield ShipDay(milestone["title"], None, day_of(milestone.get("due_date")))


GITLAB = Tracker(
    "GitLab",
    signs=("iid+created_at", "Created At (UTC)"),
    fields={
        "key": ("iid", "Issue ID"),
        "created": ("created_at", "Created At (UTC)"),
        "closed": ("closed_at", "Closed At (UTC)"),
        "status": ("state",),
        "version": ("milestone",),
    },
    limits=(20, 100),
    closing_advice="From GitLab, export closed_at too.",
    api=Api(
        "gitlab",
        _batches,
        lambda token: {"PRIVATE-TOKEN": token.secret},
        versions=_versions,
        url_is="the site's address, such as https://gitlab.com",
        project_is="its path, such as GROUP/PROJECT, or its number",
        token_is="an access token with the scope read_api",
        root=lambda url: url.removesuffix("/api/v4") + "/api/v4",
    ),
)
