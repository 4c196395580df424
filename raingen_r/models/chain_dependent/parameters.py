"""The parameters of the extended chain-dependent process (Zheng et al. 2009, eqs. 1 to 4)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import SEASONS
from raingen_r.stats.wet import WetRule


@dataclass(frozen=True)
class Parameters:
    """Unless noted, an array's first two axes are (seasons, stations).

    A term that the model leaves out has the coefficient zero.
    """

    variant: int
    # All four, or one. A single season's parameters run all year, and the other days are missing.
    seasons: tuple[str, ...]
    covariates: tuple[str, ...]
    # The smallest amount of a wet day, in mm.
    least_amount: float
    # q (stations,).
    power: Floats
    # The weight of each other station in a station's K: c / (M - 1), with a zero diagonal.
    weights: Floats
    # α and β: the intercept, yesterday's K, then the covariates.
    after_dry: Floats
    after_wet: Floats
    # μ0, μ1, ...: the intercept, today's K, yesterday's K, then the covariates.
    mean: Floats
    # σ0 and σ1: the intercept and today's K.
    sd: Floats
    # μ, the size of the random seasonal forcing.
    forcing: Floats
    # ω and ψ, the correlation matrices of the Gaussian fields W and Z.
    occurrence_field: Floats
    amount_field: Floats
    # (12, stations): a month's probability of rain where it replaces eq. 2, else NaN.
    fixed_probability: Floats
    # By the name of the array of coefficients, and of its shape.
    std_errors: dict[str, Floats] = field(default_factory=dict)
    # By statistic: its observed and simulated values, stacked before the seasons.
    checks: dict[str, Floats] = field(default_factory=dict)
    # The factor on every amount that gives the record's mean totals. None is the paper's model.
    scale: Floats | None = None

    @property
    def season_of_month(self) -> Ints:
        """For each month, the position on the first axis of the parameters that drive it."""
        return np.arange(1, 13) % 12 // 3 if len(self.seasons) > 1 else np.zeros(12, np.int64)

    @property
    def months(self) -> list[int]:
        """The months that are simulated."""
        return [month for season in self.seasons for month in SEASONS[season]]

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.least_amount)


def add_match_totals(options: dict[str, Any], parameters: dict[str, Any]) -> None:
    """Version 1 to 2. A fit from before the option was the paper's model."""
    options["match_totals"], parameters["scale"] = False, None


def add_without(options: dict[str, Any], parameters: dict[str, Any]) -> None:
    """Version 2 to 3. A fit from before the option held no coefficient at 0."""
    options["without"] = []
