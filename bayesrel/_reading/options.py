"""What the user said about a file, and what the reader has to say back."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from bayesrel._common.errors import InputError, listing, unknown
from bayesrel._common.notices import Doubt, Notice
from bayesrel._common.spelling import option
from bayesrel._data.axis import Moment
from bayesrel._data.calendar import Calendar

LAYOUTS = ("times", "intervals", "counts", "cumulative", "dates")
DATE_ORDERS = ("dmy", "mdy", "ymd")


class ShipDay(NamedTuple):
    """A version or a tag, with the day on which it shipped or is to ship."""

    name: str
    shipped: date | None
    planned: date | None = None
    is_stated: bool = False  # by the user, and not by a table or a tag


@dataclass(frozen=True)
class Options:
    end: Moment | None = None
    start: str | date | None = None
    unit: str | None = None
    layout: str | None = None
    column: str | None = None
    sheet: str | None = None
    where: tuple[str, ...] = ()
    effort: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    by: str | None = None
    closed: str | None = None
    covariates: tuple[str, ...] = ()
    as_of: Moment | None = None
    open_status: tuple[str, ...] = ()
    done_status: tuple[str, ...] = ()
    calendar: Calendar = field(default_factory=Calendar)
    for_version: tuple[str, ...] = ()
    version_column: str | None = None
    released: tuple[ShipDay, ...] = ()
    is_released_given: bool = False  # by the user; a pull also brings its own

    @property
    def is_for_a_release(self) -> bool:
        return bool(self.for_version) or self.is_released_given

    def __post_init__(self) -> None:
        for flag, value, known in (
            (option("layout"), self.layout, LAYOUTS),
            (option("date_order"), self.date_order, DATE_ORDERS),
            (option("decimal"), self.decimal, (".", ",")),
        ):
            if value not in (None, *known):
                raise unknown(flag, value, known)
        if both := set(map(str.casefold, self.open_status)) & set(map(str.casefold, self.done_status)):
            raise InputError(
                f"{option('open_status')} and {option('done_status')} both name {listing(sorted(both))}. "
                "A status is one or the other."
            )


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def warn(self, code: str, /, **values: object) -> None:
        self.notices.append(Notice(code, **values))

    def doubt(self, code: str, /, *, proven: bool = False, **values: object) -> None:
        self.notices.append(Doubt(code, proven=proven, **values))

    def extend(self, other: Remarks) -> None:
        self.notes += other.notes
        self.notices += other.notices
