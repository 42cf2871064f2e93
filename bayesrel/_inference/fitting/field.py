"""The model of the field. Like those of groups and closing, it shares no parameter with the failures'."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

import numpy as np
from scipy.special import ndtri

from bayesrel._common.notices import Notice
from bayesrel._common.result import Floats, read_only
from bayesrel._data.records import Data, axis_of, end_moment, seen_by, shipping_of
from bayesrel._data.shipping import FOUR_WEEKS
from bayesrel._inference.density.newton import even_points
from bayesrel._inference.posterior.draws import Posterior, once_per_posterior
from bayesrel._models.field.reports import CONSTANTS, EDGES, STRETCHES, Constants, Field, spent
from bayesrel._models.field.shipped import LearnedField
from bayesrel._models.priors.distributions import Prior

FIELD, FIELD_RATE = "field", "field_rate"
_POINTS = 1000
_FAR_BUSIER, _FEW = 3, 5  # a factor; and reports in four weeks, below which it is chance


def knows_ship_days(data: Data) -> bool:
    return bool(data.released)


def day_length(data: Data) -> float:
    """Of a calendar's day on the axis, on average over a week."""
    return axis_of(data).duration("a week", "1w") / 7


def _last_weeks(data: Data) -> int:
    return data.failures - int(seen_by(data, data.end - FOUR_WEEKS * day_length(data)))


def field_of(data: Data, constants: Constants = CONSTANTS) -> Field:
    """For a release today. Without ship days it is that of any team."""
    shipping = shipping_of(data)
    if not shipping:
        return Field.of(_last_weeks(data), datetime.min, (), constants)
    return Field.of(_last_weeks(data), end_moment(data), shipping.releases, constants)


def lack_of_precedent(data: Data) -> Iterator[Notice]:
    """The field follows the team's level more than this release's reports. So that level must suit it."""
    shipping, lately = shipping_of(data), _last_weeks(data)
    watched = [past for past in shipping.releases if past.observed >= EDGES[1]] if shipping else []
    most = max((past.reports_within(-FOUR_WEEKS, 0) for past in watched), default=None)
    if most is None or lately > _FAR_BUSIER * max(most, _FEW):
        yield Notice("field-without-precedent", lately=lately, most=most)


def even_rates(field: Field, count: int) -> Floats:
    """Rows of rates that cover their distribution evenly, also within any run of them."""
    return field.rates(ndtri(even_points(count, STRETCHES)))


def field_rate_prior(data: Data, constants: Constants = CONSTANTS) -> Prior:
    """Of ρ: the field's reports in its first four weeks, over those of the last four weeks of testing."""
    weeks_tested = min(data.end / day_length(data) / FOUR_WEEKS, 1)
    in_test = (_last_weeks(data) + 0.5) / weeks_tested
    logs = np.log(even_rates(field_of(data, constants), _POINTS) @ spent(FOUR_WEEKS) / in_test)
    return Prior("LogNormal", (float(logs.mean()), float(logs.std())))


def field_constants(posterior: Posterior) -> Constants:
    return posterior.side_constants.get(FIELD, CONSTANTS)


@once_per_posterior
def learned_field(posterior: Posterior, bounded_only: bool = False) -> LearnedField:
    rates = even_rates(field_of(posterior.data, field_constants(posterior)), posterior.size)
    return LearnedField(posterior.future(bounded_only), rates, day_length(posterior.data))


@once_per_posterior
def learned_field_rate(posterior: Posterior) -> Prior | None:
    """The prior of a textbook model's ρ, if ship days are known. The data of testing leave it as it is."""
    if posterior.borrows or not knows_ship_days(posterior.data):
        return None
    return field_rate_prior(posterior.data, field_constants(posterior))


def field_rate_draws(posterior: Posterior) -> dict[str, Floats]:
    """Under its name, if it is learned. They are those that costs and targets use."""
    prior = learned_field_rate(posterior)
    if prior is None:
        return {}
    log_median, log_spread = prior.numbers
    return {
        FIELD_RATE: read_only(np.exp(log_median + log_spread * ndtri(even_points(posterior.size, 1)[:, 0])))
    }
