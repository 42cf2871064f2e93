"""What every criterion provides. Answers and reports ask for this, and never for its class."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from bayesrel._common.result import Floats
from bayesrel._data.defects import Places
from bayesrel._decision.policy.rules import Limit, Rules

# From a row of values for each draw, to a row for each belief about the draws.
Average = Callable[[Floats], Floats]


def over_all_draws(values: Floats) -> Floats:
    """Today's belief, in which every draw counts alike."""
    return values.mean(axis=0, keepdims=True)


class Criterion(ABC):
    """One condition that must hold on the day of release, under each draw."""

    kind: str  # the option that states it
    limits: tuple[Limit, ...]
    open_now: int | None = None  # where it counts open defects

    @property
    def open_ids(self) -> tuple[str, ...]:
        """The ids of the open defects that it counts, oldest first."""
        return ()

    @abstractmethod
    def chances(self, t: Floats) -> Floats:
        """Each draw's chance of meeting it at `t`."""

    @abstractmethod
    def alone(self) -> Rules:
        """The rules of a policy that has this criterion, and neither another nor costs."""

    @abstractmethod
    def blame(self, places: Places, shares: Floats, still_open: float, time: float) -> float:
        """How much some groups stand in its way at `time`, given all groups' `shares` and their backlog."""
