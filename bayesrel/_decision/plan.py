"""The policy at one parameter vector: given by hand, or the MLE."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .._data.axis import Axis, unit_name
from .._errors import InputError
from .._models.arrays import columns
from .._models.catalogue import ModelLike, find_model
from .._models.protocols import Model
from .._models.simulation import checked_parameters
from .._notices import Notice, Warned
from .._spelling import option
from .limits import Limits, limit_draws
from .policy import Policy
from .rules import Rules
from .times import Problem


@dataclass(frozen=True, repr=False, kw_only=True)
class Plan(Warned):
    """Release times at known parameters.

    Attributes
    ----------
    T_C, T_R, T_OP : float
        The cheapest time, the earliest from which the target stays met, and the cheapest of those.
        T_C is NaN without costs, and T_R without a target.
    cost, reliability : float
        At T_OP.
    limits : Limits or None
        With both costs and a target.
    """

    model: str
    parameters: Mapping[str, float]
    policy: Policy
    unit: str | None
    T_C: float
    T_R: float
    T_OP: float
    cost: float
    reliability: float
    limits: Limits[float] | None
    notices: tuple[Notice, ...]


def require_finite_cost(model: Model, rules: Rules) -> None:
    if rules.needs_total and not model.bounded:
        raise InputError(
            f"{model.name} has no finite number of faults, "
            "so with an unlimited field life its cost is infinite. "
            f"Give {option('lifecycle')} or {option('operation')}."
        )


def point_limits(problem: Problem) -> Limits[float] | None:
    if not (problem.rules.costs and problem.rules.target):
        return None
    binds, probability, *values = limit_draws(problem)
    return Limits(binds, probability, *(value.item() for value in values))


def plan(
    model: ModelLike, parameters: Mapping[str, float], policy: Policy, *, unit: str | None = None
) -> Plan:
    """The policy's release times at given parameters, without data.

    Parameters
    ----------
    model : str or Curve
    parameters : dict
        A value for each of the model's parameters.
    policy : Policy
    unit : str, optional
        The parameters' unit of time, if the policy has durations such as ``"8h"``.
    """
    model, axis = find_model(model), Axis(unit and unit_name(unit))
    parameters, rules = checked_parameters(model, parameters), Rules.of(policy, axis, 0.0)
    require_finite_cost(model, rules)
    problem = Problem(model.process(columns(dict(parameters))), rules)
    times = problem.per_draw
    best = times.T_OP.item()
    out_of_reach = math.isinf(best) or best > rules.lifecycle
    return Plan(
        model=model.name,
        parameters=parameters,
        policy=policy,
        unit=axis.unit,
        T_C=times.T_C.item(),
        T_R=times.T_R.item(),
        T_OP=best,
        cost=problem.at(rules.cost, best).item() if rules.costs else math.nan,
        reliability=problem.at(rules.reliability, best).item() if rules.target else math.nan,
        limits=point_limits(problem),
        notices=(Notice("out-of-reach", met_at=best, lifecycle=rules.lifecycle),) * out_of_reach,
    )
