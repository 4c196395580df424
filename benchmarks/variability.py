"""Whether `variability` is achieved, and what else it changes.

    python benchmarks/variability.py [gauges] [networks] [models]

It needs ../shared/data. Each scenario and its fit are simulated for 10,000 years as a user would,
with parameter draws and another seed than the calibration's. Every figure is the scenario's over
today's, and the first four are also over what was asked, so that 1 is exact.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import raingen_r as rg

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TRENTINO = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
SOUTH_ISLAND = ["Hokitika", "MilfordSound", "LakeTekapo", "Queenstown", "Timaru", "Christchurch"]
REQUESTS = {
    "0.9": {"variability": 0.9},
    "1.3": {"variability": 1.3},
    "0.9 with others": {"variability": 0.9, "mean": 0.9, "wet_days": 0.85, "extremes": 1.15},
    "1.3 with others": {"variability": 1.3, "mean": 1.1, "wet_days": 1.1, "extremes": 1.1},
}
ASKED = ["variability", "mean", "wet_days", "extremes"]
YEARS, REALIZATIONS = 50, 200


def gauges():
    """Twelve climates, a desert with eight wet days, and a monsoon made by drying seven months."""
    table = rg.read(DATA / "ghcn" / "twelve-climates.zip").loc["1961":"2010"]
    table["Death Valley"] = rg.read(DATA / "ghcn" / "USC00042319.dly").iloc[:, 0]
    table["monsoon"] = table["USW00013782"].where(table.index.month.isin([11, 12, 1, 2, 3]), 0)
    return {name: rg.fit("latent-gaussian", table[[name]], backend="python") for name in table}


def networks():
    records = {
        "Trentino": rg.datasets.load("trentino").loc["1961":"1990", TRENTINO],
        "South Island": rg.read(DATA / "nz" / "mfe-rainfall-19602016-CSV.zip").loc[
            "1967":"2016", SOUTH_ISLAND
        ],
    }
    return {name: rg.fit("latent-gaussian", obs, backend="python") for name, obs in records.items()}


def models():
    obs, several = rg.datasets.load("trentino").loc["1961":"1990"], ("chain-dependent", "copar")
    return {
        name: rg.fit(name, obs[TRENTINO[-2:] if name in several else ["T0129"]])
        for name in rg.MODELS
        if name != "latent-gaussian"
    }


def variation(months, length=12, first=0):
    """Of the totals of `length` months, from the month `first` on."""
    count = (months.shape[1] - first) // length
    totals = months[:, first : first + count * length].reshape(-1, length).sum(axis=1)
    return totals.std() / totals.mean()


def statistics(rain, dates):
    months = np.add.reduceat(rain, np.flatnonzero(dates.day == 1), axis=1)
    maxima = np.maximum.reduceat(rain, np.flatnonzero(dates.dayofyear == 1), axis=1)
    totals = months.cumsum(axis=1)
    # A drought lasts while the last twelve months have brought less than 80% of the mean.
    drought = totals[:, 12:] - totals[:, :-12] < 0.8 * 12 * months.mean()
    return {
        "variability": variation(months),
        "mean": rain.mean(),
        "wet_days": (rain > 0).mean(),
        "extremes": np.quantile(rain[rain > 0], 0.99),
        "years from July": variation(months, first=6),
        "years from October": variation(months, first=9),
        "five years": variation(months, 60),
        "length of droughts": drought.sum() / (drought[:, 1:] & ~drought[:, :-1]).sum(),
        "annual maximum": maxima.mean(),
        "100-year day": np.quantile(maxima, 0.99),
    }


def measured(fit):
    sim = fit.simulate(YEARS, REALIZATIONS, seed=1)
    series = dict(zip(fit.stations, np.moveaxis(sim.to_numpy(), 2, 0), strict=True))
    if len(series) > 1:
        series["areal mean"] = sim.to_numpy().mean(axis=2)
    return pd.DataFrame(
        {at: statistics(rain, sim.indexes["time"]) for at, rain in series.items()}
    ).T


def factors(fit):
    today = measured(fit)
    for label, request in REQUESTS.items():
        table = measured(fit.perturb(**request)) / today
        table[ASKED] /= [request.get(name, 1) for name in ASKED]
        # The areal mean's wet days are those of any station, of which nothing was asked.
        table.loc[table.index == "areal mean", ["wet_days", "extremes"]] = np.nan
        yield label, table


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kinds = {kind.__name__: kind for kind in (gauges, networks, models)}
    for kind in sys.argv[1:] or kinds:
        table = pd.concat(
            {
                (label, name): own
                for name, fit in kinds[kind]().items()
                for label, own in factors(fit)
            }
        ).sort_index(level=0, sort_remaining=False)
        ranges = table.groupby(level=0).agg(["min", "median", "max"]).stack()
        print(kind, table.round(3).to_string(), ranges.round(3).to_string(), sep="\n", flush=True)
