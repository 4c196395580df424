import warnings

import pytest

import raingen_r as rg


@pytest.fixture
def save(tmp_path):
    """Saves text or bytes under a name, and gives the path."""

    def saved(content, name="rain.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture
def quiet():
    """Makes any warning of the package fail the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", rg.RaingenWarning)
        yield
