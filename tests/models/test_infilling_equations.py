"""The parts of infilling, against the laws that docs/models/infilling.md states."""

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_lyapunov

import raingen_r as rg
from raingen_r.models.latent_gaussian import groups, sampler
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.precision import Precision
from raingen_r.testing.records import gauges

ALPHA, GAMMA = 0.6, 0.5
# Of two stations' Z and then their V. The second station follows the first by a day.
TRANSITION = np.array([[0.3, 0, 0, 0], [0.45, 0.1, 0.1, 0], [0, 0, 0.2, 0], [0.2, 0, 0.3, 0]])
SHOCKS = 0.8 * np.array([[1, 0.6, 0.3, 0], [0.6, 1, 0, -0.3], [0.3, 0, 1, 0.5], [0, -0.3, 0.5, 1]])
SAME_DAY = solve_discrete_lyapunov(TRANSITION, SHOCKS)
C = np.block([[SAME_DAY, TRANSITION @ SAME_DAY], [SAME_DAY @ TRANSITION.T, SAME_DAY]])


def test_the_sampler_has_the_law_of_the_simulated_days_that_match_the_record():
    """One station has 12 mm and then none. The other is missing, and then has light rain."""
    generator = np.random.default_rng(1)
    fit = rg.fit("latent-gaussian", gauges(years=4), backend="python")
    margin = fit.contents.parameter_sets[0].margins[0]

    def law(days):
        return Law(margin, *np.outer([0.4, 0.4, 7, 1], np.ones(days)))

    # Rejection sampling, which uses nothing but the simulator's own equations.
    x = generator.multivariate_normal(np.zeros(8), C, 1_500_000)
    x = x[np.abs(law(len(x)).rain(x[:, 4], x[:, 6], np.full(len(x), ALPHA)) - 12) < 1.2]
    z, own = x[:, :2].T, law(len(x))
    light = own.light_rain(z, generator.standard_normal(z.shape), GAMMA) > 0
    exact = x[(z[0] < own.threshold) & ~light[0] & light[1]]

    # Many copies of those two days, so far apart that they are independent.
    copies, period = 2000, 9
    rain = np.full((copies, period, 2), np.nan)
    rain[:, 4:6] = [[12, np.nan], [0, 0.5]]
    days = copies * period
    evidence = [
        sampler.Evidence.of(one, law(days), np.full(days, ALPHA), GAMMA)
        for one in rain.reshape(days, 2).T
    ]
    x = sampler.start(generator.standard_normal((days, 4)), evidence)
    for _ in range(30):
        x = sampler.sweep(x, evidence, Precision.of(C), generator)
    drawn = x.reshape(copies, period, 4)[:, [5, 4]].reshape(copies, 8)

    assert len(exact) > 1000
    error, sd = np.sqrt(1 / len(exact) + 1 / copies), exact.std(axis=0)
    assert np.abs((drawn.mean(axis=0) - exact.mean(axis=0)) / sd).max() < 4 * error
    assert np.abs(drawn.std(axis=0) / sd - 1).max() < 4 * error
    assert np.abs(np.corrcoef(drawn.T) - np.corrcoef(exact.T)).max() < 4 * error


def test_kriging_draws_the_gaps_from_their_conditional_normal_law():
    days, generator = 12, np.random.default_rng(1)
    x, gaps = generator.standard_normal((days, 4)), np.zeros((days, 4), dtype=bool)
    gaps[4:8, [0, 2]] = gaps[6] = True
    weights = np.linalg.inv(np.eye(4 * days) - np.kron(np.eye(days, k=-1), TRANSITION))
    joint, gap = weights @ block_diag(*days * [SHOCKS]) @ weights.T, gaps.ravel()
    slopes = np.linalg.solve(joint[~gap][:, ~gap], joint[~gap][:, gap]).T

    q, units = Precision.of(C), np.eye(4 * days + 4).reshape(-1, days + 1, 4)
    assert q.krige(x, gaps, 0 * units[0])[gaps] == pytest.approx(slopes @ x[~gaps], abs=1e-3)
    responses = np.array([q.krige(0 * x, gaps, unit)[gaps] for unit in units])
    covariance = joint[gap][:, gap] - slopes @ joint[~gap][:, gap]
    assert responses.T @ responses == pytest.approx(covariance, abs=1e-3)


def test_groups_fill_each_gap_once_beside_its_neighbours_and_grow_in_step_with_the_stations():
    generator = np.random.default_rng(1)
    places = generator.random((1000, 2))
    closeness = -np.linalg.norm(places[:, None] - places, axis=-1)
    neighbours, with_gaps = np.argsort(-closeness)[:, 1:17], generator.random(1000) < 0.9
    chosen = list(groups.choose(closeness, neighbours, with_gaps))
    assert sorted(np.concatenate([own for _, own in chosen])) == list(np.flatnonzero(with_gaps))
    for stations, filled in chosen:
        assert len(stations) <= 60
        assert {*filled, *neighbours[filled].ravel()} <= {*stations}
    assert sum(len(stations) for stations, _ in chosen) < 4 * 1000
