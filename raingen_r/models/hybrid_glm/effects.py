"""The figure of what each variable adds to each predictor."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.plotting import (
    MODEL,
    PALETTE,
    legend_below,
    literal,
    month_axis,
    wrapped_panels,
)
from raingen_r.models.hybrid_glm.parameters import Parameters, Predictor
from raingen_r.models.hybrid_glm.terms import (
    INTERCEPT,
    RAIN_LAGS,
    WET,
    WET_LAGS,
    after_wet,
    fitted_days,
    linear_predictor,
    variable_of,
)
from raingen_r.records.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SCALES = {
    "occurrence": "Log-odds of a wet day",
    "amounts": "Log of the amounts' level",
    "log shape": "Log of the amounts' shape",
    "tail shape": "The tail's shape",
}
_STATES = {False: ("After a dry day", PALETTE[1]), True: ("After a wet day", PALETTE[2])}
_EXTRA = ("Added after a wet day", PALETTE[3])
_MILLIMETRES = np.array([0, 1, 3, 10, 30, 100, 300, 1000])
_POINTS = 200
_NORMAL_975 = 1.96


def figure(parameters: Parameters, record: Record) -> "Figure":
    """A panel for each predictor's season, its earlier states, and each of its other variables."""
    table, rain = fitted_days(parameters, record)
    wet = parameters.wet_rule.is_wet(rain)
    subjects = list(_subjects(parameters))
    drawing, panels = wrapped_panels(len(subjects), min(len(subjects), 3), (3.6, 2.8))
    drawing.suptitle(f"{literal(record.stations[0])}: what each variable adds")
    for panel, (component, variable) in zip(panels, subjects, strict=True):
        predictor = parameters.predictors[component]
        if variable is None:
            _season(panel, predictor, Days.of_years(2002, 1, record.days.calendar))
        elif variable == WET:
            _states(panel, predictor)
        else:
            days = table if component == "occurrence" else table[wet]
            is_rain = variable not in parameters.covariates
            _variable(panel, predictor, days[variable], is_rain=is_rain)
        panel.set_title(_SCALES[component], fontsize="medium")
    legend_below(drawing, columns=4)
    return drawing


def _subjects(parameters: Parameters) -> Iterator[tuple[str, str | None]]:
    """Each panel's predictor and variable. None stands for the season, and `WET` for all states."""
    for component, predictor in parameters.predictors.items():
        variables = set(map(variable_of, predictor.variables))
        own = variables.difference(parameters.covariates)
        if component == "occurrence" or own.difference(WET_LAGS, RAIN_LAGS, [INTERCEPT]):
            yield component, None
        if own.intersection(WET_LAGS):
            yield component, WET
        for variable in dict.fromkeys([*parameters.covariates, *RAIN_LAGS]):
            if variable in variables:
                yield component, variable


def _season(panel: "Axes", predictor: Predictor, year: Days) -> None:
    waves = {wet: linear_predictor(predictor, year, {}, wet_yesterday=wet) for wet in _STATES}
    _lines(panel, year.day_of_year, {wet: wave - wave.mean() for wet, wave in waves.items()})
    month_axis(panel, year)
    panel.tick_params(axis="x", labelsize="x-small")


def _states(panel: "Axes", predictor: Predictor) -> None:
    """The coefficients of the earlier days' states, with 95% intervals."""
    last = 1
    for term, value, error in zip(
        predictor.terms, predictor.coefficients, predictor.std_errors, strict=True
    ):
        if variable_of(term) in WET_LAGS:
            lag = WET_LAGS.index(variable_of(term)) + 1
            label, colour = ("Any day", MODEL) if term in WET_LAGS else _EXTRA
            panel.errorbar(lag, value, _NORMAL_975 * error, fmt="o", color=colour, label=label)
            last = max(last, lag)
    panel.axhline(0, color="#999999", linewidth=0.8)
    panel.set(xlabel="A wet day, so many days ago", xlim=(0.5, last + 0.5))
    panel.set_xticks(range(1, last + 1))


def _variable(
    panel: "Axes", predictor: Predictor, values: "pd.Series[float]", *, is_rain: bool
) -> None:
    """A line or a curve about the variable's mean, with a 95% band where there is only one."""
    name = str(values.name)
    grid = np.linspace(values.min(), values.max(), _POINTS)
    offset = grid - values.mean()
    slopes = dict(zip(predictor.terms, predictor.coefficients, strict=True))
    errors = dict(zip(predictor.terms, predictor.std_errors, strict=True))
    effect, spread = slopes.get(name, 0) * offset, errors.get(name, 0) * np.abs(offset)
    for curve in predictor.smooths:
        if curve.variable == name:
            effect, spread = curve.at(grid), curve.std_errors(grid)
    _lines(panel, grid, {False: effect, True: effect + slopes.get(after_wet(name), 0) * offset})
    if after_wet(name) not in slopes:
        lower, upper = effect - _NORMAL_975 * spread, effect + _NORMAL_975 * spread
        panel.fill_between(grid, lower, upper, color=MODEL, alpha=0.2, lw=0, label="95% interval")
    panel.set_xlabel(literal(name) + (" (mm)" if is_rain else ""))
    if is_rain:
        ticks = _MILLIMETRES[np.log1p(_MILLIMETRES) <= grid[-1]]
        panel.set_xticks(np.log1p(ticks), ticks.astype(str))


def _lines(panel: "Axes", x: Floats | Ints, effects: dict[bool, Floats]) -> None:
    """The effects after a dry and after a wet day, as one line if they are the same."""
    if np.allclose(effects[False], effects[True]):
        panel.plot(x, effects[False], color=MODEL, label="Any day")
    else:
        for wet, (label, colour) in _STATES.items():
            panel.plot(x, effects[wet], color=colour, label=label)
