"""Calendar dates beside times, in JSON."""

from __future__ import annotations

from typing import Any

from .._data.records import Data
from .._result import Summary, public_fields


def with_dates(summary: Summary | None, data: Data, origin: float = 0.0) -> dict[str, Any] | None:
    if summary is None:
        return None
    times = public_fields(summary)
    return times | (
        {"dates": {key: data.date(origin + time) for key, time in times.items()}} if data.start else {}
    )
