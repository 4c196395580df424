"""The paper's figures of the fitted model."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    PALETTE,
    amounts_histogram,
    legend_below,
    literal,
    month_axis,
    panels,
)
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.hybrid_glm.simulate import Simulator
from raingen_r.models.hybrid_glm.tail import typical_body, typical_days
from raingen_r.models.hybrid_glm.terms import MOST_LAGS, WET, fitted_days, memory, term_columns
from raingen_r.models.tails import mixture_quantiles
from raingen_r.records.record import Record
from raingen_r.stats.distributions.bodies import Body
from raingen_r.stats.distributions.logistic import logistic
from raingen_r.stats.series import shift_days

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def quantiles(parameters: Parameters, record: Record) -> "Figure":
    """Q-Q plot of the wet-day amounts, with and without the tail (Figures 4 and 7)."""
    figure, axes = _one_panel(record, "wet-day amounts against the model")
    amounts, body, days = _wet_days(parameters, record)
    for name, (colour, model) in _variants(parameters).items():
        expected = mixture_quantiles(model.distribution(body, days).sf, amounts)
        axes.plot(expected, np.sort(amounts), "o", markersize=3, color=colour, label=name)
    axes.axline((0, 0), slope=1, color=OBSERVED, linewidth=0.8)
    axes.set(xlabel="Model quantile (mm)", ylabel="Observed (mm)")
    legend_below(figure)
    return figure


def density(parameters: Parameters, record: Record) -> "Figure":
    """The log density of the wet-day amounts, with and without the tail (Figure 5)."""
    figure, axes = _one_panel(record, "density of wet-day amounts")
    amounts, body, days = _wet_days(parameters, record)
    foot = amounts_histogram(axes, amounts)
    grid = np.geomspace(amounts.min(), amounts.max(), 400)
    for name, (colour, model) in _variants(parameters).items():
        curve = model.distribution(body, days).pdf(grid[:, None]).mean(axis=1)
        axes.plot(grid, curve, color=colour, label=name)
    if parameters.tail:
        axes.axvline(parameters.tail.threshold, color=OBSERVED, linestyle=":", label="Threshold")
    axes.set(ylabel="Density (per mm)", ylim=(foot, None))
    legend_below(figure)
    return figure


def seasonal_quantiles(parameters: Parameters, record: Record) -> "Figure":
    """High quantiles through the year (Figure 6), at mean covariates.

    The days before are wet, with the median amount.
    """
    figure, axes = _one_panel(record, "high quantiles after a wet day")
    rain = record.rain[:, 0]
    wet = parameters.wet_rule.is_wet(rain)
    axes.plot(record.days.day_of_year[wet], rain[wet], ".", color="#999999", markersize=2)
    year, covariates = _typical_year(record)
    means = dict(zip(parameters.covariates, covariates.T, strict=True))
    days = term_columns(year.phase, means, np.full((MOST_LAGS, len(year)), np.median(rain[wet])))
    body = parameters.amounts.body_on(days)
    for name, (colour, model) in _variants(parameters).items():
        for probability, style in [(0.95, "--"), (0.99, "-")]:
            curve = model.distribution(body, days).quantile(probability)
            axes.plot(
                year.day_of_year, curve, style, color=colour, label=f"{name}, {probability:.0%}"
            )
    month_axis(axes, year)
    axes.set(ylabel="Amount (mm)")
    legend_below(figure, columns=2)
    return figure


def occurrence(parameters: Parameters, record: Record) -> "Figure":
    """The probabilities of a wet day through the year, at mean covariates (Figure 12)."""
    figure, axes = _one_panel(record, "model (lines) and monthly frequencies (dots)")
    year, covariates = _typical_year(record)
    if memory(parameters.occurrence.variables, parameters.covariates):
        p01, p11 = _mean_transitions(parameters, record, year)
    else:
        p01, p11 = Simulator(parameters).wet_probabilities(year, covariates)
    state = parameters.wet_rule.state(record.rain[:, 0])
    middles = pd.Series(year.day_of_year).groupby(year.month).mean()
    curves = [
        ("After a wet day", p11, shift_days(state) == 1),
        ("Any day", p01 / (p01 + 1 - p11), np.isfinite(state)),
        ("After a dry day", p01, shift_days(state) == 0),
    ]
    for colour, (name, curve, days) in zip(PALETTE, curves, strict=False):
        observed = pd.Series(state[days]).groupby(record.days.month[days]).mean()
        axes.plot(year.day_of_year, curve, color=colour, label=name)
        axes.plot(middles[observed.index], observed, "o", color=colour)
    month_axis(axes, year)
    axes.set(ylabel="Probability of a wet day", ylim=(0, 1))
    legend_below(figure, columns=3)
    return figure


def _mean_transitions(parameters: Parameters, record: Record, year: Days) -> Floats:
    """p01 and p11 (2, days) where they depend on more of the past: their means in the record.

    Each month's mean stands at its middle.
    """
    table, _ = fitted_days(parameters, record)
    month = record.days.month[table.index]
    fixed = parameters.fixed_wet_probability[month - 1]
    chance = pd.Series(np.where(np.isnan(fixed), logistic(parameters.occurrence.on(table)), fixed))
    middles = pd.Series(year.day_of_year).groupby(year.month).mean()
    curves = []
    for state in (0, 1):
        own = table[WET].to_numpy() == state
        means = chance[own].groupby(month[own]).mean()
        curves.append(np.interp(year.day_of_year, middles[means.index], means, period=len(year)))
    return np.array(curves)


def _one_panel(record: Record, title: str) -> tuple["Figure", "Axes"]:
    figure, (axes,) = panels(size=(6.4, 4.2))
    axes.set_title(f"{literal(record.stations[0])}: {title}")
    return figure, axes


def _variants(parameters: Parameters) -> dict[str, tuple[str, Parameters]]:
    """The body alone, and with its tail if it has one, each with a colour."""
    name = parameters.amounts.family.capitalize()
    if not parameters.tail:
        return {name: (MODEL, parameters)}
    return {name: (PALETTE[1], replace(parameters, tail=None)), f"{name}-GP": (MODEL, parameters)}


def _wet_days(parameters: Parameters, record: Record) -> tuple[Floats, Body, pd.DataFrame]:
    """The amounts that were fitted, and the body and the terms of days that stand for theirs."""
    table, rain = fitted_days(parameters, record)
    wet, amounts = parameters.wet_rule.is_wet(rain), parameters.amounts
    days = typical_days(amounts, table[wet])
    body = amounts.body_on(days) if parameters.varying_tail else typical_body(amounts, table[wet])
    return rain[wet], body, days


def _typical_year(record: Record) -> tuple[Days, Floats]:
    year = Days.of_years(2002, 1, record.days.calendar)
    means = [np.nanmean(values) for values in record.covariates.values()]
    return year, np.tile(means, (len(year), 1))
