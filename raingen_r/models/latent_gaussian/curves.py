"""Fitting a seasonal curve at one station: GLMs with 0 to 6 harmonics, averaged by their AIC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import harmonics
from raingen_r.estimators.result import Result, estimate
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian.law import curve_on
from raingen_r.models.latent_gaussian.parameters import HARMONICS, Curve
from raingen_r.models.latent_gaussian.priors import Priors
from raingen_r.records.record import Record
from raingen_r.stats.series import years_as_one


def covariate_table(record: Record) -> Floats:
    """(days, covariates), with NaN for missing."""
    return np.array(list(record.covariates.values())).reshape(-1, len(record.days)).T


def filled_covariates(record: Record, means: Floats | None = None) -> Floats:
    """The same with each covariate's mean in its gaps: the record's own, or a fit's `means`."""
    table = covariate_table(record)
    return np.where(np.isnan(table), np.nanmean(table, axis=0) if means is None else means, table)


@dataclass(frozen=True)
class Curves:
    record: Record
    priors: Priors
    backend: Backend

    def fit(self, y: Floats, family: str, what: str, offset: Floats | float = 0.0) -> Curve:
        """From each day's value, or NaN. The GLMs with 0 to 6 harmonics are averaged by AIC.

        `offset` is the part of each day's error that an earlier curve has taken up.
        """
        curve = self._averaged(y, family, what)
        if not self.record.covariates or not curve.covariance.any():
            return curve
        return self._with_slopes_doubt(curve, y - offset, family)

    def _days_as_one(self, family: str) -> float:
        return self.priors.days_as_one if family == "binomial" else 1.0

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
            (influences**2).sum(axis=1) * self._days_as_one(family),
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
        rows = pd.concat(
            [table.assign(days=1.0), steadying.assign(days=self.priors.steadying_days / 73)]
        )
        groups = rows.assign(y=rows["y"] * rows["days"]).groupby(keys).sum().reset_index()
        waves = harmonics(
            2 * np.pi * (groups["day"].to_numpy() + 0.375) / days.days_per_year, HARMONICS
        )
        x = np.column_stack([np.ones(len(groups)), groups[keys[:-1]], *waves.values()])
        rarer = len(table) * (min(mean, 1 - mean) if family == "binomial" else 1)
        orders = np.arange(min(rarer // self.priors.days_a_harmonic, HARMONICS) + 1, dtype=np.int64)
        spread = 1.0 if family == "binomial" else table["y"].var() / mean**2
        arguments = {
            "y": (groups["y"] / groups["days"]).to_numpy(),
            "weights": groups["days"].to_numpy(),
            "x": x,
            "family": family,
            "sizes": len(keys) + 2 * orders,
            "dispersion": spread * self._days_as_one(family),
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
