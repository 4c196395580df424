"""Whether one year's design depth is right on records with a known trend, and whether a trend is
claimed where there is none.

    python benchmarks/trends.py depths [FILE] [--mm 0.1] [--records 50] [--years 50]
    python benchmarks/trends.py claims [FILE] [--mm 0.1] [--records 1000] [--years 50]

With no file, the gauges are Trentino's. docs/methods/design.md gives the method.
"""

import argparse
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from scipy import optimize, stats

import raingen_r as rg
from raingen_r.checking.run import gauges_of
from raingen_r.checking.trends import trends_of, yearly_measures
from raingen_r.core.parallel import parallel_map

PERIOD, FIRST_YEAR, LEAST_YEARS = 100, 1961, 40
# The days a year that are drawn anew from a Pareto tail, and those that count as heavy.
TAIL_DAYS, HEAVY_DAYS = 3, 8


@dataclass(frozen=True)
class Change:
    """Factors that move in a straight line, from the first year's to the last year's."""

    amounts: tuple[float, float] = (1, 1)
    # The share of the wet days that are kept.
    wet_days: tuple[float, float] = (1, 1)
    # On what a heavy day has above the least heavy one.
    heavy: tuple[float, float] = (1, 1)


CHANGES = {
    "no trend": Change(),
    "amounts up 25%": Change(amounts=(1, 1.25)),
    "amounts down 20%": Change(amounts=(1, 0.8)),
    "wet days down 25%": Change(wet_days=(1, 0.75)),
    "heavy days' excess up 40%": Change(heavy=(1, 1.4)),
}


@dataclass(frozen=True)
class Climate:
    """A gauge's whole years (years, 365), and a Pareto tail so that its rare days are known."""

    years: np.ndarray
    heavy: float
    threshold: float
    shape: float
    scale: float

    @classmethod
    def of(cls, years: np.ndarray) -> Self:
        heavy, threshold = np.quantile(years, [1 - HEAVY_DAYS / 365, 1 - TAIL_DAYS / 365])
        shape, _, scale = stats.genpareto.fit(years[years > threshold] - threshold, 0.1, floc=0)
        return cls(years, heavy, threshold, shape, scale)

    def record(self, change: Change, count: int, generator: np.random.Generator) -> pd.Series:
        rain = self.years[generator.integers(len(self.years), size=count)]
        tail = rain > self.threshold
        rain[tail] = stats.genpareto.rvs(
            self.shape, self.threshold, self.scale, tail.sum(), random_state=generator
        )
        amounts, kept, heavy = (
            np.linspace(*ends, count)[:, None]
            for ends in (change.amounts, change.wet_days, change.heavy)
        )
        rain += (heavy - 1) * np.maximum(rain - self.heavy, 0)
        return on_dates(rain * amounts * (generator.random(rain.shape) < kept))

    def chance(self, change: Change, depth: float) -> float:
        """That some day of the last year passes a rare depth."""
        before = self.heavy + (depth / change.amounts[1] - self.heavy) / change.heavy[1]
        of_day = stats.genpareto.sf(before, self.shape, self.threshold, self.scale)
        days = (self.years > self.threshold).sum(axis=1)
        return float(1 - np.mean((1 - change.wet_days[1] * of_day) ** days))

    def depth(self, change: Change) -> float:
        return float(optimize.brentq(lambda mm: self.chance(change, mm) - 1 / PERIOD, 0, 5000))


def whole_years(rain: pd.Series) -> np.ndarray:
    """Those that lack no more than five days, which count as dry, and without 29 February."""
    rain = rain[(rain.index.month != 2) | (rain.index.day != 29)]
    years = (own for _, own in rain.groupby(rain.index.year))
    return np.array([own.fillna(0) for own in years if len(own) == 365 and own.count() >= 360])


def on_dates(years: np.ndarray) -> pd.Series:
    dates = pd.date_range(f"{FIRST_YEAR}-01-01", f"{FIRST_YEAR + len(years) - 1}-12-31")
    rain = pd.Series(0.0, dates, name="gauge")
    rain[(dates.month != 2) | (dates.day != 29)] = years.ravel().round(1)
    return rain


def is_claimed(rain: pd.Series) -> bool:
    (gauge,) = gauges_of(rg.toolkit.Record.of(rain))
    return any(one.clear for one in trends_of(yearly_measures(gauge), gauge.days.years, "python"))


def trial(count: int, task: tuple[np.ndarray, Change, list[int]]) -> dict[str, float]:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    years, change, seed = task
    climate = Climate.of(years)
    rain, true = climate.record(change, count, np.random.default_rng(seed)), climate.depth(change)
    fit = rg.fit("latent-gaussian", rain, "year", backend="python", workers=1, check=False)
    table = rg.design(fit, 1, PERIOD, years=2000, seed=seed[-1], workers=1)
    depth, lower, upper = table.loc[0, ["depth", "lower", "upper"]]
    return {
        "error": depth / true - 1,
        "rate": PERIOD * climate.chance(change, depth),
        "covered": lower <= true <= upper,
        "too low": upper < true,
        "too high": lower > true,
        "lower": lower / depth,
        "upper": upper / depth,
        "claimed": is_claimed(rain),
    }


def depths(gauges: list[np.ndarray], records: int, count: int, workers: int | None) -> pd.DataFrame:
    """Each record is of another gauge, as long as there are enough."""
    found = {}
    for at, (name, change) in enumerate(CHANGES.items()):
        seeds = range(at * records, (at + 1) * records)
        tasks = [(gauges[seed % len(gauges)], change, [count, seed]) for seed in seeds]
        found[name] = pd.DataFrame(
            parallel_map(partial(trial, count), tasks, name, workers)
        ).astype(float)
    found["all"] = pd.concat(found.values())
    rows = {
        name: {
            **own.mean(),
            **own[["error", "rate", "covered"]].sem().add_prefix("± "),
            "median error": own["error"].median(),
            "error if claimed": own.loc[own["claimed"] == 1, "error"].mean(),
        }
        for name, own in found.items()
    }
    return 100 * pd.DataFrame(rows).T


def claims(gauges: list[np.ndarray], records: int, count: int) -> pd.DataFrame:
    """Blocks of real years keep their persistence, and in random order have no trend."""
    generator, rows = np.random.default_rng(0), {}
    for block in (1, 5, 10):
        claimed = []
        for at in range(records):
            years = gauges[at % len(gauges)]
            blocks = np.split(years, range(block, len(years), block))
            shuffled = np.concatenate([blocks[i] for i in generator.permutation(len(blocks))])
            claimed.append(is_claimed(on_dates(shuffled[:count])))
        rows[f"blocks of {block}"] = {"claimed": np.mean(claimed), "±": stats.sem(claimed)}
    return 100 * pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n\n")[0])
    parser.add_argument("question", choices=["depths", "claims"])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--mm", type=float, help="The unit of a bare Parquet table of gauges.")
    parser.add_argument("--records", type=int, default=50, help="For each row of the table.")
    parser.add_argument("--years", type=int, default=50, help="In each record.")
    parser.add_argument("--workers", type=int)
    asked = parser.parse_args()
    if asked.mm:
        table = pd.read_parquet(asked.file).astype(float) * asked.mm
    else:
        table = rg.read(asked.file) if asked.file else rg.datasets.load("trentino")
    names = np.random.default_rng(0).permutation(table.columns)
    gauges = [years for name in names if len(years := whole_years(table[name])) >= LEAST_YEARS]
    question = partial(depths, workers=asked.workers) if asked.question == "depths" else claims
    print(f"{len(gauges)} gauges. In percent, with standard errors:")
    print(question(gauges, asked.records, asked.years).round(1).to_string())


if __name__ == "__main__":
    main()
