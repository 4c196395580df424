import pytest

import raingen_r as rg
from raingen_r.testing.records import climate_index, gauges


@pytest.fixture(scope="session")
def fit():
    return rg.fit("tpm", gauges(years=20), wet_threshold=1.0)


@pytest.fixture(scope="session")
def two_gauges():
    """Independent stations that a covariate drives."""
    record = gauges(years=6, stations=2)
    record.columns = ["Ōhau", 'a"b']
    return rg.fit(
        "hybrid-glm",
        record,
        {"index": climate_index(record.index)},
        amounts="gamma",
        tail_threshold=10,
        max_harmonics=1,
    )


@pytest.fixture(scope="session")
def fit_file(two_gauges, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    two_gauges.save(path)
    return path
