"""`rg.fit_temperature`, and the fitted temperature model that users hold."""

from dataclasses import replace
from typing import Protocol, Self, cast

import pandas as pd
import xarray as xr

from raingen_r.checking.run import checked_flag, mended
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.core.ramp import Ramp
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.conditioned import ConditionedFit, fit_conditioned
from raingen_r.fitting.storage import save_conditioned
from raingen_r.models.base import ModelOptions
from raingen_r.models.conditioned import FittedState
from raingen_r.models.registry import CONDITIONED
from raingen_r.records.weather import Weather
from raingen_r.simulation.conditioned import run_conditioned
from raingen_r.simulation.scenarios.factors import Monthly
from raingen_r.simulation.scenarios.warming import checked_warming
from raingen_r.simulation.weather import weather_ensemble
from raingen_r.stats.wet import checked_threshold


class _Warmed(FittedState, Protocol):
    """What is needed here of the temperature model's own fit."""

    @property
    def ramp(self) -> Ramp | None: ...

    def with_ramp(self, ramp: Ramp | None) -> Self: ...


class Temperature(ConditionedFit):
    """Daily temperature given the rain. `rg.fit_temperature` and `rg.load` return one.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
        >>> rg.fit_temperature(weather)
        <temperature fit (tasmax, tasmin) to T0129, 1958-01-01 to 2007-12-31>
    """

    @property
    def parameters(self) -> pd.DataFrame:
        """The seasonal curves' coefficients: station, variable, component, term, estimate."""
        return self.table

    @property
    def monthly(self) -> pd.DataFrame:
        """By station, variable and period: normal, sd and warming in °C, and trend a decade."""
        return self._contents.table("monthly")

    @property
    def trends(self) -> pd.DataFrame:
        """By station and variable: middle_year, and the trend and its std_error in °C a decade."""
        return self._contents.table("trends")

    def simulate(
        self,
        sim: xr.DataArray | xr.Dataset | PathLike,
        seed: int | None = None,
        *,
        year: float | None = None,
    ) -> xr.Dataset:
        """Add temperatures to an ensemble of rain. It needs no R.

        Args:
            sim: Rain (realization, time, station) in mm a day, from any generator, or the path of
                a file that holds it. Lazy rain gives lazy weather, which `rg.write` streams.
            seed: By default a new one, which is kept in `attrs["temperature_seed"]`. The rain's
                own will do. Realization k depends on the seed, on k and on its own rain alone.
            year: The year whose climate is simulated, by the fitted trend. By default the climate
                is the whole record's, and the trend counts as variation between years.

        Returns:
            A Dataset of `pr`, as it was given, and of the fitted ones of `tasmax`, `tasmin` and
            `tas`, in °C. They are missing where the rain is, and at a station that has no fit.

        Examples:
            >>> weather = rg.datasets.load_weather("trentino").sel(station=list(fit.stations))
            >>> both = rg.fit_temperature(weather).simulate(sim, seed=1, year=2000)
            >>> list(both), bool((both["tasmin"] > both["tasmax"]).any())
            (['pr', 'tasmax', 'tasmin'], False)
        """
        run = run_conditioned(self._contents.recipe(), sim, seed, year=year)
        if (ramp := self._fitted.ramp) and run.days.years[-1] < ramp.first:
            raise InputError(
                f"The rain ends in {run.days.years[-1]}, and so would have none of a warming "
                f"{ramp}. Simulate it with start={ramp.first} (--start)."
            )
        return weather_ensemble(run, self._fitted)

    @property
    def _fitted(self) -> _Warmed:
        return cast("_Warmed", self._contents.fitted)

    def perturb(self, warming: Monthly, *, ramp: tuple[int, int] | None = None) -> "Temperature":
        """A new model for a warmer climate. With one seed, its runs are paired with this one's.

        The mean changes by the warming alone, also beside the rain of a scenario. A second call
        adds to the first.

        Args:
            warming: In °C: one number, twelve from January to December, or those by station, as a
                dict or a DataFrame of months by stations. A dict by variable, such as the
                `warming` of `rg.change_factors`, gives tasmax and tasmin each its own.
            ramp: Two years. The first has no warming, which grows evenly until the second has all
                of it. The years are those of the rain's dates.

        Returns:
            The warmed model.

        Examples:
            >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
            >>> warmer = rg.fit_temperature(weather).perturb(warming={"tasmax": 3, "tasmin": 2})
            >>> warmer.monthly.query("period == 'year'")["warming"].tolist()
            [3.0, 2.0]
        """
        more = checked_warming(warming, self._fitted.series)
        contents = replace(self._contents, fitted=self._fitted.with_ramp(Ramp.of(ramp)))
        return Temperature(contents.perturbed(more))

    def save(self, path: PathLike) -> None:
        """Write the model, with its record, as JSON that `rg.load` reads.

        Args:
            path: The file.

        Examples:
            >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
            >>> rg.fit_temperature(weather).save("temperature.json")
            >>> rg.load("temperature.json").stations
            ('T0129',)
        """
        save_conditioned(self._contents, path)


WET_THRESHOLD = 1.0


def fit_temperature(
    weather: xr.Dataset,
    *,
    wet_threshold: float = WET_THRESHOLD,
    backend: Backend = "r",
    places: pd.DataFrame | None = None,
    check: bool = True,
) -> Temperature:
    """Fit daily temperature given the rain, at one station or many.

    Args:
        weather: A Dataset (time, station), as from `read_weather`: `pr` in mm a day, and any of
            `tasmax`, `tasmin` and `tas` in °C, with NaN for missing. A series needs two years,
            and its trend fifteen.
        wet_threshold: A wet day has this many mm or more. It should be no less than the rain
            generator's, which the default is for every built-in one.
        backend: What does the estimation: "r" or "python".
        places: The stations' latitude, longitude and elevation, a row for each by name, for a
            record that lacks them.
        check: Whether to take the rain as `rg.check` gives it.

    Returns:
        The model, whose `simulate` adds temperatures to an ensemble of rain.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129", "T0147"])
        >>> rg.fit_temperature(weather.sel(time=slice("1971", "1990"))).stations
        ('T0129', 'T0147')
    """
    if checked_threshold(wet_threshold) == 0:
        raise InputError("wet_threshold must be above 0 mm here. The usual one is 1 mm.")
    options = ModelOptions(wet_threshold=float(wet_threshold))
    model = CONDITIONED["temperature"]

    def mend(observed: Weather) -> Weather:
        return (
            replace(observed, record=mended(observed.record)) if checked_flag(check) else observed
        )

    return Temperature(fit_conditioned(model, weather, places, options, backend, mend))
