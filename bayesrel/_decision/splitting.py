"""The best split of a budget, for any smooth gain."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._result import Floats

_PROBE = 1e-6


@dataclass(frozen=True)
class Market:
    """Amounts from `least` to `most` at `prices`, and the `gain` of rows of them."""

    gain: Callable[[Floats], Floats]
    prices: Floats
    least: Floats
    most: Floats

    @property
    def floor(self) -> float:
        return float(self.least @ self.prices)

    def best(self, budget: float) -> Floats:
        """The amounts that gain most for at most `budget`."""
        from scipy.optimize import minimize

        # Work in shares of what each could get, so that neither units nor prices change the answer.
        spare = max(budget - self.floor, 0)
        room = np.minimum(self.most - self.least, spare / self.prices)
        if not room.any():
            return self.least
        costs, size = room * self.prices / spare, len(room)

        def loss(shares: Floats) -> tuple[float, Floats]:
            probes = shares + _PROBE * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])
            losses = -np.log(np.maximum(self.gain(self.least + probes * room), 1e-300))
            return losses[0], (losses[1 : size + 1] - losses[size + 1 :]) / (2 * _PROBE)

        # While many faults are hidden the gain is convex, so each corner can hold a peak.
        even = np.full(size, min(1 / costs.sum(), 1) / 2)
        within = {"type": "ineq", "fun": lambda shares: 1 - costs @ shares, "jac": lambda _: -costs}
        found = [np.zeros(size)]
        for start in (even, 0.01 * even, *np.eye(size)):
            shares = minimize(
                loss, start, jac=True, method="SLSQP", bounds=[(0, 1)] * size, constraints=within, tol=1e-11
            ).x
            shares = np.where(shares < 1e-9, 0, np.where(shares > 1 - 1e-9, 1, shares))
            found.append(shares / max(costs @ shares, 1))
        amounts = np.minimum(self.least + np.array(found) * room, self.most)
        return amounts[self.gain(amounts).argmax()]

    def cheapest(self, wanted: float) -> tuple[Floats, bool]:
        """The cheapest amounts that gain `wanted`, and whether any do. If not, those that gain most."""
        from scipy.optimize import brentq

        def surplus(budget: float) -> float:
            return self.gain(self.best(budget)[None]).item() - wanted

        if surplus(self.floor) >= 0:
            return self.least, True
        utmost = self.best(float(self.most @ self.prices))
        if surplus(ceiling := float(utmost @ self.prices)) < 0:
            return utmost, False
        return self.best(brentq(surplus, self.floor, ceiling, xtol=1e-300, rtol=1e-6) * (1 + 2e-6)), True
