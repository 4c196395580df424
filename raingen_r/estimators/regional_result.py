"""The result of a regional fit: the tests of the region, the growth curve and return levels."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.estimators.extreme_result import RETURN_PERIODS, checked_periods
from raingen_r.estimators.result import upper_probability
from raingen_r.estimators.routines import Backend, run
from raingen_r.stats.distributions.lmoments import FAMILIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ["level", "std_error", "lower", "upper"]
_SUMMARY_PERIODS = [10, 100, 1000]
_NO_BOUNDS = (
    "There are no error bounds, since some simulated regions could not be fitted. The maxima vary "
    "too widely for so few years. Look for errors in the records, or leave out the shortest."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegionalResult(Result):
    """A region's growth curve, and the tests of the region. `regional_fit` returns one.

    Attributes:
        distribution: The growth curve's family, such as "gev".
        backend: What fitted it, and what simulates its error bounds.
        maxima: What was fitted, years by stations.
        l_moments: By station: years, mean, l_cv, l_skewness and l_kurtosis.
        coefficients: The growth curve's location, scale and shape. Its mean is 1.
        discordancy: By station, D: how far its L-moment ratios lie from the others'. It is NaN
            with fewer than five stations.
        critical_discordancy: The D above which a station is discordant.
        heterogeneity: H1, H2 and H3. From an H1 of 1 the region is possibly heterogeneous, and
            from 2 definitely.
        goodness_of_fit: By distribution, Z. One within ±1.64 is acceptable.
        correlation: Between two stations' maxima, on average, as normal scores.
        warnings: R's and our own.

    Examples:
        >>> rain = rg.datasets.load("trentino")[["T0001", "T0014", "T0083", "T0129", "T0139"]]
        >>> region = rg.estimators.regional_fit(rg.estimators.annual_maxima(rain))
        >>> list(region.return_level_table([10, 100], station="T0129"))
        ['level', 'std_error', 'lower', 'upper']
    """

    distribution: str
    backend: Backend
    maxima: pd.DataFrame
    l_moments: pd.DataFrame
    coefficients: "pd.Series[float]"
    discordancy: "pd.Series[float]"
    critical_discordancy: float
    heterogeneity: "pd.Series[float]"
    goodness_of_fit: "pd.Series[float]"
    correlation: float
    warnings: list[str] = field(default_factory=list)
    # The arguments of the routine `error_bounds` that describe the region to simulate.
    _simulation: dict[str, Any]

    @property
    def regional_ratios(self) -> "pd.Series[float]":
        """The stations' l_cv, l_skewness and l_kurtosis, averaged with their years as weights."""
        years = self.l_moments["years"]
        ratios = self.l_moments[["l_cv", "l_skewness", "l_kurtosis"]]
        return ratios.mul(years / years.sum(), axis=0).sum()

    def return_level_table(
        self,
        periods: ArrayLike = RETURN_PERIODS,
        confidence: float = 0.95,
        *,
        station: str | None = None,
    ) -> pd.DataFrame:
        """By station and return period: level, std_error, lower and upper.

        The errors are those of simulated regions with these lengths of record, this correlation
        and this spread of L-CVs. `std_error` is their root mean square.

        Args:
            periods: In years.
            confidence: Of the interval.
            station: One alone, whose table is then by return period, as that of `gev_fit` is.
        """
        if station is not None and str(station) not in self.maxima:
            raise unknown("station", station, self.maxima.columns)
        levels, _ = self._levels_and_growth(periods, confidence)
        return levels if station is None else pd.DataFrame(levels.loc[str(station)])

    def growth_curve(
        self, periods: ArrayLike = RETURN_PERIODS, confidence: float = 0.95
    ) -> pd.DataFrame:
        """By return period, the columns of `return_level_table` in units of a station's mean.

        Args:
            periods: In years.
            confidence: Of the interval.
        """
        return self._levels_and_growth(periods, confidence)[1]

    @property
    def table(self) -> pd.DataFrame:
        """The default `return_level_table`, with station and return_period as columns."""
        return self._defaults[0].reset_index()

    @property
    def plots(self) -> tuple[str, ...]:
        """The growth curve among the stations' maxima, and the L-moment ratio diagram."""
        return ("growth_curve", "l_moments")

    def summary(self) -> str:
        """The stations, the tests, the growth curve, some return levels and the warnings."""
        levels, growth = self._defaults
        shown = levels[levels.index.isin(_SUMMARY_PERIODS, level="return_period")]
        return sections(
            [
                self._title,
                table_text("Stations", self.l_moments.join(self.discordancy)),
                paragraph(
                    f"A station is discordant above {self.critical_discordancy:.2f}. The mean "
                    f"correlation between stations is {self.correlation:.2f}."
                ),
                table_text(
                    "Heterogeneity (homogeneous if H1 is below 1)", self.heterogeneity.to_frame().T
                ),
                table_text(
                    "Goodness of fit, Z (acceptable within ±1.64)",
                    self.goodness_of_fit.to_frame().T,
                ),
                table_text("Parameters of the growth curve", self.coefficients.to_frame().T),
                table_text("Growth curve, with 95% bounds", growth),
                table_text("Return levels, with 95% bounds", shown),
                paragraph(_NO_BOUNDS) if growth["std_error"].isna().all() else "",
                list_text("Warnings", self.warnings),
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return (
            f"Regional {FAMILIES[self.distribution].title} fit by L-moments, "
            f"{len(self.l_moments):,} stations, {self.l_moments['years'].sum():,} maxima, "
            f"backend {self.backend}"
        )

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from raingen_r.estimators import regional_figures

        if name == "l_moments":
            discordant = self.discordancy > self.critical_discordancy
            return regional_figures.ratio_diagram(self.l_moments, self.regional_ratios, discordant)
        curve = self.growth_curve(1 + np.geomspace(0.02, 999, 40))
        return regional_figures.growth_curve(curve, self.maxima, FAMILIES[self.distribution].title)

    @cached_property
    def _defaults(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self._levels_and_growth(RETURN_PERIODS, 0.95)

    def _levels_and_growth(
        self, periods: ArrayLike, confidence: float
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        years = pd.Index(checked_periods(periods), name="return_period")
        asked = {"probabilities": 1 - 1 / years.to_numpy(), "upper": upper_probability(confidence)}
        reply = run("regional", "error_bounds", self.backend, **self._simulation, **asked)
        if np.isnan(reply["growth_curve"][:, 1]).all():
            log.warn(_NO_BOUNDS)
        rows = pd.MultiIndex.from_product([self.maxima.columns, years])
        return (
            pd.DataFrame(reply["levels"], rows, _COLUMNS),
            pd.DataFrame(reply["growth_curve"], years, _COLUMNS),
        )
