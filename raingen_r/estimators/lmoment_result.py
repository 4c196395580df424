"""The result of a fit by L-moments: return levels, and intervals by inverting the fit.

A sample is location + scale × Q(p, shape) for some uniform p. For each of many simulated sets of p,
there is just one distribution that would turn them into a sample with the observed L-moments.
Intervals are quantiles over those distributions. That of the shape is exact, since the L-moment
ratio depends on the shape alone and rises with it. Refitting to samples of the fitted distribution
would leave the bounds of rare levels too low.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, sections, table_text
from raingen_r.estimators.extreme_result import (
    RETURN_PERIODS,
    above_threshold,
    checked_periods,
    threshold_text,
)
from raingen_r.estimators.result import upper_probability
from raingen_r.estimators.routines import Backend
from raingen_r.stats.distributions import gpd
from raingen_r.stats.distributions.lmoments import l_moments

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type LMomentKind = Literal["gev", "gpd"]

_TITLES = {"gev": "GEV", "gpd": "Generalized Pareto"}
# The shapes that are searched, and how often their span is halved: to less than 1e-5.
_SHAPES, _HALVINGS = (-20.0, 10.0), 22
_VALUES_AT_ONCE = 2**16


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LMomentResult(Result):
    """An extreme value fit by L-moments. `gev_lmoments` and `gpd_lmoments` return one.

    It has no likelihood and no standard errors. Levels are in the unit of the fitted values.

    Attributes:
        kind: "gev" or "gpd".
        backend: What fitted it.
        coefficients: The estimates, named as those of `gev_fit` and `gpd_fit` are.
        l_moments: The mean, L-scale, L-skewness and L-kurtosis of the maxima or the excesses.
        values: What was fitted, without the missing ones.
        threshold: The Pareto's. For the GEV it is minus infinity.
        days_per_year: How many values a year has.
        rainy_share: The share of the years that a GEV stands for. The others had no rain.
        warnings: R's and our own.

    Examples:
        >>> fit = rg.estimators.gpd_lmoments(obs["T0129"], threshold=20)
        >>> list(fit.table)
        ['term', 'estimate', 'lower', 'upper']
    """

    kind: LMomentKind
    backend: Backend
    coefficients: "pd.Series[float]"
    l_moments: "pd.Series[float]"
    values: Floats
    threshold: float
    days_per_year: float
    rainy_share: float
    warnings: list[str]
    _simulations: int
    _seed: int

    @property
    def observations(self) -> int:
        """How many maxima or excesses were used."""
        return int(np.sum(self.values > self.threshold))

    def confidence_intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Each coefficient's `lower` and `upper` bound at a `confidence`."""
        draws = self._plausible[self.coefficients.index]
        return pd.DataFrame(_bounds(draws.to_numpy(), confidence), self.coefficients.index)

    @overload
    def return_level(self, period: float) -> float: ...
    @overload
    def return_level(self, period: ArrayLike) -> "float | pd.Series[float]": ...
    def return_level(self, period: ArrayLike) -> "float | pd.Series[float]":
        """The level of a return `period` in years, or a Series for several.

        For the GEV, the annual maximum passes it with probability 1/period. For the GP, it is
        passed once in `period` years on average.
        """
        years = pd.Index(checked_periods(period), name="return_period")
        (levels,) = self._levels(pd.DataFrame([self._fitted]), years.to_numpy(np.float64))
        if self.kind == "gpd":
            levels[~years.isin(above_threshold(years.tolist(), self._fitted["rate"]))] = np.nan
        return float(levels[0]) if np.ndim(period) == 0 else pd.Series(levels, years, name="level")

    def return_level_table(
        self, periods: ArrayLike = RETURN_PERIODS, confidence: float = 0.95
    ) -> pd.DataFrame:
        """By return period: level, lower and upper.

        Args:
            periods: In years.
            confidence: Of the interval. The GP's allows for the error in the rate of exceedances.
        """
        years = np.array(checked_periods(periods))
        bounds = _bounds(self._levels(self._plausible, years), confidence)
        table = pd.DataFrame({"level": self.return_level(years), **bounds})
        return table.where(table["level"].notna(), axis=0)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each coefficient: term, estimate, and the lower and upper 95% bounds."""
        table = pd.concat([self.coefficients, self.confidence_intervals()], axis=1)
        return table.rename_axis("term").reset_index()

    def summary(self) -> str:
        """The estimates with their 95% bounds, the L-moments and the warnings, as text."""
        title = f"{self._title}, {self.observations:,} observations, backend {self.backend}"
        above = threshold_text(self.values, self.threshold, self.days_per_year)
        return sections(
            [
                table_text(f"{title}, with 95% bounds", self.table),
                table_text("L-moments", pd.DataFrame([self.l_moments])),
                above if self.kind == "gpd" else "",
                list_text("Warnings", self.warnings),
            ]
        )

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has the probability, quantile, return level and density plots."""
        return ("diagnostics",)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return f"{_TITLES[self.kind]} by L-moments"

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from raingen_r.estimators.extreme_figures import diagnostics

        values, fit = np.sort(self.values[self.values > self.threshold]), self._fitted
        periods = (len(values) + 1) / np.arange(len(values), 0, -1) / fit["rate"]
        intensity = gpd.sf(values - fit["location"], fit["scale"], fit["shape"])
        with np.errstate(divide="ignore"):
            residuals = -np.log(-np.expm1(-intensity) if self.kind == "gev" else intensity)

        def quantiles(p: Floats) -> Floats:
            return fit["location"] + gpd.isf(self._intensity(1 - p), fit["scale"], fit["shape"])

        levels = self.return_level_table(max(1, 1 / fit["rate"]) + np.geomspace(0.1, 999, 30))
        return diagnostics(self._title, values, periods, residuals, quantiles, levels, "interval")

    @property
    def _fitted(self) -> dict[str, float]:
        """Location, scale and shape, and the `rate` of extremes in a year."""
        rate = self.observations / len(self.values) * self.days_per_year * self.rainy_share
        estimates = {str(name): value for name, value in self.coefficients.items()}
        return {"location": self.threshold, "rate": rate, **estimates}

    def _intensity(self, chance: Floats) -> Floats:
        """What `gpd.isf` takes, for the level that one extreme passes with this `chance`."""
        return -np.log1p(-chance) if self.kind == "gev" else chance

    def _levels(self, fits: pd.DataFrame, periods: Floats) -> Floats:
        """(fits, periods). A level that the rainless years reach is zero."""
        location, scale, shape, rate = (
            fits[[name]].to_numpy() for name in ("location", "scale", "shape", "rate")
        )
        chance = 1 / (periods * rate)
        rainless = (chance >= 1) & (self.kind == "gev")
        intensity = self._intensity(np.where(rainless, np.nan, chance))
        return np.where(rainless, 0.0, location + gpd.isf(intensity, scale, shape))

    @cached_property
    def _plausible(self) -> pd.DataFrame:
        """A row like `_fitted` for each simulated sample."""
        rng, size = np.random.default_rng(self._seed), self.observations
        batch = max(_VALUES_AT_ONCE // size, 1)
        counts = np.diff([*range(0, self._simulations, batch), self._simulations])
        fits = pd.concat(self._matching(rng.random((count, size))) for count in counts)
        if self.kind == "gev":
            return fits.assign(rate=self.rainy_share)
        # Jeffreys's distribution of the share of the values that pass the threshold.
        share = rng.beta(size + 0.5, len(self.values) - size + 0.5, self._simulations)
        return fits.assign(location=self.threshold, rate=share * self.days_per_year)

    def _matching(self, chances: Floats) -> pd.DataFrame:
        """For each row, the distribution at whose quantiles there are the observed L-moments."""
        intensity = self._intensity(np.sort(chances)[:, ::-1])
        observed = np.asarray(self.l_moments, np.float64)

        def ratio(moments: Floats) -> Floats:
            return moments[..., 2] if self.kind == "gev" else moments[..., 1] / moments[..., 0]

        shape: Floats = np.full(len(chances), sum(_SHAPES) / 2)
        step = (_SHAPES[1] - _SHAPES[0]) / 4
        for _ in range(_HALVINGS):
            standard = l_moments(gpd.isf(intensity, 1.0, shape[:, None]))
            shape, step = shape + step * np.sign(ratio(observed) - ratio(standard)), step / 2
        standard = l_moments(gpd.isf(intensity, 1.0, shape[:, None]))
        scale = observed[1] / standard[:, 1]
        location = observed[0] - scale * standard[:, 0]
        return pd.DataFrame({"location": location, "scale": scale, "shape": shape})


def _bounds(draws: Floats, confidence: float) -> dict[str, Floats]:
    upper = upper_probability(confidence)
    lowest, highest = np.quantile(draws, [1 - upper, upper], axis=0)
    return {"lower": lowest, "upper": highest}
