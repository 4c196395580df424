import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from raingen_r.stats.distributions.discrete import DiscreteQuantiles
from raingen_r.stats.distributions.kernels import (
    LogisticNormalKernel,
    LogKernel,
    LogKernelSampler,
    as_probabilities,
    discrete_weights,
    epanechnikov_quantile,
    smooth_counts,
    tilt_to_mean,
)

BANDWIDTHS, LENGTHS = st.integers(1, 200), st.integers(1, 250)


def weights_at(length, bandwidth):
    """The weights of the estimate at one length, and their arguments t."""
    weights = discrete_weights(bandwidth, length, length + bandwidth + 3)[-1]
    return weights, (length - np.arange(1, len(weights) + 1)) / bandwidth


def evenly(count):
    return (np.arange(count) + 0.5) / count


@given(LENGTHS, BANDWIDTHS)
def test_weights_are_a_quadratic_with_sum_1_and_first_moment_0(length, bandwidth):
    weights, t = weights_at(length, bandwidth)
    assert weights.sum() == pytest.approx(1, abs=1e-10)
    assert weights @ t == pytest.approx(0, abs=1e-10)
    inside = np.abs(t) < 1
    assert not weights[~inside].any()
    design = np.column_stack([t[inside] ** 2, np.ones(inside.sum())])
    fitted = design @ np.linalg.lstsq(design, weights[inside])[0]
    np.testing.assert_allclose(weights[inside], fitted, atol=1e-10)


def test_the_conditions_hold_at_every_position_of_every_small_bandwidth():
    for bandwidth in range(1, 61):
        weights = discrete_weights(bandwidth, 70, 70 + bandwidth)
        np.testing.assert_allclose(weights.sum(axis=1), 1)
        np.testing.assert_allclose(weights @ np.arange(1, 71 + bandwidth), np.arange(1, 71))


@given(st.integers(0, 50), BANDWIDTHS)
def test_interior_weights_are_those_of_table_1(beyond, h):
    weights, t = weights_at(h + beyond, h)
    np.testing.assert_allclose(weights, 3 * h / (4 * h**2 - 1) * np.maximum(1 - t**2, 0))


@given(st.integers(2, 200))
def test_weights_at_one_day_are_those_of_table_1(h):
    c, d, e = h * (h - 1) * (2 * h - 1), -h * (h - 1), -((h * (h - 1)) ** 2)
    a = -d / (2 * h**2) / (e / (4 * h**3) - c * d / (12 * h**4))
    b = (1 - a * c / (6 * h**2)) / h
    weights, t = weights_at(1, h)
    np.testing.assert_allclose(weights[:h], a * t[:h] ** 2 + b, atol=1e-12)


def test_negative_estimates_become_zero():
    masses = smooth_counts(np.array([0.0, 0, 0, 10]), 4)
    assert masses[0] < 0
    kept = np.maximum(masses, 0)
    np.testing.assert_allclose(as_probabilities(masses), kept / kept.sum())


def test_a_tilt_gives_back_the_mean_length():
    counts = np.array([[9.0, 4, 2, 0, 1], [2, 2, 1, 0, 0]])
    laws, length = as_probabilities(smooth_counts(counts, 4)), np.arange(1, 9)
    assert [16, 5] @ laws @ length > 1.05 * 37
    assert [16, 5] @ tilt_to_mean(laws, counts) @ length == pytest.approx(37)
    np.testing.assert_allclose(tilt_to_mean(laws, counts).sum(axis=1), 1)


def test_epanechnikov_quantile_inverts_the_integral_of_the_kernel():
    for p in [0, 1e-6, 0.2, 0.5, 0.93, 1]:
        mass, _ = integrate.quad(lambda t: 0.75 * (1 - t**2), -1, epanechnikov_quantile(p))
        assert mass == pytest.approx(p, abs=1e-12)


def test_draws_follow_the_reflected_density():
    kernel, least = LogKernel(np.array([0.3, 0.3, 0.5, 2.0, 9.0]), 0.8), 0.254
    sampler = LogKernelSampler([LogKernel(np.array([70.0]), 0.1), kernel], least)
    draws = np.sort(sampler(np.ones(20_000, dtype=int), evenly(20_000)))
    grid = np.geomspace(least, 30, 4000)
    cdf = integrate.cumulative_trapezoid(kernel.log_density(grid, least), np.log(grid), initial=0)
    assert draws[0] >= least
    assert cdf[-1] == pytest.approx(1, abs=1e-5)
    np.testing.assert_allclose(np.searchsorted(draws, grid) / len(draws), cdf, atol=5e-4)


@pytest.mark.parametrize("least", [0.254, 2.0])
def test_recentred_kernels_keep_the_mean_and_the_standard_deviation(least):
    amounts = least + np.random.default_rng(1).gamma(0.7, 8, 500)
    plain = LogKernel(amounts, 0.9)
    sampler = LogKernelSampler([plain, plain.with_moments(amounts.mean(), least)], least)
    inflated, kept = (sampler(np.full(100_000, which), evenly(100_000)) for which in (0, 1))
    assert inflated.mean() > 1.08 * amounts.mean()
    assert kept.mean() == pytest.approx(amounts.mean(), rel=1e-3)
    assert kept.std() == pytest.approx(amounts.std(), rel=0.03)


def test_logistic_normal_draws_add_the_kernels_covariance_unless_shrunk():
    rng = np.random.default_rng(2)
    covariance = np.array([[1.0, 0.6], [0.6, 2.0]])
    ratios = rng.multivariate_normal([0.5, -1], covariance, 60)
    kernel, sample = LogisticNormalKernel(ratios, covariance, 0.7), np.cov(ratios.T, ddof=0)
    noise = rng.random(200_000), rng.normal(size=(2, 200_000))
    np.testing.assert_allclose(np.cov(kernel.draw(*noise)), sample + 0.49 * covariance, atol=0.03)
    shrunk = kernel.with_moments().draw(*noise)
    np.testing.assert_allclose(shrunk.mean(axis=1), ratios.mean(axis=0), atol=0.015)
    assert np.cov(shrunk).trace() == pytest.approx(sample.trace(), rel=0.01)


MASSES = st.lists(st.sampled_from([0, 1e-9, 1e-4, 0.3, 1, 2]), min_size=1, max_size=30).filter(any)


@given(st.lists(MASSES, min_size=1, max_size=3))
def test_discrete_quantiles_equal_a_search(masses):
    laws = [np.array(law) / sum(law) for law in masses]
    quantiles = DiscreteQuantiles(laws)
    for position, law in enumerate(laws):
        steps = np.cumsum(law)
        uniforms = np.r_[0, evenly(5000), steps, np.nextafter(steps, 0)]
        uniforms = uniforms[uniforms < min(steps[-1], 1)]
        values = quantiles(np.full(len(uniforms), position), uniforms)
        np.testing.assert_array_equal(values, np.searchsorted(steps, uniforms, "right") + 1)
        assert law[quantiles(np.array([position]), np.nextafter([1.0], 0)) - 1] > 0


def test_the_leftover_of_a_uniform_is_uniform_for_each_value():
    quantiles, which = DiscreteQuantiles([np.array([0.2, 0, 0.8])]), np.zeros(10_000, dtype=int)
    values = quantiles(which, evenly(10_000))
    leftover = quantiles.leftover(which, evenly(10_000), values)
    for value in (1, 3):
        assert stats.kstest(leftover[values == value], "uniform").statistic < 1e-3
