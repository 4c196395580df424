"""A study's hours or minutes: their model, and its grades."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.schedule import season_slots
from raingen_r.evaluation.subdaily.result import SubdailyEvaluation
from raingen_r.evaluation.subdaily.run import evaluate_steps
from raingen_r.fitting.subdaily import Subdaily, fit_subdaily
from raingen_r.io.subdaily.reading import read_subdaily
from raingen_r.records.steps import Steps
from raingen_r.records.tables import as_frame
from raingen_r.simulation.subdaily import days_to_split
from raingen_r.studies.design.durations import Durations, checked_durations
from raingen_r.studies.design.pattern import Pattern

# With fewer years, a half of the record is too short to fit.
LEAST_YEARS = 6
_REALIZATIONS = 20


@dataclass
class Hours:
    # The columns of the gauges that stand for some station.
    table: pd.DataFrame
    model: Subdaily
    gauges: Mapping[str, str] | None
    # Those of the design table, in days.
    durations: tuple[float, ...]
    # Whether days that were made from totals are left out.
    check: bool
    evaluation: SubdailyEvaluation | None = None

    @classmethod
    def of(
        cls,
        given: Any,
        stations: tuple[str, ...],
        gauges: Mapping[str, str] | None,
        day_start: float,
        durations: Durations | None,
        backend: Backend,
        *,
        check: bool,
    ) -> Self:
        """It is fitted at once, so that a mistake is refused before any slow work."""
        if isinstance(given, Subdaily):
            raise InputError(
                "A study takes the sub-daily record itself, since it grades the model on it. "
                "rg.design takes a fitted model."
            )
        with log.about("The sub-daily record"):
            files = isinstance(given, str | os.PathLike | list | tuple)
            table = as_frame(read_subdaily(given) if files else given).rename(columns=str)
            named = gauges if isinstance(gauges, Mapping) else {}
            wanted = {str(named.get(station, station)) for station in stations}
            if wanted <= set(table.columns):
                table = table.loc[:, table.columns.isin(wanted)]
            model = fit_subdaily(table, day_start=day_start, check=check, backend=backend)
        pattern = Pattern.of(model, gauges)
        pattern.gauges_of(stations)
        return cls(table, model, gauges, checked_durations(durations, pattern.steps.step), check)

    @property
    def years(self) -> float:
        return Pattern.of(self.model, self.gauges).years

    @property
    def can_hold_out_years(self) -> bool:
        return round(self.years) >= LEAST_YEARS

    def grade(self, seed: int, backend: Backend) -> None:
        """Split the record's own days: every other year by a fit to the rest, if that can be."""
        record = self._steps.record
        days = days_to_split(record.to_table(), _REALIZATIONS).chunk(realization=1)
        if not self.can_hold_out_years:
            fine = self.model.simulate(days, seed)
            self.evaluation = evaluate_steps(self.table, fine, None, season_slots(None))
            return
        years = np.unique(record.days.year[np.isfinite(record.rain).all(axis=1)])
        halves = []
        for unseen in (years[::2], years[1::2]):
            seen = self.table[~pd.DatetimeIndex(self.table.index).year.isin(unseen)]
            # The warnings of fits to half of the years say nothing of the study's own fit.
            with log.capture(silent=True):
                model = fit_subdaily(
                    seen, day_start=self.model.day_start, check=self.check, backend=backend
                )
            halves.append(model.simulate(days, seed))
        of_first = np.repeat(np.isin(record.days.year, years[::2]), self._steps.steps_per_day)
        fine = halves[0].where(xr.DataArray(of_first, dims="time"), halves[1])
        fine.attrs = halves[0].attrs | {"subdaily_fitted_years": "[]", "subdaily_warnings": "[]"}
        self.evaluation = evaluate_steps(self.table, fine, None, season_slots(None))

    @property
    def _steps(self) -> Steps:
        return Pattern.of(self.model, self.gauges).steps
