"""The fitted generator that users hold."""

import datetime
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from raingen_r.checking.wording import faults_table
from raingen_r.core.errors import InputError, one_station, whole_number
from raingen_r.core.files import PathLike
from raingen_r.core.results import Result, only_station
from raingen_r.fitting.bootstrap import parameters_table, replicates_table
from raingen_r.fitting.checks import checks_of, checks_table
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.export import export_to_r
from raingen_r.fitting.storage import fingerprint, load_any, load_contents, save_contents
from raingen_r.fitting.subdaily import Subdaily
from raingen_r.fitting.summary import citations_of, heading, summary_text, tables_of
from raingen_r.fitting.temperature import Temperature
from raingen_r.fitting.ungauged import fit_at, skill_table
from raingen_r.models.hybrid_glm.extremes import ExtremeAnalysis, analyse_extremes
from raingen_r.records.covariates import Covariates
from raingen_r.records.places import places_table
from raingen_r.simulation.ensembles import Recipe, Request, ensemble_of
from raingen_r.simulation.scenarios.factors import Factors, Monthly
from raingen_r.simulation.streaming import Extent, stream
from raingen_r.simulation.tiles import Chunks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Result):
    """A generator fitted to a record. `rg.fit` and `rg.load` return one.

    Examples:
        >>> fit.model, fit.plots
        ('latent-gaussian', ('seasons', 'tail', 'memory'))
        >>> fit.simulate(years=1, realizations=3, seed=1).shape
        (3, 365, 1)
    """

    def __init__(self, contents: Contents) -> None:
        self.contents = contents

    @property
    def recipe(self) -> Recipe:
        """What a simulation needs of this fit."""
        return self.contents.recipe()

    @property
    def model(self) -> str:
        """The model's name."""
        return self.contents.model.name

    @property
    def stations(self) -> tuple[str, ...]:
        """The stations' names, in the order of the ensembles."""
        return self.contents.record.stations

    @property
    def options(self) -> dict[str, Any]:
        """Every option of the fit, defaults included."""
        return self.contents.options.model_dump()

    @property
    def record(self) -> pd.DataFrame:
        """The record that was fitted, with the changes that its check made."""
        return self.contents.record.to_table()

    @property
    def faults(self) -> pd.DataFrame:
        """What the check of the record found and did, as in `Check.table`."""
        return faults_table(self.contents.faults)

    @property
    def places(self) -> pd.DataFrame:
        """By station: name, latitude, longitude and elevation in m, or NaN where unknown."""
        return places_table(self.contents.record.places, self.stations)

    @property
    def warnings(self) -> list[str]:
        """The caveats of the record and of the estimation."""
        return list(self.contents.provenance.warnings)

    @property
    def parameters(self) -> pd.DataFrame:
        """The estimates: station, component, period, term, estimate, std_error.

        After a bootstrap, an estimate with no standard error of its own has the replicates'.
        """
        return parameters_table(self.contents)

    @property
    def table(self) -> pd.DataFrame:
        """The `parameters`."""
        return self.parameters

    @property
    def checks(self) -> pd.DataFrame:
        """The model's mean rain and rare daily depths beside the record's, in mm.

        The columns are station, quantity, record, model and their ratio. A depth of the record is
        from a GEV of its annual maxima, and has a 95% profile interval from lower to upper. A
        scenario has the checks of the fit that it was made from.
        """
        return checks_table(checks_of(self.contents), self.stations)

    @property
    def replicates(self) -> pd.DataFrame:
        """The bootstrap's estimates: replicate, station, component, period, term, estimate."""
        return replicates_table(self.contents)

    @property
    def changes(self) -> pd.DataFrame:
        """A scenario's factors: station, period, quantity, requested, achieved.

        The year's rows also have the variability, and what follows for the annual maxima, the days
        of 1 mm, the longest dry spell and the SD of years. Those are simulated on first use.
        """
        if not self.contents.outcome:
            raise InputError("This fit is not a scenario. fit.perturb(mean=1.1) makes one.")
        return self.contents.outcome.table.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables of the summary, by title."""
        return tables_of(self.contents)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(self.contents.model.figures)

    @property
    def citations(self) -> list[str]:
        """What to cite: the model's paper, and the software that estimated it."""
        return citations_of(self.contents)

    def summary(self) -> str:
        """The options, estimates, model choices and warnings, as text."""
        return summary_text(self.contents)

    def extremes(
        self, station: str | None = None, *, quantile: float = 0.87, run_length: int = 3
    ) -> ExtremeAnalysis:
        """The extreme value analysis of Neykov et al. 2014, on the fit's record and covariates.

        It is estimated on each call, by the fit's back end.

        Args:
            station: Which one, if the fit has several.
            quantile: The quantile of wet-day amounts that is the seasonal threshold.
            run_length: The days with no exceedance that end a cluster.
        """
        contents = self.contents
        record = contents.record.at(one_station(station, self.stations))
        rule, backend = contents.options.wet_rule, contents.provenance.backend
        return analyse_extremes(record, rule, quantile, run_length, backend)

    def simulate(
        self,
        years: int | None = None,
        realizations: int = 1,
        seed: int | None = None,
        *,
        start: int | str | datetime.date | None = None,
        covariates: Covariates | None = None,
        lazy: bool = False,
        chunks: Chunks = None,
    ) -> xr.DataArray:
        """Synthetic records: "pr" (realization, time, station), in mm per day.

        Args:
            years: The length of each. By default, the record's, or that of a scenario's ramp.
            realizations: How many. Realization k depends on the seed and k alone.
            seed: By default a new one, which is kept in the result's `attrs["seed"]`.
            start: A year or a date. By default, 1 January of the first of those years.
            covariates: Another history of the fitted covariates, covering the run. By default
                the fitted history is repeated. A number is held steady, as in `{"year": 2025}`,
                and a scenario's factors are then on that climate. A scenario of a fit with
                `covariates="year"` needs the year, except in a run of the record's own years.
            lazy: Return a Dask-backed array, whose chunks are simulated when they are used.
            chunks: The realizations in a lazy chunk, or sizes by "realization" and "time". By
                default a chunk has about 30 MB. The values do not depend on it.
        """
        request = Request(years, realizations, seed, start, covariates, chunks)
        return ensemble_of(self.recipe, request, lazy=lazy)

    def simulate_to(
        self,
        path: PathLike,
        years: int | None = None,
        realizations: int = 1,
        seed: int | None = None,
        *,
        start: int | str | datetime.date | None = None,
        covariates: Covariates | None = None,
        format: str | None = None,
        chunks: Chunks = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Extent:
        """Write what `simulate` would return, a chunk at a time, and say what was written.

        The same call resumes an interrupted run to Zarr.

        Args:
            path: The file or folder to write, as for `rg.write`.
            years: As for `simulate`.
            realizations: As for `simulate`.
            seed: As for `simulate`.
            start: As for `simulate`.
            covariates: As for `simulate`.
            format: As for `rg.write`.
            chunks: As for `simulate`.
            workers: How many local processes simulate. By default, this one does.
            scheduler: The address of a Dask cluster that simulates. Its workers need raingen-r, but
                neither R nor access to `path`.
        """
        request = Request(years, realizations, seed, start, covariates, chunks)
        checksum = fingerprint(self.contents)
        return stream(self.recipe, checksum, request, path, format, workers, scheduler)

    def perturb(
        self,
        mean: Monthly = 1.0,
        wet_days: Monthly = 1.0,
        extremes: Monthly | None = None,
        variability: Monthly | None = None,
        *,
        ramp: tuple[int, int] | None = None,
    ) -> "Fit":
        """A new fit for a changed climate. With the same seed, its runs are paired with this one's.

        Each factor is one number, or twelve from January to December, or those by station: a
        dict, or a DataFrame of months by stations. `fit.perturb(**rg.change_factors(...))` takes
        a climate model's. A second call multiplies the factors. The result's `changes` has what
        was achieved.

        Args:
            mean: On the total rainfall.
            wet_days: On the number of wet days.
            extremes: On the 99th percentile of wet-day amounts, and on every amount above it.
                By default the extremes change like all wet days, by about `mean / wet_days`.
            variability: On the SD of annual totals over their mean, and so not by month. The wet
                days and their amounts are kept. By default it follows from the other factors.
            ramp: Two years. The first has today's climate, and the change grows evenly until the
                second has all of it. Runs then cover those years by default.
        """
        factors = Factors.of(mean, wet_days, extremes, self.stations, variability, ramp)
        return Fit(self.contents.perturbed(factors))

    def in_year(self, year: int) -> "Fit":
        """For a scenario with a ramp, a steady fit with the climate of one `year`.

        `rg.design` takes it, since a return period belongs to one climate.
        """
        return Fit(self.contents.in_year(whole_number("year", year, 1)))

    def at(self, places: pd.DataFrame | xr.DataArray) -> "Fit":
        """A fit for other places, which need have no gauge. It is used like any other.

        It takes a fit of latent-gaussian to five or more gauges with known places. The result's
        `leave_one_out` says how well the method does on this network.

        Args:
            places: A row for each by name, with latitude, longitude and elevation in m. A row that
                bears a gauge's name is that gauge, as in `pd.concat([fit.places, new])`. Or
                elevations on a grid, with NaN outside the basin, whose ensembles are then written
                as grids. There may be 3,000 places.
        """
        return Fit(fit_at(self.contents, places))

    @property
    def leave_one_out(self) -> pd.DataFrame:
        """For a fit from `at`, each gauge as it is predicted from the others, or 60 of them.

        The columns are station, quantity, the value of the `gauge`'s own fit, the `predicted` one,
        and its relative error. That of "correlations" is their mean absolute difference.
        """
        if not self.contents.transfer:
            raise InputError("This fit is of gauges. fit.at(places) makes one that has this table.")
        return skill_table(self.contents.transfer)

    def without_bootstrap(self) -> "Fit":
        """This fit with the record's own estimates for every realization, and no draws."""
        return Fit(self.contents.central())

    def save(self, path: PathLike) -> None:
        """Write the fit, with its record, as JSON to the file `path`. Loading it needs no R."""
        save_contents(self.contents, path)

    def export_r(self, folder: PathLike) -> None:
        """Write a new `folder` whose `reproduce.R` gets the same estimates under plain Rscript.

        It holds the record, each estimator's inputs and the R code. The model is fitted again, by
        the fit's back end, to collect them.
        """
        export_to_r(self.contents, folder)

    @property
    def _title(self) -> str:
        return heading(self.contents)

    @property
    def _stations(self) -> tuple[str, ...]:
        of_network = self.contents.model.multisite and len(self.stations) > 1
        return () if of_network else self.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        part = self.stations.index(only_station(stations, self.stations)) if self._stations else 0
        record, parameters = self.contents.by_part()[part]
        return self.contents.model.figures[name](parameters, record)


# What users hold of each model that is conditioned on rain.
_CONDITIONED_FITS = {"temperature": Temperature, "subdaily": Subdaily}


def load(path: PathLike) -> Any:
    """Read a model that its `save` or `raingen fit` wrote. It needs no R.

    Args:
        path: The JSON file.

    Returns:
        A `Fit`, a `Temperature` or a `Subdaily`, whichever was saved.

    Examples:
        >>> fit.save("fit.json")
        >>> rg.load("fit.json").stations == fit.stations
        True
    """
    contents = load_any(path)
    if isinstance(contents, Contents):
        return Fit(contents)
    return _CONDITIONED_FITS[contents.model.name](contents)


def load_fit(path: PathLike) -> Fit:
    """As `load`, where only a generator of rain will do."""
    return Fit(load_contents(path))
