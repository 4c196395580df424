"""Where the R scripts and the lock files are: inside an installed package, or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_ROOT = _PACKAGE / "_r" if (_PACKAGE / "_r").is_dir() else _PACKAGE.parent

SCRIPTS = _ROOT / "r_scripts"
LOCK = _ROOT / "renv.lock"
CONDA_LOCKS = _ROOT / "locks"
