"""How faithful the simulated temperatures are, on twelve climates and on a network.

    python benchmarks/temperature.py [--model latent-gaussian] [--held-out] [NAME...]

It needs ../shared/data. Each record's rain and temperature are fitted, 100 realizations of its
length are simulated, and `rg.evaluate` gives every figure. An error is the ensemble's mean less the
record's value: over the whole year, and in the worst month, at the worst station and variable.
With --held-out the models are fitted to alternate blocks of five years and graded on the others.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import raingen_r as rg

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
# Those of the rain's benchmarks, with T0032 for T0021, which has no thermometer.
TRENTINO = ["T0001", "T0014", "T0032", "T0064", "T0083", "T0129", "T0147", "T0367"]
# By the end of its name: a statistic's target, and whether its error is relative.
TARGETS = {
    "mean": (0.3, False),
    "sd": (0.07, True),
    "wet_dry": (0.4, False),
    "acf_1": (0.05, False),
    "correlation": (0.05, False),
    "mean_sd": (0.2, True),
}


def records():
    climates = rg.read_weather(DATA / "ghcn" / "twelve-climates.zip")
    network = rg.datasets.load_weather("trentino").sel(time=slice("1961", "1990"), station=TRENTINO)
    return {name: climates.sel(station=[name]) for name in climates["station"].values.tolist()} | {
        "trentino": network
    }


def graded_cells(weather, model, held_out):
    block = (weather["time.year"] - weather["time.year"][0]) // 5 % 2
    seen, graded = (weather.where(block == b) if held_out else weather for b in (0, 1))
    rain = rg.fit(model, seen).simulate(realizations=100, seed=1)
    result = rg.evaluate(graded, rg.fit_temperature(seen).simulate(rain, seed=1))
    cells = result.table.join(result.statistics["group"], on="statistic")
    return cells[cells["group"].str.startswith("temperature")]


def errors(cells):
    """A row for each cell that has a target."""
    for name, (target, relative) in TARGETS.items():
        own = cells[cells["statistic"].isin([f"tasmax_{name}", f"tasmin_{name}"])]
        error = (own["sim_mean"] - own["observed"]) / (own["observed"] if relative else 1)
        level = np.select(
            [own["period"] == "year", own["period"].str.istitle()], ["year", "month"], ""
        )
        yield own.assign(name=name, error=error.abs(), within=error.abs() <= target, level=level)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--model", default="latent-gaussian")
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--cells", help="Write every cell to this CSV.")
    asked = parser.parse_args()
    warnings.simplefilter("ignore")
    cells = pd.concat(
        graded_cells(weather, asked.model, asked.held_out).assign(record=name)
        for name, weather in records().items()
        if name in asked.names or not asked.names
    ).reset_index(drop=True)
    if asked.cells:
        cells.to_csv(asked.cells, index=False)
    cells["set"] = np.where(cells["record"] == "trentino", "trentino", "twelve climates")
    cells["good"], cells["poor"] = cells["grade"] == "good", cells["grade"] == "poor"
    for by in (["record"], ["set"], ["set", "group"]):
        print(cells.groupby(by)[["good", "poor"]].mean().round(3).to_string(), end="\n\n")
    print(cells.groupby("statistic")["good"].mean().nsmallest(6).round(2).to_string(), end="\n\n")
    table = pd.concat(errors(cells)).query("level != ''").groupby(["set", "name", "level"])
    summary = table.agg(
        cells=("error", "size"),
        mean=("error", "mean"),
        worst=("error", "max"),
        within=("within", "mean"),
    )
    print(summary.round(3).to_string())
