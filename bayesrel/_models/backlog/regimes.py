"""The prior of the closing model: three regimes that teams have, between which the evidence decides.

- Lingering: the hazard falls nearly as 1 / age, so a defect that was not closed soon waits for years.
- Steady: age matters little, and the queue is worked off.
- Fitful: defects wait, and are closed in batches.

One Gaussian prior wide enough for all three would learn little from other projects, and would still expect a
steady team to leave some defects for ever. docs/backlog.md says how the constants were set.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bayesrel._common.result import Floats
from bayesrel._data.axis import convert
from bayesrel._data.records import Data

# In spans of the data. A defect older than the last age is never closed.
AGE_EDGES = np.append(0, np.geomspace(1e-3, 100, 13))
PERIOD_EDGES = np.array([0, 0.25, 0.45, 0.6, 0.72, 0.82, 0.9, 0.96, 1, 1.1, 1.25, 1.5, 2, 3, 5, 10, np.inf])
AGES, PERIODS = len(AGE_EDGES) - 1, len(PERIOD_EDGES) - 1
MIDDLE_AGES = (AGE_EDGES[:-1] + AGE_EDGES[1:]) / 2
REGIMES = ("lingering", "steady", "fitful")


class Regime(NamedTuple):
    """Log hazards are per day. Each spread and scatter is a standard deviation of their prior."""

    level: float  # for a defect of `_TYPICAL_AGE`, in a history of `_TYPICAL_SPAN`
    ageing: float  # its fall with the log of the defect's age
    bend: float  # what is added to that fall for defects past about six weeks
    slackening: float  # its fall with the log of the history's age
    neglect: float  # the same, for each unit of a defect's oldness
    level_spread: float
    ageing_spread: float
    curve_spread: float  # of smooth departures over the ages
    age_scatter: float  # of single ages
    pace_spread: float  # of lasting changes over time
    pace_scatter: float  # of passing ones
    tilt_spread: float
    tilt_scatter: float
    memory: float  # how long a change lasts, in the log of the history's age
    group_spread: float
    group_tilt: float
    young_days: float  # until about this age, age makes no difference


# For each regime, its prior chance and its `Regime`.
CONSTANTS = {
    "lingering_odds": 0.55,
    "lingering_level": -4.08,
    "lingering_ageing": 0.79,
    "lingering_bend": -0.7,
    "lingering_slackening": 0.11,
    "lingering_neglect": 0.16,
    "lingering_level_spread": 0.34,
    "lingering_ageing_spread": 0.12,
    "lingering_curve_spread": 0.6,
    "lingering_age_scatter": 0.17,
    "lingering_pace_spread": 0.47,
    "lingering_pace_scatter": 0.27,
    "lingering_tilt_spread": 0.36,
    "lingering_tilt_scatter": 0.17,
    "lingering_memory": 1.47,
    "lingering_group_spread": 0.42,
    "lingering_group_tilt": 0.17,
    "lingering_young_days": 0.09,
    "steady_odds": 0.25,
    "steady_level": -2.2,
    "steady_ageing": 0.0,
    "steady_bend": 0.0,
    "steady_slackening": 0.0,
    "steady_neglect": 0.0,
    "steady_level_spread": 1.2,
    "steady_ageing_spread": 0.2,
    "steady_curve_spread": 1.0,
    "steady_age_scatter": 0.3,
    "steady_pace_spread": 0.25,
    "steady_pace_scatter": 0.08,
    "steady_tilt_spread": 0.06,
    "steady_tilt_scatter": 0.1,
    "steady_memory": 2.0,
    "steady_group_spread": 0.8,
    "steady_group_tilt": 2.0,
    "steady_young_days": 0.5,
    "fitful_odds": 0.2,
    "fitful_level": -4.72,
    "fitful_ageing": 0.36,
    "fitful_bend": 0.47,
    "fitful_slackening": -0.02,
    "fitful_neglect": 0.05,
    "fitful_level_spread": 0.97,
    "fitful_ageing_spread": 0.18,
    "fitful_curve_spread": 1.24,
    "fitful_age_scatter": 0.27,
    "fitful_pace_spread": 2.04,
    "fitful_pace_scatter": 0.75,
    "fitful_tilt_spread": 1.94,
    "fitful_tilt_scatter": 0.64,
    "fitful_memory": 1.53,
    "fitful_group_spread": 0.58,
    "fitful_group_tilt": 0.39,
    "fitful_young_days": 0.4,
}
_TYPICAL_AGE, _TYPICAL_SPAN = 10, 100  # days
_OLD = 1.5  # the log of the age, over the typical one, at which the curve bends
_AGE_LENGTH = 2.5  # over this much of the log of age, the curve is smooth
_FIRST_DAYS = 30  # added to a history's age, so that its first days are not endless on the log scale
_LAST_EDGE = 30  # spans; it stands in for the end of the last period
_TYPICAL_PERIOD = 0.25  # its length in the log of the history's age


def span_in_days(data: Data) -> float:
    """Without a unit it is taken to be typical, so that the scale of the numbers changes nothing."""
    return convert(data.end, data.unit, "days") if data.unit else _TYPICAL_SPAN


def _curve_prior(regime: Regime, days: float) -> tuple[Floats, Floats]:
    """The mean and covariance of the log hazard per span, by age."""
    log_age = np.log((MIDDLE_AGES * days + regime.young_days) / (_TYPICAL_AGE + regime.young_days))
    mean = (
        np.log(days) + regime.level - regime.ageing * log_age - regime.bend * np.logaddexp(0, log_age - _OLD)
    )
    line = regime.level_spread**2 + regime.ageing_spread**2 * np.outer(log_age, log_age)
    apart = 3**0.5 * np.abs(np.log(MIDDLE_AGES[:, None] / MIDDLE_AGES)) / _AGE_LENGTH
    smooth = regime.curve_spread**2 * (1 + apart) * np.exp(-apart)  # Matérn's 3/2
    return mean, line + smooth + regime.age_scatter**2 * np.eye(AGES)


def _period_priors(regime: Regime, days: float) -> list[tuple[Floats, Floats]]:
    """The same of the periods' shifts, and of their tilts.

    Both wander with the history's own age in days. So a later fit expects of a stretch what this one does.
    """
    ages = np.minimum(PERIOD_EDGES, _LAST_EDGE) * days
    edges = np.log((ages + _FIRST_DAYS) / (_TYPICAL_SPAN + _FIRST_DAYS))
    middles = (edges[:-1] + edges[1:]) / 2
    lasting = np.exp(-np.abs(middles[:, None] - middles) / regime.memory)
    # A busy week evens out over a long period. Otherwise it would clear the backlog there.
    passing = np.diag(np.sqrt(_TYPICAL_PERIOD / np.diff(edges)))
    return [
        (-regime.slackening * middles, regime.pace_spread**2 * lasting + regime.pace_scatter**2 * passing),
        (-regime.neglect * middles, regime.tilt_spread**2 * lasting + regime.tilt_scatter**2 * passing),
    ]


def regime_prior(constants: Mapping[str, Any], name: str, days: float, classes: int) -> tuple[Floats, Floats]:
    """Of the curve by age, the periods' shifts and tilts, and the classes'. `days` is the span."""
    if f"{name}_mean" in constants:  # as earlier releases left it
        return np.array(constants[f"{name}_mean"]), np.array(constants[f"{name}_covariance"])
    regime = Regime(*(constants[f"{name}_{field}"] for field in Regime._fields))
    of_groups = [
        (np.zeros(classes), spread**2 * np.eye(classes))
        for spread in (regime.group_spread, regime.group_tilt)
    ]
    means, covariances = zip(
        _curve_prior(regime, days), *_period_priors(regime, days), *of_groups, strict=True
    )
    return np.concatenate(means), block_diag(*covariances)
