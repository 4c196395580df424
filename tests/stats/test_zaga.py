import numpy as np
from scipy import stats

from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.zaga import ZeroAdjusted


def test_the_randomised_transform_is_uniform_and_keeps_gaps():
    """Figures 1 to 3 of Ramírez and Valencia 2022: σ = 0.5 and ν = 0.6."""
    rng = np.random.default_rng(1)
    rain = rng.gamma(4, 0.25, 5000) * (rng.random(5000) > 0.6)
    law = ZeroAdjusted(0.6, Gamma(4.0, 0.25))
    np.testing.assert_allclose(law.cdf(rain), 0.6 + 0.4 * stats.gamma.cdf(rain, 4, scale=0.25))
    uniform = law.uniform(rain, rng.random(5000))
    assert stats.kstest(uniform, "uniform").pvalue > 0.001
    np.testing.assert_array_equal(uniform < 0.6, rain == 0)
    assert np.isnan(law.uniform(np.array([np.nan]), np.array([0.5]))).all()
