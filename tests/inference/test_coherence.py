"""Tomorrow's fit is today's, given tomorrow's data."""

import pytest
from scipy import stats

from benchmarks.accuracy.coherence import CASES, refit_ranks

USUAL, FALLEN = 100, 30


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_a_refit_on_a_simulated_future_ranks_the_rest_of_it_uniformly(name):
    """Chance alone fails one of the bounds on a case once in 500 times."""
    ranks = refit_ranks(name, "learned", USUAL, FALLEN)
    assert [len(each) for each in ranks.values()] == [USUAL, FALLEN]
    for each in ranks.values():
        assert each.mean() == pytest.approx(0.5, abs=3.5 / (12 * len(each)) ** 0.5)
        assert stats.kstest(each, "uniform").pvalue > 0.0005
