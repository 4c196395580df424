"""The record as the field's estimator sees it: anomalies, and their correlations by pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.latent_gaussian.curves import covariate_table, filled_covariates
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.layout import LAGS, Pairs
from raingen_r.models.latent_gaussian.parameters import Margin
from raingen_r.records.record import Record
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.fields import LEAST_SHARED_DAYS
from raingen_r.stats.series import earlier
from raingen_r.stats.wet import WetRule

# So many stations' pairs are summed in one product of matrices.
_STATIONS_AT_ONCE = 12


@dataclass(frozen=True)
class Anomalies:
    """The record less what its margins expect (stations, days), and their mean law by month."""

    rain_day: Floats
    rain: Floats
    months: list[Law]

    @classmethod
    def of(cls, record: Record, margins: Sequence[Margin]) -> Self:
        covariates, month = filled_covariates(record), record.days.month
        known = np.isfinite(covariate_table(record)).all(axis=1)
        rows, months = np.empty((2, *record.rain.T.shape)), []
        for at, (margin, observed) in enumerate(zip(margins, record.rain.T, strict=True)):
            law = Law.on(margin, record.days, covariates)
            state = np.where(known, WetRule(margin.level).state(observed), np.nan)
            rows[:, at] = state - law.p, state * observed - law.p * law.mean_amount()
            table = pd.DataFrame(
                {name: getattr(law, name) for name in ("p", "q", "scale", "power")}
            )
            means = table.groupby(month).mean().reindex(range(1, 13)).fillna(table.mean())
            months.append(Law(margin, *means.to_numpy().T))
        rows[0] -= np.nanmean(rows[0], axis=-1, keepdims=True)
        return cls(rows[0], rows[1], months)

    @cached_property
    def p(self) -> Floats:
        """The chance of a rain day (stations, 12)."""
        return np.array([law.p for law in self.months])


@dataclass(frozen=True)
class Observed:
    """The record's correlations (pairs, 12), with 0 where unknown, and the days behind each."""

    correlation: Floats
    days: Floats

    @classmethod
    def of(cls, today: Floats, before: Floats, pairs: Pairs, month: Ints) -> Self:
        """From two anomalies (stations, days)."""
        sums = np.empty((6, 12, len(pairs)))
        first = _by_month(today, month)
        for lag in LAGS:
            second = _by_month(earlier(before, lag), month)
            for start in range(0, len(today), _STATIONS_AT_ONCE):
                rows = pairs.first - start
                own = (pairs.lag == lag) & (rows >= 0) & (rows < _STATIONS_AT_ONCE)
                others, columns = np.unique(pairs.second[own], return_inverse=True)
                found = pair_sums(first[:, start : start + _STATIONS_AT_ONCE], second[:, others])
                sums[..., own] = found[..., rows[own], columns]
        found = correlations(sums, LEAST_SHARED_DAYS).T
        return cls(np.nan_to_num(found), sums[0].T * np.isfinite(found))


def _by_month(values: Floats, month: Ints) -> Floats:
    """(12, stations, days of that month), with NaN after a month's last."""
    found = np.full((12, len(values), np.bincount(month).max()), np.nan)
    for at, own in enumerate(found):
        days = np.flatnonzero(month == at + 1)
        own[:, : len(days)] = values[:, days]
    return found
