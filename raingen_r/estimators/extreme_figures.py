"""The diagnostics of an extreme value fit (Coles 2001, sections 3.3.5, 4.3.5 and 6.2.3)."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, OBSERVED, diagonal, legend_below, wrapped_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def diagnostics(
    title: str,
    values: Floats,
    periods: Floats,
    residuals: Floats,
    quantiles: Callable[[Floats], Floats] | None,
    levels: pd.DataFrame,
    interval: str,
) -> "Figure":
    """Of the sorted extremes, their empirical return periods, and their sorted residuals.

    With covariates the values have no one distribution, and so no `quantiles`. Their residuals
    then stand for them. `interval` is what the bounds of the `levels` are called.
    """
    figure, (probability, quantile, by_period, density) = wrapped_panels(4, 2)
    empirical = np.arange(1, len(values) + 1) / (len(values) + 1)
    probability.plot(empirical, -np.expm1(-residuals), "o", color=OBSERVED, ms=3)
    probability.set(title="Probability plot", xlabel="Empirical", ylabel="Model")
    shown, unit = (values, "") if quantiles else (residuals, " residual")
    model = quantiles or _exponential_quantiles
    quantile.plot(model(empirical), shown, "o", color=OBSERVED, ms=3)
    quantile.set(title="Quantile plot", xlabel=f"Model{unit}", ylabel=f"Empirical{unit}")
    diagonal(probability)
    diagonal(quantile)
    _return_levels(by_period, levels, periods, values, f"95% {interval}")
    p = 1 / (1 + np.exp(-np.linspace(-5, np.log(2 * len(values)), 200)))
    density.hist(shown, "doane", density=True, color="#d0d0d0")
    # Near the end of a short tail, the quantiles round to one value.
    points, first = np.unique(model(p), return_index=True)
    density.plot(points, np.gradient(p[first], points), color=MODEL)
    density.set(title="Density", xlabel="Value" if quantiles else "Residual")
    figure.suptitle(title)
    legend_below(figure, columns=3)
    return figure


def _exponential_quantiles(p: Floats) -> Floats:
    return np.asarray(-np.log1p(-p))


def _return_levels(
    panel: "Axes", table: pd.DataFrame, periods: Floats, values: Floats, band: str
) -> None:
    panel.fill_between(
        table.index, table["lower"], table["upper"], color=MODEL, alpha=0.2, lw=0, label=band
    )
    panel.plot(table["level"], color=MODEL, label="Model")
    panel.plot(periods[periods > 1], values[periods > 1], "o", color=OBSERVED, ms=3, label="Data")
    panel.set(title="Return levels", xscale="log", xlabel="Return period (years)", ylabel="Level")
    panel.xaxis.set_major_formatter("{x:g}")
