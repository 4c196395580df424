import numpy as np
import pytest
from scipy import stats

from raingen_r.stats.distributions.discrete import RisingQuantiles
from raingen_r.stats.distributions.fields import gaussian_field
from raingen_r.stats.distributions.tabulated import (
    Tabulated,
    TabulatedGamma,
    normal_cdf,
    standard_normals,
)


@pytest.mark.parametrize(("shape", "scale"), [(0.08, 7), (0.6, 0.5), (1, 1), (3, 12), (200, 0.1)])
def test_gamma_quantiles_keep_their_bound(shape, scale):
    rng = np.random.default_rng(1)
    p = stats.logistic.cdf(np.r_[rng.uniform(-36, 36, 1000), rng.uniform(-10, 10, 4000)])
    p[:2] = 2.0**-53, 1 - 2.0**-53
    law = stats.gamma(shape, scale=scale)
    exact = np.where(p < 0.5, law.ppf(p), law.isf(1 - p))
    np.testing.assert_allclose(TabulatedGamma(shape, scale).quantile(p), exact, rtol=1e-9)


def test_a_cell_that_no_cubic_fits_is_worked_out_exactly():
    kinked = Tabulated(lambda x: (np.abs(x - 0.3), np.sign(x - 0.3)), 0, 1)
    points = np.r_[-5, np.linspace(0.2999, 0.3001, 1001), 5].reshape(17, 59).T
    assert kinked(points) == pytest.approx(np.abs(points - 0.3), abs=1e-9)


@pytest.mark.parametrize("size", [1, 2, 40, 900])
def test_rising_quantiles_are_the_exact_ones(size):
    rng = np.random.default_rng(size)
    values = np.sort(rng.gamma(0.8, 9, size))
    x, uniform = np.r_[0, values, rng.gamma(0.8, 12, 3000)], rng.random(3001 + size)
    uniform[-2:] = 0, 1 - 2.0**-53

    def weights(x):
        logs = -((x[:, None] - values) ** 2) / 18
        return np.exp(logs - logs.max(axis=1, keepdims=True))

    sums = weights(x).cumsum(axis=1)
    exact = (sums / sums[:, -1:] > uniform[:, None]).argmax(axis=1)
    np.testing.assert_array_equal(RisingQuantiles(weights, values)(x, uniform), exact)


@pytest.mark.parametrize("stations", [2, 7, 30])
def test_a_field_has_its_correlations_and_the_same_bits_in_pieces(stations):
    wanted = np.full((stations, stations), 0.7) + np.eye(stations) * 0.3
    root, noise = np.linalg.cholesky(wanted), np.random.default_rng(1).random((stations, 12_000))
    field = gaussian_field(root, noise)
    np.testing.assert_allclose(np.cov(field), wanted, atol=0.05)
    for draws in (slice(5, 6), slice(11, 48), slice(191, 700), slice(0, 0)):
        np.testing.assert_array_equal(gaussian_field(root, noise[:, draws]), field[:, draws])


def test_the_normal_tables_agree_with_scipy():
    p = np.append(np.random.default_rng(2).random(50_000), [1e-15, 1 - 1e-15]).reshape(2, -1).T
    np.testing.assert_allclose(standard_normals(p), stats.norm.ppf(p), rtol=0, atol=1e-9)
    np.testing.assert_allclose(normal_cdf(stats.norm.ppf(p)), p, rtol=0, atol=1e-9)
