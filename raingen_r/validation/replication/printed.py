"""What the papers print, from `published/<paper>.toml`.

A computation reads only a paper's `setting`. The other tables are handed to its comparisons, so
that nothing of ours can depend on a published value unseen.
"""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Self

type Tables = Mapping[str, Any]


class Printed(float):
    """A number that knows how many decimals it was printed with."""

    decimals: int

    def __new__(cls, text: str | float) -> Self:
        number = super().__new__(cls, text)
        number.decimals = len(str(text).partition(".")[2])
        return number


def decimals_of(value: object) -> int:
    """Of a printed number. A whole number has none."""
    return value.decimals if isinstance(value, Printed) else 0


def rounding_of(value: object) -> float:
    """Half a unit of the last digit of a printed number."""
    return 0.5 * 10.0 ** -decimals_of(value)


def published_values(paper: str) -> Tables:
    """A paper's tables. Each names its `source`."""
    return _read(paper)


@cache
def setting_of(paper: str) -> Tables:
    """How the paper says that it worked: its years, its thresholds and its numbers of runs."""
    setting: Tables = _read(paper, float)["setting"]
    return setting


def _read(paper: str, number: type[float] = Printed) -> Tables:
    text = (files(__package__) / f"published/{paper}.toml").read_text("utf-8")
    return tomllib.loads(text, parse_float=number)
