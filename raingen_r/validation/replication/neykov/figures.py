"""Table 3 and the paper's main figures, redrawn."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.plotting import OBSERVED, PALETTE, legend_below, panels
from raingen_r.evaluation.figures.marks import add_legend_and_subject, set_titles, sheet
from raingen_r.validation.replication.figures import QUANTILES, quantiles_beside_record
from raingen_r.validation.replication.neykov import findings, return_levels
from raingen_r.validation.replication.neykov.findings import FAMILIES, HIGH, LOW, Study, name_of
from raingen_r.validation.replication.paper import Drawing
from raingen_r.validation.replication.printed import published_values, setting_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def drawings(study: Study) -> dict[str, Drawing]:
    plot, caption = study.fits["gamma", HIGH].plot, f"The {name_of(('gamma', HIGH))}."
    return {
        "return-levels": Drawing("Table 3 against Table 2", "", return_level_gaps),
        "extremes": Drawing("Figures 2 and 3: the point process", "", study.extremes.plot),
        "density": Drawing("Figure 5: log densities", caption, partial(plot, "density")),
        "seasonal-quantiles": Drawing(
            "Figure 6: high quantiles", caption, partial(plot, "seasonal-quantiles")
        ),
        "quantiles": Drawing(
            "Figures 4 and 7: wet-day amounts", QUANTILES, partial(_quantiles, study)
        ),
        "totals": Drawing(
            "Figure 11: totals of 10 and 60 days", QUANTILES, partial(_totals, study)
        ),
        "occurrence": Drawing("Figure 12: the chance of rain", "", partial(plot, "occurrence")),
    }


def return_level_gaps() -> "Figure":
    """The levels of Table 2's two fits, minus each row of Table 3."""
    figure, axes = panels(1, 2, (4.8, 3.4))
    published, periods = published_values("neykov"), setting_of("neykov")["periods"]
    table, fits = published["table3"], return_levels.of_table2(published)
    for panel, label in zip(axes, fits, strict=True):
        for name, values, colour in zip(
            ("homogeneous", "seasonal"), fits.values(), PALETTE, strict=False
        ):
            gaps = return_levels.levels_and_errors(values)[0] - np.array(table[label])
            panel.plot(periods, gaps, "o-", color=colour, label=f"Table 2, {name}")
        panel.axhline(0, color=OBSERVED, linewidth=0.8)
        panel.set(title=f"Against row ({label})", xscale="log")
        panel.set(xlabel="Return period (years)", ylabel="Ours minus printed (mm)")
    legend_below(figure)
    return figure


def _quantiles(study: Study) -> "Figure":
    figure, axes = sheet(2)
    for panel, variant in zip(axes, product(FAMILIES, (None, HIGH, LOW)), strict=True):
        quantiles_beside_record(panel, {"runs": study.measured[variant][findings.AMOUNTS]})
        set_titles(panel, name_of(variant), "observed (mm)", "simulated (mm)")
    return add_legend_and_subject(figure)


def _totals(study: Study) -> "Figure":
    figure, axes = sheet(1, 2)
    for panel, days, key in zip(
        axes, (10, 60), (findings.TEN_DAYS, findings.SIXTY_DAYS), strict=True
    ):
        variants = [("weibull", HIGH), ("weibull", None)]
        quantiles_beside_record(panel, {name_of(one): study.measured[one][key] for one in variants})
        set_titles(panel, f"Totals of {days} days", "observed (mm)", "simulated (mm)")
    return add_legend_and_subject(figure)
