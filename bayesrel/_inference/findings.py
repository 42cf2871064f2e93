"""What a reader must know before trusting a posterior."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._notices import Notice
from .diagnostics import finding
from .point import MLE
from .posterior import Posterior


def _contradicted_priors(posterior: Posterior) -> Iterator[Notice]:
    for name, prior in () if posterior.is_average else posterior.parts[0].priors.items():
        median, (lower, upper) = np.median(posterior.draws[name]), prior.quantile([0.0005, 0.9995])
        if not lower <= median <= upper:
            yield Notice("prior-contradicted", parameter=name, prior=str(prior), median=float(median))


def _trend(posterior: Posterior) -> Iterator[Notice]:
    growth = posterior.growth
    if not growth.shown:
        yield Notice(
            "no-growth", trend=growth.trend, factor=growth.factor, earlier=posterior.earlier_releases
        )
    elif growth.resurgent:
        yield Notice("resurgence", late_factor=growth.late_factor)


def fit_notices(posterior: Posterior, baseline: MLE) -> tuple[Notice, ...]:
    return (
        *posterior.data.notices,
        *posterior.remarks,
        *([] if posterior.diagnostics.ok else [finding(posterior.diagnostics)]),
        *_contradicted_priors(posterior),
        *_trend(posterior),
        *([] if baseline.exists else [Notice("no-mle", model=baseline.model, reason=baseline.reason)]),
    )
