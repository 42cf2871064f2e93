"""`pull`: all of a project's issues, or none."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from importlib.util import find_spec
from itertools import chain
from typing import Any

from bayesrel._common.errors import InputError, plural, quote, unknown
from bayesrel._common.files import PathLike, atomic, check_writable
from bayesrel._common.progress import progress
from bayesrel._common.spelling import option
from bayesrel._reading.options import ShipDay
from bayesrel._reading.trackers.recognition import TRACKERS

from .access import URL, checked_address, token_for
from .api import Api, Batch, Server
from .document import document_of

APIS = {each.api.name: (each.name, each.api) for each in TRACKERS if each.api}
_MOST_LISTINGS = 5
_MOST_IDLE_PAGES = 10


def _listing(batches: Iterator[Batch], task: str) -> Batch:
    """All pages as one. An issue that two of them hold counts as it was seen last."""
    first = next(batches)
    issues: dict[object, dict[str, Any] | None] = {}
    total, by_offset, idle = 0, False, 0
    with progress(task, first.total or None) as advance:
        for batch in chain([first], batches):
            new = len(batch.issues.keys() - issues.keys())
            idle = 0 if new else idle + 1
            if idle > _MOST_IDLE_PAGES:
                raise InputError("The tracker's pages go on without a new issue. Try again later.")
            issues |= batch.issues
            total, by_offset = max(total, batch.total), by_offset or batch.by_offset
            advance(new)
    return Batch(issues, total, by_offset)


def _whole(batches: Callable[[], Iterator[Batch]]) -> list[dict[str, Any]]:
    """Pages by offset are whole if nothing vanished meanwhile, which only another listing can show."""
    earlier = None
    for _ in range(_MOST_LISTINGS):
        issues, total, by_offset = _listing(batches(), "Checking the issues" if earlier else "Pulling issues")
        is_short = len(issues) < total
        is_settled = not by_offset or (earlier is not None and earlier <= issues.keys())
        if is_settled and not is_short:
            return [row for row in issues.values() if row]
        if earlier == issues.keys():
            break
        earlier = set(issues)
    if is_short:
        raise InputError(
            f"The tracker counts {plural(total, 'issue')}, but gave {len(issues):,}, and missing "
            "defects look like reliability. Try again, and check that the token may see them all."
        )
    raise InputError("Issues keep vanishing between pages, so some may be missed. Try again later.")


def _versions(api: Api, server: Server, project: str) -> list[ShipDay] | None:
    """None if the tracker does not give them, as to a token that may only read the issues."""
    try:
        return [version for version in api.versions(server, project) if version.shipped or version.planned]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def _root(api: Api, url: str | None) -> str:
    name, address = (option("url"), url) if url else (URL, os.environ.get(URL))
    if not address:
        raise InputError(f"The tracker's address is missing. Give {option('url')}: it is {api.url_is}.")
    return api.root(checked_address(name, address))


def fetch(tracker: str, url: str | None, project: str, query: str, *, is_users_url: bool) -> dict[str, Any]:
    """The content of the file. A `url` is not the user's if a policy file named it."""
    if tracker.lower() not in APIS:
        raise unknown("tracker", tracker, APIS)
    name, api = APIS[tracker.lower()]
    if not project:
        raise InputError(f"The project is missing. Give {option('project')}: it is {api.project_is}.")
    if not find_spec("requests"):
        raise InputError(
            f"Pulling needs requests, which bayesrel's extra '{api.name}' installs. "
            f"In a clone, run: pip install '.[{api.name}]'; or else: pip install requests"
        )
    from .connection import Advice, Connection

    root = _root(api, url)
    token = token_for(root, api.root, is_users_own=is_users_url)
    advice = Advice(
        url=f"{option('url')} must be {api.url_is}.",
        project=f"{option('project')} is {quote(project)}, and must be {api.project_is}.",
        token=f"{name} needs {api.token_is}.",
    )
    with closing(Connection(root, token, api.headers(token) if token else {}, advice)) as server:
        try:
            issues = _whole(lambda: api.batches(server, project, query))
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{quote(root, 200)} does not answer as {name} does; it may be a page for signing in. "
                f"{advice.url} Check the token too."
            ) from None
        versions = _versions(api, server, project)
    if not issues:
        fix = f"Check {option('query')}, which is {quote(query, 200)}" if query else "Check the project"
        raise InputError(f"{name} shows no issues in {quote(project)}. {fix}, and what the token may see.")
    return document_of(name, project, issues, versions, has_token=token is not None)


def write(document: dict[str, Any], path: PathLike) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def pull(
    tracker: str,
    *,
    url: str | None = None,
    project: str,
    query: str | None = None,
    output: PathLike | None = None,
) -> dict[str, Any]:
    """A project's open and closed issues, straight from the tracker, for `read`.

    The token is the environment's ``BAYESREL_TOKEN``, or else the host's password in ``.netrc``.

    Parameters
    ----------
    tracker : {"jira", "github", "gitlab", "azure", "redmine"}
    url : str, optional
        The tracker's address. By default the environment's ``BAYESREL_URL``.
    project : str
        Such as ``"APP"`` in Jira, or ``"owner/repository"`` on GitHub.
    query : str, optional
        Narrows the issues: a condition in JQL or WIQL, or elsewhere filters such as ``"labels=bug"``.
    output : path, optional
        Also write the result to this file, as JSON.

    Returns
    -------
    dict
        The ``issues``, without titles, text or people, and when they were ``pulled``. The ``versions`` have
        the day on which each ``shipped`` or is ``planned``; they are None if the tracker withholds them.

    Raises
    ------
    InputError
        If the pull cannot be shown to be whole. An older file stays as it was.
    """
    if output is not None:
        check_writable(output)
    document = fetch(str(tracker), url and str(url), str(project or ""), str(query or ""), is_users_url=True)
    if output is not None:
        write(document, output)
    return document
