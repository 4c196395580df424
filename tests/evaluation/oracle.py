"""Every statistic again, from its definition, with pandas, SciPy and plain loops."""

import math
from itertools import groupby

import numpy as np
import pandas as pd
from scipy import linalg, stats

THRESHOLD = 1.0
MONTHS = {"Feb": [2], "DJF": [12, 1, 2], "year": list(range(1, 13))}


class Blocks:
    """A period of a record of whole years, padded so that the first and last winters are whole."""

    def __init__(self, index, period):
        self.months = MONTHS[period]
        self.inside = index.month.isin(self.months)
        self.label = pd.Series(self._labels(index), index)[self.inside]
        wider = pd.date_range(index[0] - pd.Timedelta(days=99), index[-1] + pd.Timedelta(days=99))
        sizes = pd.Series(self._labels(wider[wider.month.isin(self.months)])).value_counts()
        self.sizes = sizes[self.label.unique()]

    def _labels(self, index):
        return index.year + ((index.month == 12) & (len(self.months) == 3))

    def of(self, series):
        return series[self.inside].groupby(self.label)

    def totals(self, series):
        return self.of(series).sum().where(self.of(series).count() == self.sizes)

    def covered(self, values, rain):
        return values.where(self.of(rain).count() >= 0.8 * self.sizes)


def state(rain):
    return (rain >= THRESHOLD).astype(float).where(rain.notna())


def runs(rain, value, labels):
    """(last date, length, total) of each run of days in the state `value` with one label."""
    days = zip(state(rain).fillna(-1), labels, rain.index, rain, strict=True)
    for (kind, _), run in groupby(days, key=lambda day: day[:2]):
        run = list(run)
        if kind == value:
            yield run[-1][2], len(run), sum(day[3] for day in run)


def cfg(x, y):
    u, v = stats.rankdata(x) / (len(x) + 1), stats.rankdata(y) / (len(y) + 1)
    terms = [
        math.log(math.sqrt(math.log(1 / a) * math.log(1 / b)) / math.log(1 / max(a, b) ** 2))
        for a, b in zip(u, v, strict=True)
    ]
    return 2 - 2 * math.exp(sum(terms) / len(terms))


def return_level(maxima, years):
    ordered = np.sort(maxima.dropna())
    chances = (np.arange(1, len(ordered) + 1) - 0.44) / (len(ordered) + 0.12)
    return np.interp(1 - 1 / years, chances, ordered, right=np.nan)


def amounts_and_occurrence(rain, blocks):
    own, length = rain[blocks.inside].dropna(), blocks.sizes.mean()
    wet, today = own[own >= THRESHOLD], state(rain)[blocks.inside]
    before = state(rain).shift()[blocks.inside]
    yearly = (
        rain.fillna(rain.groupby(rain.index.month).transform("mean")).resample("YS").sum().mean()
    )
    found = {
        "total_mean": blocks.totals(rain).mean(),
        "share_of_year": own.mean() * length / yearly,
        "daily_mean": own.mean(),
        "daily_sd": own.std(),
        "wet_mean": wet.mean(),
        "wet_sd": wet.std(),
        "wet_skewness": stats.skew(wet),
        "wet_days": today.mean() * length,
        "dry_days": (own < THRESHOLD).mean() * length,
        "wet_fraction": len(wet) / len(own),
        "wet_after_dry": today[before == 0].mean(),
        "wet_after_wet": today[before == 1].mean(),
    }
    for percent in (50, 75, 90, 95, 99):
        found[f"wet_q{percent}"] = level = wet.quantile(percent / 100)
        found[f"share_above_q{percent}"] = wet[wet > level].sum() / wet.sum()
    return found


def spells(rain, blocks):
    own, found = rain[blocks.inside], {}
    labels = blocks.label if len(blocks.months) < 12 else [0] * len(own)
    for kind, value in [("wet", 1), ("dry", 0)]:
        lengths = pd.Series({last: length for last, length, _ in runs(own, value, labels)})
        longest = blocks.of(lengths.reindex(rain.index).fillna(0)).max()
        found |= {
            f"{kind}_spell_number": len(lengths) / own.count() * blocks.sizes.mean(),
            f"{kind}_spell_mean": lengths.mean(),
            f"{kind}_spell_sd": lengths.std(),
            f"{kind}_spell_one_day": (lengths == 1).mean(),
            f"{kind}_spell_max_mean": blocks.covered(longest, rain).mean(),
            f"{kind}_spell_max": lengths.max(),
        }
    return found


def persistence(rain, blocks):
    own = rain[blocks.inside]
    acf = [1] + [own.corr(rain.shift(lag)) for lag in (1, 2, 3)]
    both = (own >= THRESHOLD) & (rain.shift()[blocks.inside] >= THRESHOLD)
    pairs = rain.shift()[blocks.inside][both], own[both]
    found = {"kendall_tau": stats.kendalltau(*pairs).statistic, "tail_dependence": cfg(*pairs)}
    for lag in (1, 2, 3):
        found[f"acf_{lag}"] = acf[lag]
        found[f"pacf_{lag}"] = linalg.solve(linalg.toeplitz(acf[:lag]), acf[1 : lag + 1])[-1]
    events = [run for run in runs(rain, 1, [0] * len(rain)) if run[0].month in blocks.months]
    for days in (2, 3, 4, 10, 60):
        totals = rain.rolling(days).sum()[blocks.inside]
        found[f"total_{days}d_sd"] = totals.std()
        found[f"total_{days}d_q95"] = totals.quantile(0.95)
        found[f"event_{days}d_mean"] = pd.Series([e[2] for e in events if e[1] == days]).mean()
    return found


def counted_once(totals, duration):
    """Without the totals that share days with a larger one of another year, or an equal earlier."""
    reach, values, year = min(duration - 1, 179), totals.to_numpy(), np.array(totals.index.year)
    kept = values.copy()
    for new_year in np.flatnonzero(np.diff(year)) + 1:
        for old in range(new_year - reach, new_year):
            for new in range(new_year, min(old + reach + 1, len(values))):
                if not np.isnan(values[old] + values[new]):
                    kept[old if values[old] < values[new] else new] = np.nan
    return pd.Series(kept, totals.index)


def extremes(rain, blocks):
    found = {}
    for days in (1, 5):
        totals = rain.rolling(days).sum()
        totals = counted_once(totals, days) if len(blocks.months) == 12 else totals
        maxima = blocks.covered(blocks.of(totals).max(), rain)
        found[f"max_{days}d"] = totals[blocks.inside].max()
        for name, how in [("mean", "mean"), ("median", "median"), ("sd", "std")]:
            found[f"max_{days}d_{name}"] = maxima.agg(how)
        for years in (5, 10, 20, 50):
            found[f"return_{days}d_{years}y"] = return_level(maxima, years)
    return found


def variability(rain, blocks, index):
    totals = blocks.totals(rain)
    by_month = rain.groupby(rain.index.month)
    independent = (by_month.var() * by_month.size() / rain.index.year.nunique())[blocks.months]
    return {
        "total_sd": totals.std(),
        "wet_days_sd": blocks.totals(state(rain)).std(),
        "overdispersion": totals.var() / independent.sum(),
        "covariate_correlation_index": totals.corr(blocks.of(index).mean()),
    }


def at_station(rain, period, index):
    blocks = Blocks(rain.index, period)
    found = variability(rain, blocks, index)
    for group in (amounts_and_occurrence, spells, persistence, extremes):
        found |= group(rain, blocks)
    return found


def at_pair(first, second, period):
    blocks = Blocks(first.index, period)
    x, y = first[blocks.inside], second[blocks.inside]
    seen, wet = x.notna() & y.notna(), x >= THRESHOLD
    return {
        "amount_correlation": x.corr(y),
        "occurrence_correlation": state(x).corr(state(y)),
        "total_correlation": blocks.totals(first).corr(blocks.totals(second)),
        "amount_correlation_lag1": y.corr(first.shift()),
        "occurrence_correlation_lag1": state(y).corr(state(first).shift()),
        "continuity_ratio": x[wet & (y < THRESHOLD)].mean() / x[wet & (y >= THRESHOLD)].mean(),
        "both_wet": (wet & (y >= THRESHOLD))[seen].mean(),
        "both_dry": ((x < THRESHOLD) & (y < THRESHOLD))[seen].mean(),
    }


def at_region(record, period, index):
    enough = record.count(axis=1) >= record.shape[1] / 2
    total = (record.mean(axis=1) * record.shape[1]).where(enough)
    return {f"regional_{name}": v for name, v in at_station(total, period, index).items()}
