import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from raingen_r.stats.distributions import gpd
from raingen_r.stats.distributions.bodies import Gamma, Weibull
from raingen_r.stats.distributions.hybrid import Hybrid

hybrids = st.builds(
    Hybrid,
    st.one_of(st.builds(body, st.floats(0.5, 1.3), st.floats(4, 15)) for body in (Gamma, Weibull)),
    st.floats(3, 30),
    st.just(0.0) | st.floats(-0.3, 0.45),
)


@pytest.mark.parametrize(("body", "law"), [(Gamma, stats.gamma), (Weibull, stats.weibull_min)])
def test_bodies_match_scipy(body, law):
    ours, theirs, x = body(0.7, 9.0), law(0.7, scale=9.0), np.geomspace(0.01, 300, 20)
    np.testing.assert_allclose([ours.pdf(x), ours.sf(x)], [theirs.pdf(x), theirs.sf(x)])
    np.testing.assert_allclose(ours.quantile(x / 301), theirs.ppf(x / 301))
    assert ours.mean_below(12.0) == pytest.approx(theirs.expect(ub=12.0))
    assert ours.mean_below(np.inf) == pytest.approx(theirs.mean())


@pytest.mark.parametrize("shape", [-0.4, -1e-13, 0.0, 1e-13, 0.3, 1.2])
def test_gp_matches_scipy_through_zero_and_past_its_end(shape):
    theirs, x = stats.genpareto(shape, scale=5.0), np.linspace(0, 40, 30)
    np.testing.assert_allclose(gpd.sf(x, 5.0, shape), theirs.sf(x))
    np.testing.assert_allclose(gpd.pdf(x, 5.0, shape), theirs.pdf(x))
    np.testing.assert_allclose(gpd.isf(np.exp(-x), 5.0, shape), theirs.isf(np.exp(-x)))


@given(hybrids)
def test_the_density_is_continuous_and_integrates_to_the_survival_and_mean(hybrid):
    u = hybrid.threshold
    assert hybrid.pdf(u * (1 + 1e-10)) == pytest.approx(hybrid.pdf(u), rel=1e-7)
    assert integrate.quad(hybrid.pdf, u / 2, 2 * u, points=[u], epsabs=1e-11)[0] == pytest.approx(
        hybrid.sf(u / 2) - hybrid.sf(2 * u), rel=1e-6
    )
    area = integrate.quad(hybrid.sf, 0, u)[0] + integrate.quad(hybrid.sf, u, np.inf)[0]
    assert hybrid.mean() == pytest.approx(area, rel=1e-5)


@given(hybrids, st.floats(1e-6, 1 - 1e-9))
def test_the_quantile_inverts_the_survival(hybrid, p):
    assert hybrid.sf(hybrid.quantile(p)) == pytest.approx(1 - p, rel=1e-6)
