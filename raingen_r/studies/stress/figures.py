"""The figures of a stress test: the response surface, the share that fails, and the spread."""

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
from raingen_r.studies.stress.response import MOSTLY, ON_AVERAGE, Response

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LONE_PANEL, _MOST_COLUMNS = (7.0, 5.0), 3
_MOST_NAMED_MODELS = 12
_LINE_STYLES = {ON_AVERAGE: "solid", MOSTLY: "dashed"}
_FAILING = "Realizations that miss the threshold (%)"
_POINT: dict[str, Any] = {"color": "white", "edgecolors": OBSERVED, "zorder": 4, "clip_on": False}
_UPRIGHT: dict[str, Any] = {"rotation": 90, "ha": "right", "fontsize": "small"}
_CROSS: dict[str, Any] = {"color": PALETTE[1], "marker": "x", "zorder": 5, "clip_on": False}


@dataclass(frozen=True)
class Drawing:
    """Of one of the user's figures."""

    response: Response
    name: str
    threshold: Threshold | None
    models: pd.DataFrame

    def surface(self) -> "Figure":
        from matplotlib.ticker import MaxNLocator

        if len(self.response.grid.varied) == 1:
            return self.spread()
        average = self.response.average(self.name)
        known = average[np.isfinite(average)] if np.isfinite(average).any() else np.zeros(1)
        levels = np.asarray(MaxNLocator(10).tick_values(known.min(), known.max()))
        # The safe side is the blue one.
        colours = "YlGnBu_r" if self.threshold and not self.threshold.is_floor else "YlGnBu"
        return self._maps(average, levels, colours, f"{literal(self.name)}, {ON_AVERAGE}")

    def failing(self) -> "Figure":
        assert self.threshold
        percent = 100 * self.response.failing(self.name, self.threshold)
        if len((grid := self.response.grid).varied) > 1:
            return self._maps(percent, np.linspace(0, 100, 11), "OrRd", _FAILING)
        figure, (panel,) = panels(size=_LONE_PANEL)
        panel.plot(grid.levels[grid.varied[0]], percent, "o-", label="Realizations")
        self._models_on_curve(panel, percent)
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
            self._models_on_curve(axes[0], response.average(name))
        axes[0].autoscale(axis="y")
        return self._finished(figure)

    def _maps(self, surface: Floats, levels: Floats, colours: str, label: str) -> "Figure":
        """The first two factors are the axes, and the next two have a panel for each level."""
        grid = self.response.grid
        plane, facets, held = grid.varied[:2], grid.varied[2:4], grid.varied[4:]
        cuts = [
            dict(zip(facets, own, strict=True)) | {name: grid.reference[name] for name in held}
            for own in product(*(grid.levels[name].tolist() for name in facets))
        ]
        columns = len(grid.levels[facets[1]]) if len(facets) == 2 else _MOST_COLUMNS
        figure, axes = _panels_for(len(cuts), columns)
        x, y = (grid.levels[name] for name in plane)
        for panel, cut in zip(axes, cuts, strict=True):
            section = grid.section(plane, cut)
            filled = panel.contourf(x, y, surface[section].T, levels, cmap=colours, alpha=0.8)
            panel.set_title(in_words(cut), fontsize="medium")
            self._threshold_lines(panel, x, y, section)
            self._marks(panel, x, y, surface[section], section)
            own = self._models_nearest(cut)
            _draw_models(panel, own.index, own[plane[0]], own[plane[1]], len(self.models))
            panel.set(xlabel=axis_label(plane[0]), ylabel=axis_label(plane[1]))
            panel.set(xlim=_span(x, self.models[plane[0]]), ylim=_span(y, self.models[plane[1]]))
            panel.grid(False)
        figure.colorbar(filled, ax=axes, label=label)
        return self._finished(figure)

    def _threshold_lines(self, panel: "Axes", x: Floats, y: Floats, section: Any) -> None:
        margins = self.response.margins(self.name, self.threshold) if self.threshold else {}
        for measure, margin in margins.items():
            own, style = margin[section].T, _LINE_STYLES[measure]
            if (own < 0).any() and (own >= 0).any():
                scale = np.abs(own[np.isfinite(own)]).max(initial=0) or 1
                # As in `safe_spans`, zero is safe, and an infinity puts the line at the safe level.
                own = np.nan_to_num(own / scale, nan=np.nan, posinf=0, neginf=-1e6)
                panel.contour(x, y, own, [-1e-9], colors=OBSERVED, linestyles=style, linewidths=2)
                panel.plot([], color=OBSERVED, linestyle=style, label=f"Just met {measure}")
            elif measure == ON_AVERAGE and not np.isnan(own).all():
                verdict = f"{'Missed' if (own < 0).any() else 'Met'} throughout, {measure}"
                panel.set_title(f"{panel.get_title()}\n{verdict}".strip(), fontsize="medium")

    def _marks(self, panel: "Axes", x: Floats, y: Floats, shown: Floats, section: Any) -> None:
        """The climates that were run, and those in which not all went well."""
        across, up = np.meshgrid(x, y, indexing="ij")
        panel.scatter(across, up, 4, OBSERVED, clip_on=False, label="Climates tried")
        short = self.response.runs(self.name)[section] < self.response.realizations
        if short.any():
            panel.scatter(across[short], up[short], label="Some runs are missing", **_CROSS)
        if (infinite := np.isinf(shown)).any():
            style: dict[str, Any] = _CROSS | {"marker": "^"}
            panel.scatter(across[infinite], up[infinite], label="Infinite", **style)

    def _models_nearest(self, cut: Climate) -> pd.DataFrame:
        grid, own = self.response.grid, self.models
        for name in grid.varied[2:4]:
            own = own.loc[[grid.nearest(name, value) == cut[name] for value in own[name]]]
        return own

    def _models_on_curve(self, panel: "Axes", curve: Floats) -> None:
        """One beyond the curve has no height, and is an upright line."""
        heights, x = self.response.at_points(curve, self.models), self.models.iloc[:, 0]
        on = np.isfinite(heights)
        _draw_models(panel, x.index[on], x[on], heights[on], len(x))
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


def _draw_models(panel: "Axes", names: Any, x: Any, y: Any, in_all: int) -> None:
    from matplotlib.patheffects import withStroke

    if len(names):
        panel.scatter(x, y, label="Climate models", **_POINT)
    for name, *point in zip(names, x, y, strict=True) if in_all <= _MOST_NAMED_MODELS else ():
        panel.annotate(
            literal(name),
            (point[0], point[1]),
            (5, 4),
            textcoords="offset points",
            fontsize="small",
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
