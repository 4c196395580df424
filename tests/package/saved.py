"""Small fits and ensembles as a release saved them, and what they then simulated.

Files that exist are never written again: they stand for what users have stored. For a new model or
format version, add its files with: python -m tests.package.saved
"""

import json
from pathlib import Path

import pandas as pd

import raingen_r as rg
from raingen_r.fitting.storage import FORMAT_VERSION
from raingen_r.models.registry import model_named
from raingen_r.testing.records import climate_index, gauges
from tests.models.subdaily.known import storms
from tests.models.temperature.known import known_weather

RELEASED = Path(__file__).with_name("released")
_SMALL = {
    "bmc-h": {"copulas": ["gaussian", "gumbel"]},
    "bmc-g": {"copulas": ["clayton", "frank"]},
    "copar": {"lags": 1, "margin": "gamma-gp"},
    "hybrid-glm": {"tail_threshold": 10, "amount_terms": ["cos1", "index"]},
}


def simulated(fit):
    return fit.simulate(years=2, realizations=2, seed=1)


def fingerprint(fit):
    """Monthly totals of a seeded run, and the sums of the parameters' columns."""
    totals = simulated(fit).groupby("time.month").sum("time").to_numpy().ravel()
    sums = fit.parameters[["estimate", "std_error"]].abs().sum()
    return [float(f"{value:.9g}") for value in (*totals, *sums)]


def _fitted(name, years=3, **more):
    model = model_named(name)
    record = gauges(years=years, stations=2 if model.multisite else 1)
    index = climate_index(record.index).resample("MS").mean().round(2)
    covariates = {"index": index} if model.takes_covariates else None
    return rg.fit(name, record, covariates, **_SMALL.get(name, {}), **more)


def _ungauged():
    record = gauges(years=3, stations=5)
    facts = {"latitude": [46, 46.1, 46.3, 46.2, 46.4], "longitude": [11, 11.4, 11.1, 11.3, 11.2]}
    places = pd.DataFrame(facts, record.columns).assign(elevation=[200, 900, 400, 1300, 600])
    return rg.fit("latent-gaussian", record, places=places).at(places.mean().to_frame("dam").T)


def simulated_weather(folder):
    """From the temperature file, and a saved generator's rain for the same station."""
    rain = rg.load(folder / "tpm.fit.json").simulate(years=1, realizations=2, seed=1)
    return rg.load(folder / "temperature.json").simulate(rain, seed=1)


def _save_weather(folder):
    weather = known_weather(years=3).sel(station=["A"]).round(1)
    rg.fit_temperature(weather).perturb(warming=1.5).save(folder / "temperature.json")
    for suffix in ("nc", "parquet"):
        rg.write(simulated_weather(folder), folder / f"weather.{suffix}")


def simulated_hours(folder):
    """Each hour's total in a seeded run, from the sub-daily file and a saved generator's rain."""
    rain = rg.load(folder / "tpm.fit.json").simulate(years=1, realizations=2, seed=1)
    fine = rg.load(folder / "subdaily.json").simulate(rain, seed=1)
    return fine.groupby("time.hour").sum("time").to_numpy().ravel().round(6).tolist()


def _save_subdaily(folder):
    rg.fit_subdaily(storms(years=1), day_start=9).perturb(bursts=1.1).save(folder / "subdaily.json")
    (folder / "subdaily.expected.json").write_text(json.dumps(simulated_hours(folder)) + "\n")


def simulated_steps(folder):
    """Three days in hours, from the sub-daily file."""
    days = pd.DataFrame({"A": [12.0, None, 3.5]}, pd.date_range("2001-06-01", periods=3))
    return rg.load(folder / "subdaily.json").simulate(days, seed=1, realizations=2)


def _save_steps(folder):
    for suffix in ("nc", "csv", "parquet"):
        rg.write(simulated_steps(folder), folder / f"steps.{suffix}")


def _save_filled(folder):
    record = gauges(years=3)
    record.iloc[50:80] = None
    filled = rg.infill(record, 2, seed=1, fit=rg.fit("latent-gaussian", record))
    rg.write(filled.isel(time=slice(100)), folder / "filled.nc")


def main():
    folder = RELEASED / f"format-{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)
    for name in (*rg.MODELS, "scenario", "ungauged"):
        if not (folder / f"{name}.fit.json").exists():
            if name == "scenario":
                fit = _fitted("hybrid-glm", years=5, bootstrap=2).perturb(mean=1.1, wet_days=0.95)
                rg.write(simulated(fit), folder / "scenario.nc")
            else:
                fit = _ungauged() if name == "ungauged" else _fitted(name)
            fit.save(folder / f"{name}.fit.json")
            (folder / f"{name}.expected.json").write_text(json.dumps(fingerprint(fit)) + "\n")
    for name, save in [
        ("temperature.json", _save_weather),
        ("filled.nc", _save_filled),
        ("subdaily.json", _save_subdaily),
        ("steps.nc", _save_steps),
    ]:
        if not (folder / name).exists():
            save(folder)


if __name__ == "__main__":
    main()
