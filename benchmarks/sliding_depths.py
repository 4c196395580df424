"""Whether the depths of hours from `rg.design` come true, and what a long run of them takes.

    python benchmarks/sliding_depths.py [decades] [memory]

- decades: `latent-gaussian` is fitted to the days of Boston and of Providence, and the sub-daily
  model to each decade of their hours in turn. The table's depths and 90% intervals are set against
  the record's other years. It needs ../shared/data.
- memory: 100,000 years go through `design` in hours, with the default durations.
"""

import argparse
import resource
import time
import warnings

import numpy as np
import pandas as pd
from scipy import stats
from subdaily import bundled_hours, daily_totals, hourly_records, trimmed

import raingen_r as rg

HOURS, PERIODS = (1, 6, 24), (2, 10, 50)
SAMPLES = 200


def annual_maxima(hours, width):
    by_year = hours.fillna(0).rolling(width).sum().where(hours.notna()).groupby(hours.index.year)
    return by_year.max()[by_year.count() >= 330 * 24]


def own_quantile(maxima, period):
    return np.quantile(maxima, 1 - 1 / period, axis=-1, method="median_unbiased")


def against(row, maxima):
    """A row of the table, beside the annual maxima of the years that its pattern has not seen."""
    gev = rg.estimators.gev_fit(maxima, backend="python")
    level, quantile = (
        float(gev.return_level(row.return_period)),
        own_quantile(maxima, row.return_period),
    )
    samples = np.random.default_rng(1).choice(maxima, (SAMPLES, len(maxima)))
    # The other years' own 90% interval, from the binomial law of the years that pass a level.
    fewest, most = stats.binom.interval(0.9, len(maxima), 1 / row.return_period)
    return {
        "over GEV": row.depth / level,
        "over quantile": row.depth / quantile,
        "quantile's error": np.log(own_quantile(samples, row.return_period)).std(),
        "passes over expected": (maxima > row.depth).mean() * row.return_period,
        "covers GEV": row.lower <= level <= row.upper,
        "covers quantile": row.lower <= quantile <= row.upper,
        "agrees": (maxima > row.lower).sum() >= fewest and (maxima > row.upper).sum() <= most,
        "lower": row.lower / row.depth,
        "upper": row.upper / row.depth,
    }


def decades():
    rows = {}
    for name in ("Boston", "Providence"):
        hours = trimmed(hourly_records()[[name]])
        fit = rg.fit("latent-gaussian", daily_totals(hours))
        maxima = {width: annual_maxima(hours[name], width) for width in HOURS}
        for first in range(hours.index.year[0], hours.index.year[-1] - 8, 10):
            pattern = rg.fit_subdaily(hours.loc[str(first) : str(first + 9)])
            durations = [f"{width}h" for width in HOURS]
            table = rg.design(fit, durations, PERIODS, years=3000, subdaily=pattern)
            for row in table.itertuples():
                width = row.minutes // 60
                others = maxima[width].drop(range(first, first + 10), errors="ignore")
                rows[row.return_period, width, name, first] = against(row, others.to_numpy())
    table = pd.DataFrame(rows).T.astype(float).rename_axis(["years", "hours", "gauge", "decade"])
    by_gauge = table.groupby(["years", "hours", "gauge"])
    return by_gauge.mean().join(by_gauge["over GEV"].agg(["min", "max"]).add_suffix(" over GEV"))


def memory():
    fit = rg.fit("latent-gaussian", rg.datasets.load("rain"))
    pattern, began = rg.fit_subdaily(bundled_hours()), time.process_time()
    table = rg.design(fit, years=100_000, subdaily=pattern, workers=1)
    found = {
        "years": table.attrs["years"],
        "processor seconds": time.process_time() - began,
        "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    }
    return pd.Series(found)


PARTS = {part.__name__: part for part in (decades, memory)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=list(PARTS))
    warnings.simplefilter("ignore")
    for name in parser.parse_args().parts or PARTS:
        print(f"{name}\n{PARTS[name]().round(2).to_string()}\n", flush=True)
