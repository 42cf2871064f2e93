"""What to expect of shipping at a given time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np

from bayesrel._common.result import Interval, Summary
from bayesrel._data.axis import Axis

from .policy.costs import field_failures
from .problem import Problem, at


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
    target, cost = problem.target, problem.cost
    return Outlook(
        time,
        axis.date(time),
        interval.summarise(at(target.reliability, time)) if target else None,
        float(problem.chances(np.array([[time]])).mean()) if problem.criteria else math.nan,
        interval.summarise(at(partial(field_failures, problem.future, problem.rules, problem.field), time)),
        interval.summarise(at(cost, time)) if cost else None,
    )
