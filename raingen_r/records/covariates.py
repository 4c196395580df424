"""Climate indices and the year: aligned with days by date, and repeated or held for a run."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.dates import date_index, on_every_day, refuse_subdaily, step_name
from raingen_r.records.sentinels import is_sentinel
from raingen_r.records.tables import as_numbers

type Covariates = Mapping[str, "pd.Series[Any] | str | float"] | pd.DataFrame | str

# This word stands in place of a series for time itself, and so gives a trend.
YEAR = "year"
LEAST_TREND_YEARS = 10

_USABLE_SHARE = 0.9
# A covariate is a trend if it never turns back, or if its yearly means move one way at this
# significance by Kendall's test, and that movement is this share of their variance.
_TREND_SIGNIFICANCE, _TREND_SHARE = 0.001, 0.6
# A run's covariate may pass its fitted range by this share of that range's width.
_TOLERATED_EXTRAPOLATION = 0.25
# It is not held further out than so many widths, and the year no further than so many years.
_MOST_EXTRAPOLATION, _MOST_YEARS_OUT = 2, 50


def year_on(days: Days) -> Floats:
    """Time in years. The middle of 2025 is 2025, so that is the mean of the year's days."""
    return np.asarray(days.year + (days.day_of_year - 0.5) / days.year_length - 0.5)


def is_year(values: Floats, days: Days) -> bool:
    """Whether a covariate's values on these `days` are those that `YEAR` stands for."""
    return bool(np.allclose(values, year_on(days), rtol=0, atol=1e-6))


def by_name(covariates: Covariates | None) -> dict[str, Any]:
    """Each covariate as the user gave it."""
    if covariates is None:
        return {}
    if isinstance(covariates, str) and covariates == YEAR:
        return {YEAR: YEAR}
    if not isinstance(covariates, Mapping | pd.DataFrame):
        raise InputError(
            'covariates must map names to Series, as in covariates={"nao": nao}, or be "year" '
            "for a trend in time."
        )
    return {str(name): one for name, one in covariates.items()}


def held_levels(covariates: Covariates | None) -> dict[str, Any]:
    """Those that were given as one number."""
    return {name: one for name, one in by_name(covariates).items() if isinstance(one, Real)}


def align_covariates(covariates: Covariates | None, days: Days) -> dict[str, Floats]:
    """Each covariate's value on each of `days`, NaN where it has none.

    A monthly value holds for its month, and a seasonal one for the season (DJF, MAM, JJA, SON)
    in which its date lies. A yearly value holds for twelve months from its own. But seasonal or
    yearly values that are all dated at a month's end hold for the months that end then.
    """
    columns = {}
    for name, series in by_name(covariates).items():
        with log.about(f"Covariate {name!r}"):
            columns[name] = _on_days(series, days)
    return columns


def _on_days(series: object, days: Days) -> Floats:
    if isinstance(series, str) and series == YEAR:
        return year_on(days)
    if isinstance(series, Real):
        raise InputError(
            f"one value, such as {series}, is for design and simulate, which hold it steady. Here "
            'give a Series on dates, or "year" for a trend in time.'
        )
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series):
        raise InputError(
            f"it must be a pandas Series on dates, not {type(series).__name__}. "
            'raingen_r.read_index makes one from a file, and "year" gives a trend in time.'
        )
    index = date_index(series.index)
    numbers = index_numbers(index)
    refuse_subdaily(index, numbers)
    column = as_numbers(series, "a value")[:, None]
    own, table = on_every_day(calendar_of(index), numbers, column, ["a value"])
    rows = np.unique(numbers) - own.first
    values = table[rows, 0]
    coded = np.isinf(values) | is_sentinel(values)
    if coded.any():
        dates = some([own.label(row) for row in rows[coded]])
        log.warn(f"a missing-value code or an infinity is taken as missing on {dates}.")
        values[coded] = np.nan
    if len(rows) < 2:
        raise InputError("it has one value only. Give a daily, monthly or seasonal series.")
    steps, counts = np.unique(np.diff(rows), return_counts=True)
    step = step_name(float(steps[counts.argmax()]))
    first_month = _first_month(own, rows, step)
    periods = _period(own, step, first_month)[rows]
    if (np.diff(periods) == 0).any():
        date = own.label(rows[np.argmin(np.diff(periods)) + 1])
        raise InputError(f"it is {step}, but {date} is a second value for its period.")
    lookup = pd.Series(values, index=periods)
    return lookup.reindex(_period(days, step, first_month)).to_numpy(np.float64, copy=True)


def _first_month(days: Days, rows: Ints, step: str) -> int:
    """One in which a season or a year begins, for values that are dated on these `rows`."""
    next_days = Days(days.calendar, days.first + 1, len(days))
    if (next_days.day[rows] == 1).all():
        return int(next_days.month[0])
    return 12 if step == "seasonal" else int(days.month[0])


def _period(days: Days, step: str, first_month: int) -> Ints:
    """A number for each day's period, the same in every calendar."""
    months = 12 * days.year + days.month
    if step == "daily":
        return 31 * months + days.day
    if step == "monthly":
        return months
    if step == "seasonal":
        return (months - first_month) // 3
    if step == "yearly":
        return (months - first_month) // 12
    raise InputError(f"its rows are {step}. Give a daily, monthly, seasonal or yearly series.")


class History:
    """The covariates on any days at all: their own years as they were, other years by repeating.

    A year that the covariates do not cover takes the values, by month and day, of one that they
    do, in turn. A short gap takes the covariate's mean. A trend is not repeated: before and after
    its years it stays at its first and last level. With `repeat_trends` it is, for a run that is
    to be a sample of all the record's years.
    """

    def __init__(
        self, days: Days, covariates: Mapping[str, Floats], *, repeat_trends: bool = False
    ) -> None:
        self.names = tuple(covariates)
        self._years = days.years
        grid = np.full((len(days.years), 12, 31, len(covariates)), np.nan)
        year = days.year - days.years.start
        for at, values in enumerate(covariates.values()):
            grid[year, days.month - 1, days.day - 1, at] = values
        known = np.isfinite(grid).all(axis=3).sum(axis=(1, 2))
        self._usable = np.flatnonzero(known >= _USABLE_SHARE * min(int(known.max()), 365))
        # Each covariate's trend by year, which is 0 for an index. The grid holds the rest.
        self.trend = np.zeros((len(grid), len(covariates)))
        for at in range(0 if repeat_trends else len(covariates)):
            self.trend[:, at] = _trend(grid[..., at], self._usable)
        grid -= self.trend[:, None, None]
        means = [
            np.nanmean(values - self.trend[year, at])
            for at, values in enumerate(covariates.values())
        ]
        grid[:, 1, 28] = np.where(np.isnan(grid[:, 1, 28]), grid[:, 1, 27], grid[:, 1, 28])
        poor = np.setdiff1d(np.arange(len(grid)), self._usable)
        grid[poor] = np.where(np.isnan(grid[poor]), grid[self._stand_in_years(poor)], grid[poor])
        self.grid: Floats = np.where(np.isnan(grid), means, grid)

    def _stand_in_years(self, year: Ints) -> Ints:
        return self._usable[(year - int(self._usable[0])) % len(self._usable)]

    def on(self, days: Days) -> Floats:
        """The values (days, covariates), with no gaps."""
        if not self.names:
            return np.empty((len(days), 0))
        year = days.year - self._years.start
        nearest = year.clip(0, len(self._years) - 1)
        source = np.where(year == nearest, year, self._stand_in_years(year))
        return np.asarray(self.grid[source, days.month - 1, days.day - 1] + self.trend[nearest])

    def warn_of_held_trends(self, days: Days) -> None:
        """Say so if a run on `days` goes beyond a trend's years."""
        first, last = self._years.start + self._usable[[0, -1]]
        if days.years.start < first or days.years[-1] > last:
            for at in np.flatnonzero(self.trend.any(axis=0)):
                log.warn(
                    f"Covariate {self.names[at]!r} is a trend from {first} to {last}. Outside "
                    "those years it stays at the level of the nearer one. To carry it on, give "
                    "its values for the whole run with covariates= (--covariate). One number "
                    "holds it steady."
                )


def _trend(values: Floats, usable: Ints) -> Floats:
    """From values (years, 12, 31), each year's level if they are a trend, and else zeros.

    The levels are the isotonic regression of the `usable` years' means.
    """
    means = np.nanmean(values[usable], axis=(1, 2))
    if np.ptp(means) == 0:
        return np.zeros(len(values))
    test = scipy.stats.kendalltau(usable, means)
    levels = scipy.optimize.isotonic_regression(means, increasing=test.statistic > 0).x
    steps = np.diff(values[np.isfinite(values)])
    one_way = (steps >= 0).all() or (steps <= 0).all()
    clear = test.pvalue < _TREND_SIGNIFICANCE and levels.var() > _TREND_SHARE * means.var()
    if not (one_way or clear):
        return np.zeros(len(values))
    return np.asarray(np.interp(np.arange(len(values)), usable, levels))


def other_history(
    covariates: Covariates, fitted: Mapping[str, Floats], fitted_days: Days, days: Days
) -> History:
    """Another history of the `fitted` covariates, which must cover the run's `days`.

    A number is held steady. If only numbers are given, the other covariates keep their history.
    """
    given, names = by_name(covariates), tuple(fitted)
    held = held_levels(given)
    only_held = bool(held) and held.keys() == given.keys()
    if not (set(held) <= set(names) if only_held else set(given) == set(names)):
        raise InputError(
            f"The fit's covariates are: {some(names) or 'none'}. "
            f"Those given are: {some(list(given)) or 'none'}. Give the same names."
        )
    levels = {name: checked_level(name, one, fitted[name]) for name, one in held.items()}
    if only_held:
        history = History(fitted_days, holding(fitted, levels))
        history.warn_of_held_trends(days)
        return history
    columns = align_covariates({name: given[name] for name in given if name not in held}, days)
    for name, values in columns.items():
        if is_year(values, days):
            for year in (days.years.start, days.years[-1]):
                _refuse_far_level(name, year, fitted[name])
        known = np.flatnonzero(np.isfinite(values))
        edges = np.r_[-1, known, len(days)]
        widest = int(np.diff(edges).argmax())
        if edges[widest + 1] - edges[widest] > 32:
            raise InputError(
                f"Covariate {name!r} has no values from {days.label(edges[widest] + 1)} to "
                f"{days.label(edges[widest + 1] - 1)}, which the run needs. Extend it, or choose "
                "start and years within its dates."
            )
        if len(known) < len(days):
            gaps = count_of(len(days) - len(known), "day")
            log.warn(f"Covariate {name!r} has no value on {gaps}. Its mean is used there.")
        _warn_of_extrapolation(name, values, fitted[name])
    columns |= {name: np.full(len(days), level) for name, level in levels.items()}
    return History(days, {name: columns[name] for name in names})


def holding(covariates: Mapping[str, Floats], levels: Mapping[str, float]) -> dict[str, Floats]:
    """The covariates, with those that have `levels` steady at them."""
    steady = {name: np.full(len(covariates[name]), level) for name, level in levels.items()}
    return {**covariates, **steady}


def checked_level(name: str, value: object, fitted: Floats) -> float:
    """A value at which a covariate is to be held, if its `fitted` values can speak of it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        shown = repr(value) if np.isscalar(value) else f"a {type(value).__name__}"
        raise InputError(f"Covariate {name!r} can be held at one number, and not at {shown}.")
    level = float(value)
    _refuse_far_level(name, level, fitted)
    if _beyond(level, fitted) > _TOLERATED_EXTRAPOLATION * _width(fitted):
        log.warn(
            f"{_outside(name, level, fitted)} Its effect is carried on in a straight line, which "
            "the record cannot confirm."
        )
    return level


def _refuse_far_level(name: str, level: float, fitted: Floats) -> None:
    furthest, cure = _MOST_EXTRAPOLATION * _width(fitted), "Check its units."
    if name == YEAR:
        furthest = min(furthest, _MOST_YEARS_OUT)
        cure = "For a later climate, perturb the fit by a climate model's change_factors."
    if _beyond(level, fitted) > furthest:
        raise InputError(
            f"{_outside(name, level, fitted)} The record says nothing of rain more than "
            f"{furthest:.3g} beyond that. {cure}"
        )


def _width(fitted: Floats) -> float:
    return float(np.nanmax(fitted) - np.nanmin(fitted))


def _beyond(level: float, fitted: Floats) -> float:
    return float(max(np.nanmin(fitted) - level, level - np.nanmax(fitted)))


def _outside(name: str, level: float, fitted: Floats) -> str:
    return (
        f"Covariate {name!r} is asked for at {level:g}, but was fitted from "
        f"{np.nanmin(fitted):.4g} to {np.nanmax(fitted):.4g}."
    )


def _warn_of_extrapolation(name: str, values: Floats, fitted: Floats) -> None:
    least, most = np.nanmin(fitted), np.nanmax(fitted)
    margin = _TOLERATED_EXTRAPOLATION * _width(fitted)
    if ((values < least - margin) | (values > most + margin)).any():
        log.warn(
            f"Covariate {name!r} runs from {np.nanmin(values):.4g} to {np.nanmax(values):.4g}, but "
            f"was fitted from {least:.4g} to {most:.4g}. The record says nothing of rain so far "
            "outside that range, and the simulated rain may be absurd. Check its units."
        )
