"""Options in messages, as the caller spells them: ``lifecycle=`` in Python, ``--lifecycle`` in a shell."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_shell = ContextVar("in_shell", default=False)
# The flags that are not just their argument's name.
_FLAGS = {
    "cuts": "cut",
    "mle_intervals": "mle-interval",
    "next_failures": "next",
    "parameters": "param",
    "period": "wait",
    "priors": "prior",
}


def in_shell() -> bool:
    return _in_shell.get()


@contextmanager
def spelled_for(*, shell: bool) -> Iterator[None]:
    token = _in_shell.set(shell)
    try:
        yield
    finally:
        _in_shell.reset(token)


def either(python: str, shell: str) -> str:
    return shell if in_shell() else python


def flag(name: str) -> str:
    return "--" + _FLAGS.get(name, name.replace("_", "-"))


def option(name: str, value: object = None) -> str:
    """The argument `name`, with `value` if one is given, ready to paste."""
    if value is None:
        return either(f"{name}=", flag(name))
    return either(f"{name}={value!r}", f"{flag(name)} {shlex.quote(str(value))}")
