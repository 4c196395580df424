"""The figures of several stations together."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import panels
from raingen_r.evaluation.figures import marks
from raingen_r.evaluation.figures.station import drought_sheet, totals_title
from raingen_r.evaluation.measure import Measurements
from raingen_r.stats import dependence, samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_STATIONS = (
    "total_mean", "wet_days", "dry_spell_max_mean", "acf_1", "max_1d_mean", "total_sd",
)  # fmt: skip
_BETWEEN_STATIONS = (
    "amount_correlation", "occurrence_correlation", "total_correlation",
    "amount_correlation_lag1", "occurrence_correlation_lag1", "continuity_ratio",
    "both_wet", "both_dry",
)  # fmt: skip
_BINS = 20


def _scatters(measured: Measurements, names: Sequence[str]) -> "Figure":
    figure, axes = marks.wrapped_sheet(len(names), height=3.1)
    for panel, name in zip(axes, names, strict=True):
        marks.against(panel, measured, name)
    return marks.add_legend_and_subject(figure)


def stations(measured: Measurements) -> "Figure":
    return _scatters(measured, _AT_STATIONS)


def correlations(measured: Measurements) -> "Figure":
    return _scatters(measured, _BETWEEN_STATIONS)


def regional(measured: Measurements) -> "Figure":
    figure, (daily, totals, maxima) = marks.sheet(1, height=3.1)
    marks.quantile_plot(daily, measured, "regional_amounts", 0, f"{measured.region}: wet days")
    marks.quantile_plot(
        totals, measured, "regional_totals", 0, f"{measured.region}: {totals_title(measured)}"
    )
    marks.return_plot(maxima, measured, "regional_return_1d", 0, f"{measured.region}: 1-day maxima")
    return marks.add_legend_and_subject(figure)


def regional_drought(measured: Measurements) -> "Figure":
    figure = drought_sheet(measured, "regional_", 0)
    return marks.add_legend_and_subject(figure, measured.region.capitalize())


def pairs(measured: Measurements, *pair: str) -> "Figure":
    """Ramírez and Valencia 2022, figure 11."""
    from matplotlib.colors import LogNorm

    names = measured.record.stations
    chosen = [[names.index(name) for name in pair]] if pair else _typical_pairs(measured)
    figure, axes = panels(2, len(chosen), (marks.PANEL[0], 3.2))
    sides = [("record", measured.record.rain.T), ("one member", measured.example)]
    cases = [(side, rain, rows) for side, rain in sides for rows in chosen]
    scale = LogNorm(0.1, 10, clip=True)
    for panel, (side, rain, rows) in zip(axes, cases, strict=True):
        both = np.where(measured.rule.state(rain[rows]) == 0, 0.0, rain[rows])
        density = np.maximum(_rank_density(both), 0.1)
        image = panel.imshow(density.T, "cividis", scale, origin="lower", extent=(0, 1, 0, 1))
        marks.set_titles(panel, side, *(f"rank at {marks.short(names[row])}" for row in rows))
        panel.grid(False)
    figure.colorbar(image, ax=axes, shrink=0.6, label="density", format="%g")
    return figure


def _typical_pairs(measured: Measurements) -> list[list[int]]:
    cells = measured.select("amount_correlation")
    cells = cells[cells["period"] == measured.whole].sort_values("observed", ascending=False)
    if cells.empty:
        return [[0, 1]]
    typical = cells.iloc[sorted({0, len(cells) // 2, len(cells) - 1})]
    return [[first, second] for first, second in typical[["first", "second"]].to_numpy()]


def _rank_density(rain: Floats) -> Floats:
    """The density (bins, bins) of two stations' rain (2, days) on the unit square."""
    together = rain[:, np.isfinite(rain).all(axis=0)]
    x, y = dependence.uniform_scores(together, np.random.default_rng(0))
    counts, _, _ = np.histogram2d(x, y, _BINS, [(0, 1), (0, 1)])
    return samples.ratio(counts * _BINS**2, len(x))
