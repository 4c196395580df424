"""From a checked record of weather to the temperature model's parameters."""

from dataclasses import astuple

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, Days
from raingen_r.core.errors import InputError, some
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend
from raingen_r.models.base import ModelOptions
from raingen_r.models.temperature.dependence import fit_dependence
from raingen_r.models.temperature.margins import (
    LEAST_YEARS_FOR_TREND,
    Term,
    fit_curves,
    fit_margin,
    harmonics_for,
)
from raingen_r.models.temperature.parameters import Fitted, Parameters
from raingen_r.models.temperature.terms import MEMORY_DAYS, curve, rain_terms, wetness_and_depth
from raingen_r.records.weather import Weather

# Of each calendar month, with both rain and temperature: about two years.
_LEAST_DAYS = 50
_FEW_YEARS = 10


def fit(weather: Weather, options: ModelOptions, backend: Backend) -> Fitted:
    record, days, wet_threshold = weather.record, weather.record.days, options.wet_threshold
    series = _usable_series(weather)
    stations = tuple(dict.fromkeys(station for station, _ in series))
    rain = record.rain.T[[record.stations.index(station) for station in stations]]
    observed = wetness_and_depth(rain, wet_threshold)
    usual = np.array([[_usual(own, days, backend) for own in kind] for kind in observed])
    departures = observed - curve(usual, days)
    terms = rain_terms(np.pad(departures, [(0, 0), (0, 0), (MEMORY_DAYS, 0)]))

    margins, anomalies = [], []
    for names, values in show_progress(series.items(), "Fitting temperatures"):
        at = stations.index(names[0])
        with log.about(", ".join(names)):
            margin, own = fit_margin(names, values, terms[:, at], observed[0, at], days, backend)
        margins.append(margin)
        anomalies.append(astuple(own))
    if short := [margin.station for margin in margins if np.isnan(margin.trend_error)]:
        log.note(
            f"No trend is estimated at {some(list(dict.fromkeys(short)))}. That takes "
            f"{LEAST_YEARS_FOR_TREND} years."
        )
    dependence = fit_dependence(margins, np.stack(anomalies, axis=-1), days, backend)
    parameters = Parameters(wet_threshold, stations, usual, tuple(margins), dependence)
    return Fitted(parameters, weather, warming=np.zeros((12, len(margins))))


def _usual(values: Floats, days: Days, backend: Backend) -> Floats:
    constant = Term(np.ones(len(days)), harmonics_for(int(np.isfinite(values).sum())), penalty=0)
    return np.asarray(fit_curves("ridge_fit", backend, days, [constant], y=values)[0])


def _usable_series(weather: Weather) -> dict[tuple[str, str], Floats]:
    """By station and variable, the temperatures (days,) that are enough to fit."""
    record, left_out = weather.record, []
    series: dict[tuple[str, str], Floats] = {}
    for at, station in enumerate(record.stations):
        own = {name: values[:, at] for name, values in weather.temperatures.items()}
        faults = {
            name: _fault(values, record.rain[:, at], record.days) for name, values in own.items()
        }
        usable = [name for name in own if not faults[name]]
        if {"tasmax", "tasmin"} <= set(usable):
            usable = ["tasmax", "tasmin"]
            if "tas" in own:
                log.note("Where there are tasmax and tasmin, tas is not simulated.")
        else:
            held = [name for name in own if faults[name] and np.isfinite(own[name]).any()]
            left_out += [f"{name} at {station} {faults[name]}" for name in held]
            left_out += [] if usable or held else [f"{station} has no temperatures"]
        series |= {(station, name): own[name] for name in usable}
    reasons = some(left_out, between="; ")
    if not series:
        raise InputError(
            f"There is no temperature to fit: {reasons}. A series needs {_LEAST_DAYS} days of "
            "every calendar month, with their rain, which is about two years."
        )
    if left_out:
        log.warn(f"Left out, and missing in what is simulated: {reasons}.")
    days = {station: np.isfinite(values).sum() for (station, _), values in series.items()}
    if few := [station for station, count in days.items() if count < 0.9 * 360 * _FEW_YEARS]:
        log.warn(
            f"With under {_FEW_YEARS} years of temperature at {some(few)}, the normals and the "
            "variation between years are uncertain."
        )
    return series


def _fault(values: Floats, rain: Floats, days: Days) -> str:
    """Why a series cannot be fitted, or nothing."""
    known = np.isfinite(values + rain)
    for month, name in enumerate(MONTH_NAMES, start=1):
        own = values[known & (days.month == month)]
        if len(own) < _LEAST_DAYS:
            return f"has {len(own)} days in {name} whose rain is known"
        if np.ptp(own) == 0:
            return f"is always {own[0]:g} °C in {name}"
    return ""
