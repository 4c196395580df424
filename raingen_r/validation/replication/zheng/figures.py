"""Tables 4 to 7 and the paper's main figures, redrawn."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.plotting import OBSERVED, PALETTE
from raingen_r.evaluation.figures.marks import add_legend_and_subject, set_titles, sheet, short
from raingen_r.validation.replication.figures import QUANTILES, quantiles_beside_record
from raingen_r.validation.replication.measuring import Measured
from raingen_r.validation.replication.paper import Drawing, FromParameters
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.zheng.findings import CONTINUITY, TABLES, Study
from raingen_r.validation.replication.zheng.tables import Readings, estimates_of, labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWN_MODELS = (4, 1, 2)
_AXES = ("observed (mm)", "simulated (mm)")


def drawings(readings: FromParameters[Readings], study: Study) -> dict[str, Drawing]:
    return {
        "tables": Drawing(
            "Tables 4 to 7: model 4, under two readings of K", "", partial(_tables, readings)
        ),
        "regional-index": Drawing(
            "Figure 2: amounts against K", "", partial(study.fits[4].plot, "regional-index")
        ),
        "quantiles": Drawing("Figure 3: wet-day amounts", QUANTILES, partial(_stations, study)),
        "regional": Drawing("Figures 4 to 6: the region", QUANTILES, partial(_region, study)),
    }


def _tables(readings: FromParameters[Readings]) -> "Figure":
    figure, axes = sheet(2, 2)
    published = published_values("zheng")
    found = readings(estimates_of(published))
    for panel, name in zip(axes, TABLES, strict=True):
        table = published[name]
        panel.plot(table["model4"], "_", color=OBSERVED, ms=20, mew=2, label="the paper")
        for reading, marker in [("tuned", "o"), ("printed", "X")]:
            panel.plot(found[reading, 4][name].mean(axis=0), marker, label=f"K as {reading}")
        panel.set_xticks(range(len(table["model4"])), labels(name))
        panel.set_xlim(-0.5, len(table["model4"]) - 0.5)
        panel.axhline(0, color=OBSERVED, linewidth=0.6)
        set_titles(panel, table["quantity"].replace("seasonal ", ""))
    return add_legend_and_subject(figure)


def _by_model(study: Study, name: str, *position: int) -> dict[str, Measured]:
    return {f"model {model}": study.measured[model][name].at(*position) for model in _DRAWN_MODELS}


def _stations(study: Study) -> "Figure":
    figure, axes = sheet(2, 2)
    for at, (panel, station) in enumerate(zip(axes, study.fits[4].stations, strict=True)):
        quantiles_beside_record(panel, _by_model(study, "amounts", at))
        set_titles(panel, short(station), *_AXES)
    return add_legend_and_subject(figure)


def _region(study: Study) -> "Figure":
    figure, (daily, continuity, seasonal) = sheet(1)
    for panel, name, title in [
        (daily, "regional_amounts", "Regional daily totals"),
        (seasonal, "regional_totals", "Regional seasonal totals"),
    ]:
        quantiles_beside_record(panel, _by_model(study, name, 0))
        set_titles(panel, title, *_AXES)
    for ratios, colour in zip(_by_model(study, CONTINUITY).values(), PALETTE, strict=False):
        pairs = ~np.eye(len(ratios.record), dtype=bool)
        continuity.plot(
            ratios.record[pairs], ratios.sequences.mean(axis=0)[pairs], "o", color=colour, ms=4
        )
    continuity.axline((1, 1), slope=1, color=OBSERVED, linewidth=0.8)
    set_titles(continuity, "Continuity ratios", "observed", "simulated")
    return add_legend_and_subject(figure)
