"""The analyses of one or several models as common tables, and where the models disagree."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from raingen_r.core.errors import some
from raingen_r.studies.design.analysis import Analysis

# Two models disagree where one's level is this many times the other's.
DISAGREEMENT = 1.15
_KEY = ["station", "event", "return_period"]


@dataclass(frozen=True)
class Findings:
    """By model. If there are `several`, every table of a model's has the column "model"."""

    analyses: dict[str, Analysis]
    several: bool

    @property
    def first(self) -> Analysis:
        return next(iter(self.analyses.values()))

    @property
    def sliding(self) -> "Findings | None":
        """Those of the windows that slide, if the days were split."""
        own = {name: one.sliding for name, one in self.analyses.items() if one.sliding}
        return Findings(own, self.several) if own else None

    def without_sliding(self) -> "Findings":
        own = {name: replace(one, sliding=None) for name, one in self.analyses.items()}
        return Findings(own, self.several)

    @property
    def of_table(self) -> "Findings":
        """Those whose depths the table holds."""
        return self.sliding or self

    @property
    def of_area(self) -> "Findings":
        """Those of the table, unless only the fixed days have an areal mean."""
        areal = any(one.tally.weights is not None for one in self.of_table.analyses.values())
        return self.of_table if areal else self

    @property
    def names(self) -> list[str]:
        """Of every series that some model has."""
        return list(dict.fromkeys(n for one in self.analyses.values() for n in one.tally.names))

    @property
    def heading(self) -> str:
        if not self.several:
            return f"Design rainfall from the {self.first.heading}"
        return f"Design rainfall from {some(list(map(self.label, self.analyses)))}, side by side"

    def label(self, model: str) -> str:
        """Its name, and the climate that it holds."""
        held = self.analyses[model].held
        return f"{model} for {held}" if held else model

    @property
    def holds_covariates(self) -> bool:
        return any(one.held for one in self.analyses.values())

    @property
    def interval(self) -> str:
        return " ".join(self._of_each(lambda one: (one.interval,)))

    @property
    def meaning(self) -> str:
        """Which climate the levels are of, and what their interval covers."""
        return " ".join(self._of_each(lambda one: (one.climate + one.interval,)))

    @property
    def warnings(self) -> list[str]:
        return [*self._of_each(lambda one: one.warnings), *self.disagreement_warnings()]

    def _of_each(self, texts: Callable[[Analysis], tuple[str, ...]]) -> list[str]:
        return [
            f"{name}: {text}" if self.several else text
            for name, one in self.analyses.items()
            for text in texts(one)
        ]

    def of_models(self, table_of: Callable[[Analysis], pd.DataFrame]) -> pd.DataFrame:
        if not self.several:
            return table_of(self.first)
        tables = {name: table_of(one) for name, one in self.analyses.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def levels(self, table_of: Callable[[Analysis], pd.DataFrame]) -> pd.DataFrame:
        """As `of_models`, with no columns for an interval if no model has one."""
        some_interval = any(one.parameter_uncertainty for one in self.analyses.values())
        return self.of_models(table_of).drop(columns=[] if some_interval else ["lower", "upper"])

    def with_record(self, series: str) -> Analysis | None:
        """The first analysis that has a record of the series."""
        having = (one for one in self.analyses.values() if one.record and series in one.tally.names)
        return next(having, None)

    def of_record(self, table_of: Callable[[Analysis], pd.DataFrame]) -> pd.DataFrame:
        """Each series' rows once, from the first model that has its record."""
        tables = []
        for one in self.analyses.values():
            table, own = table_of(one), [n for n in self.names if self.with_record(n) is one]
            tables.append(table[table["station"].isin(own)])
        return pd.concat([one for one in tables if len(one)] or tables, ignore_index=True)

    def disagreements(self) -> pd.DataFrame:
        """Each level whose highest is `DISAGREEMENT` times its lowest or more, the widest first."""
        tables = []
        for name, one in self.analyses.items():
            shown = one.sliding or one
            storms = shown.depths().rename(columns={"depth": "value"})
            events = {event.duration: event.name for event in shown.tally.events}
            storms["event"] = storms["duration"].map(events)
            tables += [own.assign(model=name) for own in (storms, one.drought())]
        levels = pd.concat(tables).dropna(subset="value").sort_values("value", kind="stable")
        low = levels.drop_duplicates(_KEY).set_index(_KEY)
        high = levels.drop_duplicates(_KEY, keep="last").set_index(_KEY).reindex(low.index)
        table = pd.DataFrame(
            {
                "lowest": low["value"],
                "lowest_model": low["model"],
                "highest": high["value"],
                "highest_model": high["model"],
                "ratio": high["value"] / low["value"],
                "intervals_overlap": low["upper"].fillna(low["value"])
                >= high["lower"].fillna(high["value"]),
            }
        )
        # A millimetre or a day between two totals near zero is no disagreement.
        apart = (table["ratio"] >= DISAGREEMENT) & (table["highest"] - table["lowest"] > 1)
        return table[apart].sort_values("ratio", ascending=False).reset_index()

    def disagreement_warnings(self) -> list[str]:
        """A sentence for the storms and one for the droughts, if the models disagree on them."""
        if not self.several:
            return []
        table, sentences = self.disagreements(), []
        storm = table["event"].astype(str).str.startswith("largest")
        for what, own in [("depths", table[storm]), ("drought levels", table[~storm])]:
            if len(own):
                worst = own.iloc[0]
                unit = "days" if "spell" in worst["event"] else "mm"
                sentences.append(
                    f"The models differ by {DISAGREEMENT - 1:.0%} or more in {len(own):,} of the "
                    f"{what}, and most in the {worst['return_period']:g}-year {worst['event']} at "
                    f"{worst['station']}: {worst['highest']:,.0f} {unit} from "
                    f"{worst['highest_model']} and {worst['lowest']:,.0f} from "
                    f"{worst['lowest_model']}."
                )
        return sentences
