import numpy as np
import pytest
from scipy import stats

from raingen_r.distributions.interpolation import Interpolated
from raingen_r.distributions.tabulated import Gammas, normal_cdf, normal_quantile

SHAPES, SCALES = np.array([0.08, 0.6, 1.0, 3.0, 200.0]), np.array([7, 0.5, 1, 12, 0.1])


def probabilities(reach):
    """Spread over the log-odds, with most of them where the tables reach."""
    rng = np.random.default_rng(1)
    log_odds = np.r_[rng.uniform(-reach, reach, 5000), rng.uniform(-10, 10, 20_000)]
    return stats.logistic.cdf(log_odds), rng.integers(len(SHAPES), size=len(log_odds))


def test_gamma_quantiles_keep_their_bound():
    p, which = probabilities(36)
    p[:2] = 2.0**-53, 1 - 2.0**-53
    law = stats.gamma(SHAPES[which], scale=SCALES[which])
    exact = np.where(p < 0.5, law.ppf(p), law.isf(1 - p))
    np.testing.assert_allclose(Gammas(SHAPES, SCALES).quantile(p, which), exact, rtol=1e-9)


def test_both_tails_of_the_gamma_keep_their_bound():
    p, which = probabilities(30)
    law, table = stats.gamma(SHAPES[which], scale=SCALES[which]), Gammas(SHAPES, SCALES)
    amounts = law.ppf(p)
    np.testing.assert_allclose(table.cdf(amounts, which), law.cdf(amounts), rtol=1e-9)
    np.testing.assert_allclose(table.sf(amounts, which), law.sf(amounts), rtol=1e-9)
    np.testing.assert_allclose(table.log_pdf(amounts, which), law.logpdf(amounts), atol=1e-9)


def test_the_normal_keeps_its_bound():
    p, _ = probabilities(36)
    np.testing.assert_allclose(normal_quantile(p), stats.norm.ppf(p), rtol=0, atol=1e-9)
    assert np.isfinite(normal_quantile(np.array([0.0, 1.0]))).all()
    scores = np.random.default_rng(2).uniform(-12, 12, 20_000)
    np.testing.assert_allclose(normal_cdf(scores), stats.norm.cdf(scores), rtol=0, atol=1e-11)
    np.testing.assert_allclose(normal_cdf(scores), stats.norm.cdf(scores), rtol=3e-8)


def test_a_cell_that_no_cubic_fits_is_worked_out_exactly():
    kinked = Interpolated(lambda x, _: (np.abs(x - 0.3), np.sign(x - 0.3)), 0, 1)
    points = np.r_[-5, np.linspace(0.2999, 0.3001, 1001), 5].reshape(17, 59).T
    assert kinked(points) == pytest.approx(np.abs(points - 0.3), abs=1e-9)
