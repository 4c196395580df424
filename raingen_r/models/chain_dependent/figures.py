"""The paper's figures of the fitted model."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import SEASONS, in_months
from raingen_r.core.plotting import (
    MODEL,
    PALETTE,
    diagonal,
    literal,
    wrapped_panels,
)
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.regional import regional_index
from raingen_r.models.chain_dependent.trials import (
    AMOUNTS,
    MEAN_TOTAL,
    OCCURRENCE,
    SD_TOTAL,
    daily_correlations,
    trial_runs,
)
from raingen_r.records.record import Record
from raingen_r.stats.distributions.fields import off_diagonal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUANTILE_TRIALS = 10


def quantiles(parameters: Parameters, record: Record) -> "Figure":
    """Q-Q plots of each station's wet-day amounts and of the regional total (Figures 3 and 4)."""
    rule, known = parameters.wet_rule, np.isfinite(record.rain)
    known &= in_months(record.days.month, parameters.months)[:, None]
    samples = np.array([record.rain, *islice(trial_runs(parameters, record), _QUANTILE_TRIALS)])
    samples = np.where(known & rule.is_wet(samples), samples, 0)
    titles = [*map(literal, record.stations), "Sum of the stations"]
    figure, axes = _grid(len(titles))
    columns = [*samples.transpose(2, 0, 1), samples.sum(axis=2)]
    for panel, title, rain in zip(axes, titles, columns, strict=True):
        observed, simulated = np.sort(rain[0][rain[0] > 0]), rain[1:][rain[1:] > 0]
        if len(observed) and len(simulated):
            ranks = (np.arange(len(observed)) + 0.5) / len(observed)
            panel.plot(observed, np.quantile(simulated, ranks), "o", markersize=3, color=MODEL)
        _against_record(panel, title, " (mm)")
    return figure


def regional(parameters: Parameters, record: Record) -> "Figure":
    """Transformed amounts against K, with eq. 3 and two SDs of eq. 4 on each side (Figure 2)."""
    figure, axes = _grid(len(record.stations))
    wet = parameters.wet_rule.state(record.rain)
    for at, season in enumerate(parameters.seasons):
        member = in_months(record.days.month, SEASONS[season])
        index = regional_index(wet, parameters.weights[at], member)
        for station, panel in enumerate(axes):
            days = np.flatnonzero(member[1:] & (wet[1:, station] == 1)) + 1
            if not len(days):
                continue
            today, power = index[days, station], parameters.power[station]
            transformed = record.rain[days, station] ** power
            panel.plot(today, transformed, ".", markersize=2, alpha=0.3, color=PALETTE[at])
            others = [index[days - 1, station].mean()]
            others += [np.nanmean(record.covariates[name]) for name in parameters.covariates]
            mu, sigma = parameters.mean[at, station], parameters.sd[at, station]
            ends = np.array([today.min(), today.max()])
            mean, sd = mu[0] + mu[1] * ends + mu[2:] @ others, sigma[0] + sigma[1] * ends
            panel.plot(ends, mean, color=PALETTE[at], label=season)
            panel.plot(ends, mean - 2 * sd, ends, mean + 2 * sd, color=PALETTE[at], linestyle=":")
    for panel, name, power in zip(axes, record.stations, parameters.power, strict=True):
        panel.set(title=literal(name), xlabel="K", ylabel=f"Amount in mm, to the power {power:.2g}")
    _legend(figure, axes)
    return figure


def correlations(parameters: Parameters, record: Record) -> "Figure":
    """Each pair's correlations of occurrence, and of amounts when both are wet (section 3.2)."""
    observed, simulated = (
        off_diagonal(daily_correlations(samples, record.days, parameters))
        for samples in ([record.rain], trial_runs(parameters, record))
    )
    pairs = np.stack([observed, simulated], axis=1)
    return _by_season(parameters, dict(zip([OCCURRENCE, AMOUNTS], pairs, strict=True)), "")


def totals(parameters: Parameters, record: Record) -> "Figure":
    """Each station's mean and SD of seasonal totals (Table 7)."""
    checks = {name: parameters.checks[name] for name in (MEAN_TOTAL, SD_TOTAL)}
    return _by_season(parameters, checks, " (mm)")


def _by_season(parameters: Parameters, statistics: dict[str, Floats], unit: str) -> "Figure":
    """A panel for each statistic, whose values are (observed or simulated, seasons, ...)."""
    figure, axes = _grid(len(statistics))
    for panel, (name, values) in zip(axes, statistics.items(), strict=True):
        for season, (observed, simulated) in zip(
            parameters.seasons, values.swapaxes(0, 1), strict=True
        ):
            panel.plot(observed.ravel(), simulated.ravel(), "o", markersize=3, label=season)
        _against_record(panel, name[0].upper() + name[1:], unit)
    _legend(figure, axes)
    return figure


def _grid(count: int) -> tuple["Figure", list["Axes"]]:
    columns = min(count, max(4, int(np.ceil(np.sqrt(count)))))
    return wrapped_panels(count, columns, size=(3.4, 3.1))


def _against_record(panel: "Axes", title: str, unit: str) -> None:
    diagonal(panel)
    panel.set(title=title, xlabel=f"Observed{unit}", ylabel=f"Simulated{unit}")


def _legend(figure: "Figure", axes: list["Axes"]) -> None:
    lines = {line.get_label(): line for panel in axes for line in panel.get_lines()}
    shown = [lines[season] for season in SEASONS if season in lines]
    figure.legend(handles=shown, loc="outside upper center", ncols=4, frameon=False)
