"""Steps 1 and 2 of the estimator: each station's law of a day's rain."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import some
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian.curves import Curves, covariate_table, filled_covariates
from raingen_r.models.latent_gaussian.law import Law, curve_on
from raingen_r.models.latent_gaussian.parameters import ORIGIN, Curve, Margin, Tail
from raingen_r.models.latent_gaussian.priors import Priors
from raingen_r.models.latent_gaussian.tail import Evidence, Posterior, tail_share
from raingen_r.models.sufficiency import fixed_months
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

# Gauges differ most in how they report less than this, so the fields are fitted to days above it.
RAIN_DAY_MM = 1.0
_LEAST_RAIN_DAYS = 20
# The Theil index of X^power grows as about this power of `power`.
_THEIL_EXPONENT = 1.6
_KNOTS, _LOWEST_SCORE = 33, -2.5
_MOST_FACTOR = 2


def fit_margins(
    record: Record, closeness: Floats, rule: WetRule, priors: Priors, backend: Backend
) -> list[tuple[Margin, Posterior]]:
    """Each station's margin, and what is known of its tail, given the stations' correlations."""
    bodies = _fit_bodies(record, rule, priors, backend)
    region = _fit_bodies(record.region, rule, priors, backend) if record.region else []
    if beyond := [
        station
        for station, (_, own) in zip(record.stations, bodies, strict=True)
        if not priors.tail.covers(own.slope, own.intensity)
    ]:
        log.note(
            f"The tail's prior rests on a bound at {some(beyond)}. The heavy days there are "
            "outside the range of the gauges that taught it, and it is taken at that end."
        )
    fitted = []
    for at, (station, (margin, own)) in enumerate(zip(record.stations, bodies, strict=True)):
        alike = [i for i in np.argsort(-closeness[at], kind="stable") if i != at][
            : priors.tail_neighbours
        ]
        others = [one for _, one in [*(bodies[i] for i in alike), *region]]
        with log.about(station):
            posterior = Posterior.of(own, others, priors, backend)
        scale, shape = float(np.exp(posterior.best.mean[0])), float(posterior.best.mean[1])
        errors = np.sqrt(np.diag(posterior.best.covariance)) * [scale, 1]
        margin = replace(margin, tail=Tail(margin.tail.score, scale, shape, errors))
        fitted.append((_with_record_total(margin, record.at(station), rule), posterior))
    return fitted


def _fit_bodies(
    record: Record, rule: WetRule, priors: Priors, backend: Backend
) -> list[tuple[Margin, Evidence]]:
    bodies = []
    for station in record.stations:
        with log.about(station):
            bodies.append(fit_body(record.at(station), rule, priors, backend))
    return bodies


def fit_body(
    record: Record, rule: WetRule, priors: Priors, backend: Backend
) -> tuple[Margin, Evidence]:
    """One station's margin, with no tail yet, and what the tail is to be fitted to."""
    rain, covariates = record.rain[:, 0], covariate_table(record)
    heavy = WetRule(max(RAIN_DAY_MM, rule.least))
    if heavy.is_wet(rain).sum() < _LEAST_RAIN_DAYS or np.ptp(rain[heavy.is_wet(rain)]) == 0:
        heavy = WetRule(rain[rule.is_wet(rain)].min())
    curves = Curves(record, priors, backend)
    rain_day, light_day = heavy.state(rain), np.where(heavy.is_wet(rain), np.nan, rule.state(rain))
    fixed = _fixed_chances(rule.state(rain), rain_day, light_day, record)
    free = np.isnan(fixed)[:, record.days.month - 1]
    light = np.maximum(rain[light_day == 1], rule.least)

    y = np.where(heavy.is_wet(rain), rain - ORIGIN * heavy.least, np.nan)
    log_mean = curves.fit(y, "gamma", "mean amount")
    ratio = y / np.exp(curve_on(log_mean, record.days, covariates))
    theil = ratio * np.log(ratio) - ratio + 1 + 0.01
    # A wet run of years raises the fitted mean too, and that takes back part of their spread.
    offset = np.nanmean(ratio * np.log(ratio)) * (ratio - 1) / np.nanmean(theil)
    spread = curves.fit(theil / np.nanmean(theil), "gamma", "spread", offset)
    log_power = Curve(
        spread.coefficients / _THEIL_EXPONENT,
        spread.std_errors / _THEIL_EXPONENT,
        spread.covariance / _THEIL_EXPONENT**2,
    )
    # A greater power raises the mean of X^power, and the scale makes up for that.
    shift = np.nanmean(ratio * np.log(ratio)) * log_power.coefficients
    log_scale = replace(log_mean, coefficients=log_mean.coefficients - shift)

    log_x, power = standardised(record, heavy.least, log_scale, log_power)
    share = tail_share(len(log_x))
    scores = np.linspace(_LOWEST_SCORE, -ndtri(share), _KNOTS)
    log_quantiles = np.quantile(log_x, ndtr(scores), method="hazen")
    margin = Margin(
        level=heavy.least,
        rain_day=curves.fit(np.where(free[0], rain_day, np.nan), "binomial", "rain days"),
        light_day=curves.fit(np.where(free[1], light_day, np.nan), "binomial", "light days"),
        fixed=fixed,
        light_quantiles=np.quantile(light if len(light) else [rule.least], np.linspace(0, 1, 41)),
        log_scale=log_scale,
        log_power=log_power,
        scores=scores,
        log_quantiles=log_quantiles,
        tail=Tail(float(scores[-1]), 1.0, 0.0, np.zeros(2)),
    )
    return margin, Evidence.of(rain[heavy.is_wet(rain)], log_x, power, log_quantiles[-1])


def standardised(
    record: Record, level: float, log_scale: Curve, log_power: Curve
) -> tuple[Floats, Floats]:
    """Of each rain day at one station: log X, and its power."""
    rain, covariates = record.rain[:, 0], covariate_table(record)
    y = np.where(WetRule(level).is_wet(rain), rain - ORIGIN * level, np.nan)
    power = np.exp(curve_on(log_power, record.days, covariates))
    log_x = (np.log(y) - curve_on(log_scale, record.days, covariates)) / power
    return log_x[np.isfinite(log_x)], power[np.isfinite(log_x)]


def _fixed_chances(wet: Floats, rain_day: Floats, light_day: Floats, record: Record) -> Floats:
    """A month that was all but always dry, or wet, keeps its own frequencies."""
    month = record.days.month
    apart = np.isfinite(fixed_months(wet, month))
    with log.capture(silent=True):
        fixed = fixed_months(rain_day, month)
    if only_light := [MONTH_NAMES[at] for at in np.flatnonzero((fixed == 0) & ~apart)]:
        log.note(
            f"No day has reached 1 mm in {some(only_light, 12)}, so only light rain falls then."
        )
    light = pd.Series(light_day).groupby(month).mean().reindex(range(1, 13)).fillna(0).to_numpy()
    return np.array([fixed, np.where(apart | (np.nansum(light_day) == 0), light, np.nan)])


def _with_record_total(margin: Margin, record: Record, rule: WetRule) -> Margin:
    """The margin, with its scale moved so that it expects the record's rain on the same days."""
    rain, covariates = record.rain[:, 0], covariate_table(record)
    seen = np.flatnonzero(np.isfinite(rain) & np.isfinite(covariates).all(axis=1))
    law = Law.on(margin, record.days, filled_covariates(record))
    base = (law.mean() - law.p * (law.mean_amount() - ORIGIN * margin.level))[seen].sum()
    wanted = rain[seen][rule.is_wet(rain[seen])].sum()
    factor = (wanted - base) / (law.mean()[seen].sum() - base)
    if not 1 / _MOST_FACTOR <= factor <= _MOST_FACTOR:
        log.note(
            f"The scale of amounts at {record.stations[0]} rests on a bound: it is moved by no "
            f"more than a factor of {_MOST_FACTOR} towards the record's total."
        )
    coefficients = margin.log_scale.coefficients.copy()
    coefficients[0] += np.log(np.clip(factor, 1 / _MOST_FACTOR, _MOST_FACTOR))
    return replace(margin, log_scale=replace(margin.log_scale, coefficients=coefficients))
