"""The `bayesrel` command."""

import atexit
import gc
import logging
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import Annotated

import typer

from bayesrel._common.errors import InputError
from bayesrel._common.progress import log
from bayesrel._common.spelling import spelled_for
from bayesrel._version import __version__

from . import answers, pulling, research
from .options import DataOptions
from .printing import refuse, survive_narrow_code_pages
from .wiring import RepeatsNoticed, as_command, spread

_BAD_INPUT = 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Answers": [
        answers.release,
        answers.forecast,
        pulling.pull,
        answers.check,
        answers.fit,
        answers.plan,
        answers.allocate,
        answers.app,
    ],
    "Models and methods": [
        research.compare,
        research.backtest,
        research.study,
        research.models,
        research.examples,
    ],
}
_CONFIGURED: list[Callable[..., None]] = [
    answers.release,
    answers.forecast,
    answers.check,
    answers.fit,
    answers.allocate,
]
_KNOWN = [each for command in _CONFIGURED for each in spread(command)]


def _from_the_file(command: Callable[..., None]) -> list[str]:
    """What a command takes from the policy file. Those that judge methods take only the data's."""
    if command in (research.compare, research.backtest):
        return ["history", *(field.name for field in fields(DataOptions))]
    return [each.name for each in _KNOWN] if command in _CONFIGURED else []


for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel, cls=RepeatsNoticed)(
            as_command(_command, _KNOWN, _from_the_file(_command))
        )


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayesrel {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """When should this software be released, and how sure can we be?

    Start with: bayesrel release export.csv
    """


def _run(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="bayesrel")
    except InputError as error:
        refuse(error)
        sys.exit(_BAD_INPUT)


def main(arguments: list[str] | None = None) -> None:
    survive_narrow_code_pages()
    atexit.register(gc.freeze)  # or Python spends a second on collecting PyMC's objects as it exits
    log.setLevel(logging.INFO)
    log.addHandler(handler := logging.StreamHandler())
    log.propagate = False
    try:
        with spelled_for(shell=True):
            _run(arguments)
    finally:
        log.removeHandler(handler)
