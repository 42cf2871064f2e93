"""What a tracker's file states about its API, and the steps that several of them share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Protocol

from bayesrel._reading.options import ShipDay

from .access import Token

_MOST_PAGES_OF_VERSIONS = 20


class Answer(NamedTuple):
    content: Any
    headers: Mapping[str, str]
    next_link: str | None


class Server(Protocol):
    """A `Connection`, for those who must not import the optional client."""

    token: Token | None

    def ask(
        self,
        path: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        search: Mapping[str, Any] | None = None,
        about: str = "url",
    ) -> Answer: ...


class Batch(NamedTuple):
    """One page of issues, each under its id and in the columns of the tracker's own export."""

    issues: Mapping[object, dict[str, Any] | None]  # None for an entry that is no issue
    total: int = 0  # if the tracker gives one
    by_offset: bool = False  # then an issue that is deleted moves the later pages, and hides another


@dataclass(frozen=True)
class Api:
    name: str  # on the command line, and of its extra
    batches: Callable[[Server, str, str], Iterator[Batch]]  # of a project and a query, oldest first
    headers: Callable[[Token], dict[str, str]]
    versions: Callable[[Server, str], Iterator[ShipDay]]  # of a project; a due date is only a plan
    # These three complete the sentences of errors.
    url_is: str
    project_is: str
    token_is: str
    root: Callable[[str], str] = lambda url: url  # of the API, from the address that the user knows


def name_of(thing: Any, key: str = "name") -> Any:
    """Of an object such as a label or a priority, which may be missing or a bare name."""
    return thing[key] if isinstance(thing, Mapping) else thing


def day_of(text: str | None) -> date | None:
    return date.fromisoformat(text[:10]) if text else None


def linked_records(server: Server, path: str, parameters: Mapping[str, Any]) -> Iterator[Any]:
    """The entries of a list whose pages each link to the next, as far as any project's versions go."""
    answer = server.ask(path, {"per_page": 100, **parameters}, about="project")
    for _ in range(_MOST_PAGES_OF_VERSIONS):
        yield from answer.content
        if answer.next_link is None:
            return
        answer = server.ask(answer.next_link)


def linked_batches(
    server: Server,
    path: str,
    parameters: Mapping[str, Any],
    row: Callable[[Any], dict[str, Any] | None],
) -> Iterator[Batch]:
    """For an API whose pages each link to the next, in a header."""
    answer = server.ask(path, parameters, about="project")
    while True:
        link = answer.next_link
        yield Batch(
            {issue["id"]: row(issue) for issue in answer.content},
            int(answer.headers.get("X-Total") or 0),
            by_offset=link is not None and "after=" not in link,
        )
        if link is None:
            return
        answer = server.ask(link)
