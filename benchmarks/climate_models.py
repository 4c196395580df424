"""Whether a scenario achieves a climate model's changes, and whether their noise is right.

    python benchmarks/climate_models.py

It needs ../shared/data. The AHCCD record of three stations is fitted, and changed by CanESM2's
factors and warming. Paired runs of 20,000 years then measure each month's change.

The noise is tried on an unchanged climate: two stretches of 30 years from one simulated run. One
change in ten should then pass its noise.
"""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.core.calendars import MONTHS

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "netcdf"
BASELINE, FUTURE = (1981, 2010), (2071, 2100)


def monthly_statistics(fit, temperature):
    rain = fit.simulate(years=100, realizations=200, seed=1)
    both, rows = temperature.simulate(rain, seed=1), {}
    for month, own in both.groupby("time.month"):
        for station in fit.stations:
            here = own.sel(station=station)
            wet = here["pr"].values[here["pr"].values > 0]
            rows[station, MONTHS[month - 1]] = {
                "mean": wet.sum(),
                "wet_days": len(wet),
                "extremes": np.quantile(wet, 0.99),
                "tasmax": here["tasmax"].mean().item(),
            }
    return pd.DataFrame(rows).T.rename_axis(["station", "period"])


def errors_of_the_scenario(fit, temperature, factors):
    before = monthly_statistics(fit, temperature)
    after = monthly_statistics(fit.perturb(**factors), temperature.perturb(factors.warming))
    achieved = (after / before).assign(tasmax=after["tasmax"] - before["tasmax"])
    asked = factors.table.pivot_table("change", ["station", "period"], "quantity")
    return (achieved - asked[achieved.columns]).dropna().abs()


def false_alarms(fit, temperature):
    runs = temperature.simulate(fit.simulate(60, 20, seed=2, start=2001), seed=2)
    tables = [
        rg.change_factors(runs.isel(realization=k), (2001, 2030), (2031, 2060)).table
        for k in range(runs.sizes["realization"])
    ]
    table = pd.concat(tables)
    level = np.where(table["period"] == "year", "year", "month")
    return table.groupby(["quantity", level])["beyond_noise"].mean().unstack()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record = rg.read_weather(DATA / "ahccd_1950-2013.nc")
    model = rg.read_weather(DATA / "CanESM2_1950-2100.nc")
    fit, temperature = rg.fit("latent-gaussian", record), rg.fit_temperature(record)
    at_1_mm = rg.change_factors(model, BASELINE, FUTURE).table.query("period == 'year'")
    print(at_1_mm.pivot_table("change", "station", "quantity").round(3), end="\n\n")
    factors = rg.change_factors(model, BASELINE, FUTURE, record=fit)
    errors = errors_of_the_scenario(fit, temperature, factors)
    print("Errors of the months", errors.agg(["mean", "max"]).round(4), sep="\n", end="\n\n")
    print("Share beyond the noise", false_alarms(fit, temperature).round(2), sep="\n")
