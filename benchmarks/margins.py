"""copar's two margins against the annual maxima of three Trentino gauges, by `rg.evaluate`.

python benchmarks/margins.py [FOLDER]    # the folder receives the two HTML reports
"""

import sys
from pathlib import Path

import pandas as pd

import raingen_r as rg

STATIONS = ["T0129", "T0147", "T0367"]
STATISTICS = ["max_1d_mean", "max_1d_sd", "return_1d_10y", "max_1d", "max_5d_mean"]


def main() -> None:
    record = rg.datasets.load("trentino").loc["1961":"1990", STATIONS]
    tables = {}
    for margin in ("gamma", "gamma-gp"):
        fit = rg.fit("copar", record, margin=margin)
        result = rg.evaluate(record, fit.simulate(realizations=100, seed=1))
        rows = result.table.query("statistic in @STATISTICS and period == 'year'")
        tables[margin] = rows.set_index(["statistic", "station", "observed"])[
            ["sim_mean", "sim_p05", "sim_p95", "grade"]
        ]
        for folder in sys.argv[1:2]:
            result.to_html(Path(folder) / f"copar-{margin}.html")
    print(pd.concat(tables, axis=1).round(1).to_string())


if __name__ == "__main__":
    main()
