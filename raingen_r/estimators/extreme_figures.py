"""The diagnostics of an extreme value fit (Coles 2001, sections 3.3.5, 4.3.5 and 6.2.3)."""

from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, OBSERVED, diagonal, legend_below, wrapped_panels
from raingen_r.distributions import gpd
from raingen_r.estimators.extreme_result import ExtremeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def diagnostics(fit: ExtremeResult) -> "Figure":
    """With covariates, the values have no one distribution, and their residuals stand for them."""
    figure, (probability, quantile, levels, density) = wrapped_panels(4, 2)
    residuals, values = np.sort(fit.residuals()), np.sort(fit.values[fit.values > fit.threshold])
    empirical = np.arange(1, len(values) + 1) / (len(values) + 1)
    probability.plot(empirical, -np.expm1(-residuals), "o", color=OBSERVED, ms=3)
    probability.set(title="Probability plot", xlabel="Empirical", ylabel="Model")
    alike = len(fit._distinct.counts) == 1
    shown, unit = (values, "") if alike else (residuals, " residual")

    def quantiles(p: Floats) -> Floats:
        return _quantiles(fit, p) if alike else np.asarray(-np.log1p(-p))

    quantile.plot(quantiles(empirical), shown, "o", color=OBSERVED, ms=3)
    quantile.set(title="Quantile plot", xlabel=f"Model{unit}", ylabel=f"Empirical{unit}")
    diagonal(probability)
    diagonal(quantile)
    _return_levels(levels, fit, values, empirical)
    p = 1 / (1 + np.exp(-np.linspace(-5, np.log(2 * len(values)), 200)))
    density.hist(shown, "doane", density=True, color="#d0d0d0")
    density.plot(quantiles(p), np.gradient(p, quantiles(p)), color=MODEL)
    density.set(title="Density", xlabel="Value" if alike else "Residual")
    figure.suptitle(fit.method)
    legend_below(figure, columns=3)
    return figure


def _quantiles(fit: ExtremeResult, p: Floats) -> Floats:
    """Of a maximum, or of a value above the threshold."""
    location, scale, shape = fit._parameters(fit.estimates, fit._distinct)
    passing = gpd.sf(fit.threshold[0] - location, scale, shape) if fit.kind == "pp" else 1.0
    intensity = -np.log(p) if fit.kind == "gev" else (1 - p) * passing
    return location + gpd.isf(intensity, scale, shape)


def _return_levels(panel: "Axes", fit: ExtremeResult, values: Floats, empirical: Floats) -> None:
    a_year = len(values) / len(fit.values) * fit.days_per_year * fit.rainy_share
    frequency = (1 - empirical) * a_year
    periods = 1 / (-np.expm1(-frequency) if fit.kind == "pp" else frequency)
    table = fit.return_level_table(1 + np.geomspace(0.1, 999, 9))
    band = "95% profile interval"
    panel.fill_between(
        table.index, table["lower"], table["upper"], color=MODEL, alpha=0.2, lw=0, label=band
    )
    panel.plot(table["level"], color=MODEL, label="Model")
    panel.plot(periods[periods > 1], values[periods > 1], "o", color=OBSERVED, ms=3, label="Data")
    panel.set(title="Return levels", xscale="log", xlabel="Return period (years)", ylabel="Level")
    panel.xaxis.set_major_formatter("{x:g}")
