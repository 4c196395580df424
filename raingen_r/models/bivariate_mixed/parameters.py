"""The fitted generators, as plain data. Arrays and tuples hold the twelve months, amounts are in
mm, and a pair of days belongs to the month of its second day.
"""

from dataclasses import dataclass

from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.margins import MarginFit
from raingen_r.estimators.mixed import AmountsFit
from raingen_r.stats.wet import WetRule


@dataclass(frozen=True)
class Transitions:
    """The probability of a wet day, in a column each for after a dry and after a wet day."""

    wet: Floats
    # The pairs of days behind each.
    pairs: Ints


@dataclass(frozen=True)
class Monthly:
    """What every generator has. A simulated wet day has `least` mm or more."""

    threshold: float
    least: float
    transitions: Transitions
    # The record's Kendall τ between consecutive wet days.
    observed_tau: Floats

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.threshold, inclusive=False)


@dataclass(frozen=True)
class Capped(Monthly):
    """`caps` is `cap` times the month's largest observed amount, or infinite."""

    cap: float | None
    caps: Floats


@dataclass(frozen=True)
class Bmc(Capped):
    """X is yesterday and Y today. The margins are laws of the excess over the threshold."""

    months: tuple[AmountsFit, ...]


@dataclass(frozen=True)
class Cmc(Capped):
    margins: tuple[MarginFit, ...]


@dataclass(frozen=True)
class StateMatrix:
    """State 0 is dry, and wet state i begins at `bounds[i - 1]`. The last has no upper bound."""

    bounds: Floats
    # From the row's state to the column's, and the pairs of days behind each row.
    probabilities: Floats
    pairs: Ints
    # The gamma distribution of the excess over the last bound.
    last: MarginFit


@dataclass(frozen=True)
class Tpm(Monthly):
    months: tuple[StateMatrix, ...]


@dataclass(frozen=True)
class Kernels:
    """The kernel densities of eqs. C1 and C2."""

    # Class 1: the amounts after a dry day, in rising order, and h.
    first: Floats
    bandwidth: float
    # Class 2: the pairs of wet days in rising order of yesterday's amount, λ, and their covariance.
    yesterday: Floats
    today: Floats
    factor: float
    covariance: Floats


@dataclass(frozen=True)
class Smc(Monthly):
    months: tuple[Kernels, ...]
