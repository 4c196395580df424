"""Return levels along a table of covariates, and their figure."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.core.plotting import OBSERVED, legend_below, literal, panels
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, sections, table_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# With so few rows, a line would suggest levels that were not worked out.
_FEW_ROWS = 3
_OWN_COLUMNS = ("return_period", "level", "std_error", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class LevelCurves(Result):
    """Return levels as the covariates change, from an extreme value fit's `return_levels_along`.

    Attributes:
        against: The column of `table` on the figure's horizontal axis.
        confidence: Of the bounds.
        warnings: Those of the fit, and of covariates far from the fitted ones.

    Examples:
        >>> trend = rg.estimators.gev_fit(rg.estimators.annual_maxima(obs), location="~ year")
        >>> list(trend.return_levels_along({"year": [1975, 1985]}, [10]).table)
        ['year', 'return_period', 'level', 'std_error', 'lower', 'upper']
    """

    _rows: pd.DataFrame
    against: str
    confidence: float
    warnings: list[str]
    # The fitted extremes, and their places on the axis, if it is one of the fit's own terms.
    _observed: tuple[Floats, Floats] | None

    @property
    def table(self) -> pd.DataFrame:
        """The covariates, return_period, level, std_error, lower and upper."""
        return self._rows.copy()

    def summary(self) -> str:
        """The table and the warnings, as text."""
        title = f"{self._title}, with {100 * self.confidence:g}% bounds"
        return sections([table_text(title, self._rows), list_text("Warnings", self.warnings)])

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has each period's level with its interval, and the fitted extremes."""
        return ("levels",)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return f"Return levels along {self.against}"

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from matplotlib.transforms import offset_copy

        figure, (panel,) = panels(size=(7, 4))
        by_period = self._rows.groupby("return_period")
        for number, (period, rows) in enumerate(by_period):
            at, label = rows[self.against], f"{period:g} years"
            ordered = at.dtype.kind in "iufM"
            if ordered and at.is_unique and len(at) > _FEW_ROWS:
                _curve(panel, rows.set_index(self.against).sort_index(), label)
                continue
            at = at if ordered else at.astype(str).map(literal)
            reach = np.abs(rows[["lower", "upper"]].to_numpy().T - rows["level"].to_numpy())
            bars = panel.errorbar(at, rows["level"], reach, fmt="o", label=label)
            # Side by side, since the periods' intervals overlap.
            points = 8 * (number - (by_period.ngroups - 1) / 2)
            for part in bars.get_children():
                part.set_transform(offset_copy(panel.transData, figure, points, units="points"))
            panel.margins(x=0.25)
        if self._observed:
            values, places = self._observed
            panel.plot(places, values, "o", color=OBSERVED, ms=2.5, label="Data")
        title = f"Return levels, with {100 * self.confidence:g}% intervals"
        panel.set(title=title, xlabel=literal(self.against), ylabel="Level")
        legend_below(figure, columns=5)
        return figure


def _curve(panel: "Axes", rows: pd.DataFrame, label: str) -> None:
    (line,) = panel.plot(rows["level"], label=label)
    color = line.get_color()
    panel.fill_between(rows.index, rows["lower"], rows["upper"], color=color, alpha=0.2, lw=0)


def covariate_table(given: object, against: str | None) -> tuple[pd.DataFrame, str, list[str]]:
    """A user's covariates with any named or dated index as a column, and the column to draw on.

    Last come the columns that the user gave as labels, which the fit need not know.
    """
    if isinstance(given, Mapping) and all(map(pd.api.types.is_scalar, given.values())):
        given = [given]
    elif not isinstance(given, Mapping | pd.DataFrame | pd.Series):
        raise InputError(f"covariates must be a table or a dict, not {type(given).__name__}.")
    try:
        table = pd.DataFrame(given).rename(columns=str)
    except ValueError as error:
        raise InputError(f"The covariates do not make a table: {error}.") from None
    if table.empty:
        raise InputError("covariates is empty. Give a row for each level that is wanted.")
    index = table.index.to_timestamp() if isinstance(table.index, pd.PeriodIndex) else table.index
    label = index.name or ("date" if isinstance(index, pd.DatetimeIndex) else None)
    if label and str(label) not in table:
        table.insert(0, str(label), index)
    if taken := [name for name in table if name in _OWN_COLUMNS]:
        raise InputError(f"A covariate cannot be named {taken[0]!r}, as a column of the result is.")
    labels = [str(name) for name in (label, against) if name]
    if against is None:
        varying = table.columns[table.nunique() > 1]
        against = str(label or [*varying, *table.columns][0])
    if against not in table:
        raise unknown("column", against, table.columns)
    return table.reset_index(drop=True), against, labels
