"""Fitting each station's law of a day's rain."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import harmonics
from raingen_r.estimators.result import Result, estimate
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian.law import Law, curve_on
from raingen_r.models.latent_gaussian.parameters import HARMONICS, ORIGIN, Curve, Margin, Tail
from raingen_r.models.latent_gaussian.priors import TailPrior
from raingen_r.models.latent_gaussian.tail import Evidence, Posterior, tail_share
from raingen_r.models.sufficiency import fixed_months
from raingen_r.records.record import Record
from raingen_r.stats.series import years_as_one
from raingen_r.stats.wet import WetRule

# Gauges differ most in how they report less than this, so the fields are fitted to days above it.
RAIN_DAY_MM = 1.0
_LEAST_RAIN_DAYS = 20
# So many days count as one independent day, for a mean of occurrence and for one of amounts.
_DAYS_AS_ONE = {"binomial": 1.5, "gamma": 1.0}
# Each harmonic takes so many days of the rarer kind.
_DAYS_A_HARMONIC = 25
# So many days at the overall mean, spread over the year, keep a curve in bounds where data are few.
_STEADYING_DAYS = 3.0
# The Theil index of X^power grows as about this power of `power`.
_THEIL_EXPONENT = 1.6
# So many of a network's other stations inform a station's tail.
_NEIGHBOURS = 9
_KNOTS, _LOWEST_SCORE = 33, -2.5


def covariate_table(record: Record) -> Floats:
    """(days, covariates), with NaN for missing."""
    return np.array(list(record.covariates.values())).reshape(-1, len(record.days)).T


def fit_margins(
    record: Record, closeness: Floats, rule: WetRule, backend: Backend, prior: TailPrior
) -> list[tuple[Margin, Posterior]]:
    """Each station's margin, and what is known of its tail. `closeness` is of every two stations."""
    bodies = _fit_bodies(record, rule, backend)
    region = _fit_bodies(record.region, rule, backend) if record.region else []
    fitted = []
    for at, (station, (margin, own)) in enumerate(zip(record.stations, bodies, strict=True)):
        alike = [i for i in np.argsort(-closeness[at], kind="stable") if i != at][:_NEIGHBOURS]
        others = [one for _, one in [*(bodies[i] for i in alike), *region]]
        with log.about(station):
            posterior = Posterior.of(own, others, prior, backend)
        scale, shape = float(np.exp(posterior.best.mean[0])), float(posterior.best.mean[1])
        errors = np.sqrt(np.diag(posterior.best.covariance)) * [scale, 1]
        margin = replace(margin, tail=Tail(margin.tail.score, scale, shape, errors))
        fitted.append((_with_record_total(margin, record.at(station), rule), posterior))
    return fitted


def _fit_bodies(record: Record, rule: WetRule, backend: Backend) -> list[tuple[Margin, Evidence]]:
    bodies = []
    for station in record.stations:
        with log.about(station):
            bodies.append(fit_body(record.at(station), rule, backend))
    return bodies


def fit_body(record: Record, rule: WetRule, backend: Backend) -> tuple[Margin, Evidence]:
    """One station's margin, with no tail yet, and what the tail is to be fitted to."""
    rain, covariates = record.rain[:, 0], covariate_table(record)
    heavy = WetRule(max(RAIN_DAY_MM, rule.least))
    if heavy.is_wet(rain).sum() < _LEAST_RAIN_DAYS or np.ptp(rain[heavy.is_wet(rain)]) == 0:
        heavy = WetRule(rain[rule.is_wet(rain)].min())
    curves = _Curves(record, backend)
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
    light = pd.Series(light_day).groupby(month).mean().reindex(range(1, 13)).fillna(0).to_numpy()
    return np.array([fixed, np.where(apart | (np.nansum(light_day) == 0), light, np.nan)])


@dataclass(frozen=True)
class _Curves:
    record: Record
    backend: Backend

    def fit(self, y: Floats, family: str, what: str, offset: Floats | float = 0.0) -> Curve:
        """From each day's value, or NaN. The GLMs with 0 to 6 harmonics are averaged by AIC.

        `offset` is the part of each day's error that an earlier curve has taken up.
        """
        curve = self._averaged(y, family, what)
        if not self.record.covariates or not curve.covariance.any():
            return curve
        return self._with_slopes_doubt(curve, y - offset, family)

    def _with_slopes_doubt(self, curve: Curve, y: Floats, family: str) -> Curve:
        """With sandwich standard errors for the covariates' slopes, clustered by year.

        A GLM takes days as all but independent. Whole years are wet or dry, and a covariate that
        moves slowly, as a trend does, is known by those alone.
        """
        days, covariates = self.record.days, covariate_table(self.record)
        eta = curve_on(curve, days, covariates)
        used = np.isfinite(y + eta)
        y, eta, x = y[used], eta[used], covariates[used]
        if family == "binomial":
            eta = eta.clip(-6, 6)
            mean, slope = ndtr(eta), np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi)
            variance = mean * (1 - mean)
        else:
            mean = slope = np.exp(eta)
            variance = mean**2
        weights, scores = slope**2 / variance, (y - mean) * slope / variance
        centre = np.average(x, axis=0, weights=weights)
        x = x - centre
        influences = np.linalg.solve(weights * x.T @ x, scores * x.T)
        year = np.unique(days.year[used], return_inverse=True)[1]
        persistence = years_as_one(np.bincount(year, scores))
        of_years = np.array([np.bincount(year, own) for own in influences])
        count = of_years.shape[1]
        wanted = np.maximum(
            (of_years**2).sum(axis=1) * persistence * count / max(count - 2, 1),
            (influences**2).sum(axis=1) * _DAYS_AS_ONE[family],
        )
        # Each slope's error is stretched, and the intercept follows to keep the curve's mean.
        slopes, stretch = np.arange(len(centre)) + 1, np.eye(len(curve.coefficients))
        stretch[slopes, slopes] = factors = np.sqrt(wanted) / curve.std_errors[slopes]
        stretch[0, slopes] = (1 - factors) * centre
        covariance = stretch @ curve.covariance @ stretch.T
        return Curve(curve.coefficients, np.sqrt(np.diag(covariance)), covariance)

    def _averaged(self, y: Floats, family: str, what: str) -> Curve:
        days, covariates = self.record.days, covariate_table(self.record)
        table = pd.DataFrame(covariates).assign(day=days.day_of_year, y=y).dropna()
        full = np.zeros((2, 1 + covariates.shape[1] + 2 * HARMONICS))
        covariance = np.zeros((full.shape[1], full.shape[1]))
        if table["y"].nunique() < 2:
            full[0, 0] = 0 if family == "gamma" else -8 if table["y"].sum() == 0 else 8
            return Curve(full[0], full[1], covariance)
        mean, keys = table["y"].mean(), list(table.columns[:-1])
        steadying = pd.DataFrame({**table.mean(), "day": np.arange(3.0, 365, 5)})
        rows = pd.concat([table.assign(days=1.0), steadying.assign(days=_STEADYING_DAYS / 73)])
        groups = rows.assign(y=rows["y"] * rows["days"]).groupby(keys).sum().reset_index()
        waves = harmonics(
            2 * np.pi * (groups["day"].to_numpy() + 0.375) / days.days_per_year, HARMONICS
        )
        x = np.column_stack([np.ones(len(groups)), groups[keys[:-1]], *waves.values()])
        rarer = len(table) * (min(mean, 1 - mean) if family == "binomial" else 1)
        orders = np.arange(min(rarer // _DAYS_A_HARMONIC, HARMONICS) + 1, dtype=np.int64)
        spread = 1.0 if family == "binomial" else table["y"].var() / mean**2
        arguments = {
            "y": (groups["y"] / groups["days"]).to_numpy(),
            "weights": groups["days"].to_numpy(),
            "x": x,
            "family": family,
            "sizes": len(keys) + 2 * orders,
            "dispersion": spread * _DAYS_AS_ONE[family],
        }
        names = ["intercept", *self.record.covariates, *waves]
        fields, _ = estimate(
            "latent_gaussian",
            "averaged_glm",
            self.backend,
            arguments,
            method=f"The glm of {what}",
            names=names,
            observations=len(table),
        )
        fit = Result(**fields)
        return Curve(np.array(fit.estimates), np.array(fit.std_errors), np.array(fit.covariance))


def _with_record_total(margin: Margin, record: Record, rule: WetRule) -> Margin:
    """The margin, with its scale moved so that it expects the record's rain on the same days."""
    rain, covariates = record.rain[:, 0], covariate_table(record)
    seen = np.flatnonzero(np.isfinite(rain) & np.isfinite(covariates).all(axis=1))
    filled = np.where(np.isnan(covariates), covariates[seen].mean(axis=0), covariates)
    law = Law.on(margin, record.days, filled)
    base = (law.mean() - law.p * (law.mean_amount() - ORIGIN * margin.level))[seen].sum()
    wanted = rain[seen][rule.is_wet(rain[seen])].sum()
    coefficients = margin.log_scale.coefficients.copy()
    coefficients[0] += np.log(np.clip((wanted - base) / (law.mean()[seen].sum() - base), 0.5, 2))
    return replace(margin, log_scale=replace(margin.log_scale, coefficients=coefficients))
