import numpy as np
import pytest
from scipy import stats

from raingen_r.estimators.routines import run

pytestmark = pytest.mark.parametrize("backend", ["r", "python"])


def estimate_at(length, spells, h):
    """Eq. 3, with the kernel solved from its conditions."""
    t = (length - np.arange(max(length - h + 1, 1), length + h)) / h
    second = [(t**3).sum(), t.sum()] if length < h else [1, 1]
    a, b = np.linalg.solve([[(t**2).sum(), len(t)], second], [1, 0])
    t = (length - spells) / h
    return np.mean((a * t**2 + b) * (np.abs(t) < 1))


def spell_bandwidth(spells, backend, leave_out="spell"):
    counts = np.bincount(spells)[1:].astype(float)
    return run("kernels", "spell_bandwidth", backend, counts=counts, leave_out=leave_out)


def amount_bandwidth(amounts, backend):
    return run("kernels", "amount_bandwidth", backend, amounts=amounts)["bandwidth"].item()


@pytest.mark.parametrize("leave_out", ["spell", "length"])
def test_cross_validation_equals_leaving_out_by_brute_force(backend, leave_out):
    spells = np.random.default_rng(1).geometric(0.2, 40)
    lengths, label = range(1, spells.max() + 1), spells if leave_out == "length" else np.arange(40)
    scores = [
        sum(estimate_at(length, spells, h) ** 2 for length in lengths)
        - 2 * np.mean([estimate_at(spells[i], spells[label != label[i]], h) for i in range(40)])
        for h in lengths
    ]
    found = spell_bandwidth(spells, backend, leave_out)
    np.testing.assert_allclose(found["scores"], scores, atol=1e-12)
    assert found["bandwidth"] == np.argmin(scores) + 1


def test_the_bandwidths_of_table_2_come_from_leaving_out_one_spell(backend):
    """The paper has 2 days for one sample of 250 from a mixture of geometrics."""
    rng = np.random.default_rng(2)
    samples = rng.geometric(np.where(rng.random((15, 250)) < 0.3, 0.9, 0.2))
    one_spell, one_length = (
        [spell_bandwidth(sample, backend, leave_out)["bandwidth"].item() for sample in samples]
        for leave_out in ("spell", "length")
    )
    assert np.median(one_spell) <= 3
    assert min(one_length) > 6


@pytest.mark.parametrize("leave_out", ["spell", "length"])
@pytest.mark.parametrize("length", [1, 4])
def test_spells_of_one_length_are_not_smoothed(backend, length, leave_out):
    found = spell_bandwidth(np.full(12, length), backend, leave_out)
    assert np.isfinite(found["scores"]).all()
    assert found["bandwidth"] == 1 or leave_out == "length"


def test_amount_bandwidth_nears_the_optimum_for_lognormal_amounts(backend):
    """The Epanechnikov half-width of least error is 2.345 σ n^(-1/5) (Silverman 1986)."""
    amounts = np.random.default_rng(3).lognormal(1, 1.3, 5000)
    assert amount_bandwidth(amounts, backend) == pytest.approx(2.345 * 1.3 * 5000**-0.2, rel=0.1)


@pytest.mark.parametrize("steps", [[0.254], [1.0], [0.1, 1.0]])
def test_rounding_does_not_collapse_the_amount_bandwidth(backend, steps):
    """Also where the gauge's resolution changed half way."""
    amounts = np.random.default_rng(4).gamma(0.7, 9, 2000)
    step = np.resize(steps, len(amounts))
    rounded = np.round(amounts / step) * step
    exact = amount_bandwidth(amounts[amounts >= 0.254], backend)
    assert 0.5 < amount_bandwidth(rounded[rounded >= 0.25], backend) / exact < 2


@pytest.mark.parametrize("amounts", [[2.0] * 10, [1.0] * 9 + [30.0], [1.0] * 30 + [2.0] * 3])
def test_amounts_that_are_nearly_all_alike_have_a_bandwidth(backend, amounts):
    assert 0.05 < amount_bandwidth(np.array(amounts), backend) < 2


def test_share_bandwidth_maximises_the_likelihood_and_the_covariance_resists_outliers(backend):
    truth = np.array([[1.0, 0.5], [0.5, 2.0]])
    ratios = np.random.default_rng(5).multivariate_normal([0, 1], truth, 150)
    ratios[0] = [12, -9]
    found = run("kernels", "share_kernel", backend, ratios=ratios)
    covariance, best = found["covariance"], found["bandwidth"].item()
    assert np.cov(ratios.T)[0, 1] < 0
    np.testing.assert_allclose(covariance / covariance[0, 0], truth, atol=0.4)

    def log_likelihood(h):
        kernels = stats.multivariate_normal.pdf(ratios[:, None] - ratios, cov=h**2 * covariance)
        np.fill_diagonal(kernels, 0)
        return np.log(kernels.sum(axis=1)).sum()

    assert log_likelihood(best) > max(log_likelihood(best * factor) for factor in (0.999, 1.001))


def test_tied_shares_do_not_collapse_the_bandwidth(backend):
    days = np.random.default_rng(6).integers(1, 7, (400, 2))
    found = run("kernels", "share_kernel", backend, ratios=np.log(days[:, :1] / days[:, 1:]))
    assert found["bandwidth"] > 0.1


@pytest.mark.parametrize("ratios", [np.zeros((20, 1)), np.outer(np.arange(20), [1.0, 2.0])])
def test_shares_on_a_line_have_no_kernel(backend, ratios):
    assert np.isnan(run("kernels", "share_kernel", backend, ratios=ratios)["bandwidth"])


def test_correlation_test(backend):
    first, second = np.array([1.0, 2, 3, 4]), np.array([1.0, 3, 2, 4])
    found = run("kernels", "correlation_test", backend, first=first, second=second)
    # With four pairs, the correlation is uniform on (-1, 1) under independence.
    np.testing.assert_allclose([found["correlation"], found["p_value"]], [[0.8], [0.2]])
    constant = run("kernels", "correlation_test", backend, first=first, second=np.ones(4))
    assert np.isnan(constant["p_value"])
