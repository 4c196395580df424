"""The result of an extreme value fit: return levels, their intervals, and residuals."""

from dataclasses import dataclass
from typing import Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.distributions import gpd
from raingen_r.estimators.result import Result, likelihood_ratio

type Kind = Literal["gev", "gpd", "pp"]

RETURN_PERIODS = (2, 5, 10, 20, 50, 100, 500, 1000, 5000, 10_000)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExtremeResult(Result):
    kind: Kind
    days_per_year: float
    loglik_without_shape: float
    # The share of the years that a GEV stands for. The others had no rain.
    rainy_share: float = 1.0
    # The rows that were fitted. With covariates, a return level is an average over them.
    values: Floats
    threshold: Floats
    covariates: dict[str, Floats]

    @property
    def shape_p_value(self) -> float:
        """Of the likelihood-ratio test that the shape is zero: an exponential tail."""
        extra = 1 + self.covariates["shape"].shape[1]
        return likelihood_ratio(self.loglik_without_shape, self.loglik, extra)[1]

    @overload
    def return_level(self, period: float) -> float: ...
    @overload
    def return_level(self, period: ArrayLike) -> "float | pd.Series[float]": ...
    def return_level(self, period: ArrayLike) -> "float | pd.Series[float]":
        """The level of a return period in years, or a Series for several.

        For the GEV and the point process, the annual maximum passes it with probability
        1/period. For the GP, it is passed once in `period` years on average.
        """
        periods = _checked_periods(period)
        levels = [self._level(years) for years in periods]
        if np.ndim(period) == 0:
            return levels[0]
        return pd.Series(levels, index=pd.Index(periods, name="return_period"), name="level")

    def return_level_table(
        self, periods: ArrayLike = RETURN_PERIODS, confidence: float = 0.95
    ) -> pd.DataFrame:
        """Levels with standard errors and normal intervals, by the delta method."""
        if not 0 < confidence < 1:
            raise InputError(f"confidence must lie between 0 and 1, not {confidence!r}.")
        years = _checked_periods(periods)
        level = np.array([self._level(period) for period in years])
        error = np.array([self._std_error(depth) for depth in level])
        reach = ndtri((1 + confidence) / 2) * error
        return pd.DataFrame(
            {"level": level, "std_error": error, "lower": level - reach, "upper": level + reach},
            index=pd.Index(years, name="return_period"),
        )

    def residuals(self) -> Floats:
        """The extremes on the unit exponential scale, which they follow if the model is right."""
        location, scale, shape = self._parameters(self.estimates)
        log_intensity = gpd.log_sf(self.values - location, scale, shape)
        if self.kind == "gev":
            return -np.log(-np.expm1(-np.exp(log_intensity)))
        above = self.values > self.threshold
        return (gpd.log_sf(self.threshold - location, scale, shape) - log_intensity)[above]

    def _parameters(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """Location, scale and shape on each row. The GP's location is its threshold."""
        found, first = {"location": self.threshold}, 0
        for name, columns in self.covariates.items():
            stop = first + 1 + columns.shape[1]
            found[name] = coefficients[first] + columns @ coefficients[first + 1 : stop]
            first = stop
        scale = np.exp(found["scale"]) if "log_scale" in self.coefficients else found["scale"]
        return found["location"], scale, found["shape"]

    def _log_frequency(self, level: float, coefficients: Floats) -> float:
        """The log of 1/period at `level`."""
        location, scale, shape = self._parameters(coefficients)
        with np.errstate(over="ignore", divide="ignore"):
            intensity = gpd.sf(level - location, scale, shape)
            if self.kind == "gev":
                frequency = -np.expm1(-intensity).mean() * self.rainy_share
            elif self.kind == "pp":
                frequency = -np.expm1(-intensity.mean())
            else:
                exceeded = intensity[self.values > self.threshold]
                frequency = exceeded.sum() / len(intensity) * self.days_per_year
            return float(np.clip(np.log(frequency), -700, 700))

    def _level(self, period: float) -> float:
        from scipy.optimize import brentq

        if period * self.rainy_share <= 1:
            return 0.0
        coefficients = self.estimates

        def surplus(level: float) -> float:
            return self._log_frequency(level, coefficients) + float(np.log(period))

        middle, reach = float(self.values.max()), float(self.values.std())
        while surplus(middle + reach) > 0 or surplus(middle - reach) < 0:
            reach *= 2
        return float(brentq(surplus, middle - reach, middle + reach, xtol=1e-12 * reach))

    def _std_error(self, level: float) -> float:
        """The level moves with each coefficient so as to keep its frequency."""
        at = self.estimates
        if self.std_errors.isna().any():
            return np.nan
        slopes = np.array(
            [
                (self._log_frequency(level, at + step) - self._log_frequency(level, at - step))
                / (2 * step.sum())
                for step in np.diag(1e-5 * self.std_errors.to_numpy())
            ]
        )
        variance = slopes @ self.covariance.to_numpy() @ slopes
        if self.kind == "gpd":
            # The rate of exceedances is estimated too.
            variance += 1 / self.observations - 1 / len(self.values)
        step = 1e-6 * float(self.values.std())
        fall = self._log_frequency(level - step, at) - self._log_frequency(level + step, at)
        return float(np.sqrt(variance) * 2 * step / fall) if variance >= 0 and fall > 0 else np.nan


def _checked_periods(periods: ArrayLike) -> list[float]:
    years = np.atleast_1d(periods)
    if years.dtype.kind not in "iuf" or years.ndim > 1 or not ((years > 1) & (years < 1e12)).all():
        raise InputError(f"A return period must be a number of years above 1, not {periods!r}.")
    return list(years.tolist())
