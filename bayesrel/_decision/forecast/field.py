"""The future of a release that goes out on a given day, and what its field reports."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel._common.random import MOST_EXPECTED, poisson
from bayesrel._common.result import Interval, Summary
from bayesrel._data.records import shipping_of
from bayesrel._data.shipping import FOUR_WEEKS
from bayesrel._decision.policy.field_rate import FieldRate
from bayesrel._inference.fitting.field import day_length, field_constants, field_rate_prior, learned_field
from bayesrel._inference.posterior.draws import Posterior
from bayesrel._models.field.shipped import InField, ShippedFuture, at_a_rate
from bayesrel._models.learned.default import has_calendar


@dataclass(frozen=True)
class FirstWeeks:
    """The reports of the four weeks after a release.

    Attributes
    ----------
    reports : Summary
    last_version : str or None
        The latest release whose first four weeks are over.
    last_reports : int or None
        What that one had.
    """

    reports: Summary
    last_version: str | None
    last_reports: int | None


def _in_field(posterior: Posterior, stated: FieldRate | None) -> InField:
    """Without a calendar nothing can be learned from other releases, and the field goes on as testing did."""
    if stated is None and has_calendar(posterior.data):
        if posterior.borrows:
            return learned_field(posterior)
        stated = FieldRate.with_prior(field_rate_prior(posterior.data, field_constants(posterior)))
    return at_a_rate(posterior.future(), (stated or FieldRate(1.0)).per_draw(posterior.size))


def shipped_future(posterior: Posterior, time: float, stated: FieldRate | None = None) -> ShippedFuture:
    """If the release goes out at `time`. A `stated` field rate replaces what is learned."""
    return ShippedFuture(posterior.future(), time, _in_field(posterior, stated))


def first_weeks(
    posterior: Posterior, time: float, interval: Interval, stated: FieldRate | None = None
) -> FirstWeeks | None:
    """After a release at `time`; None without ship days."""
    shipping = shipping_of(posterior.data)
    if not (shipping and shipping.earlier):
        return None
    expected = _in_field(posterior, stated)(np.array([[time]]), FOUR_WEEKS * day_length(posterior.data))
    counts = poisson(posterior.random("first weeks"), np.minimum(expected[:, 0], MOST_EXPECTED))
    last = next((past for past in shipping.releases[::-1] if past.first_weeks is not None), None)
    return FirstWeeks(
        interval.summarise(counts), last.name if last else None, last.first_weeks if last else None
    )
