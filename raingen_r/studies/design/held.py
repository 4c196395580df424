"""The covariates that a design table holds steady, such as the year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.fitting.contents import Contents
from raingen_r.records.covariates import YEAR, History, checked_level, holding
from raingen_r.records.record import Record
from raingen_r.simulation.base_year import require_base_year, trends_in_time

# By name, the value at which a covariate is held, or None for the values that it had.
type Asked = Mapping[str, float | None]


def checked_names(given: object, fits: Sequence[Contents]) -> dict[str, float | None]:
    """`given` is the argument of `rg.design`. Each name must be a covariate of some fit."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError('covariates must map names to numbers, as in covariates={"year": 2025}.')
    known = dict.fromkeys(name for one in fits for name in one.record.covariates)
    for name in (name for name in given if name not in known):
        if not fits:
            raise InputError(
                "An ensemble's covariates are as they were simulated. Give design the fit, or give "
                "these values to simulate."
            )
        if name == YEAR:
            raise InputError(
                "The fit has no trend, so every year is alike. Fit the record again with "
                'covariates="year" (--covariate year).'
            )
        raise unknown("covariate", name, known)
    return dict(given)


def require_year_of_scenario(record: Record, asked: Asked) -> None:
    together = "A year of None (--covariate {name}=all) takes the record's years together."
    require_base_year(record, asked, together)


@dataclass(frozen=True)
class Held:
    """The other covariates take the values of the record's years in turn."""

    levels: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, contents: Contents, asked: Asked) -> Self:
        """A trend in time is held at the record's last year, unless something else is `asked`.

        For a scenario, something must be.
        """
        record, years = contents.record, contents.fitted_years
        if contents.scenario:
            require_year_of_scenario(record, asked)
        usual = dict.fromkeys(trends_in_time(record), years[-1])
        fitted = np.isin(record.days.year, years)
        wanted = {name: (usual | dict(asked)).get(name) for name in record.covariates}
        if lacking := [name for name in asked if name not in wanted and asked[name] is not None]:
            log.warn(f"This fit has no covariate {some(lacking)}, so its levels ignore that.")
        return cls(
            {
                name: checked_level(name, value, record.covariates[name][fitted])
                for name, value in wanted.items()
                if value is not None
            }
        )

    def __bool__(self) -> bool:
        return bool(self.levels)

    def history(self, record: Record) -> History:
        return History(record.days, holding(record.covariates, self.levels), repeat_trends=True)

    def __str__(self) -> str:
        """Such as "2025", or "2025 with nao at 1"."""
        others = [f"{name} at {level:g}" for name, level in self.levels.items() if name != YEAR]
        year = [f"{self.levels[YEAR]:g}"] if YEAR in self.levels else []
        return " with ".join([*year, *filter(None, [" and ".join(others)])])

    def in_words(self, contents: Contents) -> str:
        """Which climate the levels are of. Nothing, if the fit has no covariates."""
        free = [name for name in contents.record.covariates if name not in self.levels]
        years = contents.fitted_years
        span = f"{years[0]} to {years[-1]}"
        held = f"The levels are for the climate of {self}, by a fit to {span}. " * bool(self)
        example = f'covariates={{"{free[0]}": ...}}' if free else ""
        varying = (
            f"All the values of {some(free)} in {span} count together, and {example} "
            "(--covariate) would hold one steady. "
        )
        return held + varying * bool(free)


def latest_levels(record: Record) -> dict[str, float]:
    """Each covariate that is a trend, at its level in the record's last year."""
    if not record.covariates:
        return {}
    last = record.observed_years[-1]
    trends = History(record.days, record.covariates).trend
    levels = {
        name: float(own[last - record.days.years.start])
        for name, own in zip(record.covariates, trends.T, strict=True)
        if own.any()
    }
    return levels | dict.fromkeys(trends_in_time(record), float(last))
