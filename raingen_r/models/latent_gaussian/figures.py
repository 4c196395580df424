"""The fitted model beside its record. A network shows its first few stations."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    PALETTE,
    legend_below,
    literal,
    panels,
    wrapped_panels,
)
from raingen_r.models.latent_gaussian.curves import filled_covariates
from raingen_r.models.latent_gaussian.field import SKEWED, TIME_SCALES
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.summary import FIELDS, year_law
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_STATIONS = 6


def seasons(parameters: Parameters, record: Record) -> "Figure":
    """The chance of a rain day and its mean amount through the year."""
    names = record.stations[:_MOST_STATIONS]
    figure, axes = panels(len(names), 2, (4.6, 2.6))
    for at, name in enumerate(names):
        (days, law), rain = year_law(parameters, at), record.rain[:, at]
        state = WetRule(law.margin.level).state(rain)
        curves = [
            ("Chance of a rain day", state, law.p),
            ("Mean amount (mm)", np.where(state == 1, rain, np.nan), law.mean_amount()),
        ]
        for panel, (label, observed, model) in zip(axes[2 * at :], curves, strict=False):
            means = pd.Series(observed).groupby((record.days.day_of_year - 1) // 15.25).mean()
            middles = 15.25 * (means.index.to_numpy() + 0.5)
            panel.plot(middles, means, "o", color=OBSERVED, ms=3, label="Record, by half month")
            panel.plot(days.day_of_year, model, color=MODEL, label="Model")
            panel.set_xticks(days.day_of_year[days.day == 15], MONTH_INITIALS)
            panel.set(title=literal(name), ylabel=label, ylim=(0, None), xlim=(1, len(days)))
    legend_below(figure)
    return figure


def tail(parameters: Parameters, record: Record) -> "Figure":
    """How often a day passes each amount, out to once in 1,000 years."""
    names = record.stations[:_MOST_STATIONS]
    figure, axes = wrapped_panels(len(names), min(len(names), 3))
    covariates = filled_covariates(record, parameters.covariate_means)
    for at, (name, panel) in enumerate(zip(names, axes, strict=True)):
        rain = record.rain[np.isfinite(record.rain[:, at]), at]
        law, year = (
            Law.on(parameters.margins[at], record.days, covariates),
            record.days.days_per_year,
        )
        largest = -np.sort(-rain[rain >= law.margin.level])
        periods = len(rain) / year / (np.arange(len(largest)) + 0.5)
        panel.plot(periods, largest, "o", color=OBSERVED, ms=3, label="Record")
        amounts = np.geomspace(law.margin.level, 8 * largest.max(initial=100), 200)
        periods = 1 / np.maximum(year * _chance_of_passing(law, amounts), 1e-9)
        panel.plot(periods[periods < 1000], amounts[periods < 1000], color=MODEL, label="Model")
        panel.set(title=literal(name), xscale="log", xlabel="Mean years between such days")
        panel.set(ylabel="Amount (mm)", xlim=(0.05, 1000), ylim=(0, None))
        panel.xaxis.set_major_formatter("{x:g}")
    legend_below(figure)
    return figure


def _chance_of_passing(law: Law, amounts: Floats) -> Floats:
    """On an average day."""
    days, scores = np.linspace(0, len(law.p) - 1, 997).astype(np.int64), np.linspace(-4, 7, 111)
    quantiles = law.amount(scores[None], days[:, None])
    passing = ndtr(-np.array([np.interp(amounts, own, scores) for own in quantiles]))
    return np.asarray(law.p[days] @ passing / len(days))


def memory(parameters: Parameters, record: Record) -> "Figure":
    """The fields' autocorrelations: on the next day by month, and in their slow parts by lag."""
    figure, axes = panels(2, 2)
    lags, count = np.geomspace(3, 3650), len(record.stations)
    slow = parameters.field.shares.mean(axis=0).T @ np.exp(-lags / np.array(TIME_SCALES)[:, None])
    # The square in eq. 10 adds to those of Z.
    slow[:count] += 2 * (parameters.dry_skew * np.exp(-lags / TIME_SCALES[SKEWED])) ** 2
    a_day_apart = parameters.field.own_correlations()[:, 1]
    for field, title in enumerate(FIELDS):
        by_month, by_lag = axes[2 * field : 2 * field + 2]
        for at, (name, colour) in enumerate(zip(record.stations, PALETTE, strict=False)):
            by_month.plot(a_day_apart[:, at, field, field], color=colour, label=f" {literal(name)}")
            by_lag.plot(lags, slow[field * count + at], color=colour)
        by_month.set_xticks(range(12), MONTH_INITIALS)
        by_month.set(title=f"The {title}, a day apart", ylabel="Correlation")
        by_lag.set(title="Its slow parts", xscale="log", xlabel="Lag (days)", ylim=(0, None))
        by_lag.xaxis.set_major_formatter("{x:g}")
    legend_below(figure, columns=3)
    return figure
