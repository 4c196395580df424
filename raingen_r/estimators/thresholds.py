"""Choosing a threshold, and taking out the clusters above it (Coles 2001, 4.3 and 5.3)."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import EstimationError, InputError, some, whole_number
from raingen_r.core.plotting import MODEL, panels
from raingen_r.core.results import Result
from raingen_r.core.text import table_text
from raingen_r.estimators.extremes import gpd_fit
from raingen_r.estimators.result import upper_probability
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import matched_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_THRESHOLDS, _LEAST_EXCEEDANCES = 25, 15
_TITLES = {
    "mean_excess": "Mean residual life",
    "modified_scale": "Modified scale",
    "shape": "Shape",
}


def cluster_peaks(rain: Floats, threshold: Floats, run_length: int) -> Ints:
    """The day of each cluster's maximum. `run_length` days with no exceedance end a cluster."""
    above = np.flatnonzero(rain > threshold)
    cluster = np.cumsum(np.diff(above, prepend=above[:1]) > run_length)
    return np.asarray(pd.Series(rain[above], index=above).groupby(cluster).idxmax(), np.int64)


@dataclass(frozen=True, eq=False)
class Clusters:
    """What `decluster` found.

    Attributes:
        extremal_index: The runs estimate: clusters over exceedances, or 1 over a cluster's mean
            size.
        intervals_index: Ferro and Segers's estimate from the times between exceedances, which needs
            no run length.
        exceedances: How many values pass the threshold.
        peaks: Each cluster's largest value.
        values: The series with a cluster's other exceedances lowered to the threshold, for
            `gpd_fit`.

    Examples:
        >>> rg.estimators.decluster([0, 30, 40, 0, 0, 25], threshold=20).values.tolist()
        [0.0, 20.0, 40.0, 0.0, 0.0, 25.0]
    """

    extremal_index: float
    intervals_index: float
    exceedances: int
    peaks: "pd.Series[float]"
    values: "pd.Series[float]"

    def __repr__(self) -> str:
        return (
            f"{len(self.peaks):,} clusters of {self.exceedances:,} exceedances. The extremal index "
            f"is {self.extremal_index:.3f} by runs, and {self.intervals_index:.3f} by intervals."
        )


def decluster(values: ArrayLike, threshold: ArrayLike, run_length: int = 1) -> Clusters:
    """Group the exceedances of a series into clusters, and estimate its extremal index.

    Args:
        values: One for each day, in order. A missing day counts as one with no exceedance, and so
            does a date that the index leaves out.
        threshold: In the values' unit: one number, or one for each value, such as a seasonal
            quantile from `rq`.
        run_length: So many days with no exceedance end a cluster.

    Returns:
        The clusters' peaks, and the extremal index.

    Examples:
        >>> rg.estimators.decluster([0, 30, 40, 0, 0, 25], threshold=20).peaks.tolist()
        [40.0, 25.0]
    """
    series = _series(values)
    limits = _thresholds(threshold, series, dated=isinstance(values, pd.Series | pd.DataFrame))
    days = np.arange(len(series))
    if isinstance(series.index, pd.DatetimeIndex):
        days = np.asarray((series.index - series.index[0]).round("D").days)
        if (np.diff(days) <= 0).any():
            raise InputError("The values must be daily, with their dates in rising order.")
    daily, limit = np.full((2, days[-1] + 1), np.nan)
    daily[days], limit[days] = series, limits
    gaps = np.diff(np.flatnonzero(daily > limit))
    if len(gaps) == 0:
        raise InputError("Fewer than two values pass. Lower the threshold.")
    peak = np.isin(days, cluster_peaks(daily, limit, whole_number("run_length", run_length, 1)))
    first, second = (gaps, gaps**2) if gaps.max() <= 2 else (gaps - 1, (gaps - 1) * (gaps - 2))
    return Clusters(
        extremal_index=float(peak.sum() / (len(gaps) + 1)),
        intervals_index=min(float(2 * first.mean() ** 2 / second.mean()), 1.0),
        exceedances=len(gaps) + 1,
        peaks=series[peak],
        values=series.where(peak, series.clip(upper=limits)),
    )


def _thresholds(given: ArrayLike, series: "pd.Series[float]", *, dated: bool) -> Floats:
    """One for each value."""
    if np.ndim(given) == 0:
        if not (isinstance(given, Real) and np.isfinite(given)):
            raise InputError(f"threshold must be one finite number, not {given!r}.")
        return np.full(len(series), float(given))
    table = matched_table("threshold", given, series.to_frame(), dated)
    if table.shape[1] != 1:
        raise InputError(f"threshold must be one series, not {table.shape[1]} columns.")
    limits = table.to_numpy(np.float64)[:, 0]
    if lacking := int(np.sum(np.isnan(limits) & series.notna().to_numpy())):
        raise InputError(f"threshold is missing for {lacking:,} of the values. Give each its own.")
    return limits


@dataclass(frozen=True, eq=False)
class ThresholdDiagnostics(Result):
    """Above a good threshold the mean excess is a straight line, and the other two are level.

    Attributes:
        confidence: Of the bounds in `table`.
        warnings: Those of the fits.

    Examples:
        >>> figure = rg.estimators.threshold_diagnostics(obs["T0129"], [10, 20, 30]).plot()
        >>> len(figure.axes)
        3
    """

    _rows: pd.DataFrame
    confidence: float
    warnings: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """threshold, exceedances, and each of mean_excess, modified_scale and shape with bounds."""
        return self._rows.copy()

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has the three against the threshold."""
        return ("thresholds",)

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        figure, axes = panels(1, len(_TITLES), (3.9, 3.2))
        for panel, (name, title) in zip(axes, _TITLES.items(), strict=True):
            at, lower, upper = (
                self.table[one] for one in ("threshold", f"{name}_lower", f"{name}_upper")
            )
            panel.fill_between(at, lower, upper, color=MODEL, alpha=0.2, lw=0)
            panel.plot(at, self.table[name], "o-", color=MODEL, ms=3)
            panel.set(title=f"{title}, with {self.confidence:.0%} interval", xlabel="Threshold")
        return figure

    def summary(self) -> str:
        """The three by threshold, as text."""
        return table_text("By threshold", self.table[["threshold", "exceedances", *_TITLES]])

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return "Threshold diagnostics"


def threshold_diagnostics(
    values: ArrayLike,
    thresholds: ArrayLike | None = None,
    *,
    confidence: float = 0.95,
    backend: Backend = "r",
) -> ThresholdDiagnostics:
    """The mean residual life, and the stability of the generalized Pareto's parameters.

    Args:
        values: One for each day, such as rain in mm.
        thresholds: By default 25, from the median of the values above the least to that which 15
            values pass. The modified scale is the scale less the shape times the threshold.
        confidence: Of the intervals.
        backend: "r", or "python" for the port.

    Returns:
        A `table` by threshold, which `plot()` draws.

    Examples:
        >>> found = rg.estimators.threshold_diagnostics(obs["T0129"], [10, 20, 30])
        >>> found.table["threshold"].tolist()
        [10.0, 20.0, 30.0]
    """
    x = np.asarray(_series(values).dropna(), np.float64)
    reach = ndtri(upper_probability(confidence))
    if thresholds is None:
        larger = np.sort(x[x > x.min(initial=np.inf)])
        if len(larger) < 3 * _LEAST_EXCEEDANCES:
            raise InputError(f"{len(larger)} values above the least are too few to choose from.")
        thresholds = np.linspace(np.median(larger), larger[-_LEAST_EXCEEDANCES - 1], _THRESHOLDS)
    with log.capture() as kept:
        table = _by_threshold(x, thresholds, reach, backend)
    return ThresholdDiagnostics(table, confidence, kept.warnings)


def _by_threshold(x: Floats, thresholds: ArrayLike, reach: float, backend: Backend) -> pd.DataFrame:
    """`reach` is the half-width of an interval, in standard errors."""
    rows, failed = [], []
    for threshold in np.unique(_series(np.atleast_1d(thresholds)).dropna()).tolist():
        excess = pd.Series(x[x > threshold] - threshold)
        found: dict[str, tuple[Any, Any]] = dict.fromkeys(_TITLES, (np.nan, np.nan)) | {
            "mean_excess": (excess.mean(), excess.sem())
        }
        try:
            with log.about(f"Above {threshold:g}"):
                fit = gpd_fit(x, threshold, backend=backend)
            for name, weights in [("modified_scale", [1, -threshold]), ("shape", [0, 1])]:
                variance = weights @ fit.covariance.to_numpy() @ weights
                found[name] = weights @ fit.estimates, np.sqrt(variance) if variance > 0 else np.nan
        except (EstimationError, InputError):
            failed.append(f"{threshold:g}")
        row = {"threshold": threshold, "exceedances": len(excess)}
        for name, (value, error) in found.items():
            row |= {
                name: value,
                f"{name}_lower": value - reach * error,
                f"{name}_upper": value + reach * error,
            }
        rows.append(row)
    if failed:
        log.warn(f"No generalized Pareto could be fitted above {some(failed)}: too few values.")
    return pd.DataFrame(rows)


def _series(values: ArrayLike) -> "pd.Series[float]":
    table = matched_table("values", values, None)
    if table.shape[1] != 1 or table.empty:
        raise InputError(f"The values must be one series, not of shape {table.shape}.")
    return table.iloc[:, 0]
