"""The paper's tables and main figures, redrawn."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import PALETTE
from raingen_r.evaluation.figures.marks import add_legend_and_subject, set_titles, sheet
from raingen_r.fitting.result import Fit
from raingen_r.validation.replication.figures import boxes_beside_record
from raingen_r.validation.replication.paper import Drawing
from raingen_r.validation.replication.printed import published_values
from raingen_r.validation.replication.ramirez.checks import (
    ACF,
    GAUGES,
    MAXIMA,
    MOMENTS,
    PACF,
    TUNED_YEARS,
    Statistics,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BOXES = "A box holds the middle half of our runs, and its whiskers 90% of them."


def drawings(fit: Fit, measured: Statistics, short: Statistics) -> dict[str, Drawing]:
    caption = f"{_BOXES} These runs last {TUNED_YEARS} years. The paper does not give its length."
    return {
        "monthly": Drawing("Tables 2 to 4: means and SDs", caption, partial(_moments, short)),
        "quadrants": Drawing(
            "Figures 4 and 11: pairs on the uniform scale",
            "Dry days are spread at random below each station's dry probability.",
            partial(fit.plot, "quadrants"),
        ),
        "margins": Drawing("Figure 6: the margins", "", partial(fit.plot, "margins")),
        "density": Drawing("Figure 7: wet-day amounts", "", partial(fit.plot, "density")),
        "maxima": Drawing("Figure 8: monthly maxima", _BOXES, partial(_maxima, measured)),
        "acf": Drawing("Figure 10: autocorrelation", _BOXES, partial(_correlograms, measured)),
    }


def _moments(measured: Statistics) -> "Figure":
    figure, axes = sheet(2)
    tables, titles = published_values("ramirez")["variables"], {"mean": "mean", "sd": "SD"}
    for panel, (name, (at, variable)) in zip(
        axes, product(MOMENTS, enumerate(GAUGES)), strict=True
    ):
        boxes_beside_record(panel, MONTH_INITIALS, measured[MOMENTS[name]].at(at))
        printed = tables[variable][f"simulated_{name}"]
        panel.plot(printed, "X", color=PALETTE[1], ms=6, mew=0, label="the paper's run")
        set_titles(panel, f"{variable} ({GAUGES[variable]}): {titles[name]} of all days", y="mm")
    return add_legend_and_subject(figure)


def _maxima(measured: Statistics) -> "Figure":
    figure, axes = sheet(1)
    for at, (variable, gauge) in enumerate(GAUGES.items()):
        boxes_beside_record(axes[at], MONTH_INITIALS, measured[MAXIMA].at(at))
        set_titles(axes[at], f"{variable} ({gauge}): mean monthly maximum", y="mm")
    return add_legend_and_subject(figure)


def _correlograms(measured: Statistics) -> "Figure":
    figure, axes = sheet(2)
    for panel, (key, (at, variable)) in zip(
        axes, product((ACF, PACF), enumerate(GAUGES)), strict=True
    ):
        own = measured[key].at(at)
        boxes_beside_record(panel, range(1, len(own.record) + 1), own)
        set_titles(panel, f"{variable} ({GAUGES[variable]}): {key[0].upper()}", "lag (days)")
    return add_legend_and_subject(figure)
