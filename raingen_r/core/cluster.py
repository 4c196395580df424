"""Borrowing the workers of a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from raingen_r.core import log
from raingen_r.core.errors import InputError, RaingenError, SetupError, some
from raingen_r.core.version import __version__


@dataclass(frozen=True)
class Cluster:
    """A Dask cluster, by the address of its scheduler."""

    address: str

    def check(self) -> None:
        """Refuse a cluster that cannot be reached, or whose workers cannot do the work."""
        with _client(self.address):
            pass

    @contextmanager
    def running[Item, Result](
        self, function: Callable[[Item], Result]
    ) -> Iterator[tuple[Callable[[Item], Future[Result]], int]]:
        """Yield what starts `function` of an item on a worker, and how many can run at once.

        The scheduler itself gives a dead worker's items to another.
        """
        with _client(self.address) as client:
            # As a task's result, the function reaches each worker once, and outlives any of them.
            job = client.submit(bytes, pickled(function), pure=False)
            submit = partial(client.get_executor(pure=False).submit, call_pickled, job)
            # An item is pickled too, since Dask would look inside it for its own keys.
            yield lambda item: submit(pickled(item)), sum(client.nthreads().values())


def pickled(value: object) -> bytes:
    """With any model that was defined in a script or a notebook."""
    import cloudpickle

    packed: bytes = cloudpickle.dumps(value)
    return packed


def call_pickled(function: bytes, item: bytes) -> Any:
    """What a worker does."""
    return _kept_function(function)(pickle.loads(item))


@lru_cache(maxsize=1)
def _kept_function(function: bytes) -> Any:
    """Kept between items, so that a worker makes a simulator's tables once."""
    return pickle.loads(function)


@contextmanager
def _client(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, whose workers have this version of raingen-r."""
    import distributed
    from distributed.comm.core import CommClosedError

    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {str(error).rstrip('.')}. Give the "
            "address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    lost = (distributed.KilledWorker, CommClosedError, CancelledError)
    with client:
        try:
            _check_workers(client)
            yield client
        except lost as error:
            raise RaingenError(
                f"The cluster at {address} lost the work: {str(error).rstrip('.')}. See that its "
                "scheduler runs and that its workers have memory enough."
            ) from None


def _check_workers(client: Any) -> None:
    # A nested function is sent whole, so it runs where this package is missing.
    def installed_version() -> str:
        try:
            from raingen_r.core import version
        except ImportError:
            return "none"
        return version.__version__

    if not client.nthreads():
        log.warn("The cluster has no worker yet. The run waits for one.")
        client.wait_for_workers(1)
    others = [
        f"{at} has {its}" for at, its in client.run(installed_version).items() if its != __version__
    ]
    if others:
        raise SetupError(
            f"Every worker needs raingen-r {__version__}, but {some(others)}. Install it there. "
            "They need R only to fit."
        )
