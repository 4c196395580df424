import pytest

from raingen_r.core.log import Log
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.registry import PAPERS
from raingen_r.validation.replication.result import Replication
from tests.validation.spoiling import blind


@pytest.fixture(scope="module")
def work(request):
    """The quick computations of the module's `PAPER`, made with its published values hidden."""
    with blind():
        return PAPERS[request.module.PAPER].compute(Data(), True)


@pytest.fixture(scope="module")
def result(request, work):
    paper = request.module.PAPER
    return Replication({paper: work.beside(published_values(paper))}, True, Log())
