"""The members of the default and their odds before any data. docs/calibration.md says how they were set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bayesrel._data.records import Data
from bayesrel._models.catalogue import CATALOGUE
from bayesrel._models.curves.built_in import Gamma
from bayesrel._models.curves.drift import Drifting, Tuning
from bayesrel._models.curves.nhpp import NHPP

from .constants import CONSTANTS
from .life_cycle import Constants
from .model import Learned
from .project import like_earlier

# Together the curves supply a variety of shapes, so each can do with narrower priors than it needs alone.
# That keeps a passing lull from being fitted as the end of the faults.
NARROW = Tuning(shape_weight=12.0, total_weight=3.0)
# One flexible curve keeps its wide priors. It starts behind, and takes over on a project unlike the usual.
FALLBACK, FALLBACK_ODDS = Gamma.name, 0.25
# The curves know nothing of earlier releases, so a life cycle that does starts so much further ahead.
_ODDS_WITH_EARLIER = 100.0
EFFORT = "effort"


def calibrated_models(narrow: Tuning = NARROW) -> list[Drifting]:
    """The drifting curves, with the flexible one first."""
    wide = Tuning(narrow.level_shape, odds=FALLBACK_ODDS)
    curves = [model for model in CATALOGUE.values() if isinstance(model, NHPP)]
    curves.sort(key=lambda curve: curve.name != FALLBACK)
    return [Drifting(curve, wide if curve.name == FALLBACK else narrow) for curve in curves]


@dataclass(frozen=True)
class Lessons:
    """All that other projects taught."""

    constants: Mapping[str, Constants]  # by sort of history
    learned_odds: Mapping[str, float]  # by sort; against all the curves together
    kind_shares: Mapping[str, float]  # where the kind is not known


# benchmarks/learning/odds.py sets the odds, but for a release's. Those are stated, like the shares: lower
# odds forecast its counts as well, but its decisions were the worse for more weight on the curves.
LESSONS = Lessons(
    CONSTANTS,
    learned_odds={"release": 3000.0, "test-phase": 300.0, "project": 100.0, EFFORT: 100.0},
    kind_shares={"release": 0.6, "test-phase": 0.3, "project": 0.1},
)


def has_calendar(data: Data) -> bool:
    """Whether time passes as on a calendar. Hours, CPU time and working days measure testing instead."""
    return data.start is not None or data.unit in ("days", "weeks", "months", "years")


def shown_history(data: Data) -> str | None:
    return data.history or (None if has_calendar(data) else "test-phase")


def sort_of(data: Data, history: str) -> str:
    """The kind of history whose constants apply. Without a calendar, only a release has an age in days."""
    return history if history == "release" or has_calendar(data) else EFFORT


def learned_members(
    data: Data, history: str | None, earlier: Sequence[Data] = (), lessons: Lessons = LESSONS
) -> list[Learned]:
    """The learned model of this kind of `history`, or of each kind, with its odds beside the curves'."""
    shares = {history: 1.0} if history else lessons.kind_shares
    # The kinds share one model's odds, so that those against the curves do not set the kinds' weights.
    against_curves = lessons.learned_odds[sort_of(data, history or "release")]
    odds = against_curves * sum(curve.odds for curve in calibrated_models())
    members = []
    for kind, share in shares.items():
        sort = sort_of(data, kind)
        constants = lessons.constants[sort]
        if sort == EFFORT:
            constants = {**constants, "in_effort": True}
        if earlier and kind == "release":
            constants, share = like_earlier(constants, data, earlier), share * _ODDS_WITH_EARLIER
        members.append(Learned(kind, constants, odds=share * odds))
    return members
