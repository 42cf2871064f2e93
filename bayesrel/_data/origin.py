"""Where a history really starts, once stray early reports are set aside."""

from __future__ import annotations

from datetime import datetime, time

from .axis import epoch_seconds
from .records import Data, FailureCounts, FailureTimes, axis_of
from .span import stray_reports


def true_origin(data: Data) -> float:
    """0, or the time from which the data would be counted if the strays had never been filed."""
    if (doubt := stray_reports(data, dated=False)) is None:
        return 0.0
    strays, begins = doubt.values["reports"], doubt.values["begins"]
    if isinstance(data, FailureCounts):
        return float(begins)
    following = data.times[strays : strays + 6]
    origin = begins - (following[-1] - begins) / (len(following) - 1)  # one usual gap before
    if moment := data.date(begins):  # as the reader does: the midnight before
        origin = float(axis_of(data).elapsed(epoch_seconds(datetime.combine(moment.date(), time()))))
    return float(origin) if data.times[strays - 1] <= origin < data.end else 0.0


def since(data: Data, origin: float) -> Data:
    """The data from `origin` on, with time counted from there."""
    if not origin:
        return data
    about = {"unit": data.unit, "start": data.date(origin), "history": data.history}
    if isinstance(data, FailureCounts):
        kept = data.times > origin
        return FailureCounts(data.times[kept] - origin, data.counts[kept], **about)  # type: ignore[arg-type]
    return FailureTimes(data.times[data.times >= origin] - origin, data.end - origin, **about)  # type: ignore[arg-type]
