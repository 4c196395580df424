"""Profile intervals against a direct search with SciPy's GEV, and maxima with rainless years."""

import numpy as np
import pytest
from scipy import optimize, stats

import raingen_r as rg
from raingen_r.estimators.gev_profile import GevProfile


def maxima(shape, size=40):
    return stats.genextreme.rvs(-shape, 60, 15, size, random_state=size).round(1)


def profile(values, depth, period):
    def cost(point):
        scale, shape = np.exp(point[0]), point[1]
        location = depth - stats.genextreme.isf(1 / period, -shape, 0, scale)
        return min(-stats.genextreme.logpdf(values, -shape, location, scale).sum(), 1e9)

    starts = [[np.log(15), shape] for shape in (-0.1, 0.2, 0.5)]
    return -min(optimize.minimize(cost, start, method="Nelder-Mead").fun for start in starts)


@pytest.mark.parametrize(("shape", "size"), [(-0.2, 30), (0.1, 40), (0.3, 400)])
def test_levels_are_ismevs_and_bounds_lie_where_the_likelihood_has_fallen(shape, size):
    values = maxima(shape, size)
    fit, ours = rg.estimators.gev_fit(values), GevProfile(values)
    np.testing.assert_allclose(ours.levels([10, 100]), fit.return_level([10, 100]), rtol=3e-3)
    for bound in ours.bounds([100], 0.95).ravel():
        assert 2 * (fit.loglik - profile(values, bound, 100)) == pytest.approx(3.84, abs=0.15)


@pytest.mark.parametrize("backend", ["r", "python"])
def test_rainless_years_are_a_point_mass(backend):
    rainy = np.random.default_rng(1).gamma(1.2, 9, 20).round(1) + 0.1
    values = np.r_[rainy, np.zeros(20)]
    with pytest.warns(rg.RaingenWarning, match="20 of the 40 maxima are zero"):
        fit = rg.estimators.gev_fit(values, backend=backend)
    fifty = rg.estimators.gev_fit(rainy, backend=backend).return_level(50)
    assert fit.return_level([1.5, 100]).tolist() == [0, pytest.approx(fifty)]
    assert GevProfile(values).levels([1.5, 100]).tolist() == [0, pytest.approx(fifty, rel=5e-3)]
    assert np.isfinite(fit.return_level_table([1.5, 100])["level"]).all()


@pytest.mark.parametrize("backend", ["r", "python"])
def test_a_likelihood_with_no_maximum_gives_no_levels(backend):
    with pytest.raises(rg.RaingenError):
        rg.estimators.gev_fit([0.3] * 12 + [2, 5, 9, 14, 30, 41], backend=backend)
