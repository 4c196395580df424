import numpy as np
import pytest
from scipy import integrate, optimize, spatial, stats

import raingen_r as rg
from raingen_r.estimators.margins import fit_margin, kernel_factor

pytestmark = pytest.mark.parametrize("backend", ["r", "python"])
TRUTH = rg.HEG(5.22, 0.18, 16.3)
SAMPLE = TRUTH.quantile(np.random.default_rng(1).random(1500))
ROUNDED = np.ceil(SAMPLE[:150] * 4) / 4


def distance(heg, amounts):
    """The right-tail Anderson-Darling statistic, as the integral that defines it."""
    z = (np.arange(20_000) + 0.5) / 20_000
    empirical = np.searchsorted(np.sort(heg.cdf(amounts)), z) / len(amounts)
    return len(amounts) * np.mean((empirical - z) ** 2 / (1 - z))


def test_maximum_likelihood_recovers_the_heg(backend):
    fit = rg.estimators.heg_fit(SAMPLE, backend=backend)
    assert fit.converged
    assert (abs(fit.coefficients - [5.22, 0.18, 16.3]) < 3 * fit.std_errors).all()
    assert (fit.std_errors < [0.6, 0.06, 1.3]).all()
    assert fit.loglik == pytest.approx(fit.distribution.log_pdf(SAMPLE).sum())


def test_no_global_search_beats_the_estimate_on_tied_amounts(backend):
    def cost(points):
        mu, kappa, ratio = points[:, :, None]
        return -rg.HEG(mu, kappa, mu * ratio).log_pdf(ROUNDED).sum(axis=1)

    limits = [(0.5, 20), (0, 1), (1, 20)]
    best = optimize.differential_evolution(
        cost, limits, seed=1, tol=1e-9, vectorized=True, updating="deferred", polish=False
    )
    assert rg.estimators.heg_fit(ROUNDED, backend=backend).loglik > -best.fun - 1e-5


def test_rtad_minimises_its_distance(backend):
    fit = rg.estimators.heg_fit(ROUNDED, "rtad", backend=backend)
    for change in [*np.eye(3) * 0.15, *np.eye(3) * -0.15]:
        other = rg.HEG(*fit.coefficients * (1 + change) + [0, max(change[1], 0) / 3, 0])
        assert distance(other, ROUNDED) >= distance(fit.distribution, ROUNDED)


def test_a_light_tail_ends_at_the_exponential(backend):
    fit = rg.estimators.heg_fit(np.arange(1.0, 41), backend=backend)
    assert fit.coefficients["kappa"] == pytest.approx(0, abs=1e-9)
    assert np.isnan(fit.std_errors["kappa"])


def test_dry_days_are_refused(backend):
    with pytest.raises(rg.RaingenError, match="Leave out the dry days"):
        rg.estimators.heg_fit([0, *ROUNDED], backend=backend)


def test_the_gamma_is_scipys(backend):
    shape, _, scale = stats.gamma.fit(ROUNDED, floc=0)
    fit = fit_margin(ROUNDED, "gamma", backend)
    assert fit.parameters == pytest.approx([shape, scale], rel=1e-7)
    assert fit.loglik == pytest.approx(stats.gamma.logpdf(ROUNDED, shape, scale=scale).sum())


def test_the_bandwidth_minimises_the_cross_validation_score(backend):
    points = np.random.default_rng(5).gamma(1.5, 3, 80)
    grid = np.linspace(-20, 50, 3000)

    def score(width):
        density = stats.norm.pdf(grid[:, None], points, width).mean(axis=1)
        others = stats.norm.pdf(points[:, None], points, width)[~np.eye(80, dtype=bool)]
        return integrate.trapezoid(density**2, grid) - 2 * others.mean()

    width = 4 * kernel_factor(points[:, None], np.array([[16.0]]), 0.05, backend)
    assert score(width) < min(score(width * 0.97), score(width * 1.03))


def test_ties_do_not_collapse_the_bandwidth(backend):
    points = np.ceil(SAMPLE[:200, None])
    assert kernel_factor(points, np.array([[400.0]]), 1.0, backend) * 20 >= 1


@pytest.mark.parametrize("dimension", [1, 2])
def test_a_long_samples_binned_bandwidth_is_near_that_of_every_pair(backend, dimension):
    points = np.random.default_rng(2).gamma(1.5, 3, (900, dimension))
    covariance = np.atleast_2d(np.cov(points.T))
    squares = spatial.distance.pdist(points, "mahalanobis") ** 2

    def score(factor):
        wide = np.exp(-squares / (4 * factor**2))
        integral = (900 + 2 * wide.sum()) / 900**2 / 2 ** (dimension / 2)
        return (integral - 4 * (wide**2).sum() / (900 * 899)) / factor**dimension

    exact = optimize.minimize_scalar(score, bounds=(0.02, 0.4)).x
    assert kernel_factor(points, covariance, 0.05, backend) == pytest.approx(exact, rel=0.03)
