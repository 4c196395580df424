"""The study that users hold."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from raingen_r.checking.result import Check
from raingen_r.checking.trends import trends_table
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.core.progress import show_step
from raingen_r.core.results import Result
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.result import Evaluation
from raingen_r.evaluation.subdaily.result import SubdailyEvaluation
from raingen_r.evaluation.uses import uses_table
from raingen_r.fitting.result import Fit
from raingen_r.fitting.subdaily import Subdaily
from raingen_r.fitting.temperature import Temperature
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.climate_models.several import ClimateModels
from raingen_r.studies import figures, report
from raingen_r.studies.design.result import Design
from raingen_r.studies.files import REPORT, outputs
from raingen_r.studies.findings import Findings
from raingen_r.studies.folder import Folder, study_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = ["station", "duration", "return_period", "depth", "lower", "upper"]


class Study(Result):
    """The results of `rg.study`. That of a step which failed is None, and `failures` says why.

    Examples:
        >>> result = rg.study(obs, realizations=20, return_periods=[10])
        >>> result.failures, result.fit.model
        ({}, 'latent-gaussian')
    """

    def __init__(self, found: Findings) -> None:
        self._found = found
        self.files: list[str] = []

    @property
    def weights(self) -> "pd.Series[float]":
        """Each gauge's weight in the areal mean."""
        return self._found.weights.copy()

    @property
    def check(self) -> Check | None:
        """The check of the record, unless the study was asked to make none."""
        return Check(self._found.checked, []) if self._found.checked else None

    @property
    def both_ways(self) -> pd.DataFrame | None:
        """The headline answers with the check's doubts taken each way, if it has any."""
        return self._found.both_ways.table() if self._found.both_ways else None

    @property
    def trends(self) -> pd.DataFrame:
        """Those of the gauges together, as in `Check.trends`."""
        return trends_table(self._found.last_year.trends)

    @property
    def last_year_fit(self) -> Fit | None:
        """The recommended model with a trend, if the record has a clear one."""
        return self._found.last_year.fit

    @property
    def last_year_design(self) -> Design | None:
        """That fit's depths and droughts in the climate of the record's last year."""
        return self._found.last_year.design

    @property
    def fit(self) -> Fit:
        """The recommended model."""
        return next(iter(self._found.fits.values()))

    @property
    def fits(self) -> dict[str, Fit]:
        """By name, that one and the other models."""
        return dict(self._found.fits)

    @property
    def ensemble(self) -> xr.DataArray | None:
        """The synthetic records, with the same parameter uncertainty as the design tables."""
        return self._found.ensemble

    @property
    def temperature(self) -> Temperature | None:
        """The model of temperature, if the study has one."""
        return self._found.temperature

    @property
    def weather(self) -> xr.Dataset | None:
        """The `ensemble` with its temperatures in °C, and its evaporation `pet` in mm a day."""
        return self._found.weather

    @property
    def subdaily(self) -> Subdaily | None:
        """The model of hours or minutes, if the study has one."""
        return self._found.hours.model if self._found.hours else None

    @property
    def subdaily_evaluation(self) -> SubdailyEvaluation | None:
        """Its grades, on unseen years if its record has six years or more."""
        return self._found.hours.evaluation if self._found.hours else None

    @property
    def factors(self) -> ChangeFactors | ClimateModels | None:
        """The changes of the climate model or models, if the study has any."""
        return self._found.future.factors if self._found.future else None

    @property
    def future_weather(self) -> xr.Dataset | None:
        """The synthetic records under those changes. Each is paired with one of today's."""
        return self._found.future.weather if self._found.future else None

    @property
    def future_design(self) -> Design | None:
        """The design depths and droughts under those changes."""
        return self._found.future.design if self._found.future else None

    @property
    def future_designs(self) -> dict[str, Design]:
        """By name, those of each of several climate models. `future_design` is of their mean."""
        return dict(self._found.future.designs) if self._found.future else {}

    @property
    def evaluation(self) -> Evaluation | None:
        """The grades on the fitted years. They are of the estimates alone, which is stricter."""
        return self._found.evaluation

    @property
    def validation(self) -> Comparison | None:
        """The grades of every model on years that it has not seen."""
        return self._found.validation

    @property
    def design(self) -> Design | None:
        """The design depths, with the drought table and the areal reduction factors."""
        return self._found.design

    @property
    def table(self) -> pd.DataFrame:
        """That of `design`. It has no rows if that step failed."""
        return pd.DataFrame(columns=_COLUMNS) if self.design is None else self.design.table

    @property
    def uses(self) -> pd.DataFrame | None:
        """The one verdict on each use, from the unseen years, as in `Evaluation.uses`."""
        return uses_table(self._found.uses) if self._found.uses else None

    @property
    def failures(self) -> dict[str, str]:
        """By step, why it failed. It is empty for a complete study."""
        return self._found.not_done

    @property
    def warnings(self) -> list[str]:
        """Those of reading, checking and every step."""
        return report.warnings_of(self._found)

    @property
    def plots(self) -> tuple[str, ...]:
        """The gauges' "map" and "gaps", and any "trend". Each step draws its own too."""
        return tuple(figures.available(self._found))

    def summary(self) -> str:
        """The catchment's depths and droughts, and what the model is fit for, as text."""
        return report.summary_text(self._found)

    def write(self, folder: PathLike) -> None:
        """Write the report, the fit, the ensemble and the tables as CSV into a `folder`.

        They replace all the files of an earlier study there.
        """
        with study_folder(folder) as held:
            self._finish(held)
        if held.failures:
            raise InputError(" ".join(held.failures.values()))

    def _finish(self, folder: Folder) -> None:
        show_step("Writing the report")
        folder.update(outputs(self._found))
        self._found.unwritten, self.files = folder.failures, [REPORT, *folder.written]
        folder.finish(self._page(None))

    @property
    def _title(self) -> str:
        return report.title_of(self._found)

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return figures.available(self._found)[name](self._found)

    def _page(self, stations: list[str] | None) -> str:
        return report.report_html(self._found, self.files)
