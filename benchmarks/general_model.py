"""What the options of hybrid-glm's general model earn on years that the fit has not seen.

    python benchmarks/general_model.py [FILE...] [--index FILE]

With no file, the gauges are three of Trentino's. docs/models/hybrid-glm.md gives the method.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.core.arrays import Floats
from raingen_r.core.progress import hide_progress
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.hybrid_glm.terms import RAIN_LAGS, term_table
from raingen_r.records.record import Record
from raingen_r.stats.distributions.logistic import logistic

BLOCK, LAGS = 5, 5
OPTIONS: dict[str, dict[str, Any]] = {
    "defaults": {},
    "max_lag=5": {"max_lag": LAGS},
    "max_rain_lag=1": {"max_rain_lag": 1},
    "and smooth": {"max_rain_lag": 1, "smooth": True},
    "shape_terms": {"shape_terms": "auto"},
    "tail_terms": {"tail_terms": "auto"},
}
OPTIONS["all"] = {name: value for own in OPTIONS.values() for name, value in own.items()}


def mean_largest(values: pd.DataFrame) -> float:
    return float(values.groupby(pd.DatetimeIndex(values.index).year).max().mean(axis=None))


def dry_days_so_far(rain: pd.DataFrame) -> pd.DataFrame:
    count = (rain == 0).cumsum()
    return (count - count.where(rain != 0).ffill().fillna(0)).where(rain.notna())


# Each takes rain (days, runs).
STATISTICS: dict[str, Callable[[pd.DataFrame], float]] = {
    "mean": lambda rain: float(np.nanmean(rain)),
    "lag-1": lambda rain: float(rain.corrwith(rain.shift()).mean()),
    "1-day": mean_largest,
    "5-day": lambda rain: mean_largest(rain.rolling(5).sum()),
    "dry spell": lambda rain: mean_largest(dry_days_so_far(rain)),
}


def log_scores(parameters: Parameters, record: Record) -> tuple[Floats, Floats]:
    """The log-likelihoods of each day's state, and of each wet day's amount."""
    table, rain = term_table(record, parameters.wet_rule, LAGS)
    earlier = list(RAIN_LAGS[:LAGS])
    table[earlier] = table[earlier].clip(upper=np.log1p(parameters.largest_rain))
    wet = parameters.wet_rule.is_wet(rain)
    chance = logistic(parameters.occurrence.on(table))
    law = parameters.distribution(parameters.amounts.body_on(table[wet]), table[wet])
    # A month with a fixed frequency scores the same whatever the options.
    free = np.isnan(parameters.fixed_wet_probability)[record.days.month[table.index] - 1]
    with np.errstate(divide="ignore"):
        return np.log(np.where(wet, chance, 1 - chance)[free]), np.log(law.pdf(rain[wet]))


def fold(rain: "pd.Series[float]", covariates: Any, half: int) -> pd.DataFrame:
    """A row for each set of options, fitted to every other block of years."""
    seen = np.asarray(pd.DatetimeIndex(rain.index).year // BLOCK % 2 == half)
    unseen = rain.mask(seen)
    observed = {name: measure(unseen.to_frame()) for name, measure in STATISTICS.items()}
    rows, states, amounts = {}, {}, {}
    for name, options in OPTIONS.items():
        fit = rg.fit(
            "hybrid-glm", rain.where(seen), covariates, backend="python", check=False, **options
        )
        parameters = fit.contents.parameter_sets[0]
        states[name], amounts[name] = log_scores(parameters, Record.of(unseen, covariates))
        runs = fit.simulate(realizations=20, seed=1).isel(station=0).to_pandas().T
        runs = runs.reindex(rain.index).where(unseen.notna(), axis=0)
        rows[name] = {key: measure(runs) / observed[key] for key, measure in STATISTICS.items()}
    table = pd.DataFrame(rows).T
    # A bounded tail can give an unseen day no density at all. Such days are counted apart.
    impossible, years = np.isinf(pd.DataFrame(amounts)), unseen.count() / 365.25
    table["impossible"] = impossible.sum()
    scores = {
        "states": pd.DataFrame(states),
        "amounts": pd.DataFrame(amounts)[~impossible.any(axis=1)],
    }
    for part, own in scores.items():
        table[part] = (own.sum() - own["defaults"].sum()) / years
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--index", help="A climate index, which every fit has as a covariate.")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    trentino = ["T0001", "T0129", "T0083"]
    record = rg.read(asked.files) if asked.files else rg.datasets.load("trentino")[trentino]
    covariates = {"index": rg.read_index(asked.index)} if asked.index else None
    with hide_progress():
        folds = {
            (name, half): fold(record[name], covariates, half) for name in record for half in (0, 1)
        }
    table = pd.concat(folds, names=["gauge", "half", "options"])
    gauges = table.groupby(["options", "gauge"], sort=False).mean()
    by_options = gauges.groupby("options", sort=False)
    gain = (gauges["states"] + gauges["amounts"]).groupby("options", sort=False)
    summary = by_options[["states", "amounts"]].mean()
    summary["better"] = gain.agg(lambda own: (own > 0.01).sum())
    summary["worse"] = gain.agg(lambda own: (own < -0.01).sum())
    summary["impossible"] = table.groupby("options")["impossible"].sum()
    summary = summary.join(by_options[list(STATISTICS)].median())
    print(gauges.round(2).to_string(), summary.round(2).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
