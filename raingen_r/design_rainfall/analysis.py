"""Everything that `rg.design` found, as arrays, and the tables made of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.design_rainfall.events import DROUGHTS, Event
from raingen_r.estimators.routines import Backend


@dataclass(frozen=True)
class Analysis:
    heading: str
    names: tuple[str, ...]
    events: tuple[Event, ...]
    # The return periods that were asked for, and those of the curves, which include them.
    asked: Floats
    periods: Floats
    # The level and its bounds as severities (3, series, events, periods): the model's, and for
    # the storms those of the record's GEV.
    model: Floats
    gev: Floats
    # The record's severities (series, events, years), from `first_year` on.
    observed: Floats
    first_year: int
    years: int
    confidence: float
    parameter_uncertainty: bool
    interval: str
    gev_backend: Backend
    changed_climate: bool
    warnings: tuple[str, ...]

    @property
    def durations(self) -> list[int]:
        return [event.duration for event in self.events if event.duration]

    @property
    def gev_label(self) -> str:
        return f"GEV of the record ({'ismev' if self.gev_backend == 'r' else 'Python back end'})"

    def curve(self, series: int, event: int) -> Floats:
        """The model's level, lower and upper bound (3, periods), in the event's unit."""
        order = [0, 1, 2] if self.events[event].sign > 0 else [0, 2, 1]
        values: Floats = np.abs(self.model[order, series, event])
        return values

    def depths(self, values: Floats) -> pd.DataFrame:
        """station, duration, return_period, depth, lower, upper: of `model` or of `gev`."""
        storms = values[:, :, : len(self.durations)]
        return self._table(storms, "duration", self.durations, "depth")

    def drought(self) -> pd.DataFrame:
        events = range(len(self.durations), len(self.events))
        curves = [[self.curve(series, at) for at in events] for series in range(len(self.names))]
        names = [event.name for event in DROUGHTS]
        table = self._table(np.moveaxis(np.array(curves), 2, 0), "event", names, "value")
        table["unit"] = table["event"].map({event.name: event.unit for event in DROUGHTS})
        return table

    def maxima(self) -> pd.DataFrame:
        storms = self.observed[:, : len(self.durations)]
        years = range(self.first_year, self.first_year + storms.shape[-1])
        index = pd.MultiIndex.from_product(
            [list(self.names), self.durations, years], names=["station", "duration", "year"]
        )
        return pd.DataFrame({"depth": storms.ravel()}, index=index).dropna().reset_index()

    def text(self) -> str:
        facts = [
            f"Design rainfall from the {self.heading}",
            f"The levels are read from {self.years:,} simulated years. {self.interval}",
        ]
        climate = ", in the observed climate" if self.changed_climate else ""
        tables = {
            "Depth in mm, by duration in days and return period": self.depths(self.model),
            f"For comparison, the {self.gev_label}{climate}": self.depths(self.gev),
            "Drought: spells in days, and totals in mm": self.drought(),
        }
        return sections(
            [
                "\n".join(map(paragraph, facts)),
                *(table_text(title, _wide(table)) for title, table in tables.items()),
                list_text("Warnings", [text for text in self.warnings if text != self.interval]),
            ]
        )

    def _table(
        self, values: Floats, kind: str, kinds: list[int] | list[str], level: str
    ) -> pd.DataFrame:
        whole = (self.asked % 1 == 0).all()
        index = pd.MultiIndex.from_product(
            [list(self.names), kinds, self.asked.astype(int if whole else float).tolist()],
            names=["station", kind, "return_period"],
        )
        rows = values[..., np.searchsorted(self.periods, self.asked)].reshape(3, -1).T
        return pd.DataFrame(rows, index=index, columns=[level, "lower", "upper"]).reset_index()


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    """A column for each return period, with the level and its interval in each cell."""
    station, kind, period, level, *_ = table.columns
    cells = [_cell(*row) for row in table[[level, "lower", "upper"]].to_numpy()]
    wide = table.assign(cell=cells).pivot_table(
        "cell", [station, kind], period, aggfunc="first", sort=False
    )
    return wide.rename(columns=lambda years: f"{years:g} years").rename_axis(columns=None)


def _cell(level: float, lower: float, upper: float) -> str:
    if np.isnan(lower):
        return "" if np.isnan(level) else f"{level:.0f}"
    return f"{level:.0f} ({lower:.0f} to {upper:.0f})"
