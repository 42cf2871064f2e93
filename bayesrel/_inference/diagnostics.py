"""Whether the draws can be trusted, in numbers and in words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._result import Floats
from .stack import chain_statistics

CHAINS = 4
_MOST_R_HAT = 1.01
_MOST_ERROR = 0.1  # of the log evidence


@dataclass(frozen=True)
class Diagnostics:
    """How well the posterior was computed. Each figure is the worst over parameters and models.

    Attributes
    ----------
    ok : bool
    message : str
        The same in plain words.
    r_hat : float
        NaN on the direct engine, which has no chains.
    ess_bulk, ess_tail : float
        Effective sample sizes. On the direct engine, that of the weighted points, up to `draws`.
    divergences, draws : int
    log_evidence_error : float
        The direct engine's estimate of its own standard error.
    """

    ok: bool
    message: str
    r_hat: float
    ess_bulk: float
    ess_tail: float
    divergences: int
    draws: int
    log_evidence_error: float


def _judge(
    r_hat: float, bulk: float, tail: float, divergences: int, draws: int, error: float, needed: float
) -> Diagnostics:
    if math.isnan(r_hat):
        ok = error <= _MOST_ERROR and bulk >= needed
        figures = f"error of the log evidence {error:.2g}, {bulk:.0f} effective draws"
        message = (
            f"The integral is accurate ({figures})."
            if ok
            else f"The integral is too rough to trust ({figures}). Use --engine nuts."
        )
    else:
        faults = {"the chains disagree": r_hat > _MOST_R_HAT, "too few draws are independent": bulk < needed}
        found = [
            fault
            for fault, present in (faults | {"the sampler diverged": divergences > 0}).items()
            if present
        ]
        ok, figures = not found, f"R-hat {r_hat:.3f}, {bulk:.0f} effective draws, {divergences} divergences"
        message = f"Sampling went well ({figures})."
        if found:
            message = (
                f"Sampling was poor: {' and '.join(found)} ({figures}). Raise --draws, "
                "or use --engine direct."
            )
    return Diagnostics(ok, message, r_hat, bulk, tail, divergences, draws, error)


def of_chains(values: dict[str, Floats], divergences: int, error: float) -> Diagnostics:
    # A whole-number total can be certain, and a constant has no R-hat.
    each = np.array(
        [chain_statistics(draws.reshape(CHAINS, -1)) for draws in values.values() if np.ptp(draws) > 0]
        or [(np.inf, 0, 0)]
    )
    draws = len(next(iter(values.values())))
    r_hat, bulk, tail = np.nanmax(each[:, 0]), np.nanmin(each[:, 1]), np.nanmin(each[:, 2])
    return _judge(float(r_hat), float(bulk), float(tail), divergences, draws, error, min(1000, draws / 4))


def of_integral(effective_size: float, draws: int, error: float) -> Diagnostics:
    effective = min(effective_size, draws)
    return _judge(math.nan, effective, effective, 0, draws, error, draws / 4)


def worst(each: Sequence[Diagnostics], draws: int) -> Diagnostics:
    """The diagnostics of a mixture: the first failure, or else the figures of all its models together."""
    if failed := [one for one in each if not one.ok]:
        return failed[0]
    share = (
        min(min(one.ess_bulk / one.draws, 1) for one in each),
        min(min(one.ess_tail / one.draws, 1) for one in each),
    )
    r_hat, error = float(np.max([one.r_hat for one in each])), max(one.log_evidence_error for one in each)
    return _judge(r_hat, share[0] * draws, share[1] * draws, 0, draws, error, 0)
