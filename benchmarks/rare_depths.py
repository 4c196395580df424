"""Whether fits and their bootstraps give believable 100-year days.

    python benchmarks/rare_depths.py gauges FILE --years 1981 2010   # each gauge of a file
    python benchmarks/rare_depths.py bootstrap FILE --years 1981 2010 --model nss
    python benchmarks/rare_depths.py alarms                          # records of a known model

With no file, the gauges are Trentino's.
"""

import argparse
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.core.progress import show_progress

LEAST_YEARS, BOOTSTRAPPED_GAUGES, REPLICATES, RECORDS = 25, 10, 39, 100


def hundred_year_day(fit: rg.Fit, years: int) -> tuple[float, float]:
    """From a run of so many years, with its largest day."""
    maxima = fit.simulate(years, seed=1).groupby("time.year").max()
    return float(maxima.quantile(0.99)), float(maxima.max())


def gauges(table: pd.DataFrame, model: str, backend: str) -> pd.DataFrame:
    rows = {}
    for name in show_progress(table.columns, "Gauges"):
        fit = rg.fit(model, table[name], backend=backend)
        checks = fit.checks.set_index("quantity")
        depth, largest = hundred_year_day(fit, 10_000)
        gev = checks.loc["100-year day"]
        rows[name] = {
            "100-year day": depth,
            "over the GEV's": depth / gev["record"],
            "in its interval": float(gev["lower"] <= depth <= gev["upper"]),
            "largest in 10,000 years": largest,
            "mean over the record's": checks.loc["mean annual total", "ratio"],
        }
    return pd.DataFrame(rows).T


def bootstrap(table: pd.DataFrame, model: str, backend: str) -> pd.DataFrame:
    rows, chosen = {}, np.linspace(0, table.shape[1] - 1, BOOTSTRAPPED_GAUGES).astype(int)
    for name in show_progress(table.columns[chosen], "Gauges"):
        fit = rg.fit(model, table[name], backend=backend, bootstrap=REPLICATES)
        own = fit.without_bootstrap()
        replicates = (
            rg.Fit(replace(own.contents, parameter_sets=sets))
            for sets in fit.contents.bootstrap.replicates
        )
        median = np.median([hundred_year_day(one, 4000)[0] for one in replicates])
        depth = hundred_year_day(own, 20_000)[0]
        rows[name] = {"fit": depth, "median replicate": median, "ratio": median / depth}
    return pd.DataFrame(rows).T


def alarms(table: pd.DataFrame, model: str, backend: str) -> pd.DataFrame:
    """How often a tail is called too heavy or too light, where the model is the true one."""
    rows = []
    truths = [rg.fit(model, table[name], backend=backend) for name in table.columns[:5]]
    for seed in show_progress(range(RECORDS), "Records"):
        record = truths[seed % len(truths)].simulate(30, seed=seed)[0].to_pandas()
        fit = rg.fit(model, record, backend=backend)
        uses = rg.evaluate(record, fit.simulate(realizations=100, seed=RECORDS + seed)).uses
        said = {
            "fit": fit.warnings,
            "design": rg.design(fit, return_periods=100, backend="python").warnings,
            "verdict": [uses.loc["floods at a point", "reason"]],
        }
        rows.append(
            {
                f"{where}: too {way}": float(f"tail is too {way}" in " ".join(messages))
                for where, messages in said.items()
                for way in ("heavy", "light")
            }
        )
    return pd.DataFrame(rows)


def main() -> None:
    cases = {case.__name__: case for case in (gauges, bootstrap, alarms)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", choices=cases)
    parser.add_argument("file", nargs="?")
    parser.add_argument("--years", nargs=2, default=["1961", "1990"])
    parser.add_argument("--model", default="hybrid-glm")
    parser.add_argument("--backend", default="r")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    table = rg.read(arguments.file) if arguments.file else rg.datasets.load("trentino")
    table = table.loc[slice(*arguments.years)]
    table = table.loc[:, table.count() >= 365 * LEAST_YEARS]
    found = cases[arguments.case](table, arguments.model, arguments.backend)
    if arguments.case != "alarms":
        print(found.round(3).to_string())
    print(found.agg(["min", "median", "mean", "max"]).round(3).to_string())


if __name__ == "__main__":
    main()
