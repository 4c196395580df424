"""The result of an extreme value fit: return levels, their intervals, and residuals."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.progress import show_progress
from raingen_r.core.text import sections
from raingen_r.estimators.formulas.terms import Terms
from raingen_r.estimators.level_curves import LevelCurves, covariate_table
from raingen_r.estimators.likelihood_region import Region
from raingen_r.estimators.result import Result, likelihood_ratio, upper_probability
from raingen_r.estimators.samples import matched_table
from raingen_r.stats.distributions import gpd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Kind = Literal["gev", "gpd", "pp"]
type At = Mapping[str, Any] | None

RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 500, 1000, 5000, 10_000)
_MOST_ROUNDS = 30
# Below it the likelihood has no maximum.
_LEAST_SHAPE = -1.0
_SIDES = {"lower": -1, "upper": 1}


@dataclass(frozen=True)
class _Rows:
    """Thresholds and covariates, and how many of the fitted rows each stands for."""

    threshold: Floats
    covariates: dict[str, Floats]
    counts: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExtremeResult(Result):
    """An extreme value model. `gev_fit`, `gpd_fit` and `pp_fit` return one.

    It has the members of every `Result` too. Levels are in the unit of the fitted values.

    Attributes:
        kind: "gev", "gpd" or "pp".
        days_per_year: How many values a year has.
        loglik_without_shape: The log-likelihood with the shape held at zero, for `shape_p_value`.
        values: What was fitted, without the incomplete rows.
        threshold: That of each of those values.
        covariates: By parameter, their covariates.

    Examples:
        >>> maxima = rg.estimators.annual_maxima(obs["T0129"])
        >>> list(rg.estimators.gev_fit(maxima).return_level_table([10, 100]))
        ['level', 'std_error', 'lower', 'upper']
    """

    kind: Kind
    days_per_year: float
    loglik_without_shape: float
    # The share of the years that a GEV stands for. The others had no rain.
    rainy_share: float = 1.0
    # The rows that were fitted. With covariates, a return level is an average over them.
    values: Floats
    threshold: Floats
    covariates: dict[str, Floats]
    # By parameter, its formula or the names of its columns.
    _terms: dict[str, Terms | list[str]] = field(default_factory=dict)

    @property
    def shape_p_value(self) -> float:
        """Of the likelihood-ratio test that the shape is zero. NaN if it was held there."""
        if "shape" not in self.covariates:
            return np.nan
        extra = 1 + self.covariates["shape"].shape[1]
        return likelihood_ratio(self.loglik_without_shape, self.loglik, extra)[1]

    def confidence_intervals(
        self, confidence: float = 0.95, method: Literal["wald", "profile"] = "wald"
    ) -> pd.DataFrame:
        """Each coefficient's `lower` and `upper` bound.

        Args:
            confidence: Of the interval.
            method: "wald" is from the standard error. "profile" has the values that a likelihood
                ratio test would keep. Where the profile does not close, the bound is infinite,
                with a warning.
        """
        if method not in ("wald", "profile"):
            raise unknown("method", method, ("wald", "profile"))
        table = super().confidence_intervals(confidence)
        if method == "profile":
            region, terms = self._region(confidence), range(len(table))
            for name, side in _SIDES.items():
                table[name] = [self._term_bound(region, term, side) for term in terms]
        return table

    @overload
    def return_level(self, period: float, *, covariates: At = None) -> float: ...
    @overload
    def return_level(
        self, period: ArrayLike, *, covariates: At = None
    ) -> "float | pd.Series[float]": ...
    def return_level(
        self, period: ArrayLike, *, covariates: At = None
    ) -> "float | pd.Series[float]":
        """The level of a return period in years, or a Series for several.

        For the GEV and the point process, the annual maximum passes it with probability
        1/period. For the GP, it is passed once in `period` years on average. `covariates` gives
        a value for each, as in `{"t": 50}`. By default the level is that of all the fitted rows.
        """
        periods, rows = checked_periods(period), self._rows_at(covariates)
        known = self._with_levels(periods)
        levels = [
            self._level(one, self.estimates, rows) if one in known else np.nan for one in periods
        ]
        if np.ndim(period) == 0:
            return levels[0]
        return pd.Series(levels, index=pd.Index(periods, name="return_period"), name="level")

    def return_level_table(
        self,
        periods: ArrayLike = RETURN_PERIODS,
        confidence: float = 0.95,
        *,
        method: Literal["profile", "delta"] = "profile",
        covariates: At = None,
    ) -> pd.DataFrame:
        """By return period: level, std_error, lower and upper.

        Args:
            periods: In years.
            confidence: Of the interval.
            method: "profile" gives the bounds of the profile likelihood. "delta" gives the level
                plus and minus so many standard errors, which misleads at long periods.
            covariates: A value for each, as for `return_level`.
        """
        return self._level_table(periods, confidence, method, self._rows_at(covariates))

    def return_levels_along(
        self,
        covariates: pd.DataFrame | Mapping[str, Any],
        periods: ArrayLike = (10, 100),
        confidence: float = 0.95,
        *,
        method: Literal["profile", "delta"] = "profile",
        against: str | None = None,
    ) -> LevelCurves:
        """The return levels at each row of a table of covariates, with a figure.

        Args:
            covariates: A table, or a dict of its columns, in which a single value stands for all
                the rows: `{"year": range(1960, 2021, 5), "soi": 0}`.
            periods: In years.
            confidence: Of the intervals.
            method: As for `return_level_table`.
            against: The column on the figure's horizontal axis. By default it is the table's
                index if that has a name or dates, and else the first column that varies.
        """
        table, against, labels = covariate_table(covariates, against)
        with log.capture() as kept:
            levels = [
                self._level_table(periods, confidence, method, rows).reset_index()
                for rows in show_progress(self._rows_along(table, labels), "Return levels")
            ]
        repeated = table.loc[table.index.repeat(len(levels[0]))].reset_index(drop=True)
        both = pd.concat([repeated, pd.concat(levels, ignore_index=True)], axis=1)
        warnings = [*self.warnings, *kept.warnings]
        return LevelCurves(both, against, confidence, warnings, self._extremes_against(against))

    def residuals(self) -> Floats:
        """The extremes on the unit exponential scale, which they follow if the model is right."""
        rows = self._extremes
        location, scale, shape = self._parameters(self.estimates, rows)
        log_intensity = gpd.log_sf(self.values[self._above] - location, scale, shape)
        if self.kind == "gev":
            return -np.log(-np.expm1(-np.exp(log_intensity)))
        return gpd.log_sf(rows.threshold - location, scale, shape) - log_intensity

    def summary(self) -> str:
        """The estimates, the criteria, the warnings, and any threshold with its rate, as text."""
        above = threshold_text(self.values, self.threshold, self.days_per_year)
        return sections([super().summary(), "" if self.kind == "gev" else above])

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has the probability, quantile, return level and density plots."""
        return ("diagnostics",)

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from raingen_r.estimators.extreme_figures import diagnostics

        values = np.sort(self.values[self._above])
        frequency = np.arange(len(values), 0, -1) / (len(values) + 1) * self._a_year
        periods = 1 / (-np.expm1(-frequency) if self.kind == "pp" else frequency)
        quantiles = self._quantiles if len(self._distinct.counts) == 1 else None
        levels = self.return_level_table(max(1, 1 / self._a_year) + np.geomspace(0.1, 999, 9))
        residuals = np.sort(self.residuals())
        return diagnostics(
            self.method, values, periods, residuals, quantiles, levels, "profile interval"
        )

    def _quantiles(self, p: Floats) -> Floats:
        """Of a maximum, or of a value above the threshold, where all rows are alike."""
        location, scale, shape = self._parameters(self.estimates, self._distinct)
        passing = gpd.sf(self.threshold[0] - location, scale, shape) if self.kind == "pp" else 1.0
        intensity = -np.log(p) if self.kind == "gev" else (1 - p) * passing
        return location + gpd.isf(intensity, scale, shape)

    @cached_property
    def _above(self) -> Bools:
        return self.values > self.threshold

    @cached_property
    def _extremes(self) -> _Rows:
        own = {name: columns[self._above] for name, columns in self.covariates.items()}
        return _Rows(self.threshold[self._above], own, np.ones(self.observations))

    @cached_property
    def _distinct(self) -> _Rows:
        """The rows that a frequency is a mean over. For the GP, those of the exceedances."""
        chosen = self._above if self.kind == "gpd" else slice(None)
        every = np.column_stack([self.threshold, *self.covariates.values()])[chosen]
        _, first, counts = np.unique(every, axis=0, return_index=True, return_counts=True)
        own = {name: columns[chosen][first] for name, columns in self.covariates.items()}
        return _Rows(self.threshold[chosen][first], own, counts.astype(np.float64))

    def _rows_at(self, given: At) -> _Rows:
        if given is None:
            return self._distinct
        table = pd.DataFrame([dict(given)])
        if not all(map(pd.api.types.is_scalar, dict(given).values())) or table.isna().any(
            axis=None
        ):
            raise InputError(
                "covariates takes one value for each, as in {'t': 50}. For a table of them, use "
                "return_levels_along."
            )
        return self._rows_along(table)[0]

    def _rows_along(self, table: pd.DataFrame, labels: Collection[str] = ()) -> list[_Rows]:
        """One for each row of a user's table. Its `labels` are columns that only name the rows."""
        varying = self.kind == "gpd" and bool(np.ptp(self.threshold) > 0)
        names = [own if isinstance(own, list) else own.columns for own in self._terms.values()]
        needed = [*dict.fromkeys(name for own in names for name in own), *["threshold"] * varying]
        if absent := [name for name in needed if name not in table]:
            hint = " It counts the years from 1, at the first value." * ("t" in absent)
            raise InputError(f"covariates has no value for {some(absent)}.{hint}")
        if unused := [name for name in table if name not in (*needed, *labels)]:
            log.warn(
                f"This fit does not depend on {some(unused)}, so a value changes nothing. "
                + (f"It depends on {some(needed)} alone." if needed else "It has no covariates.")
            )
        own = {
            name: matched_table("covariates", table[terms], None).to_numpy(np.float64)
            if isinstance(terms, list)
            else terms.on_new_rows(table)[0][:, 1:]
            for name, terms in self._terms.items()
        }
        limits = np.full((len(table), 1), self.threshold[0])
        if varying:
            limits = matched_table("threshold", table["threshold"], None).to_numpy(np.float64)
        for name, columns in (own | ({"threshold": limits} if varying else {})).items():
            if len(lacking := np.flatnonzero(~np.isfinite(columns).all(axis=1))):
                given = table[needed].iloc[lacking].to_dict("records")[0]
                raise InputError(f"The {name} has no value at covariates={given}.")
        self._warn_if_far_outside(own, table[needed])
        return [
            _Rows(limit, {name: columns[[at]] for name, columns in own.items()}, np.ones(1))
            for at, limit in enumerate(limits)
        ]

    def _warn_if_far_outside(self, columns: dict[str, Floats], table: pd.DataFrame) -> None:
        """Further from the fitted values than they are wide, as with a year given for `t`."""
        for name, own in columns.items():
            low, high = self.covariates[name].min(axis=0), self.covariates[name].max(axis=0)
            if len(far := np.argwhere(np.abs(own - own.clip(low, high)) > high - low)):
                row, term = far[0]
                log.warn(
                    f"covariates={table.to_dict('records')[row]} puts a term of the {name} at "
                    f"{own[row, term]:g}, far outside the {low[term]:g} to {high[term]:g} that "
                    "were fitted. The level is a long extrapolation."
                )

    def _extremes_against(self, term: str) -> tuple[Floats, Floats] | None:
        """The fitted extremes, and their values of a covariate, if that is one of the terms."""
        for name, own in self._terms.items():
            terms = own if isinstance(own, list) else own.names[1:]
            if term in terms:
                places = self._extremes.covariates[name][:, terms.index(term)]
                return self.values[self._above], places
        return None

    def _parameters(self, coefficients: Floats, rows: _Rows) -> tuple[Floats, Floats, Floats]:
        """Location, scale and shape on each row. The GP's location is its threshold."""
        found, first = {"location": rows.threshold, "shape": np.zeros(1)}, 0
        for name, columns in rows.covariates.items():
            stop = first + 1 + columns.shape[1]
            found[name] = coefficients[first] + columns @ coefficients[first + 1 : stop]
            first = stop
        scale = np.exp(found["scale"]) if self._log_scale else found["scale"]
        return found["location"], scale, found["shape"]

    @cached_property
    def _log_scale(self) -> bool:
        return "log_scale" in self.coefficients

    def _loglik(self, coefficients: Floats) -> float:
        """Minus infinity outside the support, and for a shape below -1, where there is no best."""
        with np.errstate(all="ignore"):
            location, scale, shape = self._parameters(coefficients, self._extremes)
            log_sf = gpd.log_sf(self.values[self._above] - location, scale, shape)
            total: Any = ((1 + shape) * log_sf - np.log(scale)).sum()
            if self.kind == "gev":
                total -= np.exp(log_sf).sum()
            elif self.kind == "pp":
                rows = self._distinct
                total -= (
                    rows.counts
                    @ self._intensity(rows.threshold, coefficients, rows)
                    / self.days_per_year
                )
        return float(total) if np.isfinite(total) and shape.min() > _LEAST_SHAPE else -np.inf

    def _intensity(self, level: float | Floats, coefficients: Floats, rows: _Rows) -> Floats:
        location, scale, shape = self._parameters(coefficients, rows)
        return gpd.sf(level - location, scale, shape)

    def _log_frequency(self, level: float, coefficients: Floats, rows: _Rows) -> float:
        """The log of 1/period at `level`."""
        with np.errstate(over="ignore", divide="ignore"):
            intensity, shares = (
                self._intensity(level, coefficients, rows),
                rows.counts / rows.counts.sum(),
            )
            if self.kind == "gev":
                frequency = -np.expm1(-intensity) @ shares * self.rainy_share
            elif self.kind == "pp":
                frequency = -np.expm1(-intensity @ shares)
            else:
                frequency = (
                    intensity @ shares * self.observations / len(self.values) * self.days_per_year
                )
            return min(max(float(np.log(frequency)), -700), 700)

    def _level(self, period: float, coefficients: Floats, rows: _Rows) -> float:
        from scipy.optimize import brentq

        if period * self.rainy_share <= 1:
            return 0.0

        def surplus(level: float) -> float:
            return self._log_frequency(level, coefficients, rows) + float(np.log(period))

        middle, reach = float(self.values.max()), float(self.values.std())
        while surplus(middle + reach) > 0 or surplus(middle - reach) < 0:
            reach *= 2
        return float(brentq(surplus, middle - reach, middle + reach, xtol=1e-12 * reach))

    def _level_table(
        self, periods: ArrayLike, confidence: float, method: str, rows: _Rows
    ) -> pd.DataFrame:
        if method not in ("profile", "delta"):
            raise unknown("method", method, ("profile", "delta"))
        reach, asked = ndtri(upper_probability(confidence)), checked_periods(periods)
        years = self._with_levels(asked)
        level = np.array([self._level(period, self.estimates, rows) for period in years])
        error = np.array([self._std_error(depth, rows) for depth in level])
        lower, upper = level - reach * error, level + reach * error
        if method == "profile":
            region = self._region(confidence)
            lower, upper = (
                np.array([self._level_bound(region, period, side, rows) for period in years])
                for side in _SIDES.values()
            )
        table = pd.DataFrame({"level": level, "std_error": error, "lower": lower, "upper": upper})
        rows_of = [years.index(one) if one in years else -1 for one in asked]
        return table.reindex(rows_of).set_axis(pd.Index(asked, name="return_period"))

    @property
    def _a_year(self) -> float:
        """The number of extremes."""
        return self.observations / len(self.values) * self.days_per_year * self.rainy_share

    def _with_levels(self, periods: list[float]) -> list[float]:
        return above_threshold(periods, self._a_year) if self.kind == "gpd" else periods

    def _region(self, confidence: float) -> Region | None:
        region = Region.about(self._loglik, self.estimates, self.covariance.to_numpy(), confidence)
        if region is None:
            log.warn("The fit is not at a maximum of the likelihood, so it has no profile bounds.")
        return region

    def _term_bound(self, region: Region | None, term: int, side: int) -> float:
        if region is None:
            return np.nan
        name, (point, closed) = str(self.coefficients.index[term]), region.furthest(term, side)
        limited = self._parameters(point, self._extremes)[2].min() < _LEAST_SHAPE + 0.01
        # The other coefficients have their bounds among the shapes that are allowed.
        if closed or (limited and not name.startswith("shape")):
            return float(point[term])
        reason = (
            "it reaches a shape of -1, beyond which the likelihood has no maximum"
            if limited
            else f"it is still too high at {point[term]:.3g}, as far as it can be followed"
        )
        log.warn(
            f"The profile of {name} does not close {'above' if side > 0 else 'below'}: {reason}. "
            "The extremes are too few to bound it."
        )
        return side * np.inf

    def _level_bound(self, region: Region | None, period: float, side: int, rows: _Rows) -> float:
        """The lowest or highest level that a likely enough model has.

        In turn, the model is sought that makes the level so far most rare or most frequent, and
        the level is moved to that model's.
        """
        if region is None:
            return np.nan
        level = self._level(period, self.estimates, rows)
        if period * self.rainy_share <= 1:
            return level

        def frequency(coefficients: Floats) -> float:
            return side * self._log_frequency(level, coefficients, rows)

        direction = region.steepest(frequency)
        for round_ in range(_MOST_ROUNDS):
            before, level = level, self._level(period, region.edge(direction), rows)
            if round_ and side * (level - before) < 1e-5 * abs(level):
                break
            direction = region.highest(frequency, direction)
        return level

    def _std_error(self, level: float, rows: _Rows) -> float:
        """The level moves with each coefficient so as to keep its frequency."""
        at = self.estimates
        if self.std_errors.isna().any():
            return np.nan
        slopes = np.array(
            [
                (
                    self._log_frequency(level, at + step, rows)
                    - self._log_frequency(level, at - step, rows)
                )
                / (2 * step.sum())
                for step in np.diag(1e-5 * self.std_errors.to_numpy())
            ]
        )
        variance = slopes @ self.covariance.to_numpy() @ slopes
        if self.kind == "gpd":
            # The rate of exceedances is estimated too.
            variance += 1 / self.observations - 1 / len(self.values)
        step = 1e-6 * float(self.values.std())
        fall = self._log_frequency(level - step, at, rows) - self._log_frequency(
            level + step, at, rows
        )
        return float(np.sqrt(variance) * 2 * step / fall) if variance >= 0 and fall > 0 else np.nan


def threshold_text(values: Floats, threshold: Floats | float, days_per_year: float) -> str:
    """A summary's line on the threshold, and how often it is passed."""
    low, high, above = np.min(threshold), np.max(threshold), values > threshold
    level = f"{low:g}" if low == high else f"{low:.4g} to {high:.4g}"
    return (
        f"threshold {level}, passed by {above.sum():,} of {len(values):,} values: a rate of "
        f"{above.mean():.3g}, or {above.mean() * days_per_year:.3g} a year"
    )


def above_threshold(periods: list[float], a_year: float) -> list[float]:
    """Those of a GP's return periods that it has a level for, with a warning of the others."""
    if short := [f"{period:g}" for period in periods if period * a_year < 1]:
        log.warn(
            f"The threshold is passed only once in {1 / a_year:.3g} years, so there is no level "
            f"for {some(short)} years. Choose a lower threshold for that."
        )
    return [period for period in periods if period * a_year >= 1]


def checked_periods(periods: ArrayLike) -> list[float]:
    years = np.atleast_1d(periods)
    if years.dtype.kind not in "iuf" or years.ndim > 1 or not ((years > 1) & (years < 1e12)).all():
        raise InputError(f"A return period must be a number of years above 1, not {periods!r}.")
    if not len(years):
        raise InputError("Give at least one return period.")
    return list(years.tolist())
