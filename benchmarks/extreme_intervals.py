"""How often the 95% intervals of the extreme value fits hold the truth, and on which side not.

The samples are SciPy's. A sample that a fit refuses is counted apart.

    python benchmarks/extreme_intervals.py {profile,lmoments} [--samples 200]
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import raingen_r as rg

es = rg.estimators
LOCATION, SCALE, TREND, THRESHOLD, PERIOD = 50, 15, 0.2, 20, 100
# Values of a threshold model in a year, and the share of them that pass the threshold.
DAYS, PASSING = 100, 0.03


def maxima(rng, years, shape):
    return stats.genextreme.rvs(-shape, LOCATION, SCALE, years, random_state=rng)


def days(rng, years, shape):
    excess = stats.genpareto.rvs(shape, 0, SCALE, years * DAYS, random_state=rng)
    return (THRESHOLD + excess) * (rng.random(len(excess)) < PASSING)


def profile(fit, truth):
    return fit.confidence_intervals(method="profile").assign(truth=truth)


def gev_profile(rng, years, shape):
    return profile(
        es.gev_fit(maxima(rng, years, shape), backend="python"), [LOCATION, SCALE, shape]
    )


def trend_profile(rng, years, shape):
    t = np.arange(years) - years / 2
    fit = es.gev_fit(maxima(rng, years, shape) + TREND * t, location={"t": t}, backend="python")
    return profile(fit, [LOCATION, TREND, SCALE, shape])


def gpd_profile(rng, years, shape):
    fit = es.gpd_fit(days(rng, years, shape), THRESHOLD, DAYS, backend="python")
    return profile(fit, [SCALE, shape])


def pp_profile(rng, years, shape):
    fit = es.pp_fit(days(rng, years, shape), THRESHOLD, DAYS, backend="python")
    location = stats.genpareto.isf(1 / (DAYS * PASSING), shape, THRESHOLD, SCALE)
    return profile(fit, [location, SCALE * (DAYS * PASSING) ** shape, shape])


def with_level(fit, truth):
    level = fit.return_level_table([PERIOD]).set_axis([f"{PERIOD}-year level"])
    return pd.concat([fit.confidence_intervals(), level]).assign(truth=truth)


def settings(rng):
    return {"simulations": 500, "seed": rng.integers(2**31), "backend": "python"}


def gev_lmoments(rng, years, shape):
    level = stats.genextreme.isf(1 / PERIOD, -shape, LOCATION, SCALE)
    fit = es.gev_lmoments(maxima(rng, years, shape), **settings(rng))
    return with_level(fit, [LOCATION, SCALE, shape, level])


def gpd_lmoments(rng, years, shape):
    level = stats.genpareto.isf(1 / (PERIOD * DAYS * PASSING), shape, THRESHOLD, SCALE)
    fit = es.gpd_lmoments(days(rng, years, shape), THRESHOLD, DAYS, **settings(rng))
    return with_level(fit, [SCALE, shape, level])


# The method, the years and the shape.
CASES = {
    "profile": [
        (gev_profile, 30, 0.1),
        (trend_profile, 50, 0.1),
        (gpd_profile, 30, 0.1),
        (pp_profile, 30, 0.1),
    ],
    "lmoments": [
        (method, years, shape)
        for method in (gev_lmoments, gpd_lmoments)
        for years, shape in [(15, 0.1), (30, -0.1), (30, 0.1), (30, 0.3)]
    ],
}


def percentages(draw, samples):
    tables = []
    for seed in range(samples):
        try:
            tables.append(draw(np.random.default_rng(seed)))
        except rg.RaingenError:
            continue
    table = pd.concat(tables)
    verdicts = {
        "held": table["truth"].between(table["lower"], table["upper"]),
        "truth below": table["truth"] < table["lower"],
        "truth above": table["truth"] > table["upper"],
        "open": ~np.isfinite(table["upper"] - table["lower"]),
    }
    shares = pd.DataFrame(verdicts).groupby(level=0, sort=False).mean()
    return (100 * shares).round(1).assign(refused=samples - len(tables))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("intervals", choices=CASES)
    parser.add_argument("--samples", type=int, default=200)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    for method, years, shape in CASES[arguments.intervals]:
        table = percentages(partial(method, years=years, shape=shape), arguments.samples)
        print(f"\n{method.__name__}, {years} years, shape {shape}\n{table}", flush=True)


if __name__ == "__main__":
    main()
