"""Che's limit of cost-reliability policies: when do the costs play any part?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from .._result import Floats
from .times import Problem

Value = TypeVar("Value")


@dataclass(frozen=True)
class Limits(Generic[Value]):
    """Which criterion sets the release time. Values are numbers for a point, and summaries for a posterior.

    Attributes
    ----------
    binds : str
        ``"target"`` or ``"cost"``, whichever is more probable.
    probability_target_binds : float
    window_lower, window_upper
        R(x|0) and R(x|T_C). Cost decides only for a target below the upper end.
    price_of_target
        C(T_OP) − C(T_C).
    break_even_field_cost
        The field cost at which T_C would equal T_R.
    """

    binds: str
    probability_target_binds: float
    window_lower: Value
    window_upper: Value
    price_of_target: Value
    break_even_field_cost: Value


def limit_draws(problem: Problem) -> tuple[str, float, Floats, Floats, Floats, Floats]:
    """The fields of `Limits`, with a value per draw."""
    rules, times = problem.rules, problem.per_draw
    binding = float(np.mean(times.T_R > times.T_C))
    price = problem.at(rules.cost, times.T_OP) - problem.at(rules.cost, times.T_C)
    break_even = problem.at(
        rules.break_even_field_cost, np.where(problem.earliest < times.T_R, times.T_R, np.nan)
    )
    return (
        "target" if binding > 0.5 else "cost",
        binding,
        problem.at(rules.reliability, problem.earliest),
        problem.at(rules.reliability, times.T_C),
        np.where(np.isinf(times.T_OP), np.inf, np.maximum(price, 0)),
        break_even,
    )
