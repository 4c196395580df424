"""Running Python in a fresh process, and the command line in this one."""

import subprocess
import sys
import time
import tracemalloc
from contextlib import contextmanager

import pytest

from raingen_r.cli import main

NO_RPY2 = "import sys; sys.modules['rpy2'] = None\n"


def python(script, cwd=None):
    """The script's output. Fails the test if the script fails."""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


def raingen(capsys, *arguments):
    """A command's exit status, standard output and standard error."""
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return (ended.value.code, *capsys.readouterr())


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def peak_bytes(function, *arguments):
    """The most memory that Python and NumPy held for a call."""
    tracemalloc.start()
    try:
        function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@contextmanager
def local_cluster(threads=1):
    """The client of a Dask cluster of two workers, on this machine's loopback interface."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=threads,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
