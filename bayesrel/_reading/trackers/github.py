"""GitHub: `gh issue list` and the REST API."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel._common.errors import InputError, quote
from bayesrel._common.spelling import option
from bayesrel._reading.options import ShipDay
from bayesrel._reading.pulling.api import Api, Batch, Server, day_of, linked_batches, linked_records, name_of
from bayesrel._reading.pulling.queries import filters, segment

from .tracker import Tracker


def _row(issue: Any) -> dict[str, Any] | None:
    if issue.get("pull_request") is not None:
        return None
    return {
        "number": issue["number"],
        "created_at": issue["created_at"],
        "closed_at": issue["closed_at"],
        "type": name_of(issue.get("type")),
        "state": issue["state"],
        "state_reason": issue.get("state_reason"),
        "labels": [name_of(each) for each in issue["labels"]],
        "milestone": name_of(issue.get("milestone"), "title"),
    }


def _path(project: str) -> str:
    owner, _, repository = project.partition("/")
    if not repository:
        raise InputError(f"{option('project')} is {quote(project)}, but it must be OWNER/REPOSITORY.")
    return f"repos/{segment(owner)}/{segment(repository)}"


def _batches(server: Server, project: str, query: str) -> Iterator[Batch]:
    path, wanted = _path(project), filters(query, "labels milestone type assignee creator")
    order = {"state": "all", "sort": "created", "direction": "asc", "per_page": 100}
    return linked_batches(server, f"{path}/issues", wanted | order, _row)


def _versions(server: Server, project: str) -> Iterator[ShipDay]:
    for release in linked_records(server, f"{_path(project)}/releases", {}):
        if not (release.get("draft") or release.get("prerelease")):
            yield ShipDay(release["tag_name"], day_of(release.get("published_at")))
    for milestone in linked_records(server, f"{_path(project)}/milestones", {"state": "open"}):
        yield ShipDay(milestone["title"], None, day_of(milestone.get("due_on")))


GITHUB = Tracker(
    "GitHub",
    signs=("number+state+created_at", "number+created_at+closed_at", "state_reason+created_at"),
    fields={
        "key": ("number",),
        "created": ("created_at",),
        "closed": ("closed_at",),
        "status": ("state",),
        "kind": ("type", "issueType"),
        "version": ("milestone",),
    },
    limits=(30, 100),
    closing_advice="From GitHub, export closedAt or closed_at too.",
    api=Api(
        "github",
        _batches,
        lambda token: {"Authorization": f"Bearer {token.secret}"},
        versions=_versions,
        url_is="https://github.com, or a server's own https://HOST/api/v3",
        project_is="OWNER/REPOSITORY",
        token_is="a token that may read the repository's issues",
        root=lambda url: "https://api.github.com" if url == "https://github.com" else url,
    ),
)
