import pytest

import raingen_r as rg
from tests.models.subdaily.known import storms, totals


@pytest.fixture(scope="session")
def pattern():
    return rg.fit_subdaily(storms(), backend="python")


@pytest.fixture(scope="session")
def network():
    return rg.fit_subdaily(storms(6, stations=3), backend="python")


@pytest.fixture(scope="session")
def unseen():
    return storms(years=20, seed=1)


@pytest.fixture(scope="session")
def fine(pattern, unseen):
    return pattern.simulate(totals(unseen), realizations=4, seed=1)


@pytest.fixture(scope="session")
def minutes():
    return rg.fit_subdaily(storms(5, minutes=10), backend="python")
