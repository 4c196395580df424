"""What a design table is asked for, checked before any slow work."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, whole_number
from raingen_r.core.parallel import Workers
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.records.catchment import Weights, checked_weights
from raingen_r.stats.periods import YEAR
from raingen_r.stats.wet import WetRule
from raingen_r.studies.design.events import Tally, Years
from raingen_r.studies.design.pattern import Pattern

# The simulated years pass the rarest level at least so often, on average.
LEAST_EXCEEDANCES = 10
_LEAST_DEFAULT_YEARS = 20_000
_PERIOD_RANGE = (1.01, 10_000)
_MOST_YEARS = 10**7
_CURVE_POINTS = 30


@dataclass(frozen=True)
class Request:
    # In fixed days. Those that slide are the pattern's.
    durations: tuple[int, ...]
    # The return periods of the table.
    asked: Floats
    confidence: float
    years: int | None
    seed: int
    backend: Backend | None
    workers: Workers
    weights: Weights | None
    # What ends a dry spell, if not the model's own wet day.
    rule: WetRule | None = None
    year: Years = field(default_factory=Years)
    pattern: Pattern | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.confidence, float) or not 0 < self.confidence < 1:
            raise InputError(
                f"confidence must lie between 0 and 1, as 0.9 does, not {self.confidence!r}."
            )
        if self.backend is not None:
            check_backend(self.backend)

    @property
    def periods(self) -> Floats:
        """Those of the curves, which include the table's."""
        curve = 1 + np.geomspace(_PERIOD_RANGE[0] - 1, self.asked[-1] - 1, _CURVE_POINTS)
        return np.union1d(self.asked, curve)

    def run_length(self) -> int:
        """The years to simulate for a fit."""
        period = self.asked[-1]
        least = int(np.ceil(LEAST_EXCEEDANCES * max(period, 10)))
        if self.years is None:
            return max(least, _LEAST_DEFAULT_YEARS)
        if not least <= (years := whole_number("years", self.years, 1)) <= _MOST_YEARS:
            raise InputError(
                f"For a {period:g}-year level, years must be from {least:,} to {_MOST_YEARS:,}, "
                f"not {years:,}. Leave it out for the default."
            )
        return years

    def tally(
        self,
        stations: tuple[str, ...],
        rule: WetRule,
        usual: dict[str, float] | None,
        independent: str,
    ) -> Tally:
        """With the `usual` weights if none were asked for, and equal ones if there are none.

        `independent` names a model that simulates each station on its own.
        """
        given = (usual or dict.fromkeys(stations, 1)) if self.weights is None else self.weights
        weights = checked_weights(given, stations)
        if independent and len(stations) > 1:
            log.warn(
                f"{independent} simulates the stations independently, so their areal mean would be "
                "too mild, and is left out. Fit latent-gaussian for it."
            )
        alone = independent or len(stations) == 1
        return Tally(stations, None if alone else weights, self.durations, rule, self.year)


def _numbers(given: ArrayLike, least: float, most: float) -> Floats | None:
    """The different numbers in rising order, if they all lie in the range."""
    try:
        values = np.atleast_1d(given)
    except ValueError:
        return None
    usable = values.dtype.kind in "iuf" and values.ndim == 1 and len(values) > 0
    if usable and ((values >= least) & (values <= most)).all():
        return np.unique(values).astype(np.float64)
    return None


def checked_periods(given: ArrayLike) -> Floats:
    least, most = _PERIOD_RANGE
    years = _numbers(given, least, most)
    if years is None:
        raise InputError(
            f"return_periods must be numbers of years from {least} to {most:,}, not {given!r}."
        )
    return years


def checked_year(months: ArrayLike | None, year_start: object) -> Years:
    """By default a year begins in January, or with a season that runs over New Year."""
    numbers = _numbers(YEAR if months is None else months, 1, 12)
    if numbers is None or (numbers % 1).any():
        raise InputError(f"months must be numbers from 1 to 12, as in [12, 1, 2], not {months!r}.")
    season, first = set(map(int, numbers)), 1
    if year_start is not None:
        first = whole_number("year_start", year_start, 1, 12)
    elif {12, 1} <= season < set(YEAR):
        first = max(set(YEAR) - season) + 1
    return Years(first, tuple(sorted(season, key=lambda month: (month - first) % 12)))
