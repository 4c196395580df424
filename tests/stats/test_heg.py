import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import raingen_r as rg

AMOUNTS = np.array([0.01, 1, 5.9, 6, 20, 300])


@pytest.mark.parametrize("kappa", [0, 1e-12, 0.18, 0.9])
def test_equations_6_and_7(kappa):
    mu, sigma = 5.22, 16.3
    junction = -mu * np.log(mu / sigma)
    body, tail = stats.expon(scale=mu), stats.genpareto(kappa, junction, sigma)
    total, low = body.cdf(junction) + 1, junction >= AMOUNTS
    heg = rg.HEG(mu, kappa, sigma)
    assert heg.junction == pytest.approx(junction)
    density = np.where(low, body.pdf(AMOUNTS), tail.pdf(AMOUNTS)) / total
    assert heg.pdf(AMOUNTS) == pytest.approx(density, rel=1e-10)
    below = np.where(low, body.cdf(AMOUNTS), body.cdf(junction) + tail.cdf(AMOUNTS)) / total
    assert heg.cdf(AMOUNTS) == pytest.approx(below, rel=1e-10)
    assert integrate.quad(heg.pdf, 0, 40, points=[junction])[0] == pytest.approx(heg.cdf(40))


@given(st.floats(0.1, 30), st.floats(0, 1), st.floats(1, 50), st.floats(1e-12, 1 - 1e-9))
def test_the_quantile_inverts_the_cdf(mu, kappa, ratio, p):
    heg = rg.HEG(mu, kappa, mu * ratio)
    assert heg.cdf(heg.quantile(p)) == pytest.approx(p, rel=1e-9, abs=1e-15)


def test_the_ends_of_the_support():
    heg = rg.HEG(2, 0, 5)
    assert heg.quantile(np.array([0, 1])).tolist() == [0, np.inf]
    assert heg.cdf(np.array([-1, 0, np.inf])) == pytest.approx([0, 0, 1])
    assert heg.pdf(-1) == 0


def test_a_tail_narrower_than_the_body_is_refused():
    with pytest.raises(rg.RaingenError, match="mu ≤ sigma"):
        rg.HEG(5, 0.1, 4)


def test_which_picks_the_parameters_of_each_argument():
    rows = np.array([[5.22, 0.18, 16.3], [2, 0, 5], [3, 0.5, 3]])
    several, which, p = rg.HEG(*rows.T), np.array([2, 0, 1, -1]), np.array([0.2, 0.9, 0.99, 0.5])
    for chosen in (which, which % 3):
        expected = [rg.HEG(*row).quantile(one) for row, one in zip(rows[chosen], p, strict=True)]
        np.testing.assert_allclose(several.quantile(p, chosen), expected)
    with pytest.raises(IndexError):
        several.quantile(p, which + 1)
