"""The field's model against importance sampling, and the calendar's against its own distribution."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from bayesrel._data.shipping import PastRelease
from bayesrel._models.field.calendar import Rhythm
from bayesrel._models.field.reports import CONSTANTS, STRETCHES, Field, spent, team_cells

DAY, FIRST = timedelta(days=1), datetime(2024, 1, 1)


def past(place, first_weeks):
    """With 15 reports before it, and watched for four weeks."""
    reports = (*np.linspace(-27, -1, 15), *np.linspace(0.5, 27.5, first_weeks))
    return PastRelease(str(place), FIRST + 90 * place * DAY, 28, reports, ())


def log_reports(earlier, draws=20_000):
    field = Field.of(15, FIRST + 90 * len(earlier) * DAY, earlier)
    return np.log(field.rates(np.random.default_rng(0).standard_normal((draws, STRETCHES))) @ spent(28))


def test_the_posterior_against_importance_sampling():
    earlier = [past(0, 60)]
    cells = team_cells(earlier, CONSTANTS, (15, FIRST + 90 * DAY))
    logs = np.random.default_rng(1).multivariate_normal(cells.mean, cells.covariance, 400_000)
    counts = [earlier[0].reports_within(0, 7), earlier[0].reports_within(7, 28)]
    weights = stats.poisson.pmf(counts, np.exp(logs[:, :2]) * [7, 21]).prod(axis=1)
    coming = np.log(np.exp(logs[:, STRETCHES:]) @ spent(28))
    mean = np.average(coming, weights=weights)
    spread = np.sqrt(np.average((coming - mean) ** 2, weights=weights))
    found = log_reports(earlier)
    assert (found.mean(), found.std()) == approx((mean, spread), abs=0.04)


def test_each_earlier_release_helps():
    found = [log_reports([past(place, 80) for place in range(count)]) for count in (0, 1, 4)]
    errors, spreads = [abs(own.mean() - np.log(80)) for own in found], [own.std() for own in found]
    assert errors == sorted(errors, reverse=True)
    assert spreads == sorted(spreads, reverse=True)


def test_the_stretches_share_out_the_days():
    assert spent(30).tolist() == [7, 21, 2, 0, 0]
    assert spent(10_000).sum() == 1095


@pytest.mark.parametrize("waited", [0, 60, 150])
def test_the_usual_day_against_simulated_gaps(waited):
    rhythm = Rhythm.of(FIRST + days * DAY for days in (0, 70, 170, 260))
    assert rhythm.usual_gap == approx((70 * 100 * 90) ** (1 / 3))
    gaps = np.exp(rhythm.centre + rhythm.scale * np.random.default_rng(0).standard_t(5, 400_000))
    for odds in (0.5, 0.85):
        found = (rhythm.shipped_by(odds, rhythm.last + waited * DAY) - rhythm.last) / DAY
        assert found == approx(np.quantile(gaps[gaps > waited], odds), rel=0.02)


def test_no_rhythm_without_a_gap():
    assert Rhythm.of([FIRST]) is None
    assert Rhythm.of([FIRST, FIRST + DAY]) is None
