import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

import raingen_r as rg
from tests import runs
from tests.evaluation.browser import Browser

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")

# The test processes already use every core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

SHARED = Path(__file__).parents[2] / "shared" / "data"


def pytest_collection_finish():
    """Spare the garbage collector the objects of every library and test, which never die."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def short_runs():
    with pytest.MonkeyPatch.context() as patch:
        runs.use(runs.SHORT, patch)
        yield


@pytest.fixture
def whole_runs(monkeypatch):
    runs.use(runs.WHOLE, monkeypatch)


@pytest.fixture(scope="session")
def shared():
    """The folder of publishers' files, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the publishers' sample files are not in ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def trentino():
    return rg.datasets.load("trentino")


@pytest.fixture(scope="session")
def brenham(shared):
    return rg.read(shared / "ghcn" / "USC00411048.dly").loc["1960":"2005"]


@pytest.fixture(scope="session")
def nao(shared):
    return rg.read_index(shared / "indices" / "norm.daily.nao.cdas.z500.19500101_current.csv")


@pytest.fixture(scope="module")
def browser():
    return Browser()
