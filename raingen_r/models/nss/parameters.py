"""What a fit of the spell model holds."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import AnyFloat, Floats, Ints
from raingen_r.stats.distributions.kernels import LogisticNormalKernel, LogKernel
from raingen_r.stats.wet import WetRule


@dataclass(frozen=True)
class Correlation:
    """A test of dependence. NaN where the pairs are too few, or all alike."""

    pairs: int
    correlation: AnyFloat
    p_value: AnyFloat


def within_spell_p_value(tests: dict[int, Correlation]) -> float:
    """The p-value of "no length of spell has a correlation", by Bonferroni's bound."""
    p_values = [test.p_value for test in tests.values() if not np.isnan(test.p_value)]
    return min(min(p_values) * len(p_values), 1.0) if p_values else np.nan


@dataclass(frozen=True)
class SpellLengths:
    """The lengths of a season's wet spells, or of its dry ones. Position j is j + 1 days."""

    # A spell that meets a gap is shared among the lengths that it could have had.
    counts: Floats
    # (length of the spell before, length).
    pair_counts: Floats
    bandwidth: int
    # Eq. 3.
    marginal: Floats
    # Of a spell's length with that of the spell before.
    test: Correlation
    # Eq. 8 or 9 (length of the spell before, length), if in use. Past its rows, eq. 3 applies.
    conditional: Floats | None


@dataclass(frozen=True)
class SpellTotals:
    """The total of a wet spell given its length, and its shares among the days."""

    # The lengths that were observed, and for each the kernel of a spell's total over its length.
    lengths: Ints
    per_day: tuple[LogKernel, ...]
    # Eq. 10: the probability (length, observed length) of resampling a spell of each length.
    sources: Floats
    # For each length that has enough spells.
    shares: tuple[LogisticNormalKernel, ...]

    @property
    def bandwidth(self) -> float:
        return self.per_day[0].bandwidth


@dataclass(frozen=True)
class Season:
    name: str
    months: tuple[int, ...]
    wet: SpellLengths
    dry: SpellLengths
    daily: LogKernel
    # Of the amounts on successive days, by the length of their spell.
    within_spells: dict[int, Correlation]
    totals: SpellTotals | None


@dataclass(frozen=True)
class Parameters:
    seasons: tuple[Season, ...]
    # The smallest amount of a wet day, in mm.
    least: float
    # By month: the probability of a wet day where it does not follow the spells, else NaN.
    fixed_wet_probability: Floats

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.least)

    @property
    def longest_wet_spell(self) -> int:
        return max(len(season.wet.marginal) for season in self.seasons)
