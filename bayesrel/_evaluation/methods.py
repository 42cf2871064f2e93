"""The methods that a backtest sets against each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._data.records import Data, axis_of
from .._decision.forecast import predicted_counts
from .._decision.policy import Policy
from .._decision.rules import Rules
from .._decision.times import Problem
from .._decision.verdict import KEEP_TESTING, RELEASE_NOW, decide, problem_of
from .._errors import InputError
from .._inference.fit import posterior_of
from .._inference.fitting import fit
from .._inference.point import Estimate, lowest_aic, mle_or_reason
from .._inference.posterior import Posterior
from .._models.catalogue import AVERAGE, LEARNED, ModelLike, candidates, find_model
from .._models.drift import with_drift
from .._random import random_stream
from .._result import Floats, behind


@dataclass(frozen=True)
class Settings:
    draws: int
    seed: int
    ci: float
    history: str | None


@dataclass(frozen=True)
class Method:
    name: str
    model: ModelLike | None  # None for the default, or for the MLE with the lowest AIC
    drift: bool | None = None
    point: bool = False

    @classmethod
    def of(cls, method: ModelLike) -> Method:
        if not isinstance(method, str):
            return cls(find_model(method).name, find_model(method))
        if method in ("default", "mle", LEARNED):
            return cls(method, LEARNED if method == LEARNED else None, point=method == "mle")
        name, drift = method.removeprefix("mle:").removesuffix("+drift"), method.endswith("+drift")
        point = method.startswith("mle:")
        if name == AVERAGE:
            return cls(method, None if point else AVERAGE, drift, point)
        family = find_model(name.partition(":")[0])  # a hazard's covariates come with the data
        if drift:
            with_drift(family)
        return cls(method, name, drift, point)

    def _posterior(self, past: Data, settings: Settings) -> Posterior:
        history = settings.history if self.model in (None, LEARNED) else None
        sampling = {"engine": "direct", "draws": settings.draws, "seed": settings.seed}
        return posterior_of(fit(past, self.model, drift=self.drift, history=history, **sampling))  # type: ignore[arg-type]

    def _estimate(self, past: Data) -> Estimate:
        models = candidates(past, [self.model] if self.model else None)
        if not (best := lowest_aic([mle_or_reason(past, model) for model in models])).exists:
            raise InputError(f"No finite MLE exists: {best.reason}.")
        return behind(best)

    def samples(self, past: Data, until: float, settings: Settings) -> Floats:
        """Predictive draws of the failures from the end of `past` to `until`."""
        if self.point:
            future = self._estimate(past).future(settings.draws)
            return future.counts(np.array([until]), random_stream(settings.seed, "forecast"))[:, 0]
        posterior = self._posterior(past, settings)
        return predicted_counts(posterior, posterior.future(), until)

    def verdict(self, past: Data, policy: Policy, settings: Settings) -> str:
        if self.point:
            problem = Problem(self._estimate(past).future(), Rules.of(policy, axis_of(past), past.end))
            return RELEASE_NOW if problem.decision.T_OP.item() == past.end else KEEP_TESTING
        posterior = self._posterior(past, settings)
        return decide(posterior, problem_of(posterior, policy)).verdict
