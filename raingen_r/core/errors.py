"""The errors and warnings that users see."""

import difflib
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from numbers import Integral


class RaingenError(Exception):
    """Base of every error that the user can mend. The message names the cause and the cure.

    Examples:
        >>> try:
        ...     rg.fit("tpm", obs[:100])
        ... except rg.RaingenError:
        ...     print("too short")
        too short
    """


class InputError(RaingenError, ValueError):
    """A record, a file or an argument cannot be used as it is."""


class EstimationError(RaingenError):
    """An estimator failed on the data that it was given."""


class LostProcessError(RaingenError):
    """A process died again and again. That says nothing of the data, so no search may go on."""


class SetupError(RaingenError):
    """R, or a package of R or Python, is missing."""


class RaingenWarning(UserWarning):
    """The result stands, with a caveat.

    Examples:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=rg.RaingenWarning):
        ...     short = rg.fit("tpm", obs[:2000])
        >>> len(short.warnings) > 0
        True
    """


def unknown(kind: str, given: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known` ones."""
    names = list(known)
    near = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return InputError(f"Unknown {kind} {given!r}.{hint} Choose from: {some(names, 60) or 'none'}.")


def one_station(given: str | None, stations: Sequence[str]) -> str:
    """The station that an argument names, which may be left out if there is only one."""
    if given is None and len(stations) > 1:
        raise InputError(f"Say which station, with station=. There are {some(stations)}.")
    if given is not None and given not in stations:
        raise unknown("station", given, stations)
    return stations[0] if given is None else given


def some(items: Sequence[object], most: int = 5, between: str = ", ") -> str:
    """The first few items, for a message: "a, b, c and 4 more"."""
    shown = between.join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def count_of(number: int, noun: str) -> str:
    """A count with its noun: "1 day", "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """The argument `name` as an int, or an error that quotes it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {int(value):,}.")
    return int(value)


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


def require_extra(extra: str) -> None:
    packages, purpose = EXTRAS[extra]
    missing = [package for package in packages if not importable(package)]
    if missing:
        raise SetupError(
            f"{purpose} needs {' and '.join(missing)}, which cannot be imported. Install the "
            f"extra with `pip install 'raingen-r[{extra}]'`, or run "
            f"`conda install -c conda-forge {' '.join(missing)}`."
        )
