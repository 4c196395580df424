"""The figures of a stress test: the response surface, the share that fails, and the spread."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    PALETTE,
    legend_below,
    literal,
    panels,
    wrapped_panels,
)
from raingen_r.studies.stress.criteria import Threshold
from raingen_r.studies.stress.grid import Climate, axis_label, in_words
from raingen_r.studies.stress.models import Models
from raingen_r.studies.stress.response import MOSTLY, ON_AVERAGE, Response

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONE_PANEL, _MOST_COLUMNS = (7.0, 5.0), 3
_MOST_NAMED_MODELS = 12
_LINE_STYLES = {ON_AVERAGE: "solid", MOSTLY: "dashed"}
_FAILING = "Realizations that miss the threshold (%)"
_POINT: dict[str, Any] = {"edgecolors": OBSERVED, "zorder": 4, "clip_on": False}
# By whether a model's full change meets the threshold on average: its label, marker and colour.
_MODELS = {
    None: ("Climate models", "o", "white"),
    True: ("Model's full change: met on average", "D", PALETTE[2]),
    False: ("Model's full change: missed on average", "s", PALETTE[1]),
}
_UPRIGHT: dict[str, Any] = {"rotation": 90, "ha": "right", "fontsize": "small"}
_CROSS: dict[str, Any] = {"color": PALETTE[1], "marker": "x", "zorder": 5, "clip_on": False}


@dataclass(frozen=True)
class Drawing:
    """Of one of the user's figures."""

    response: Response
    name: str
    threshold: Threshold | None
    models: Models

    def surface(self) -> "Figure":
        if len(self.response.grid.varied) == 1:
            return self.spread()
        average = self.response.average(self.name)
        # The safe side is the blue one.
        colours = "YlGnBu_r" if self.threshold and not self.threshold.is_floor else "YlGnBu"
        first = self.response.grid.varied[0]

        def row(at: Climate) -> Floats:
            return self.response.between(average, {**at, first: self.response.grid.fine(first)})

        label = f"{literal(self.name)}, {ON_AVERAGE}"
        return self._maps(row, _colour_levels(average), colours, label)

    def failing(self) -> "Figure":
        response, grid, name = self.response, self.response.grid, self.name
        first, threshold = grid.varied[0], self.threshold
        assert threshold

        def row(at: Climate) -> Floats:
            return np.round(100 * response.along(name, threshold, first, at).failing, 9)

        if len(grid.varied) > 1:
            return self._maps(row, np.linspace(0, 100, 11), "OrRd", _FAILING)
        figure, (panel,) = panels(size=_LONE_PANEL)
        tried = np.isin(grid.fine(first), grid.levels[first]).tolist()
        panel.plot(grid.fine(first), row({}), "o-", markevery=tried, label="Realizations")
        self._models_on_curve(panel, "failing", 100)
        panel.set(xlabel=axis_label(grid.varied[0]), ylabel=_FAILING, ylim=(-3, 103))
        return self._finished(figure)

    def spread(self) -> "Figure":
        """Along each factor, with the others at the reference."""
        response, grid, name = self.response, self.response.grid, self.name
        figure, axes = _panels_for(len(grid.varied))
        for panel, factor in zip(axes, grid.varied, strict=True):
            levels, line = grid.levels[factor], grid.section([factor])
            low, high = response.low(name)[line], response.high(name)[line]
            panel.plot(levels, response.values[name][line], color="#b0b0b0", linewidth=0.5)
            panel.plot([], color="#b0b0b0", linewidth=0.5, label="Each realization")
            panel.fill_between(levels, low, high, alpha=0.2, label="The middle 80%")
            panel.plot(levels, response.average(name)[line], "o-", color=MODEL, label="Average")
            if self.threshold:
                panel.axhline(self.threshold.level, color=OBSERVED, label="Threshold")
            others = {one: grid.reference[one] for one in grid.varied if one != factor}
            panel.set(xlabel=axis_label(factor), ylabel=literal(name))
            panel.set_title(in_words(others), fontsize="medium")
            if panel is not axes[0]:
                panel.sharey(axes[0])
        if len(axes) == 1:
            self._models_on_curve(axes[0], "average")
        axes[0].autoscale(axis="y")
        return self._finished(figure)

    def _maps(
        self, row: Callable[[Climate], Floats], levels: Floats, colours: str, label: str
    ) -> "Figure":
        """The first two factors are the axes, and the next two have a panel for each level.

        `row` gives the values at the first factor's fine steps, for a position of the others.
        """
        grid, points = self.response.grid, self.models.points
        plane, facets, held = grid.varied[:2], grid.varied[2:4], grid.varied[4:]
        cuts = [
            dict(zip(facets, own, strict=True)) | {name: grid.reference[name] for name in held}
            for own in product(*(grid.levels[name].tolist() for name in facets))
        ]
        columns = len(grid.levels[facets[1]]) if len(facets) == 2 else _MOST_COLUMNS
        figure, axes = _panels_for(len(cuts), columns)
        x, y = map(grid.fine, plane)
        for panel, cut in zip(axes, cuts, strict=True):
            rows = [cut | {plane[1]: position} for position in y.tolist()]
            shown = np.ma.masked_invalid([row(at) for at in rows]).clip(levels[0], levels[-1])
            filled = panel.contourf(x, y, shown, levels, cmap=colours, alpha=0.8)
            panel.set_title(in_words(cut), fontsize="medium")
            self._threshold_lines(panel, x, y, rows)
            self._marks(panel, grid.section(plane, cut))
            self._draw_models(panel, self._nearest(cut), points[plane[0]], points[plane[1]])
            panel.set(xlabel=axis_label(plane[0]), ylabel=axis_label(plane[1]))
            panel.set(xlim=_span(x, points[plane[0]]), ylim=_span(y, points[plane[1]]))
            panel.grid(False)
        figure.colorbar(filled, ax=axes, label=label)
        return self._finished(figure)

    def _threshold_lines(self, panel: "Axes", x: Floats, y: Floats, rows: list[Climate]) -> None:
        if not self.threshold:
            return
        first = self.response.grid.varied[0]
        each = [self.response.along(self.name, self.threshold, first, at).margins for at in rows]
        for measure, style in _LINE_STYLES.items():
            own = np.array([margins[measure] for margins in each])
            if (own < 0).any() and (own >= 0).any():
                scale = np.abs(own[np.isfinite(own)]).max(initial=0) or 1
                # As in `safe_spans`, zero is safe, and an infinity puts the line at the safe level.
                own = np.nan_to_num(own / scale, nan=np.nan, neginf=-1e6)
                panel.contour(x, y, own, [-1e-9], colors=OBSERVED, linestyles=style, linewidths=2)
                panel.plot([], color=OBSERVED, linestyle=style, label=f"Just met {measure}")
            elif measure == ON_AVERAGE and not np.isnan(own).all():
                verdict = f"{'Missed' if (own < 0).any() else 'Met'} throughout, {measure}"
                panel.set_title(f"{panel.get_title()}\n{verdict}".strip(), fontsize="medium")

    def _marks(self, panel: "Axes", section: Any) -> None:
        """The climates that were run, and those in which not all went well."""
        grid = self.response.grid
        across, up = np.meshgrid(*(grid.levels[name] for name in grid.varied[:2]), indexing="ij")
        panel.scatter(across, up, 4, OBSERVED, clip_on=False, label="Climates tried")
        short = self.response.runs(self.name)[section] < self.response.realizations
        if short.any():
            panel.scatter(across[short], up[short], label="Some runs are missing", **_CROSS)
        if (infinite := np.isinf(self.response.average(self.name)[section])).any():
            style: dict[str, Any] = _CROSS | {"marker": "^"}
            panel.scatter(across[infinite], up[infinite], label="Infinite", **style)

    def _nearest(self, cut: Climate) -> Any:
        """Which of the models belong in this panel."""
        grid = self.response.grid
        near = [
            all(grid.nearest(name, at[name]) == cut[name] for name in grid.varied[2:4])
            for at in self.models.positions
        ]
        return np.array(near, bool)

    def _draw_models(self, panel: "Axes", shown: Any, x: Any, y: Any) -> None:
        from matplotlib.patheffects import withStroke

        margin, (x, y) = np.full(len(shown), np.nan), map(np.asarray, (x, y))
        if self.threshold and self.models.in_full:
            margin = self.threshold.margin(self.models.in_full.average(self.name))
        for met, (label, marker, colour) in _MODELS.items():
            own = shown & (np.isnan(margin) if met is None else margin >= 0 if met else margin < 0)
            if own.any():
                panel.scatter(x[own], y[own], color=colour, marker=marker, label=label, **_POINT)
        for at in np.flatnonzero(shown).tolist() if len(shown) <= _MOST_NAMED_MODELS else ():
            panel.annotate(
                literal(self.models.points.index[at]),
                (x[at], y[at]),
                (5, 4),
                textcoords="offset points",
                fontsize="small",
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )

    def _models_on_curve(self, panel: "Axes", column: str, scale: float = 1) -> None:
        """One that was run stands at its own height. Any other beyond the curve is a line."""
        thresholds = {self.name: self.threshold} if self.threshold else {}
        table = self.models.table(self.response, thresholds)
        table = table[table["figure"] == self.name]
        heights = scale * table.get(f"full_{column}", table[column]).fillna(table[column])
        on, x = np.isfinite(heights.to_numpy()), self.models.points.iloc[:, 0]
        self._draw_models(panel, on, x, heights)
        for name, position in x[~on].items():
            panel.axvline(
                position, color=OBSERVED, linestyle="dotted", label="Models off the curve"
            )
            if len(x) <= _MOST_NAMED_MODELS:
                foot = panel.get_xaxis_transform()
                panel.text(position, 0.02, literal(str(name)), transform=foot, **_UPRIGHT)

    def _finished(self, figure: "Figure") -> "Figure":
        must = f", which must be {self.threshold}" if self.threshold else ""
        figure.suptitle(literal(f"{self.name}{must}"))
        legend_below(figure, 3)
        return figure


def _panels_for(count: int, columns: int = _MOST_COLUMNS) -> tuple["Figure", list["Axes"]]:
    if count == 1:
        return panels(size=_LONE_PANEL)
    return wrapped_panels(count, min(count, columns), (4.2, 3.8))


def _span(levels: Floats, models: "pd.Series[float]") -> tuple[float, float]:
    """The grid's, and a little more than any model's beyond it."""
    room = 0.06 * np.ptp(levels)
    beyond = models[~models.between(levels[0], levels[-1])].to_numpy()
    ends = np.concatenate([levels, beyond - room, beyond + room])
    return float(ends.min()), float(ends.max())


def _colour_levels(average: Floats) -> Floats:
    """Round ones, so that the scale of a share ends at 1 and not beyond it."""
    from matplotlib.ticker import MaxNLocator

    known = average[np.isfinite(average)] if np.isfinite(average).any() else np.zeros(1)
    least, most = float(known.min()), float(known.max())
    if np.isclose(least, most, 1e-9, 0):
        least, most = (most - abs(most) / 10, most) if most else (0, 1)
    return np.asarray(MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(least, most))
