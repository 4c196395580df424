"""The optional dependencies, and the message when one is missing."""

from importlib.util import find_spec

from raingen_r.core.errors import SetupError

# The packages of pyproject.toml's extras, and what for. The bridge to R has its own message.
EXTRAS = {
    "excel": (("openpyxl",), "Reading xlsx files"),
    "zarr": (("zarr", "numcodecs"), "Zarr"),
}


def importable(package: str) -> bool:
    try:
        return find_spec(package) is not None
    except (ImportError, ValueError):
        return False


def require(extra: str) -> None:
    packages, purpose = EXTRAS[extra]
    missing = [package for package in packages if not importable(package)]
    if missing:
        raise SetupError(
            f"{purpose} needs {' and '.join(missing)}, which cannot be imported. Install the "
            f"extra with `pip install 'raingen-r[{extra}]'`, or run "
            f"`conda install -c conda-forge {' '.join(missing)}`."
        )
