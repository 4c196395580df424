"""The climates of a stress test: every combination of the levels of its factors."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.fitting.result import Fit

WARMING = "warming"
_LABELS = {"mean": "mean rain", "wet_days": "wet days"}
# Curves and limits are worked out in at least so many steps along a factor.
_FINE_STEPS = 160

type Climate = dict[str, float]


def factor_names() -> list[str]:
    """The factors of `Fit.perturb`, whose other arguments are keywords only, and the warming."""
    _, *arguments = inspect.signature(Fit.perturb).parameters.values()
    return [one.name for one in arguments if one.kind is one.POSITIONAL_OR_KEYWORD] + [WARMING]


@dataclass(frozen=True)
class Grid:
    """Each factor's rising `levels`, in the order in which the user named the factors."""

    levels: dict[str, Floats]

    @classmethod
    def of(cls, factors: Mapping[str, object]) -> Self:
        """Check a user's levels. A factor that is None is left out."""
        known = factor_names()
        given = {name: own for name, own in factors.items() if own is not None}
        if not given:
            raise InputError(f"Give levels, as in mean=[0.8, 1, 1.2], of any of: {some(known, 9)}.")
        return cls({name: _checked_levels(name, own) for name, own in given.items()})

    @property
    def size(self) -> int:
        return math.prod(map(len, self.levels.values()))

    @property
    def varied(self) -> list[str]:
        """The factors with several levels, or the first if there is only one climate."""
        return [name for name, own in self.levels.items() if len(own) > 1] or [*self.levels][:1]

    @property
    def shape(self) -> tuple[int, ...]:
        """Along the varied factors."""
        return tuple(len(self.levels[name]) for name in self.varied)

    @property
    def climates(self) -> list[Climate]:
        combinations = product(*(own.tolist() for own in self.levels.values()))
        return [dict(zip(self.levels, one, strict=True)) for one in combinations]

    @property
    def reference(self) -> Climate:
        """The climate that is nearest to no change."""
        return {name: self.nearest(name, unchanged(name)) for name in self.levels}

    def nearest(self, name: str, value: float) -> float:
        return float(self.levels[name][np.abs(self.levels[name] - value).argmin()])

    def fine(self, name: str) -> Floats:
        """The levels, and even steps between them."""
        count = len(self.levels[name])
        parts = math.ceil(_FINE_STEPS / max(count - 1, 1))
        steps = np.arange((count - 1) * parts + 1) / parts
        return np.asarray(np.interp(steps, np.arange(count), self.levels[name]))

    def section(self, free: list[str], others: Climate | None = None) -> tuple[Any, ...]:
        """The index of a cut along the `free` factors, at these `others` or else the reference."""
        at = self.reference | (others or {})
        return tuple(
            slice(None) if name in free else self.levels[name].tolist().index(at[name])
            for name in self.varied
        )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.climates)


def unchanged(name: str) -> float:
    return 0.0 if name == WARMING else 1.0


def in_words(climate: Mapping[Any, float]) -> str:
    return ", ".join(f"{name}={level:g}" for name, level in climate.items())


def label(name: str) -> str:
    """What a factor's levels are. Its bare name, such as "mean", would be misread in a sentence."""
    return "warming (°C)" if name == WARMING else f"factor on {subject(name)}"


def subject(name: str) -> str:
    """What a factor changes."""
    return "temperature" if name == WARMING else _LABELS.get(name, name)


def axis_label(name: str) -> str:
    return label(name)[0].upper() + label(name)[1:]


def _checked_levels(name: str, given: Any) -> Floats:
    example = "[0, 2, 4], in °C" if name == WARMING else "[0.8, 1, 1.2], where 0.8 is a fall of 20%"
    wrong = InputError(
        f"{name} must be a number or a list of levels, such as {example}. It is {given!r}. For "
        "changes by month or station, give a model that is perturbed already."
    )
    # A labelled series is how `perturb` takes months, which must not be mistaken for levels.
    if isinstance(given, pd.Series) and not given.index.equals(pd.RangeIndex(len(given))):
        raise wrong
    try:
        levels = np.atleast_1d(given)
    except ValueError:
        raise wrong from None
    if levels.dtype.kind not in "iuf" or levels.ndim > 1 or not levels.size:
        raise wrong
    if not np.isfinite(levels).all() or (name != WARMING and (levels <= 0).any()):
        raise wrong
    # np.arange(0.7, 1.3, 0.1) holds 0.9999999999999999, which no one would find in the table.
    rising: Floats = np.sort(levels.astype(np.float64).round(10)) + 0.0
    if len(twice := rising[1:][np.diff(rising) == 0]):
        raise InputError(f"{name} has the level {twice[0]:g} twice. Give each once.")
    return rising
