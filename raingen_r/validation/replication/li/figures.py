"""The paper's main figures, redrawn. Those that it draws for each generator stand side by side."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import OBSERVED
from raingen_r.evaluation.figures.marks import add_legend_and_subject, band, set_titles, sheet
from raingen_r.stats.extremes import return_periods
from raingen_r.validation.replication.figures import boxes, boxes_beside_record
from raingen_r.validation.replication.li.brenham import OCCURRENCE, Runs
from raingen_r.validation.replication.li.recovery import truths
from raingen_r.validation.replication.measuring import Key, Measured
from raingen_r.validation.replication.paper import Drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BOXES = "A box holds the middle half of the sequences, and its whiskers 90% of them."
_DAYS = "Each point is a day of the record, set against the same quantile of the sequences."
_MONTHLY: dict[str, tuple[str, Key, str]] = {
    "maxima": ("Figures 11, 14 and 19: mean monthly maximum", ("max_1d_mean", "month"), "mm"),
    "tau": ("Figures 12, 15 and 22: consecutive wet days", ("kendall_tau", "month"), "Kendall's τ"),
    "largest": ("Figure 20: each month's largest amount", ("max_1d", "month"), "mm"),
}


def drawings(study: pd.DataFrame, runs: Runs | None) -> dict[str, Drawing]:
    caption = "The line is the true value."
    found = {"recovery": Drawing("Figures 3 to 5: estimates", caption, partial(_recovery, study))}
    if runs is None:
        return found
    ranks = partial(runs.fits["bmc-h"].plot, "copulas")
    return found | {
        "copulas": Drawing("Figure 7: ranks of the copulas", "The best has rank 1.", ranks),
        "occurrence": Drawing("Figure 8: occurrence in bmc-h", _BOXES, partial(_occurrence, runs)),
        "qq": Drawing("Figures 10, 13 and 17: wet-day amounts", _DAYS, partial(_quantiles, runs)),
        **{
            name: Drawing(title, _BOXES, partial(_monthly, runs, key, unit))
            for name, (title, key, unit) in _MONTHLY.items()
        },
        "variability": Drawing("Figure 16: annual totals", _BOXES, partial(_variability, runs)),
        "returns": Drawing("Figure 18: annual maxima", "", partial(_return_levels, runs)),
    }


def _recovery(study: pd.DataFrame) -> "Figure":
    figure, axes = sheet(3, height=2.3)
    shown = [(name, name, study) for name in truths() if name != "tau"]
    shown += [("tau", f"τ of {family}", own) for family, own in study.groupby("family")]
    for panel, (name, title, trials) in zip(axes, shown, strict=True):
        sizes = {size: own.to_numpy() for size, own in trials.groupby("size")[name]}
        boxes(panel, list(sizes), sizes.values())
        panel.axhline(truths()[name], color=OBSERVED, lw=0.8)
        set_titles(panel, f"estimates: {title}", "sample size")
    return add_legend_and_subject(figure)


def _occurrence(runs: Runs) -> "Figure":
    figure, axes = sheet(2)
    words = ["wet days", "dry days", "wet spells", "dry spells"]
    titles = [*(f"number of {word}" for word in words), "longest wet spell", "longest dry spell"]
    for panel, title, key in zip(axes, titles, OCCURRENCE.values(), strict=True):
        boxes_beside_record(panel, MONTH_INITIALS, runs.measured["bmc-h"][key])
        set_titles(panel, title)
    return add_legend_and_subject(figure)


def _by_generator(runs: Runs, key: Key) -> tuple["Figure", list[tuple["Axes", str, Measured]]]:
    """A panel for each generator, on one vertical scale."""
    figure, axes = sheet(2)
    axes.pop().remove()
    for panel in axes[1:]:
        panel.sharey(axes[0])
    each = zip(axes, runs.measured.items(), strict=True)
    return figure, [(panel, model.upper(), own[key]) for panel, (model, own) in each]


def _monthly(runs: Runs, key: Key, unit: str) -> "Figure":
    figure, each = _by_generator(runs, key)
    for panel, model, measured in each:
        boxes_beside_record(panel, MONTH_INITIALS, measured)
        set_titles(panel, model, y=unit)
    return add_legend_and_subject(figure)


def _curve(measured: Measured) -> pd.DataFrame:
    low, middle, high = np.percentile(measured.sequences, [5, 50, 95], axis=0)
    return pd.DataFrame(
        {"observed": measured.record, "sim_p05": low, "sim_p50": middle, "sim_p95": high}
    )


def _quantiles(runs: Runs) -> "Figure":
    figure, each = _by_generator(runs, ("amounts", "curve"))
    for panel, model, measured in each:
        band(panel, measured.record, _curve(measured))
        set_titles(panel, model, "observed (mm)", "simulated (mm)")
    return add_legend_and_subject(figure)


def _return_levels(runs: Runs) -> "Figure":
    figure, each = _by_generator(runs, ("return_1d", "curve"))
    for panel, model, measured in each:
        band(panel, return_periods(len(measured.record)), _curve(measured), log="x")
        set_titles(panel, model, "return period (years)", "mm")
    return add_legend_and_subject(figure)


def _variability(runs: Runs) -> "Figure":
    figure, (panel,) = sheet(1, 1)
    each = {model.upper(): own["total_sd", "year"] for model, own in runs.measured.items()}
    boxes(panel, list(each), (one.sequences for one in each.values()))
    panel.axhline(float(each["BMC-H"].record), color=OBSERVED, lw=1, label="record")
    set_titles(panel, "SD of annual totals", y="mm")
    return add_legend_and_subject(figure)
