"""The sentence for each notice, by code. A notice's values are the arguments."""

from __future__ import annotations

from collections.abc import Callable

from .._notices import Notice
from . import data_notices

SENTENCES: dict[str, Callable[..., str]] = {**data_notices.SENTENCES}


def sentence(notice: Notice) -> str:
    return SENTENCES[notice.code](**notice.values)
