"""The sentence for each notice about data, by code."""

from __future__ import annotations

from collections.abc import Callable

SENTENCES: dict[str, Callable[..., str]] = {
    "data": lambda text: text,
    "times-sorted": lambda: (
        "The times were out of order and were sorted. Times between failures must be summed first."
    ),
}
