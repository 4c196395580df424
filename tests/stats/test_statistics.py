"""The small statistic functions, on cases worked by hand and against SciPy and statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.arima_process import ArmaProcess

from raingen_r.core.calendars import Days
from raingen_r.stats import dependence, extremes, samples, series, spatial
from raingen_r.stats.dependence import PairKeys, RankedPairs
from raingen_r.stats.periods import Period
from raingen_r.stats.samples import Moments, power_sums
from tests.evaluation.oracle import cfg

RAIN = np.array([0, 2, 3, nan, 4, 0, 0, 1, 1, 5])
TIED_WITH_GAPS = st.sampled_from([nan, 0.3, 0.6, 1.0, 2.5]) | st.floats(0, 100)


def test_a_gap_breaks_running_totals():
    assert_array_equal(series.running_totals(RAIN, 3), [nan, nan, 5, nan, nan, nan, 4, 1, 2, 7])
    assert np.isnan(series.running_totals(RAIN, 60)).all()


def test_a_gap_or_a_cut_ends_a_spell():
    assert_array_equal(samples.pack_to_front(series.spell_lengths(RAIN > 0)), [2, 1, 3])
    assert_array_equal(samples.pack_to_front(series.spell_lengths(RAIN == 0)), [1, 2])
    assert_array_equal(
        samples.pack_to_front(series.spell_lengths(RAIN > 0, np.array([8]))), [2, 1, 1, 2]
    )


def test_a_spell_does_not_run_on_into_the_next_series():
    assert_array_equal(series.spell_lengths(np.ones((2, 2), bool)), [[nan, 2], [nan, 2]])


def test_share_above_a_quantile():
    assert samples.share_above(np.array([1, 2, nan, 3, 4, 10]), np.array(4)) == 0.5


@pytest.mark.parametrize("values", [[], [nan], [4.0], [0.1] * 7])
def test_too_few_or_constant_values_have_no_shape(values):
    values = np.array(values)
    assert np.isnan(Moments(power_sums(values, cubes=True)).skewness)
    assert np.isnan(samples.correlation(values, np.arange(len(values), dtype=float)))
    assert np.isnan(spatial.cross_correlations(np.stack([values, values]))).all()


@given(st.lists(st.tuples(TIED_WITH_GAPS, TIED_WITH_GAPS), min_size=1, max_size=70))
def test_rank_dependence_agrees_with_scipy(pairs):
    x, y = np.array(pairs).T
    ranked = RankedPairs.of(PairKeys.of(np.stack([x, y]), np.stack([y, x])))
    x, y = x[~np.isnan(x + y)], y[~np.isnan(x + y)]
    tau, tail = (stats.kendalltau(x, y).statistic, cfg(x, y)) if len(x) > 2 else (nan, nan)
    assert_allclose(dependence.kendall_tau(ranked), [tau, tau], atol=1e-12)
    assert_allclose(dependence.upper_tail_dependence(ranked), [tail, tail], atol=1e-12)


def test_tail_dependence_recovers_that_of_a_gumbel_copula():
    # Gumbel's copula with θ = 2, by Marshall and Olkin's construction. Its coefficient is 2 - √2.
    rng = np.random.default_rng(1)
    x, y = -rng.exponential(size=(2, 20_000)) * rng.normal(size=20_000) ** 2
    estimate = dependence.upper_tail_dependence(RankedPairs.of(PairKeys.of(x, y)))
    assert estimate == pytest.approx(2 - np.sqrt(2), abs=0.01)


def test_kendalls_tau_of_a_sample_too_long_for_short_keys():
    x, y = (
        np.random.default_rng(1)
        .multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 70_000)
        .T.round(3)
    )
    tau = dependence.kendall_tau(RankedPairs.of(PairKeys.of(x, y)))
    assert tau == pytest.approx(stats.kendalltau(x, y).statistic, rel=1e-12)


@given(st.lists(TIED_WITH_GAPS, min_size=1, max_size=70), st.sampled_from([0, 0.5, 0.95, 1]))
def test_a_quantile_agrees_with_numpy(values, probability):
    known = [value for value in values if not np.isnan(value)]
    expected = np.quantile(known, probability) if known else nan
    assert_allclose(samples.quantile(np.array(values), probability), expected, atol=1e-12)


def test_uniform_scores_spread_ties_and_keep_order():
    scores = dependence.uniform_scores(RAIN, np.random.default_rng(1))
    assert_allclose(np.sort(scores[RAIN == 0]), [0.1, 0.2, 0.3])
    assert_allclose(scores[[1, 2, 3, 4, 9]], [0.6, 0.7, nan, 0.8, 0.9])


def test_partial_autocorrelations_of_an_arma_process():
    process = ArmaProcess([1, -0.5, 0.2], [1, 0.4])
    assert_allclose(series.partial_autocorrelations(process.acf(8)[1:]), process.pacf(8)[1:])


def test_winters_span_new_year_and_partial_ones_have_no_total():
    winter = Period(Days.of_years(1999, 3), (12, 1, 2))
    assert_array_equal(winter.totals(winter.take(np.ones(1096))), [nan, 91, 90, nan])


def test_annual_maxima_need_most_of_the_year():
    rain = np.zeros(3 * 365)
    rain[[10, 364, 365, 400, 800]] = [7, 5, 4, nan, 99]
    rain[900:1000] = nan
    days = Days.of_years(2001, 3)
    found = extremes.annual_maxima(rain, Period(days), [1, 2])
    assert_array_equal(found, [[7, 4, nan], [7, 9, nan]])


def test_return_levels_are_not_extrapolated():
    maxima = np.array([30, nan, 10, 20])
    assert_allclose(extremes.return_periods(3), [3.12 / 2.56, 2, 3.12 / 0.56])
    assert_allclose(extremes.return_levels(maxima, [1.1, 2, 3.12 / 0.56, 6]), [nan, 20, 30, nan])


def test_peak_levels_count_every_large_day():
    amounts = np.array([50, 10, nan, 40, 30, 20])
    assert_allclose(
        extremes.peak_levels(samples.Sorted.of(amounts), np.array(4.0), [1, 2, 4, 5]),
        [20, 40, 50, nan],
    )


def test_continuity_ratio_by_hand():
    rain = np.array([[2, 4, 10, 14, 99, 0], [0, 0, 3, 5, nan, 1]])
    assert_allclose(
        spatial.continuity_ratios(spatial.continuity_sums(rain, rain > 0)),
        [[nan, 3 / 12], [1 / 4, nan]],
    )


def test_regional_totals_allow_for_missing_stations():
    rain = np.array([[1, 2, nan], [2, nan, nan], [3, 4, 5]])
    assert_array_equal(spatial.regional_totals(rain), [6, 9, nan])
