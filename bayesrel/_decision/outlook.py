"""What to expect of shipping at a given time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from .._data.axis import Axis
from .._result import Interval, Summary
from .times import Problem


@dataclass(frozen=True)
class Outlook:
    """The consequences of releasing at `time`. What the policy cannot give is None or NaN.

    Attributes
    ----------
    time : float
    date : datetime or None
    reliability : Summary or None
        The chance of a mission without failure.
    probability_target_met : float
        Of meeting all the criteria.
    field_failures : Summary
        The failures expected over the time in the field.
    cost : Summary or None
    """

    time: float
    date: datetime | None
    reliability: Summary | None
    probability_target_met: float
    field_failures: Summary
    cost: Summary | None


def outlook(problem: Problem, time: float, axis: Axis, interval: Interval) -> Outlook:
    rules = problem.rules
    return Outlook(
        time,
        axis.date(time),
        interval.summarise(problem.at(rules.reliability, time)) if rules.target else None,
        float(problem.chances(np.array([[time]])).mean()) if problem.has_criteria else math.nan,
        interval.summarise(problem.at(rules.field_failures, time)),
        interval.summarise(problem.at(rules.cost, time)) if rules.costs else None,
    )
