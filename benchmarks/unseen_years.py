"""Whether design depths come true on years that the fit has not seen, beside two peers.

    python benchmarks/unseen_years.py [FILE] [--mm 0.1] [--places FILE] [--fitted 32] [--region]

With no file, the gauges are Trentino's. docs/methods/design.md gives the method.
"""

import argparse
import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logit

import raingen_r as rg
from raingen_r.core.parallel import parallel_map
from raingen_r.stats.distributions.lmoments import FAMILIES, sample_moments

DURATIONS, PERIODS = [1, 3, 10], np.array([10, 100, 1000])
BLOCK, NEIGHBOURS, LEAST_UNSEEN = 4, 9, 10


@dataclass(frozen=True)
class Gauge:
    """The rain of the fitted years, and the annual maxima (durations, years) of each kind."""

    rain: "pd.Series[float]"
    fitted: np.ndarray
    unseen: np.ndarray


def split(rain: "pd.Series[float]", fitted_years: int) -> Gauge | None:
    year = rain.index.year
    whole = (rain.groupby(year).count() >= 350).loc[lambda known: known].index
    blocks = [first for first, own in whole.groupby(whole // BLOCK).items() if len(own) == BLOCK]
    if len(blocks) < fitted_years // BLOCK or len(whole) < fitted_years + LEAST_UNSEEN:
        return None
    seed = int("0" + re.sub(r"\D", "", str(rain.name))[-6:])
    chosen = np.random.default_rng(seed).choice(blocks, fitted_years // BLOCK, replace=False)
    seen = whole[np.isin(whole // BLOCK, chosen)]
    totals = pd.DataFrame({days: rain.fillna(0).rolling(days).sum() for days in DURATIONS})
    maxima = totals.groupby(year).max()
    kept = rain.where(year.isin(seen))[(seen[0] <= year) & (year <= seen[-1])]
    return Gauge(kept, maxima.loc[seen].T.to_numpy(), maxima.loc[whole.drop(seen)].T.to_numpy())


def ours(task: tuple["pd.Series[float]", pd.DataFrame | None, bool]) -> np.ndarray:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    rain, region, quick = task
    fit = rg.fit("latent-gaussian", rain, backend="python", region=region)
    table = rg.design(
        fit.simulate(100, 50, seed=0) if quick else fit, DURATIONS, PERIODS, workers=1
    )
    return table["depth"].to_numpy().reshape(len(DURATIONS), -1)


def by_l_moments(gauges: list[Gauge]) -> np.ndarray:
    """The first gauge's mean, times the GEV growth curve of them all."""
    moments, gev = np.array([sample_moments(one.fitted) for one in gauges]), FAMILIES["gev"]
    curve = gev.growth_curve(*moments.mean(axis=0).T[1:3])
    return moments[0, :, :1] * gev.quantiles(logit(1 - 1 / PERIODS), curve)


def judged(levels: list[np.ndarray], gauges: list[Gauge]) -> np.ndarray:
    """The rates and the quantile scores (2, durations, periods)."""
    above = np.concatenate(
        [
            (one.unseen[:, None] - level[..., None]) / one.unseen.mean(axis=1)[:, None, None]
            for level, one in zip(levels, gauges, strict=True)
        ],
        axis=-1,
    )
    passed = above > 0
    return np.array([passed * PERIODS[:, None], (passed - 1 / PERIODS[:, None]) * above]).mean(-1)


def nearest(places: pd.DataFrame) -> np.ndarray:
    """Each gauge, and after it its neighbours."""
    north, east = np.radians(places[["latitude", "longitude"]].to_numpy(float)).T
    apart = np.hypot(north[:, None] - north, (east[:, None] - east) * np.cos(north[:, None]))
    return np.argsort(apart, axis=1, kind="stable")[:, : 1 + NEIGHBOURS]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--mm", type=float, help="The unit of a bare Parquet table of gauges.")
    parser.add_argument("--places", help="CSV of station, latitude and longitude.")
    parser.add_argument("--fitted", type=int, default=32, help="Years, a multiple of four.")
    parser.add_argument("--quick", action="store_true", help="Read the depths from 5,000 years.")
    parser.add_argument("--region", action="store_true", help="Give each fit its neighbours.")
    asked = parser.parse_args()
    if asked.mm:
        table = pd.read_parquet(asked.file).astype(float) * asked.mm
    else:
        table = rg.read(asked.file) if asked.file else rg.datasets.load("trentino")
    usable = {name: one for name in table if (one := split(table[name], asked.fitted))}
    places = pd.read_csv(asked.places, index_col=0) if asked.places else rg.places(table)
    gauges = list(usable.values())
    groups = [[gauges[at] for at in own] for own in nearest(places.loc[list(usable)])]
    regions = [
        pd.concat([one.rain for one in group[1:]], axis=1, sort=True) if asked.region else None
        for group in groups
    ]
    tasks = [(one.rain, region, asked.quick) for one, region in zip(gauges, regions, strict=True)]
    levels = {
        "latent-gaussian": parallel_map(ours, tasks, "Gauges"),
        "regional L-moments": list(map(by_l_moments, groups)),
        "GEV of the gauge": [by_l_moments([one]) for one in gauges],
    }
    if places.loc[list(usable), "latitude"].isna().any():
        del levels["regional L-moments"]
    found = {name: judged(own, gauges) for name, own in levels.items()}
    yardstick = list(found.values())[1][1]
    columns = [f"{what} {years}" for what in ("rate", "score") for years in PERIODS]
    rows = {
        name: pd.DataFrame(np.hstack([rate, score / yardstick]), DURATIONS, columns)
        for name, (rate, score) in found.items()
    }
    print(f"{len(gauges)} gauges, {sum(one.unseen.shape[1] for one in gauges):,} unseen years")
    print(pd.concat(rows).round(3).to_string())


if __name__ == "__main__":
    main()
