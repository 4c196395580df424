"""Infilling and ungauged places, against what the Trentino gauges really measured, 1961-1990.

python benchmarks/catchments.py [infill] [ungauged]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.core.progress import show_progress

EIGHT = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
HIDDEN_SHARE, BLOCK_DAYS, WET_MM = 0.12, 45, 1.0
WELL_FILLED = 0.8


def regression_on_neighbours(record: pd.DataFrame) -> pd.DataFrame:
    """Each missing day by least squares on the gauges that reported, and never below zero."""
    filled, seen = record.copy(), record.notna()
    for pattern, days in seen.groupby(list(seen.columns)):
        known = record.columns[list(pattern)]
        for station in record.columns.difference(known):
            rows = record[[*known, station]].dropna()
            slopes = np.linalg.lstsq(rows[known].assign(one=1), rows[station])[0]
            predicted = record.loc[days.index, known].assign(one=1) @ slopes
            filled.loc[days.index, station] = predicted.clip(lower=0)
    return filled


def infill_trial(truth: pd.DataFrame, seed: int) -> dict[str, float]:
    blocks = np.random.default_rng(seed).random((len(truth) // BLOCK_DAYS + 1, truth.shape[1]))
    record = truth.mask((blocks < HIDDEN_SHARE).repeat(BLOCK_DAYS, axis=0)[: len(truth)])
    hidden = (record.isna() & truth.notna()).to_numpy()
    true, fills = truth.to_numpy()[hidden], rg.infill(record, seed=seed).to_numpy()[:, hidden]
    regression = regression_on_neighbours(record).to_numpy()[hidden]
    # Weibull's positions are those at which a range of few draws covers what it claims.
    low, high = np.quantile(fills, [0.05, 0.95], axis=0, method="weibull")
    return {
        "RMSE / regression's": np.linalg.norm(fills.mean(0) - true)
        / np.linalg.norm(regression - true),
        "wet days / true": (fills >= WET_MM).mean() / (true >= WET_MM).mean(),
        "SD / true": fills.std(axis=1).mean() / true.std(),
        "wet days in the 90% range": ((low <= true) & (true <= high))[true >= WET_MM].mean(),
    }


def infill(network: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({f"seed {seed}": infill_trial(network[EIGHT], seed) for seed in (1, 2, 3)})


def ungauged(network: pd.DataFrame) -> pd.DataFrame:
    """Each gauge against a fit to the others, which is moved to its place."""
    record, errors = network.loc[:, network.notna().mean() >= WELL_FILLED], {}
    amounts, wet = record.corr(), (record >= WET_MM).where(record.notna()).astype(float).corr()
    for station in show_progress(record.columns, "Gauges left out"):
        fit = rg.fit("latent-gaussian", record.drop(columns=station)).at(rg.places(record))
        rain = fit.simulate(300, seed=1)[0].to_pandas()
        others = rain.drop(columns=station)
        errors[station] = {
            "mean rain": abs(rain[station].mean() / record[station].mean() - 1),
            "correlations of rain": (others.corrwith(rain[station]) - amounts[station])
            .abs()
            .mean(),
            "correlations of wet days": (
                ((others >= WET_MM).corrwith(rain[station] >= WET_MM) - wet[station]).abs().mean()
            ),
        }
    return pd.DataFrame(errors).T.agg(["count", "mean", "max"])


def main() -> None:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    network = rg.datasets.load("trentino").loc["1961":"1990"]
    for case in (infill, ungauged):
        if case.__name__ in sys.argv or len(sys.argv) == 1:
            print(case(network).round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
