"""Statistics of rain, by which a fit to some of a record's years is set against its other years."""

import numpy as np
import pandas as pd

from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian import Parameters, Simulator
from raingen_r.stats.distributions.fields import correlation

type Statistics = dict[str, np.ndarray]


def simulated(parameters: Parameters, years: int, seed: int) -> pd.DataFrame:
    """In runs of 200 years side by side, which are then dated one after the other."""
    simulator, days, rng = (
        Simulator(parameters),
        Days.of_years(1701, 200),
        np.random.default_rng(seed),
    )
    start = simulator.stationary_start(rng.random((years // 200, simulator.start_width)))
    noise = rng.random((years // 200, len(days), simulator.noise_width))
    rain, _ = simulator.run(days, np.empty((len(days), 0)), start, noise)
    keys = [
        (days.year + 200 * np.arange(len(rain))[:, None]).ravel(),
        np.tile(days.month, len(rain)),
    ]
    return pd.DataFrame(np.vstack(rain), pd.MultiIndex.from_arrays(keys, names=["year", "month"]))


def by_year_and_month(record: pd.DataFrame) -> pd.DataFrame:
    keys = pd.MultiIndex.from_arrays(
        [record.index.year, record.index.month], names=["year", "month"]
    )
    return pd.DataFrame(record.to_numpy(), keys)


def _reaching(rain: pd.DataFrame, mm: float) -> pd.DataFrame:
    return (rain >= mm).astype(float).where(rain.notna())


def _means(values: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Of each year or month that lacks at most a twentieth of its days."""
    groups = values.groupby(list(keys))
    return groups.mean().where(values.notna().groupby(list(keys)).mean() >= 0.95)


def _annual_maxima(values: pd.DataFrame, rain: pd.DataFrame) -> pd.DataFrame:
    return values.groupby("year").max().where(_means(rain, "year").notna())


def longest_dry_spells(rain: pd.DataFrame) -> pd.DataFrame:
    """Each year's longest run of days under 1 mm. A missing day ends a run."""
    day = np.arange(len(rain))[:, None]
    runs = day - np.maximum.accumulate(np.where(rain < 1, -1, day))
    return _annual_maxima(pd.DataFrame(runs, rain.index), rain)


def in_rare_years(annual: pd.DataFrame) -> "pd.Series[float]":
    """The mean of the top tenth of each station's years."""
    share = (annual.rank(method="first") - 0.9 * annual.count()).clip(0, 1)
    return (annual * share).sum() / share.sum()


def _by_season(today: pd.DataFrame, lag: int) -> np.ndarray:
    """Correlations (seasons, stations today, stations before)."""
    both, count = np.hstack([today, today.shift(lag)]), today.shape[1]
    season = today.index.get_level_values("month") % 12 // 3
    return np.array([correlation(both[season == at])[:count, count:] for at in range(4)])


def of_gauges(rain: pd.DataFrame) -> Statistics:
    """Amounts are logs, so that an error is a relative one."""
    rain_day, wet = _reaching(rain, 1), _reaching(rain, 0.1)
    months, counts = _means(rain, "year", "month"), _means(rain_day, "year", "month")
    spells, mean = longest_dry_spells(rain), rain.mean()
    after = rain.where(rain >= 1).where(rain.shift() >= 1)
    found = {
        "mean rain": np.log(mean),
        "mean rain by month": np.sqrt(rain.groupby("month").mean() / mean),
        "SD of days by month": np.sqrt(rain.groupby("month").std() / mean),
        "persistence of rain days": _by_season(rain_day, 1).diagonal(0, 1, 2),
        "persistence of wet days": _by_season(wet, 1).diagonal(0, 1, 2),
        "persistence of rain": _by_season(rain, 1).diagonal(0, 1, 2),
        "rain after a rain day": np.log(after.mean() / rain.where(rain >= 1).mean()),
        "SD of a month's rain days": np.sqrt(counts.groupby("month").std() / counts.mean()),
        "SD of totals by month": np.sqrt(months.groupby("month").std() / mean),
        "SD of annual totals": np.log(_means(rain, "year").std() / mean),
        "longest dry spell": np.log(spells.mean()),
        "longest dry spell in rare years": np.log(in_rare_years(spells)),
        "SD of all months' totals": np.log(
            (months - months.groupby("month").transform("mean")).std() / mean
        ),
    }
    rare = {
        days: np.log(in_rare_years(_annual_maxima(rain.rolling(days).sum(), rain)))
        for days in (1, 3, 10)
    }
    found |= {f"{days}-day total in rare years": own for days, own in rare.items()}
    found["3 days over 1 day, in rare years"] = rare[3] - rare[1]
    return {name: np.ravel(values) for name, values in found.items()}


def of_network(rain: pd.DataFrame) -> Statistics:
    rain_day, others = _reaching(rain, 1), ~np.eye(rain.shape[1], dtype=bool)
    months = _means(rain, "year", "month")
    areal = rain.mean(axis=1, skipna=False).to_frame()
    amounts, dry = np.nan_to_num(rain * rain_day), np.nan_to_num(1 - rain_day)
    wet = np.nan_to_num(rain_day)
    beside_dry = (amounts.T @ dry) / (wet.T @ dry + 1e-9) / (amounts.T @ wet / (wet.T @ wet))
    found = {
        "correlation of rain days": _by_season(rain_day, 0)[:, others],
        "correlation of rain": _by_season(rain, 0)[:, others],
        "correlation a day apart": _by_season(rain, 1)[:, others],
        "correlation of months": (months - months.groupby("month").transform("mean"))
        .corr()
        .values[others],
        "correlation of years": _means(rain, "year").corr().values[others],
        "rain beside a dry gauge": beside_dry[others],
        "SD of areal annual totals": np.log(_means(areal, "year").std() / areal.mean()),
    }
    for days in (100, 365):
        heavy = _reaching(rain / rain.quantile(1 - 1 / days), 1 + 1e-9)
        found[f"heavy days together, 1 in {days}"] = correlation(heavy.to_numpy())[others]
    for days in (1, 3):
        maxima = _annual_maxima(areal.rolling(days).sum(), areal)
        found[f"areal maximum of {days} days"] = np.log(maxima.mean() / areal.mean())
    return {name: np.ravel(values) for name, values in found.items()}


def split(
    record: pd.DataFrame, seed: int, years: int, together: int = 1
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """So many well-filled years at random, or half of them, and the other well-filled years.

    They are taken in blocks of so many years `together`.
    """
    block = pd.Series(record.index.year // together, record.index)
    known = record.notna().mean(axis=1).groupby(block).sum() / together
    filled = known.index[known >= (350 if record.shape[1] == 1 else 300)]
    count = min(years // together, len(filled) // 2)
    seen = block.isin(np.random.default_rng(seed).choice(filled, count, replace=False))
    fitted = record.where(seen, axis=0).loc[seen.idxmax() : seen[::-1].idxmax()]
    return fitted, record.where(block.isin(filled) & ~seen, axis=0)


def clusters(table: pd.DataFrame, count: int, size: int = 6) -> list[pd.DataFrame]:
    """The networks of `size` gauges that go most closely together, with no gauge in two."""
    closeness, found = correlation(np.sqrt(table.to_numpy())), []
    nearest = np.argsort(-np.nan_to_num(closeness), axis=1)[:, :size]
    for own in nearest[np.argsort(-np.take_along_axis(closeness, nearest, 1)[:, -1])]:
        if not np.isin(own, found).any():
            found.append(own)
    return [table.iloc[:, own] for own in found[:count]]
