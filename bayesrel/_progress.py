"""Progress on standard error: a bar on a terminal, log lines elsewhere."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("bayesrel")
_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress(task: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Announce `task`, and yield a function that takes the number of steps just done."""
    if sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            identifier = bar.add_task(escape(task), total=total)
            yield lambda steps: bar.advance(identifier, steps)
        return

    done, last_line = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, last_line
        done += steps
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            log.info("%s: %d of %s", task, done, total)

    log.info("%s ...", task)
    yield advance
