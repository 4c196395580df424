"""How faithful hours and minutes are on years that the fit has not seen, and how fast they come.

    python benchmarks/subdaily.py [gauges] [network] [minutes] [bursts] [speed]

All but `minutes`, `bursts` and `speed` need ../shared/data.

- gauges, network, minutes: alternate pairs of years are fitted, and the other years' observed days
  are split 20 times. Then the halves change places. `rg.evaluate` gives every figure.
- bursts: what a factor of 1.1 at each duration does to the mean annual maxima.
- speed: the processor time to simulate 1,000 years of days, and to split them into hours.
"""

import argparse
import time
import warnings
from pathlib import Path

import pandas as pd

import raingen_r as rg
from raingen_r.stats.steps import sliding_maxima

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
OF_HOURS = [
    "max_1h_mean", "max_3h_mean", "max_6h_mean", "max_24h_mean", "max_1h_rare", "wet_fraction",
    "wet_spell_mean", "acf_1", "runs_on",
]  # fmt: skip
OF_MINUTES = ["max_10min_mean", "max_30min_mean", "max_1h_mean", *OF_HOURS[5:]]
NETWORKS = (["Neuhaus", "Kronach"], ["Boston", "Providence"], ["Neuhaus", "Kronach", "Potsdam"])


def hourly_records():
    return pd.read_parquet(DATA / "hourly" / "five-gauges.parquet").astype(float)


def bundled_hours():
    return rg.datasets.load("prec10min").resample("h").sum(min_count=6)


def trimmed(table):
    whole = table.dropna().index
    return table.loc[whole[0].ceil("D") : whole[-1]]


def daily_totals(steps):
    per_day = pd.Timedelta("1D") // (steps.index[1] - steps.index[0])
    return steps.resample("D").sum(min_count=per_day)


def held_out(steps):
    """The whole year's cells of an evaluation in which no day is split by a fit that saw it."""
    days, made = daily_totals(steps), []
    for half in (0, 1):
        pattern = rg.fit_subdaily(steps[steps.index.year // 2 % 2 != half])
        unseen = days[days.index.year // 2 % 2 == half].reindex(days.index)
        made.append(pattern.simulate(unseen, realizations=20, seed=1))
    cells = rg.evaluate(steps, made[0].fillna(made[1])).table.query("period == 'year'")
    return cells.assign(ratio=cells["sim_mean"] / cells["observed"])


def ratios(cells, statistics):
    return cells.pivot(index="station", columns="statistic", values="ratio")[statistics].dropna()


def gauges():
    records = [own.to_frame() for _, own in hourly_records().items()] + [bundled_hours()]
    table = pd.concat([ratios(held_out(trimmed(own)), OF_HOURS) for own in records])
    return pd.concat([table, table.mean().to_frame("mean").T])


def network():
    records, tables = hourly_records(), []
    for names in NETWORKS:
        cells = held_out(trimmed(records[names]))
        between = cells.query("statistic == 'correlation'").set_index("station")
        tables.append(pd.concat([ratios(cells, OF_HOURS), between[["observed", "sim_mean"]]]))
    return pd.concat(tables)


def minutes():
    return ratios(held_out(rg.datasets.load("prec10min")), OF_MINUTES)


def bursts():
    minutes = rg.datasets.load("prec10min")
    pattern, days = rg.fit_subdaily(minutes.loc[:"2005"]), daily_totals(minutes.loc["2006":])

    def maxima(model):
        rain = model.simulate(days, realizations=4, seed=1).to_numpy().reshape(4, -1, 144)
        daily = {f"{10 * steps} min": sliding_maxima(rain, steps) for steps in (1, 3, 6, 18, 36)}
        return pd.Series(
            {
                name: pd.DataFrame(own.T).groupby(days.index.year).max().mean(axis=None)
                for name, own in daily.items()
            }
        )

    changed = {one: maxima(pattern.perturb(1.1, one)) for one in ("10min", "1h", "3h")}
    return pd.DataFrame(changed).T / maxima(pattern)


def least_seconds(work, *arguments, **keywords):
    spent = []
    for _ in range(3):
        start = time.process_time()
        work(*arguments, **keywords)
        spent.append(time.process_time() - start)
    return min(spent)


def speed():
    fit = rg.fit("latent-gaussian", rg.datasets.load("rain"))
    pattern, rows = rg.fit_subdaily(bundled_hours()), {}
    for realizations, years in [(1, 1000), (20, 50)]:
        size = {"realizations": realizations, "years": years, "seed": 1}
        days = least_seconds(fit.simulate, **size)
        hours = least_seconds(pattern.simulate, fit.simulate(**size), seed=1)
        rows[f"{realizations} × {years} years"] = days, hours, hours / days
    return pd.DataFrame(rows, ["days (s)", "hours (s)", "ratio"]).T


PARTS = {part.__name__: part for part in (gauges, network, minutes, bursts, speed)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=list(PARTS))
    warnings.simplefilter("ignore")
    for name in parser.parse_args().parts or PARTS:
        print(f"{name}\n{PARTS[name]().round(3).to_string()}\n", flush=True)
