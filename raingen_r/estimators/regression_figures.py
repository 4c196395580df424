"""The diagnostics of a regression."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, PALETTE, diagonal, literal, wrapped_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BINS, _LAGS = 15, 20


def diagnostics(
    title: str, fitted: Floats, residuals: Floats, kind: str, leverages: Floats | None
) -> "Figure":
    """Without `leverages`, the last panel shows the residuals' autocorrelation."""
    label = f"{kind.capitalize()} residual"
    figure, axes = wrapped_panels(4, 2)
    _cloud(axes[0], fitted, residuals)
    axes[0].set(title="Residuals against fitted values", xlabel="Fitted", ylabel=label)
    normal = ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    axes[1].plot(normal, np.sort(residuals), ".", color=MODEL, ms=3)
    if kind == "quantile":
        diagonal(axes[1])
    axes[1].set(title="Normal quantile plot", xlabel="Normal quantile", ylabel=label)
    _cloud(axes[2], fitted, np.sqrt(np.abs(residuals)))
    axes[2].set(title="Scale against location", xlabel="Fitted", ylabel="√|residual|")
    if leverages is not None:
        axes[3].plot(leverages, residuals, ".", color=MODEL, ms=3, alpha=0.4)
        axes[3].set(title="Residuals against leverage", xlabel="Leverage", ylabel=label)
        axes[3].locator_params(axis="x", nbins=4)
    else:
        lags = np.arange(1, min(_LAGS, len(residuals) // 3) + 1)
        axes[3].bar(lags, [pd.Series(residuals).autocorr(int(lag)) for lag in lags], color=MODEL)
        axes[3].set(
            title="Residuals in the table's order", xlabel="Lag (rows)", ylabel="Correlation"
        )
        axes[3].locator_params(axis="x", integer=True)
    figure.suptitle(literal(title))
    return figure


def _cloud(panel: "Axes", x: Floats, y: Floats) -> None:
    """The points, and a line through the means of equally large groups of them."""
    panel.plot(x, y, ".", color=MODEL, ms=3, alpha=min(1, 30 / np.sqrt(len(x) + 2000)) ** 2)
    groups = np.array_split(np.argsort(x, kind="stable"), min(_BINS, len(x)))
    panel.plot(*np.transpose([(x[own].mean(), y[own].mean()) for own in groups]), color=PALETTE[1])


def by_quantile(taus: list[float], terms: list[str], estimates: Floats, bounds: Floats) -> "Figure":
    """`estimates` are (taus, terms), and `bounds` (taus, terms, 2)."""
    figure, axes = wrapped_panels(len(terms), min(len(terms), 3), (3.6, 2.8))
    for at, (term, panel) in enumerate(zip(terms, axes, strict=True)):
        panel.fill_between(taus, bounds[:, at, 0], bounds[:, at, 1], color=MODEL, alpha=0.2, lw=0)
        panel.plot(taus, estimates[:, at], "o-", color=MODEL, ms=3)
        panel.set(title=literal(term), xlabel="Quantile", ylabel="Estimate, with its 95% interval")
    return figure
