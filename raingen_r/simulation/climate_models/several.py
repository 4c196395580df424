"""The changes of several climate models, and their spread."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import count_of, some
from raingen_r.core.results import Result, only_station
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.simulation.climate_models.figures import models_by_month, models_over_the_year
from raingen_r.simulation.climate_models.result import VARIABILITY_MEANING, ChangeFactors
from raingen_r.simulation.scenarios.factors import FACTORS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ClimateModels(Result, Mapping[str, ChangeFactors]):
    """Several climate models' changes. `rg.change_factors` returns this for a dict of models.

    It maps each model's name to its `ChangeFactors`, so `fit.perturb(**models[name])` takes one.

    Examples:
        >>> rain = rg.datasets.load("trentino")
        >>> given = {"north": rain["T0129"], "south": rain["T0147"]}
        >>> models = rg.change_factors(given, (1961, 1982), (1983, 2004), record=fit)
        >>> list(models), list(models.factors)
        (['north', 'south'], ['mean', 'wet_days', 'extremes', 'variability', 'warming'])
    """

    def __init__(self, models: dict[str, ChangeFactors], remarks: log.Log) -> None:
        self._models, self._remarks = models, remarks

    @cached_property
    def mean(self) -> ChangeFactors:
        """The mean of the models' changes. A warming is that of the models which have one."""
        first, *others = self._models.values()
        return first.averaged_with(others)

    @property
    def stations(self) -> tuple[str, ...]:
        """The record's gauges, or with no record the series that all the models have."""
        return self.mean.stations

    @property
    def factors(self) -> pd.DataFrame:
        """`ChangeFactors.factors`, with a row for each model."""
        return self._by_model([one.factors for one in self._models.values()])

    @property
    def at_gauges(self) -> pd.DataFrame:
        """`ChangeFactors.at_gauges`, with a row for each model."""
        return self._by_model([one.at_gauges for one in self._models.values()])

    def _by_model(self, rows: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(rows).set_axis(pd.Index(list(self), name="model"))

    @property
    def table(self) -> pd.DataFrame:
        """Each model's `ChangeFactors.table`, after the column model."""
        tables = {name: one.table for name, one in self._models.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    @property
    def spread(self) -> pd.DataFrame:
        """By station, quantity and period: the models' lowest, mean and highest change.

        `rising` counts those with an increase, among the `models` that give the quantity.
        """
        table = self.table
        table["rising"] = table["change"] > table["quantity"].isin(FACTORS)
        groups = table.groupby(["station", "quantity", "period"], sort=False)
        spread = groups["change"].agg(lowest="min", mean="mean", highest="max", models="count")
        return pd.DataFrame(spread).assign(rising=groups["rising"].sum()).reset_index()

    @property
    def warnings(self) -> list[str]:
        """Those that were raised while the changes were worked out, each after its model's name."""
        return list(self._remarks.warnings)

    @property
    def explanation(self) -> str:
        """What the changes and their spread mean, as a paragraph."""
        where = ", averaged over the stations" * (len(self.stations) > 1)
        return (
            f"The {self._title}{where}. Those of rain are factors, and a warming is in °C. The "
            "spread holds both the models' differences and the noise of their few years. Models "
            "share much, so it is no interval, and the future may lie outside it. "
            f"{VARIABILITY_MEANING}"
        )

    def year_in_words(self) -> pd.DataFrame:
        """Each model's `factors`, and their lowest, mean and highest, as text."""
        factors = self.factors.dropna(axis=1, how="all")
        spread = factors.agg(["min", "mean", "max"]).set_axis(["(lowest)", "(mean)", "(highest)"])
        table = pd.concat([factors, spread]).rename_axis("model")
        forms = dict.fromkeys(table, "{:.3f}") | {"warming": "{:+z.1f}"}
        words = {name: table[name].map(forms[name].format, "ignore") for name in table}
        return pd.DataFrame(words).fillna("").reset_index()

    def summary(self) -> str:
        """Each model's changes over the year, and their spread.

        Returns:
            Text to print.

        Examples:
            >>> given = {"one": obs, "other": obs[::-1].set_axis(obs.index)}
            >>> "(highest)" in rg.change_factors(given, (1971, 1977), (1978, 1985)).summary()
            True
        """
        return sections(
            [
                paragraph(self.explanation),
                table_text("Over the year", self.year_in_words()),
                list_text("Warnings", self._remarks.warnings),
                list_text("Notes", self._remarks.notes),
            ]
        )

    @property
    def plots(self) -> tuple[str, ...]:
        """A station's "spread" over the year, with the noise, and its "changes" by month."""
        return ("spread", "changes")

    def __getitem__(self, name: str) -> ChangeFactors:
        if name not in self._models:
            raise KeyError(f"{name!r} is none of the models, {some(list(self), 20)}.")
        return self._models[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    @property
    def _stations(self) -> tuple[str, ...]:
        return self.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        chosen, table = only_station(stations, self.stations), self.table
        draw = models_over_the_year if name == "spread" else models_by_month
        return draw(table[table["station"] == chosen], f"{chosen}, {self.mean.periods}")

    @property
    def _title(self) -> str:
        models = count_of(len(self), "climate model")
        return f"changes of {models} {self.mean.periods} at {some(self.stations)}"
