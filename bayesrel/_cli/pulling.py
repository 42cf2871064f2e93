"""`bayesrel pull`, and the pull that stands in for DATA."""

import inspect
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from bayesrel._common.errors import InputError, listing, plural, quote
from bayesrel._common.files import check_writable
from bayesrel._common.progress import log
from bayesrel._reading.pulling.access import TOKEN
from bayesrel._reading.pulling.pull import APIS, fetch, write

from .config import DEFAULT_FILE, chosen_file, read_pull
from .options import DATA_HELP, given, option
from .printing import complain

_DEFAULT_OUTPUT = "defects.json"
_DATA = typer.Argument(
    metavar="DATA...",
    help=f"{DATA_HELP} Default: pull as the policy file says.",
    show_default=False,
)
SOURCE_OR_PULL = inspect.Parameter(
    "source", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[list[str] | None, _DATA]
)


def _pull_into(path: str, typed: dict[str, str], from_file: dict[str, str]) -> str:
    """Write the file, and say what it holds."""
    values = from_file | typed
    if "tracker" not in values:
        raise InputError(f"The tracker is missing. Name one of {listing(APIS)}, as TRACKER or in [pull].")
    check_writable(path)
    document = fetch(
        values["tracker"],
        values.get("url"),
        values.get("project", ""),
        values.get("query", ""),
        is_users_url="url" in typed,
    )
    write(document, path)
    if not document["signed_in"]:
        complain("Warning", [f"There is no token, so any private issues are missing. Set {TOKEN}."])
    if document["versions"] is None:
        complain("Warning", ["The tracker did not give its versions' days. Give them with --released."])
    issues = plural(document["total"], "issue")
    return f"Pulled {issues} of {quote(document['project'])} from {document['tracker']}"


@contextmanager
def pulled_file(config: str | None) -> Iterator[str]:
    """The path of a fresh pull. It is kept only if the policy file names an output."""
    if not (config and (values := read_pull(config))):
        raise InputError(
            f"DATA is missing. Give a file or example:NAME, or name the tracker under [pull] "
            f"in {DEFAULT_FILE}."
        )
    with tempfile.TemporaryDirectory() as folder:
        path = values.get("output", str(Path(folder, _DEFAULT_OUTPUT)))
        log.info("%s.", _pull_into(path, {}, values))
        yield path


def pull(
    tracker: Annotated[
        str | None,
        typer.Argument(metavar="TRACKER", help=f"One of {', '.join(sorted(APIS))}.", show_default=False),
    ] = None,
    *,
    url: Annotated[
        str | None, option(None, "The tracker's address. Default: BAYESREL_URL.", "--url", metavar="URL")
    ] = None,
    project: Annotated[
        str | None, option(None, "Such as APP in Jira, or OWNER/REPOSITORY.", metavar="NAME")
    ] = None,
    query: Annotated[
        str | None, option(None, "A condition in JQL or WIQL; elsewhere such as labels=bug.", metavar="TEXT")
    ] = None,
    output: Annotated[str | None, option(None, f"Default: {_DEFAULT_OUTPUT}.", metavar="FILE")] = None,
    config: Annotated[
        str | None,
        option(None, f"The tracker from this file; flags win. Default: {DEFAULT_FILE}.", metavar="FILE"),
    ] = None,
) -> None:
    """Fetch the defects from the tracker, into a file that every command reads.

    The token comes from BAYESREL_TOKEN, or from .netrc.
    """
    typed = given(tracker=tracker, url=url, project=project, query=query, output=output)
    from_file = read_pull(config) if (config := chosen_file(config)) else {}
    if tracker and from_file.get("tracker", tracker).lower() != tracker.lower():
        from_file = {}  # it is about another tracker
    if used := [name for name in from_file if name not in typed]:
        log.info("From %s: %s", config, ", ".join(used))
    path = (from_file | typed).get("output", _DEFAULT_OUTPUT)
    log.info("%s into %s.", _pull_into(path, typed, from_file), quote(path, 200))
