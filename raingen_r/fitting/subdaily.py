"""`rg.fit_subdaily`, and the fitted model of hours or minutes that users hold."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.checking.run import checked_flag
from raingen_r.core import log
from raingen_r.core.files import PathLike
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.conditioned import ConditionedFit, fit_conditioned
from raingen_r.fitting.storage import save_conditioned
from raingen_r.models.base import ModelOptions
from raingen_r.models.registry import CONDITIONED
from raingen_r.records.screening import measured
from raingen_r.records.steps import Steps
from raingen_r.simulation.conditioned import run_conditioned
from raingen_r.simulation.scenarios.factors import Monthly, by_month_and_station, checked_factors
from raingen_r.simulation.subdaily import (
    compare_with_record,
    days_to_split,
    for_stations,
    steps_ensemble,
)


class Subdaily(ConditionedFit):
    """How days' rain falls in hours or minutes. `rg.fit_subdaily` and `rg.load` return one.

    Examples:
        >>> minutes = rg.datasets.load("prec10min").loc["2011":"2020"]
        >>> rg.fit_subdaily(minutes)
        <sub-daily fit (steps of 10 minutes) to prec10min, 2011-01-01 to 2020-12-31>
    """

    @property
    def parameters(self) -> pd.DataFrame:
        """The estimates: station, component, term, estimate, std_error."""
        return self.table

    @property
    def step(self) -> pd.Timedelta:
        """The length of a step, which is that of the record."""
        return pd.Timedelta(seconds=self._steps.step)

    @property
    def day_start(self) -> float:
        """The hour at which the days that it splits begin."""
        return self._steps.day_start

    def simulate(
        self,
        rain: "xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series[Any] | PathLike",
        seed: int | None = None,
        *,
        realizations: int | None = None,
        gauges: Mapping[str, str] | None = None,
    ) -> xr.DataArray:
        """Split days into steps that add up to them. It needs no R.

        Args:
            rain: Daily totals in mm: an ensemble from any generator, the path of a file that
                holds one, or a record's table. Lazy rain gives lazy steps.
            seed: By default a new one, which is kept in `attrs["subdaily_seed"]`. The rain's own
                will do. Realization k depends on the seed, on k and on its own rain alone.
            realizations: How many times a record is split. By default once.
            gauges: By station of the rain, the fitted gauge that stands for it. By default that
                is the gauge of the same name, or the only one.

        Returns:
            mm in each step (realization, time, station), labelled by the step's start. Every step
            of a missing day is missing.

        Examples:
            >>> pattern = rg.fit_subdaily(rg.datasets.load("prec10min").loc["2011":"2020"])
            >>> fine = pattern.simulate(obs.iloc[:365, :1], realizations=2, seed=1)
            >>> fine.shape
            (2, 52560, 1)
        """
        with log.capture() as kept:
            days = days_to_split(rain, realizations, self.day_start)
            stations = [str(name) for name in days["station"].to_numpy()]
            recipe = for_stations(self._contents.recipe(), stations, gauges)
            compare_with_record(recipe, days)
        recipe = replace(recipe, warnings=(*recipe.warnings, *kept.warnings))
        return steps_ensemble(run_conditioned(recipe, days, seed), self._steps)

    def perturb(self, bursts: Monthly, duration: str = "1h") -> "Subdaily":
        """A new model with heavier or lighter bursts, in days whose totals stay as they are given.

        With one seed, its runs have the same storms as this one's. A second call multiplies the
        first.

        Args:
            bursts: The factor on each day's wettest `duration`: one number, twelve from January
                to December, or those by gauge. A burst cannot hold more than its day, so the mean
                change is somewhat smaller.
            duration: That at which the factor holds: "1min", "5min", "10min", "15min", "30min",
                "1h", "2h", "3h" or "6h". Shorter bursts change about as much, and longer ones less.

        Returns:
            The changed model.

        Examples:
            >>> pattern = rg.fit_subdaily(rg.datasets.load("prec10min").loc["2011":"2020"])
            >>> "bursts × 1.10" in pattern.perturb(bursts=1.1).summary()
            True
        """
        factors = checked_factors("bursts", bursts, self.stations)
        fitted: Any = self._contents.fitted
        change = fitted.factors_at(duration, by_month_and_station(factors, len(self.stations)))
        return Subdaily(self._contents.perturbed(change))

    def save(self, path: PathLike) -> None:
        """Write the model, with its record's wet steps, as JSON that `rg.load` reads.

        Args:
            path: The file.

        Examples:
            >>> rg.fit_subdaily(rg.datasets.load("prec10min").loc["2011":]).save("pattern.json")
            >>> rg.load("pattern.json").stations
            ('prec10min',)
        """
        save_conditioned(self._contents, path)

    @property
    def _steps(self) -> Steps:
        fitted: Any = self._contents.fitted
        steps: Steps = fitted.steps
        return steps


def fit_subdaily(
    hours: "pd.DataFrame | pd.Series[Any]",
    *,
    day_start: float = 0,
    check: bool = True,
    backend: Backend = "r",
) -> Subdaily:
    """Fit how days' rain falls in hours or minutes, at one gauge or at a network.

    Args:
        hours: A row for every step, labelled by its start, and a column per gauge, in mm with NaN
            for missing, as from `read_subdaily`. A step is an hour or less, and divides a day.
            Five years or more are wanted, and 50 wet days are needed.
        day_start: The hour, by the same clock, at which the days that are to be split begin. With
            9, a date's total runs from 09:00 on that date. With -15, it runs up to then.
        check: Whether to leave out the days whose total was entered in one step, or spread evenly.
        backend: What does the estimation: "r" or "python".

    Returns:
        The model, whose `simulate` splits the days of an ensemble or of a record.

    Examples:
        >>> minutes = rg.datasets.load("prec10min").loc["2011":"2020"]
        >>> rg.fit_subdaily(minutes, day_start=9).day_start
        9.0
    """
    model = replace(CONDITIONED["subdaily"], observed=partial(Steps.of, day_start=day_start))
    mend = measured if checked_flag(check) else lambda steps: steps
    return Subdaily(fit_conditioned(model, hours, None, ModelOptions(), backend, mend))
