"""Estimating how the series' anomalies persist and move together: eqs. 4 to 6.

The fast part gets what the slow parts leave of the correlations at lags of 0 to 2 days. The slow
parts get what the fast part leaves of the covariances of monthly and of annual means. Each depends
on the other, so they are worked out in turn.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some
from raingen_r.estimators import routines
from raingen_r.estimators.routines import Backend
from raingen_r.models.temperature.parameters import TIME_SCALES, Dependence, Margin
from raingen_r.stats.distributions.autoregression import nearest_possible, over_days, yule_walker
from raingen_r.stats.distributions.fields import mean_of_known
from raingen_r.stats.series import shift_days

_LAGS = (0, 1, 2)
_MONTH, _YEAR = 30, 365
# A month's correlations rest on at least this many days, taken from around it if need be.
_SAMPLE_DAYS = 450
# A pair of series with fewer days than this in a month's sample has no correlation of its own.
_LEAST_SHARED_DAYS = 60
_ROUNDS = 8
_MOST_SLOW_SHARE = 0.9
_NOTABLE_CHANGE = 0.05


def share_of_variance(time_scale: float, days: int) -> float:
    """The variance of the mean over so many days of a slow part whose own variance is 1."""
    x = days / time_scale
    return float(2 * (x - 1 + np.exp(-x)) / x**2)


def days_from_month(month: int, days: Days) -> Floats:
    """How far each day is from the middle of a calendar month, in any year."""
    angle = days.phase - 2 * np.pi * (month - 0.5) / 12
    return np.asarray(np.arccos(np.cos(angle)) * days.days_per_year / (2 * np.pi))


def fit_dependence(
    margins: Sequence[Margin], parts: Floats, days: Days, backend: Backend
) -> Dependence:
    """`parts` (3, days, series) are the anomalies, the rain's part in them, and the spreads."""
    observed = np.isfinite(parts[0]).sum(axis=0)
    reach = _SAMPLE_DAYS / np.median(observed) * days.days_per_year / 2
    months = [(days.month == m) | (days_from_month(m, days) <= reach) for m in range(1, 13)]
    seasons = [days_from_month(m, days) <= max(reach, _MONTH) for m in range(1, 13)]
    measure = _Measure(margins, backend)
    lagged = [np.stack([parts, shift_days(parts, lag, axis=1)], axis=1) for lag in _LAGS]
    found = np.array([[measure(pairs[:, :, month])[0] for pairs in lagged] for month in months])
    daily = _made_possible(found)
    means = _running_means(parts, _MONTH)
    monthly = np.array([measure.covariances(means[:, season]) for season in seasons])
    annual = measure.covariances(_running_means(parts, _YEAR))
    measure.warn_of_strangers()
    spreads = np.array([parts[2, days.month == m].mean(axis=0) for m in range(1, 13)])
    return _calibrate(
        daily, monthly, annual, spreads / spreads.mean(axis=0), int(np.median(observed))
    )


class _Measure:
    """Correlations of the series. A pair with too few days takes those of other such pairs."""

    def __init__(self, margins: Sequence[Margin], backend: Backend) -> None:
        self._margins, self._backend = margins, backend
        station, variable = (
            np.unique([getattr(margin, fact) for margin in margins], return_inverse=True)[1]
            for fact in ("station", "variable")
        )
        self._kind = 2 * (3 * variable[:, None] + variable) + (station[:, None] == station)
        self._strangers = np.zeros(self._kind.shape, np.bool_)

    def __call__(self, pairs: Floats, *, daily: bool = True) -> tuple[Floats, Floats]:
        """The correlations and the variances, of parts (3, 2, days, series)."""
        anomaly, explained, spread = pairs
        found = routines.run(
            "temperature",
            "anomaly_correlations",
            self._backend,
            anomaly=anomaly,
            explained=explained,
            spread=spread,
        )
        unknown = found["days"] < (_LEAST_SHARED_DAYS if daily else 1)
        unknown &= ~np.eye(len(unknown), dtype=np.bool_) | (found["days"] == 0)
        matrix = np.where(unknown, np.nan, found["correlations"]).clip(-1, 1)
        for kind in np.unique(self._kind[unknown]):
            alike = self._kind == kind
            matrix[unknown & alike] = mean_of_known(matrix[alike])
        if daily:
            self._strangers |= unknown
            if np.isnan(matrix).any():
                raise InputError(
                    f"{some(self._pairs(np.isnan(matrix)), 3, '; ')} share too few days to have "
                    "a correlation in every month. Leave one out, or fit them apart."
                )
        return np.nan_to_num(matrix), np.nan_to_num(found["variances"])

    def covariances(self, means: Floats) -> Floats:
        correlations, variances = self(np.stack([means, means], axis=1), daily=False)
        return np.asarray(correlations * np.sqrt(np.outer(variances, variances)))

    def warn_of_strangers(self) -> None:
        if self._strangers.any():
            log.warn(
                f"{some(self._pairs(self._strangers), 3, '; ')} share too few days in some "
                "months, and take the mean correlation of the other pairs there."
            )

    def _pairs(self, chosen: Bools) -> list[str]:
        pairs = []
        for row, column in np.argwhere(np.triu(chosen | chosen.T)):
            one, other = self._margins[row], self._margins[column]
            if one.station == other.station:
                pairs.append(f"{one.variable} and {other.variable} at {one.station}")
            else:
                pairs.append(f"{one.station} and {other.station}")
        return list(dict.fromkeys(pairs))


def _made_possible(found: Floats) -> Floats:
    """Each month's correlations (12, lags, series, series), changed where they cannot all hold."""
    daily = np.array([nearest_possible(one) for one in found])
    changes = np.abs(daily - found)
    main = max(changes[:, 0].max(), np.diagonal(changes[:, 1], axis1=1, axis2=2).max())
    if main > _NOTABLE_CHANGE:
        log.warn(
            "The series' correlations cannot all hold together, as happens when they cover "
            "different years. The nearest that can are used. They differ by "
            f"{np.median(changes[:, 0]):.2f} as a rule, and by up to {main:.2f}."
        )
    elif changes.max() > _NOTABLE_CHANGE:
        log.note(
            f"Correlations with earlier days are changed by up to {changes.max():.2f}, so that "
            "those of the same day and each series' own lag 1 can hold."
        )
    return daily


def _running_means(parts: Floats, days: int) -> Floats:
    """Over the observed days of each window, if they are most of it."""
    known = np.where(np.isnan(parts[0]), np.nan, parts)
    least = int(0.7 * days)
    return np.array([pd.DataFrame(one).rolling(days, least, center=True).mean() for one in known])


def _calibrate(
    daily: Floats, monthly: Floats, annual: Floats, spreads: Floats, record_days: int
) -> Dependence:
    """The parts that together have these covariances. `spreads` (12, series) weigh the months."""
    weights = spreads[:, :, None] * spreads[:, None, :]
    decay = np.exp(-np.outer(np.reciprocal(TIME_SCALES), _LAGS))
    # The record cannot show the variance that went into its own mean and trend.
    in_month, in_year = (
        [
            share_of_variance(scale, days) - share_of_variance(scale, max(record_days, 5 * _YEAR))
            for scale in TIME_SCALES
        ]
        for days in (_MONTH, _YEAR)
    )
    room = np.array([_room_for_slow_parts(one) for one in daily])
    slow = np.zeros((12, len(TIME_SCALES), *annual.shape))
    for turn in range(_ROUNDS + 1):
        left_of_days = daily - np.einsum("msij,sl->mlij", slow, decay)
        fast = np.array([nearest_possible(one) for one in left_of_days])
        if turn == _ROUNDS:
            break
        of_month, of_year = np.swapaxes([_covariances_of_means(one) for one in fast], 0, 1)
        left_of_month = monthly - of_month
        weeks = (left_of_month - in_month[1] * slow[:, 1]) / in_month[0]
        slow[:, 0] = [_within(*pair) for pair in zip(weeks, room - slow[:, 1], strict=True)]
        left_of_year = annual - np.mean(weights * of_year, axis=0)
        slow[:, 0] *= _restraint(np.mean(weights * in_year[0] * slow[:, 0], axis=0), left_of_year)
        left_of_year -= np.mean(weights * in_year[0] * slow[:, 0], axis=0)
        slow[:, 1] = [_within(left_of_year / in_year[1], whole) for whole in room]
    lag_weights, shock_roots = zip(*map(yule_walker, fast), strict=True)
    by_lag = np.array([np.hsplit(one, len(_LAGS) - 1) for one in lag_weights])
    return Dependence(by_lag, np.array(shock_roots), _power(slow, 0.5))


def _room_for_slow_parts(covariances: Floats) -> Floats:
    """The largest covariance of a part that stays the same over `_LAGS`, in a process with these.

    It is that of the days' best weighted mean. More would leave the fast part an impossible rest.
    """
    same = np.tile(np.eye(covariances.shape[-1]), len(_LAGS))
    return np.linalg.inv(same @ np.linalg.solve(over_days(covariances), same.T))


def _restraint(of_weeks: Floats, left_of_year: Floats) -> Floats:
    """Factors on the covariances of the part of weeks.

    Where it alone makes the years vary too much, it is cut by half of the excess, so that the
    months and the years share the error.
    """
    excess = np.diag(of_weeks - left_of_year) / np.maximum(np.diag(of_weeks), 1e-12)
    scale = np.sqrt(1 - excess.clip(0, 1) / 2)
    return np.outer(scale, scale)


def _covariances_of_means(fast: Floats) -> list[Floats]:
    """Of the fast part's means over a month and over a year, from its covariances at `_LAGS`."""
    weights, _ = yule_walker(fast)
    lagged = list(fast)
    while len(lagged) < _MONTH:
        lagged.append(weights @ np.vstack([lagged[-1], lagged[-2]]))
    sums = {days: np.tensordot(1 - np.arange(_MONTH) / days, lagged, 1) for days in (_MONTH, _YEAR)}
    return [(total + total.T - fast[0]) / days for days, total in sums.items()]


def _power(matrices: Floats, exponent: float) -> Floats:
    """Of symmetric matrices, whose eigenvalues are taken as positive."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(vectors * np.maximum(values, 1e-12)[..., None, :] ** exponent @ vectors.mT)


def _within(wanted: Floats, whole: Floats) -> Floats:
    """A covariance matrix near the one `wanted`, which leaves some of the `whole` over."""
    positive = _power(wanted, 1)
    scale = np.sqrt(np.maximum(np.diag(wanted), 0) / np.diag(positive))
    root, inverse = _power(whole, 0.5), _power(whole, -0.5)
    shares, vectors = np.linalg.eigh(inverse @ (positive * np.outer(scale, scale)) @ inverse)
    return np.asarray(root @ (vectors * shares.clip(0, _MOST_SLOW_SHARE)) @ vectors.T @ root)
