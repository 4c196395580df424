"""What was found for one fit or ensemble, as arrays, and the tables made of them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.estimators.routines import Backend
from raingen_r.stats.samples import ratio
from raingen_r.studies.design.events import DROUGHTS, Tally
from raingen_r.studies.design.held import Held
from raingen_r.studies.design.intervals import Levels
from raingen_r.studies.design.storms import Storms


@dataclass(frozen=True)
class RecordAnalysis:
    # Severities (series, events, years), from `first_year` on. A year is named as its end is.
    observed: Floats
    first_year: int
    # The GEV's level and bounds (3, series, durations, periods), and what fitted it.
    gev: Floats
    backend: Backend
    subject: str = "record"

    @property
    def label(self) -> str:
        return (
            f"GEV of the {self.subject} ({'ismev' if self.backend == 'r' else 'Python back end'})"
        )


@dataclass(frozen=True)
class Analysis:
    heading: str
    tally: Tally
    # The return periods that were asked for, and those of the curves, which include them.
    asked: Floats
    periods: Floats
    levels: Levels
    # The interval as severities (2, series, events, periods). An ensemble has none.
    bounds: Floats | None
    record: RecordAnalysis | None
    storms: Storms
    years: int
    confidence: float
    interval: str
    changed_climate: bool
    warnings: tuple[str, ...]
    # With a sub-daily model, the same for the windows that slide, and how the days were split.
    sliding: "Analysis | None" = None
    splitting: str = ""
    # The covariates that are held, and in sentences which climate that makes.
    held: Held = field(default_factory=Held)
    climate: str = ""
    # If any are held, the levels of the record's own climate, to set its years beside.
    whole_record: Floats | None = None

    @property
    def parameter_uncertainty(self) -> bool:
        return self.bounds is not None

    @cached_property
    def model(self) -> Floats:
        """The level and its bounds, or NaN, as severities (3, series, events, periods)."""
        level = self.levels.level[None]
        none = np.full((2, *level.shape[1:]), np.nan)
        return np.concatenate([level, none if self.bounds is None else self.bounds])

    def curve(self, series: int, event: int) -> Floats:
        """The model's level, lower and upper bound (3, periods), in the event's unit."""
        order = [0, 1, 2] if self.tally.events[event].sign > 0 else [0, 2, 1]
        values: Floats = np.abs(self.model[order, series, event])
        return values

    def depths(self) -> pd.DataFrame:
        """station, duration, return_period, depth, lower, upper."""
        return self._depths(self.model)

    def gev(self) -> pd.DataFrame:
        """The same of the record's GEV. It has no rows where there is no record."""
        if not self.record:
            return self.depths().iloc[:0]
        gauged = np.array(self.tally.names)[np.isfinite(self.record.observed).any(axis=(1, 2))]
        table = self._depths(self.record.gev)
        return table[table["station"].isin(gauged)].reset_index(drop=True)

    def fixed_days(self) -> pd.DataFrame:
        """The `depths`, and the `factor` by which a window that slides holds more."""
        table = self.depths()
        key = ["station", "duration", "return_period"]
        if self.sliding is None:
            return table.assign(factor=np.nan)
        sliding = self.sliding.depths().set_index(key)["depth"]
        own = sliding.reindex(pd.MultiIndex.from_frame(table[key].astype({"duration": float})))
        return table.assign(factor=ratio(own.to_numpy(), table["depth"].to_numpy()))

    def drought(self) -> pd.DataFrame:
        events, names = range(len(self.tally.durations), len(self.tally.events)), self.tally.names
        curves = [[self.curve(series, at) for at in events] for series in range(len(names))]
        kinds = [event.name for event in DROUGHTS]
        table = self._table(np.moveaxis(np.array(curves), 2, 0), "event", kinds, "value")
        table["unit"] = table["event"].map({event.name: event.unit for event in DROUGHTS})
        return table

    def maxima(self) -> pd.DataFrame:
        columns, durations = ["station", "duration", "year"], list(self.tally.durations)
        if not self.record:
            return pd.DataFrame(columns=[*columns, "depth"])
        storms, first = self.record.observed[:, : len(durations)], self.record.first_year
        years = range(first, first + storms.shape[-1])
        index = pd.MultiIndex.from_product(
            [list(self.tally.names), durations, years], names=columns
        )
        return pd.DataFrame({"depth": storms.ravel()}, index=index).dropna().reset_index()

    def areal_reduction(self) -> pd.DataFrame:
        """duration, return_period, factor, record: the areal depth over the mean point depth."""
        table = self.depths().head(len(self.tally.durations) * len(self.asked))
        table = table[["duration", "return_period"]].assign(factor=np.nan, record=np.nan)
        if (weights := self.tally.weights) is None:
            return table.iloc[:0]
        levels = {"factor": self.model} | ({"record": self.record.gev} if self.record else {})
        for column, values in levels.items():
            depths = self._asked(values[0, :, : len(self.tally.durations)])
            point = np.tensordot(weights[weights > 0], depths[:-1][weights > 0], axes=1)
            table[column] = ratio(depths[-1], point).ravel()
        return table

    def _asked(self, values: Floats) -> Floats:
        return values[..., np.searchsorted(self.periods, self.asked)]

    def _depths(self, values: Floats) -> pd.DataFrame:
        durations = list(self.tally.durations)
        return self._table(values[:, :, : len(durations)], "duration", durations, "depth")

    def _table(
        self, values: Floats, kind: str, kinds: list[float] | list[str], level: str
    ) -> pd.DataFrame:
        whole = (self.asked % 1 == 0).all()
        index = pd.MultiIndex.from_product(
            [list(self.tally.names), kinds, self.asked.astype(int if whole else float).tolist()],
            names=["station", kind, "return_period"],
        )
        rows = self._asked(values).reshape(3, -1).T
        return pd.DataFrame(rows, index=index, columns=[level, "lower", "upper"]).reset_index()
