"""What a worker of a stress test does: it calibrates a climate, or runs realizations of one."""

from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError
from raingen_r.core.progress import hide_progress
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.temperature import Temperature
from raingen_r.models.evaporation import Latitude, Method
from raingen_r.records.covariates import History
from raingen_r.records.ensembles import largest_day, warn_of_world_record
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.ensembles import labels_of
from raingen_r.simulation.plan import Plan
from raingen_r.simulation.scenarios.factors import Factors
from raingen_r.simulation.scenarios.scenario import Scenario
from raingen_r.studies.climate import with_evaporation
from raingen_r.studies.stress.grid import WARMING, Climate
from raingen_r.studies.stress.impact import Impact, Run


@dataclass(frozen=True)
class Calibration:
    """Of these `factors`, or of the monthly changes of the climate `model` of this name."""

    factors: Climate
    model: str | None = None


@dataclass(frozen=True)
class Batch:
    """Realizations of the climate number `at`, whose rain has this `scenario`."""

    at: int
    climate: Climate
    scenario: Scenario | None
    realizations: range
    # The climate model whose full change this is, if it is no climate of the grid.
    model: str | None = None


@dataclass(frozen=True)
class Done:
    """A calibration has a `scenario`, or a `refusal` that says why not. A batch has `runs`."""

    warnings: tuple[str, ...] = ()
    scenario: Scenario | None = None
    refusal: str = ""
    runs: tuple[Run, ...] = ()


type Task = Calibration | Batch


def parts_of(task: Task) -> list[Task]:
    if isinstance(task, Calibration):
        return [task]
    return [replace(task, realizations=range(k, k + 1)) for k in task.realizations]


def ramp_years(contents: Contents) -> tuple[int, int] | None:
    """If the fit's own change grows, the grid's changes grow with it."""
    return (contents.ramp.first, contents.ramp.last) if contents.ramp else None


@dataclass(frozen=True)
class Job:
    """What all the climates have in common. One seed for all is what pairs them."""

    contents: Contents
    days: Days
    covariates: History
    seed: int
    # The levels of the covariates that are held steady.
    held: dict[str, float]
    temperature: Temperature | None
    climate_year: float | None
    evaporation: Method
    latitude: "Latitude | None"
    impact: Impact
    models: dict[str, ChangeFactors]

    def __call__(self, task: Task) -> Done:
        with log.capture(silent=True) as kept, hide_progress():
            if isinstance(task, Calibration):
                done = self._calibrated(task)
            else:
                weather = self._weather(task)
                each = (weather.sel(realization=k).copy(deep=True) for k in task.realizations)
                done = Done(runs=tuple(map(self.impact.run, each)))
        return replace(done, warnings=tuple(kept.warnings))

    def _calibrated(self, task: Calibration) -> Done:
        stations, ramp = self.contents.record.stations, ramp_years(self.contents)
        contents = self.contents
        factors: dict[str, Any] = task.factors
        try:
            if task.model is not None:
                # A model's change counts from today's climate, and not from the fit's scenario.
                contents, factors = replace(contents, scenario=None), {**self.models[task.model]}
                if self.temperature:
                    self._warmed(self.temperature, {}, task.model)
            asked = Factors.of(**factors, stations=stations, ramp=ramp)
            return Done(scenario=contents.perturbed(asked, self.held).scenario)
        except InputError as error:
            return Done(refusal=str(error))

    def _weather(self, batch: Batch) -> xr.DataArray | xr.Dataset:
        """These realizations of what `fit.simulate` and then `temperature.simulate` would give."""
        recipe = replace(self.contents, scenario=batch.scenario).recipe()
        plan = Plan(recipe.parts, self.days, self.covariates, self.seed)
        values = plan.rain(batch.realizations)
        warn_of_world_record(largest_day(values))
        rain = labels_of(recipe, plan, values, ()).assign_coords(realization=batch.realizations)
        weather: xr.DataArray | xr.Dataset = rain
        if self.temperature:
            weather = self._with_temperature(self.temperature, rain, batch)
        if weather.sizes["station"] == 1:
            weather = weather.squeeze("station")
        return weather.assign_attrs(batch.climate)

    def _with_temperature(
        self, temperature: Temperature, rain: xr.DataArray, batch: Batch
    ) -> xr.Dataset:
        warmed = self._warmed(temperature, batch.climate, batch.model)
        # Lazy rain spares the noise of the earlier realizations, and keeps the work in this thread.
        lazy = warmed.simulate(rain.chunk(), self.seed, year=self.climate_year)
        weather = lazy.compute(scheduler="synchronous")
        return with_evaporation(weather, self.evaporation, self.latitude)

    def _warmed(self, temperature: Temperature, climate: Climate, model: str | None) -> Temperature:
        ramp = ramp_years(self.contents)
        if model is not None and self.models[model].factors[WARMING].notna().all():
            fitted: Any = temperature.contents.fitted
            today = Temperature(temperature.contents.perturbed(-fitted.warming))
            return today.perturb(self.models[model].warming, ramp=ramp)
        if WARMING in climate:
            return temperature.perturb(climate[WARMING], ramp=ramp)
        return temperature
