"""This checkout, and an earlier commit's beside it."""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "de0a112"


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A temporary work tree. It is a clone, so that an interruption leaves nothing in .git."""
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "earlier")
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, tree], check=True)
        subprocess.run(["git", "-C", tree, "checkout", "-q", commit], check=True)
        yield tree
