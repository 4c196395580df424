"""How often the default 90% interval of `rg.design` covers the true 100-year daily depth.

The records come from Markov chains with amounts that no model of the package has. They are drawn
here without the package, and the true depth has a closed form.

    python benchmarks/interval_coverage.py [--records 100] [--model NAME]
"""

import argparse
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, stats

import raingen_r as rg
from raingen_r.core.parallel import parallel_map

DATES = pd.date_range("1961-01-01", "1990-12-31")
PERIOD = 100
WET_AFTER_DRY, WET_AFTER_WET = 0.2, 0.55
BODY, THRESHOLD = stats.gamma(0.8, scale=10), 20.0
# The scale makes the density continuous at the threshold.
TAIL_SCALE = BODY.sf(THRESHOLD) / BODY.pdf(THRESHOLD)
CYCLONE = stats.gamma(4, scale=20)


@dataclass(frozen=True)
class Truth:
    """A gamma with a generalized Pareto tail, and the share of wet days that are cyclones."""

    shape: float
    cyclones: float = 0.0

    def record(self, seed: int) -> "pd.Series[float]":
        generator = np.random.default_rng([seed, round(100 + 100 * self.shape)])
        chance, rank, kind = generator.random((3, len(DATES)))
        wet = [False]
        for uniform in chance:
            wet.append(uniform < (WET_AFTER_WET if wet[-1] else WET_AFTER_DRY))
        beyond = np.minimum(rank / BODY.sf(THRESHOLD), 1)
        tail = stats.genpareto.isf(beyond, self.shape, THRESHOLD, TAIL_SCALE)
        usual = np.where(beyond < 1, tail, BODY.isf(rank))
        amounts = np.where(kind < self.cyclones, CYCLONE.isf(rank), usual)
        return pd.Series((amounts * wet[1:]).round(1), DATES, name="gauge")

    def depth(self) -> float:
        """The depth that no day of a year passes, with probability 1 - 1 / PERIOD."""
        wet = np.array([WET_AFTER_DRY, WET_AFTER_WET])
        steps = np.column_stack([1 - wet, wet])
        start = np.linalg.matrix_power(steps, 365)[0]

        def excess(mm: float) -> float:
            usual = BODY.sf(THRESHOLD) * stats.genpareto.sf(mm, self.shape, THRESHOLD, TAIL_SCALE)
            below = [1, 1 - (1 - self.cyclones) * usual - self.cyclones * CYCLONE.sf(mm)]
            return start @ np.linalg.matrix_power(steps * below, 365).sum(1) - 1 + 1 / PERIOD

        return float(optimize.brentq(excess, THRESHOLD, 2000))


TRUTHS = {f"shape {shape:g}": Truth(shape) for shape in (-0.05, 0.05, 0.1, 0.2, 0.3)}
# About one in four years.
TRUTHS["shape 0.05, and cyclones"] = Truth(0.05, cyclones=1 / 450)


def interval(model: str, truth: Truth, seed: int) -> list[float]:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    fit = rg.fit(model, truth.record(seed), backend="python", workers=1)
    table = rg.design(fit, 1, PERIOD, years=2000, seed=seed, workers=1)
    return table.loc[0, ["depth", "lower", "upper"]].tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=100)
    parser.add_argument("--model", default="latent-gaussian")
    arguments = parser.parse_args()
    rows = {}
    for name, truth in TRUTHS.items():
        one, true = partial(interval, arguments.model, truth), truth.depth()
        depth, lower, upper = np.array(parallel_map(one, range(arguments.records), name)).T
        rows[name] = {
            "covered %": 100 * np.mean((lower <= true) & (true <= upper)),
            "too low %": 100 * np.mean(upper < true),
            "too high %": 100 * np.mean(lower > true),
            "true depth": true,
            "median depth": np.median(depth),
            "median lower": np.median(lower),
            "median upper": np.median(upper),
        }
    table = pd.DataFrame(rows).T
    table.loc["all"] = table.iloc[:, :3].mean()
    print(table.round().to_string(na_rep=""))


if __name__ == "__main__":
    main()
