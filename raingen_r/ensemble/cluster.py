"""Borrowing the workers of a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from raingen_r.core import log
from raingen_r.core.errors import InputError, RaingenError, SetupError, some
from raingen_r.core.version import __version__


@contextmanager
def cluster_client(address: str) -> Iterator[Any]:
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
            "They need no R."
        )
