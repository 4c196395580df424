import pytest

import raingen_r as rg
from tests.models.temperature.known import known_weather


@pytest.fixture(scope="session")
def weather():
    return known_weather()


@pytest.fixture(scope="session")
def temperature(weather):
    return rg.fit_temperature(weather)


@pytest.fixture(scope="session")
def fit(weather):
    return rg.fit("tpm", weather, wet_threshold=1.0, workers=1)


@pytest.fixture(scope="session")
def both(temperature, fit):
    return temperature.simulate(fit.simulate(realizations=20, seed=1), seed=1)
