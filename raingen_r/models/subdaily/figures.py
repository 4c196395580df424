"""What a gauge's record says of its storms, and how the sub-daily model chooses among them."""

from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.calendars import SEASONS
from raingen_r.core.plotting import MODEL, OBSERVED, legend_below, literal, panels
from raingen_r.models.subdaily import terms
from raingen_r.models.subdaily.parameters import Fitted
from raingen_r.models.subdaily.pool import Pool
from raingen_r.models.subdaily.shaping import peakedness
from raingen_r.records.timeline import duration_name
from raingen_r.stats.steps import share_by_hour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_DAYS = 5
_HOURS_A_POINT = 3


def storms(fitted: Fitted, station: str) -> "Figure":
    """The wettest step and the duration by depth, the time of day, and the largest days."""
    figure, (peaks, durations, clock, largest) = panels(2, 2)
    steps, at = fitted.steps, fitted.record.stations.index(station)
    pool = Pool.of(steps, steps.rain(), slice(at, at + 1))
    rain, totals, days = pool.rain[:, 0], pool.totals[:, 0], pool.days
    hours = 24 / steps.steps_per_day

    peaks.loglog(totals, rain.max(axis=1), ".", color=OBSERVED, ms=2, alpha=0.4)
    centre = np.exp(np.average(np.log(totals), weights=totals))
    depths = np.geomspace(np.median(totals), 2 * totals.max())
    growth = (depths / centre) ** fitted.parameters.peak_slopes[at]
    peaked = np.average(peakedness(rain), weights=totals) * growth
    peaks.plot(depths, depths / steps.steps_per_day * np.exp(peaked), color=MODEL)
    peaks.set(title=f"Wettest {duration_name(steps.step)}, and its fitted growth", ylabel="mm")
    durations.semilogx(totals, (rain > 0).sum(axis=1) * hours, ".", color=OBSERVED, ms=2, alpha=0.4)
    durations.set(title="Time in wet steps", ylabel="Hours")
    for panel in (peaks, durations):
        panel.set_xlabel("The day's total (mm)")
        panel.xaxis.set_major_formatter("{x:g}")
    peaks.yaxis.set_major_formatter("{x:g}")

    middles = np.arange(_HOURS_A_POINT / 2, 24, _HOURS_A_POINT)
    for season, name in enumerate(SEASONS):
        own = rain[fitted.record.days.season[days] == season]
        shares = share_by_hour(own.sum(axis=0), steps.day_start).reshape(len(middles), -1)
        clock.plot(middles, 100 * shares.mean(axis=1), "o-", ms=3, label=name)
    clock.set(title="Time of day", xlabel="Hour", ylabel="% of the rain in an hour")
    clock.set(xticks=range(0, 25, 6), ylim=(0, None))

    elapsed = np.arange(steps.steps_per_day + 1) * hours
    for day in np.argsort(totals)[-_LARGEST_DAYS:]:
        largest.plot(elapsed, np.r_[0, np.cumsum(rain[day])], color=OBSERVED, linewidth=1)
    largest.set(title=f"The {_LARGEST_DAYS} largest days", ylabel="mm so far")
    largest.set(xlabel="Hours since the day began", xticks=range(0, 25, 6))
    figure.suptitle(literal(station))
    legend_below(figure, 4)
    return figure


def choice(fitted: Fitted, station: str) -> "Figure":
    """The coefficients of a following day at one gauge."""
    figure, axes = panels(1, 2, (5.0, 4.8))
    coefficients = fitted.parameters.choices[
        fitted.record.stations.index(station)
    ].following.coefficients
    limit = np.abs(coefficients).max()
    for panel, own, title in zip(axes, coefficients, ("Light days", "Heavy days"), strict=True):
        grid = np.full((len(terms.CIRCUMSTANCES), len(terms.TRAITS)), np.nan)
        for (name, trait), value in zip(terms.FOLLOWING_TERMS, own, strict=True):
            grid[terms.CIRCUMSTANCES.index(name), terms.TRAITS.index(trait)] = value
        image = panel.imshow(grid, cmap="RdBu", vmin=-limit, vmax=limit, aspect="auto")
        panel.set_xticks(range(len(terms.TRAITS)), terms.TRAITS, rotation=60, ha="right")
        panel.set_yticks(range(len(terms.CIRCUMSTANCES)), terms.CIRCUMSTANCES)
        panel.set(title=title)
        panel.grid(visible=False)
    figure.colorbar(image, ax=axes, label="Effect on the log odds")
    figure.suptitle(f"{literal(station)}: how a day's circumstances favour a pattern's traits")
    return figure
