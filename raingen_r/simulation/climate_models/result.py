"""The changes of a climate model that users hold."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.results import Result, only_station
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.records.record import Record
from raingen_r.simulation.climate_models.figures import monthly_changes
from raingen_r.simulation.climate_models.gauges import year_at_gauge
from raingen_r.simulation.scenarios.factors import FACTORS, QUANTITIES
from raingen_r.stats.wet import WetRule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LONE_MODEL = "climate model"
_MOST_STATIONS_BY_MONTH = 3
_NOISE_MEANING = (
    "After ± stands the noise: in an unchanged climate, chance alone gives up to that much, nine "
    "times in ten. A * marks a change that is larger. The noise is that of this one run's years. "
    "Another model, or other emissions, may differ by far more."
)
VARIABILITY_MEANING = (
    "The change of variability between years is mostly noise in so few years, and is not applied."
)


class ChangeFactors(Result, Mapping[str, Any]):
    """A climate model's changes. `rg.change_factors` returns one.

    It maps "mean", "wet_days" and "extremes" to their factors, so `fit.perturb(**factors)` takes
    it. Each is a DataFrame of months by stations. From one series and no record it is a Series by
    month, which holds at every station.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
        >>> factors = rg.change_factors(weather, (1958, 1982), (1983, 2007))
        >>> factors
        <changes from 1958-1982 to 1983-2007 at T0129>
        >>> list(factors.warming), len(factors["mean"])
        (['tasmax', 'tasmin'], 12)
    """

    def __init__(
        self,
        table: pd.DataFrame,
        thresholds: pd.DataFrame,
        years: tuple[range, range],
        rule: WetRule,
        *,
        at_gauges: pd.DataFrame,
        remarks: log.Log,
    ) -> None:
        self._table, self._thresholds, self._years = table, thresholds, years
        self._rule, self._remarks = rule, remarks
        # The year's factors on each gauge's rain. There are none if no record was given.
        self._gauge_years = at_gauges
        self._matched = not at_gauges.empty

    def averaged_with(self, others: Sequence["ChangeFactors"]) -> "ChangeFactors":
        """The mean of this model's changes and the `others`, of the same periods and stations."""
        models = [self, *others]
        rows = pd.concat(one.table.drop(columns="beyond_noise") for one in models)
        groups = rows.groupby(["station", "quantity", "period"], sort=False)
        # The models' runs are independent, so their noise partly cancels.
        noise = groups["noise"].agg(lambda own: np.linalg.norm(own) / len(own))
        thresholds = pd.concat(one.thresholds for one in models).groupby("period", sort=False)
        note = f"These are the mean changes of {count_of(len(models), 'model')}."
        warnings = list(dict.fromkeys(message for one in models for message in one.warnings))
        return ChangeFactors(
            groups.mean().assign(noise=noise).reset_index(),
            thresholds.mean(),
            self._years,
            self._rule,
            at_gauges=pd.concat(one._gauge_years for one in models).groupby(level=0).mean(),
            remarks=log.Log(warnings, [note]),
        )

    @property
    def factors(self) -> pd.DataFrame:
        """One row of the year's changes: mean, wet_days, extremes, variability and warming.

        Each is the mean over the stations. The warming is that of the daily mean, or else the mean
        of the maximum's and the minimum's, and NaN without temperatures.
        """
        return self._over_the_year(self.stations, pd.DataFrame())

    @property
    def at_gauges(self) -> pd.DataFrame:
        """`factors`, with those of rain as the months' changes add up in the record's own year.

        With no record they are the model's own.
        """
        return self._over_the_year(self.stations, self._gauge_years)

    def on_record(self, record: Record, rule: WetRule) -> pd.DataFrame:
        """`at_gauges` for a fit's `record` and wet-day `rule`. A stress test places it by these."""
        own = [station for station in record.stations if station in self.stations]
        if len(own) < len(record.stations):
            own = list(self.stations)
            if self._matched or len(own) > 1:
                log.warn(
                    f"The climate model's changes are those at {some(own)}, and the fit is of "
                    f"{some(record.stations)}. Give change_factors the fit as record=."
                )
        changes = self._table.set_index(["station", "quantity", "period"])["change"]
        years: list[Any] = []
        for station in record.stations:
            if station in self._gauge_years.index:
                years.append(self._gauge_years.loc[station].to_dict())
            else:
                series = changes.loc[[station] if station in own else own]
                monthly = series.groupby(["quantity", "period"]).mean()
                years.append(year_at_gauge(station, record, rule, monthly))
        return self._over_the_year(own, pd.DataFrame(years))

    def _over_the_year(self, stations: Sequence[str], at_gauges: pd.DataFrame) -> pd.DataFrame:
        """The mean of these stations' changes, or of those `at_gauges` where it has the factor."""
        own = self._table[self._table["station"].isin(stations)]
        year = own.query("period == 'year'").groupby("quantity")["change"].mean()
        warming = year.get("tas", year.reindex(self._temperatures).mean())
        row = {name: year[name] for name in FACTORS} | {"warming": warming}
        row |= {str(name): mean for name, mean in at_gauges.mean().dropna().items()}
        return pd.DataFrame(row, pd.Index([LONE_MODEL], name="model"))

    @property
    def stations(self) -> tuple[str, ...]:
        """The record's gauges, or with no record the model's own series."""
        return tuple(self._thresholds.columns)

    @property
    def warming(self) -> dict[str, Any]:
        """By variable, the change in °C, laid out like a factor. `Temperature.perturb` takes it."""
        if not self._temperatures:
            raise InputError(
                "There is no warming, since the model's series has no temperatures. Read it with "
                "rg.read_weather."
            )
        return {name: self._by_month(name) for name in self._temperatures}

    @property
    def table(self) -> pd.DataFrame:
        """By station, quantity and period: change, noise, unsmoothed and beyond_noise.

        A change of rain is a factor, and one of temperature is in °C. `noise` is half the width
        of its 90% interval. `unsmoothed` is the month's own change. Only the year has a
        variability.
        """
        unchanged = self._table["quantity"].isin(FACTORS).astype(float)
        beyond = (self._table["change"] - unchanged).abs() > self._table["noise"]
        return self._table.assign(beyond_noise=beyond)

    @property
    def thresholds(self) -> pd.DataFrame:
        """By month and station, the mm that make a wet day in the model."""
        return self._thresholds.copy()

    @property
    def warnings(self) -> list[str]:
        """Those that were raised while the changes were worked out."""
        return list(self._remarks.warnings)

    def summary(self) -> str:
        """The changes with their noise: over the year, and for up to three stations by month.

        Returns:
            Text to print.

        Examples:
            >>> "Over the year" in rg.change_factors(obs, (1971, 1977), (1978, 1985)).summary()
            True
        """
        few = len(self.stations) <= _MOST_STATIONS_BY_MONTH
        return sections(
            [
                paragraph(self.explanation),
                table_text("Over the year", self.year_in_words()),
                table_text("By month", self._months_in_words()) if few else "",
                list_text("Warnings", self._remarks.warnings),
                list_text("Notes", self._remarks.notes),
            ]
        )

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has a station's changes by month, with their noise."""
        return ("changes",)

    def __getitem__(self, name: str) -> Any:
        if name not in QUANTITIES:
            raise KeyError(
                f"{name!r} is none of {some(QUANTITIES)}. The warming is in .warming, and the "
                "variability in .factors."
            )
        return self._by_month(name)

    def __iter__(self) -> Iterator[str]:
        return iter(QUANTITIES)

    def __len__(self) -> int:
        return len(QUANTITIES)

    @property
    def _stations(self) -> tuple[str, ...]:
        return self.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        chosen = only_station(stations, self.stations)
        own = self._table[self._table["station"] == chosen]
        return monthly_changes(own, f"{chosen}, {self.periods}")

    @property
    def periods(self) -> str:
        """The baseline and the future, in words."""
        return "from " + " to ".join(f"{years[0]}-{years[-1]}" for years in self._years)

    @property
    def _title(self) -> str:
        return f"changes {self.periods} at {some(self.stations)}"

    @property
    def explanation(self) -> str:
        """What the changes and their noise mean, as a paragraph."""
        low, high = self._thresholds.to_numpy().min(), self._thresholds.to_numpy().max()
        where = "in the model"
        if self._matched:
            where = f"at the gauge. The model has as many above {low:.2g} to {high:.2g} mm"
        degrees = ", and those of temperature °C" if self._temperatures else ""
        return (
            f"The model's {self._title}. Those of rain are factors{degrees}. A wet day has "
            f"{self._rule} {where}. {_NOISE_MEANING} A gauge's factor for the year can differ from "
            "the model's, since its rain is shared differently among the months. "
            f"{VARIABILITY_MEANING}"
        )

    @property
    def _temperatures(self) -> list[str]:
        return [name for name in self._table["quantity"].unique() if name not in FACTORS]

    def _by_month(self, quantity: str) -> Any:
        own = self._table[self._table["quantity"] == quantity]
        wide = own.pivot_table("change", "period", "station", sort=False).loc[list(MONTHS)]
        everywhere = len(self.stations) == 1 and not self._matched
        return wide.iloc[:, 0] if everywhere else wide

    def _in_words(self) -> pd.DataFrame:
        """By station and period, each quantity's change with its noise."""
        table = self.table
        columns = (table[name] for name in ("quantity", "change", "noise", "beyond_noise"))
        table["words"] = list(map(_change_in_words, *columns))
        wide = table.pivot_table("words", ["station", "period"], "quantity", "first", sort=False)
        return wide.rename_axis(columns=None).fillna("")

    def _months_in_words(self) -> pd.DataFrame:
        words = self._in_words().query("period != 'year'")
        return words.drop(columns="variability", errors="ignore")

    def year_in_words(self) -> pd.DataFrame:
        """By station, each change over the year with its noise, as text."""
        return self._in_words().query("period == 'year'").droplevel("period").reset_index()


def _change_in_words(quantity: str, change: float, noise: float, beyond_noise: bool) -> str:
    words = "{:.3f} ± {:.3f}" if quantity in FACTORS else "{:+z.1f} ± {:.1f}"
    return words.format(change, noise) + ("*" if beyond_noise else " ")
