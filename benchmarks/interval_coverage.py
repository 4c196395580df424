"""How often the 90% interval of `rg.design` covers the true 100-year daily depth.

The records come from a Markov chain with gamma amounts and a generalized Pareto tail. They are
drawn here without the package, and the true depth has a closed form. Each is fitted on the Python
back end: by hybrid-glm with the right terms and threshold, or by latent-gaussian as it comes.

    python benchmarks/interval_coverage.py [--records 100] [--replicates 19] [--model NAME]
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, stats

import raingen_r as rg
from raingen_r.core.progress import show_progress

DATES = pd.date_range("1961-01-01", "1990-12-31")
PERIOD = 100
WET_AFTER_DRY, WET_AFTER_WET = 0.2, 0.55
BODY = stats.gamma(0.8, scale=10)
THRESHOLD = 20.0
# The scale makes the density continuous at the threshold.
TAIL = stats.genpareto(0.1, loc=THRESHOLD, scale=BODY.sf(THRESHOLD) / BODY.pdf(THRESHOLD))
OPTIONS = {
    "hybrid-glm": {
        "wet_threshold": 0.0, "amounts": "gamma", "tail_threshold": THRESHOLD,
        "occurrence_terms": ["wet_yesterday"], "amount_terms": [], "max_harmonics": 0,
    },
    "latent-gaussian": {},
}  # fmt: skip


def record(seed: int) -> "pd.Series[float]":
    chance, rank = np.random.default_rng(seed).random((2, len(DATES)))
    wet = [False]
    for uniform in chance:
        wet.append(uniform < (WET_AFTER_WET if wet[-1] else WET_AFTER_DRY))
    beyond = BODY.sf(THRESHOLD)
    amounts = np.where(rank < beyond, TAIL.isf(np.minimum(rank / beyond, 1)), BODY.isf(rank))
    return pd.Series(amounts * wet[1:], DATES, name="gauge")


def true_depth() -> float:
    """The depth that no day of a year passes, with probability 1 - 1 / PERIOD."""
    steps = np.array([[1 - WET_AFTER_DRY, WET_AFTER_DRY], [1 - WET_AFTER_WET, WET_AFTER_WET]])
    start = np.linalg.matrix_power(steps, 365)[0]

    def excess(depth: float) -> float:
        below = [1, 1 - BODY.sf(THRESHOLD) * TAIL.sf(depth)]
        return float(start @ np.linalg.matrix_power(steps * below, 365).sum(1) - 1 + 1 / PERIOD)

    return float(optimize.brentq(excess, THRESHOLD, 1000))


def intervals(model: str, seed: int, replicates: int) -> dict[str, list[float]]:
    """Each method's depth, lower and upper bound, for one record."""
    options = {"bootstrap": replicates, "seed": seed, "workers": 1, **OPTIONS[model]}
    fit = rg.fit(model, record(seed), backend="python", **options)
    full, plain = (
        rg.design(one, 1, PERIOD, seed=seed, workers=1) for one in (fit, fit.without_bootstrap())
    )
    tables = {
        "with parameter uncertainty": full,
        "without parameter uncertainty": plain,
        "GEV of the annual maxima": full.gev,
    }
    return {name: table.iloc[0, 3:].tolist() for name, table in tables.items()}


def report(results: list[dict[str, list[float]]], truth: float) -> pd.DataFrame:
    rows = {}
    for name in results[0]:
        depth, lower, upper = np.array([result[name] for result in results]).T
        rows[name] = {
            "covered %": 100 * np.mean((lower <= truth) & (truth <= upper)),
            "too low %": 100 * np.mean(upper < truth),
            "too high %": 100 * np.mean(lower > truth),
            "median depth": np.nanmedian(depth),
            "median width": np.nanmedian(upper - lower),
        }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=100)
    parser.add_argument("--replicates", type=int, default=19)
    parser.add_argument("--model", choices=OPTIONS, default="hybrid-glm")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    seeds = show_progress(range(arguments.records), "Records")
    results, truth = (
        [intervals(arguments.model, seed, arguments.replicates) for seed in seeds],
        true_depth(),
    )
    print(f"{arguments.records} records of 30 years, {arguments.replicates} replicates each.")
    print(f"The true {PERIOD}-year daily depth is {truth:.1f} mm.")
    print(report(results, truth).round(1).to_string())


if __name__ == "__main__":
    main()
