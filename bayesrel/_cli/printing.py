"""Results to standard output; warnings and errors to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import Any

from .._report.render import blocks_of, write_text
from .._report.words import Blocks, printable
from .._result import Result


def complain(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"{kind}: {printable(message)}", file=sys.stderr)


def emit(as_json: bool, content: dict[str, Any], blocks: Iterable[Blocks]) -> None:
    if as_json:
        print(json.dumps(content, indent=2, allow_nan=False))
    else:
        for position, each in enumerate(blocks):
            print(end="\n" * bool(position))
            write_text(each, sys.stdout)
    sys.stdout.flush()
    complain("Warning", content.get("warnings", ()))


def show(result: Result, as_json: bool, **extras: Result) -> None:
    """Print a result, and further ones below it or under their own keys."""
    content = result.to_dict() | {key: extra.to_dict() for key, extra in extras.items()}
    emit(as_json, content, map(blocks_of, (result, *extras.values())))
