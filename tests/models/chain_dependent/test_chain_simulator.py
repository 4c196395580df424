"""The simulator, against the R reference and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from raingen_r.core.calendars import Days
from raingen_r.models.chain_dependent import MODELS
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.models.reference import run_reference


def network(stations, seasons):
    """Random parameters with two covariates, a rainless month and an ever-wet one."""
    rng = np.random.default_rng(1)
    shape = len(seasons), stations

    def around(*centres):
        return np.array(centres) + rng.uniform(-0.1, 0.1, (*shape, len(centres)))

    def field():
        return np.array([np.corrcoef(rng.normal(size=(stations, 30)) + rng.normal(size=30))
                         for _ in seasons])  # fmt: skip

    fixed = np.full((12, stations), np.nan)
    fixed[0, 0], fixed[6, -1] = 0.002, 0.998
    return Parameters(
        variant=4,
        seasons=seasons,
        covariates=("x", "y"),
        least_amount=1.0,
        power=rng.choice([1 / 2, 1 / 3, 1 / 4], stations),
        weights=(field() - 0.2) * (1 - np.eye(stations)) / (stations - 1),
        after_dry=around(-1.5, 3, 0.3, 0),
        after_wet=around(-0.3, 2, 0, -0.3),
        mean=around(1.4, 1, 0.2, 0.1, 0),
        sd=around(0.4, 0.3),
        forcing=around(0.2)[:, :, 0],
        occurrence_field=field(),
        amount_field=field(),
        fixed_probability=fixed,
    )


def inputs(simulator, realizations, years):
    days, rng = Days.of_years(1999, years), np.random.default_rng(2)
    noise = rng.random((realizations, len(days), simulator.noise_width))
    return days, rng.normal(size=(len(days), 2)), noise


@pytest.mark.parametrize(
    ("stations", "seasons"), [(2, ("DJF",)), (9, ("JJA",)), (19, ("DJF", "MAM", "JJA", "SON"))]
)
def test_agrees_with_r_day_for_day(stations, seasons):
    parameters = network(stations, seasons)
    simulator = Simulator(parameters)
    days, covariates, noise = inputs(simulator, 2, 3)
    ours, _ = simulator.run(days, covariates, simulator.start(2), noise)
    theirs, _ = run_reference(MODELS[0], parameters, days, covariates, noise[1])
    np.testing.assert_allclose(ours[1], theirs, rtol=1e-9)
    assert np.isfinite(theirs).mean() == pytest.approx(len(seasons) / 4, abs=0.01)


def test_a_large_network_gives_the_same_bits_in_any_blocks():
    simulator = Simulator(network(19, ("DJF", "MAM", "JJA", "SON")))
    days, covariates, noise = inputs(simulator, 12, 1)
    whole, _ = simulator.run(days, covariates, simulator.start(12), noise)
    state, edges = simulator.start(1), [*range(70), 151, 152, 365]
    for span in map(slice, edges, edges[1:]):
        block, state = simulator.run(days[span], covariates[span], state, noise[-1:, span])
        np.testing.assert_array_equal(block[0], whole[-1, span])


def test_the_forcing_is_one_number_for_a_season_and_all_stations():
    base = network(3, ("DJF", "MAM", "JJA", "SON"))
    parameters = replace(
        base,
        power=np.ones(3),
        mean=np.broadcast_to([50.0, 0, 0, 0, 0], base.mean.shape),
        sd=np.zeros_like(base.sd),
        forcing=np.full_like(base.forcing, 3.0),
    )
    simulator = Simulator(parameters)
    days, covariates, noise = inputs(simulator, 300, 2)
    rain, _ = simulator.run(days, covariates, simulator.start(300), noise)
    rain[rain == 0] = np.nan
    gammas = []
    for year, season in [(1999, 3), (2000, 0), (2000, 1)]:
        amounts = rain[:, (days.season_year == year) & (days.season == season)]
        np.testing.assert_allclose(np.nanmax(amounts, (1, 2)), np.nanmin(amounts, (1, 2)))
        gammas.append((np.nanmax(amounts, (1, 2)) - 50) / 3)
    np.testing.assert_allclose(np.cov(gammas), np.eye(3), atol=0.25)
