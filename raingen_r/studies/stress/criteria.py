"""The thresholds that a stress test is judged by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown

type Thresholds = float | Mapping[str, float] | None


@dataclass(frozen=True)
class Threshold:
    level: float
    is_floor: bool

    def margin(self, values: Floats) -> Floats:
        """By how much they meet it. One that fails has a margin below zero."""
        return values - self.level if self.is_floor else self.level - values

    def __str__(self) -> str:
        return f"at {'least' if self.is_floor else 'most'} {self.level:g}"


def check_thresholds(at_least: object, at_most: object) -> None:
    """As far as can be done before the figures' names are known."""
    for argument, given in [("at_least", at_least), ("at_most", at_most)]:
        levels = given.values() if isinstance(given, Mapping) else [] if given is None else [given]
        if not all(isinstance(one, Real) and np.isfinite(float(one)) for one in levels):
            raise InputError(
                f"{argument} must be a number, or a dict of numbers by figure, not {given!r}."
            )


def thresholds_of(at_least: Any, at_most: Any, figures: Sequence[str]) -> dict[str, Threshold]:
    """By figure."""
    check_thresholds(at_least, at_most)
    found: dict[str, Threshold] = {}
    for argument, given in [("at_least", at_least), ("at_most", at_most)]:
        if isinstance(given, Real):
            if len(figures) > 1:
                raise InputError(
                    f"impact gives the figures {some(figures)}. Say which is meant, as in "
                    f"{argument}={{{figures[0]!r}: {given}}}."
                )
            given = {figures[0]: given}
        for name, level in (given or {}).items():
            if str(name) not in figures:
                raise unknown(f"figure of {argument},", name, figures)
            if str(name) in found:
                raise InputError(
                    f"The figure {name!r} has two thresholds. To have both, return it under two "
                    "names."
                )
            found[str(name)] = Threshold(float(level), argument == "at_least")
    return found
