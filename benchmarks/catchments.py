"""Infilling and ungauged places, against what gauges really measured.

python benchmarks/catchments.py [infill] [twins] [silence] [steps] [size] [ungauged]

`steps` takes more networks with --south-island and --century, and `size` needs --century.
"""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr

import raingen_r as rg
from raingen_r.core.progress import show_progress
from raingen_r.models.latent_gaussian.groups import Group
from raingen_r.models.latent_gaussian.precision import Precision

EIGHT = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
SOUTH_ISLAND = ["Hokitika", "MilfordSound", "LakeTekapo", "Queenstown", "Timaru", "Christchurch"]
NEBRASKA = [f"USC0025{number}" for number in (3185, 5080, 2205, 7515, 7715, 6040)]
HIDDEN_SHARE, BLOCK_DAYS, WET_MM = 0.12, 45, 1.0
WELL_FILLED = 0.8
ANOTHER_SEED = "nothing, with another seed"
MODEL = "raingen_r.models.latent_gaussian"


def hide(truth: pd.DataFrame, seed: int, share: float = HIDDEN_SHARE) -> pd.DataFrame:
    blocks = np.random.default_rng(seed).random((len(truth) // BLOCK_DAYS + 1, truth.shape[1]))
    return truth.mask((blocks < share).repeat(BLOCK_DAYS, axis=0)[: len(truth)])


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
    record = hide(truth, seed)
    hidden = (record.isna() & truth.notna()).to_numpy()
    true, fills = truth.to_numpy()[hidden], rg.infill(record, seed=seed).to_numpy()[:, hidden]
    regression = regression_on_neighbours(record).to_numpy()[hidden]
    # Weibull's positions are those at which a range of few draws covers what it claims.
    low, high = np.quantile(fills, [0.05, 0.95], axis=0, method="weibull")
    return {
        "RMSE / regression's": np.linalg.norm(fills.mean(0) - true)
        / np.linalg.norm(regression - true),
        "mean / true": fills.mean() / true.mean(),
        "wet days / true": (fills >= WET_MM).mean() / (true >= WET_MM).mean(),
        "SD / true": fills.std(axis=1).mean() / true.std(),
        "wet days in the 90% range": ((low <= true) & (true <= high))[true >= WET_MM].mean(),
    }


def infill(network: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({f"seed {seed}": infill_trial(network[EIGHT], seed) for seed in (1, 2, 3)})


def twins(network: pd.DataFrame) -> pd.DataFrame:
    """A gauge beside a copy of itself that lacks a third of its years."""
    gauge, rows = network.loc["1961":"1972", "T0129"], {}
    noise = np.exp(0.05 * np.random.default_rng(1).standard_normal(len(gauge)))
    for name, copy in {"exact": gauge, "times 1.3": 1.3 * gauge, "5% noise": gauge * noise}.items():
        record, true = pd.DataFrame({"gauge": gauge, "copy": copy}), copy.loc["1965":"1968"]
        record.loc[true.index, "copy"] = np.nan
        fills = rg.infill(record, seed=1).sel(station="copy", time=true.index).to_numpy()
        rows[name] = {
            "mean / true": fills.mean() / true.mean(),
            "RMSE of one fill / SD": np.sqrt(np.mean((fills - true.to_numpy()) ** 2)) / true.std(),
        }
    return pd.DataFrame(rows).T


def same_day_only(c: np.ndarray, of: Callable = Precision.of) -> Precision:
    return of(c * np.kron(np.eye(2), np.ones((len(c) // 2, len(c) // 2))))


def with_white_shocks(
    q: Precision,
    x: np.ndarray,
    gaps: np.ndarray,
    shocks: np.ndarray,
    krige: Callable = Precision.krige,
) -> np.ndarray:
    return krige(
        q, x, gaps, np.random.default_rng(zlib.crc32(shocks.tobytes())).normal(size=shocks.shape)
    )


def burn_in(group: Group, generator: np.random.Generator, learn: Callable = Group.learn) -> None:
    """The same sweeps, with the fit's own covariances throughout."""
    with patch.object(Precision, "of", return_value=group._q):
        learn(group, generator)


# What is switched off: a name in latent_gaussian, and what takes its place.
WITHOUT = {
    "light rain as evidence": ("sampler.LEAST_GAMMA", np.inf),
    "the days before and after": ("precision.Precision.of", same_day_only),
    "stochastic EM": ("groups.Group.learn", burn_in),
    "its prior": ("groups.PRIOR_DAYS", 0),
    "kriging": ("precision.Precision.krige", lambda _, x, *__: x),
    "the free run's shocks": ("precision.Precision.krige", with_white_shocks),
    "the regression": ("regression.corrected", lambda draws, *_: draws),
    "its days before and after": ("regression.OFFSETS", (0,)),
    "its limit on slopes": ("regression.RAIN_DAYS_A_SLOPE", 1),
}


def without(step: str) -> AbstractContextManager:
    change = WITHOUT.get(step)
    return patch(f"{MODEL}.{change[0]}", change[1]) if change else nullcontext()


def crps(fills: np.ndarray, true: np.ndarray) -> float:
    """The mean continuous ranked probability score of fills (draws, values). Lower is better."""
    apart = np.mean([np.abs(fills - one).mean() for one in fills])
    return np.abs(fills - true).mean() - apart / 2


def steps(networks: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """By how many percent the CRPS of hidden days, in their gauge's SD, rises without each step."""
    rises = {}
    for name, truth in networks.items():
        record = hide(truth, 1, share=0.2)
        hidden, sd = (record.isna() & truth.notna()).to_numpy(), truth.std().to_numpy()
        fill = partial(rg.infill, record, fit=rg.fit("latent-gaussian", record), check=False)
        scores = {}
        for step in show_progress(["", ANOTHER_SEED, *WITHOUT], name):
            with without(step):
                fills = fill(seed=2 if step == ANOTHER_SEED else 1).to_numpy() / sd
            scores[step] = crps(fills[:, hidden], (truth.to_numpy() / sd)[hidden])
        rises[name] = 100 * (pd.Series(scores).iloc[1:] / scores[""] - 1)
    return pd.DataFrame(rises).assign(mean=lambda table: table.mean(axis=1)).round(1)


def silence(network: pd.DataFrame) -> pd.DataFrame:
    """Four years in which no gauge reported, over the model's own simulations of them."""
    record = network.loc[:"1972", EIGHT].copy()
    record.loc["1969":] = np.nan
    fit, rows = rg.fit("latent-gaussian", record).without_bootstrap(), {}

    def figures(rain: xr.DataArray) -> pd.Series:
        rain = rain.sel(time=slice("1969", "1972"))
        days = rain.to_numpy().reshape(-1, len(EIGHT))
        return pd.Series(
            {
                "mean": days.mean(),
                "wet days": (days >= WET_MM).mean(),
                "SD": days.std(),
                "correlation": np.corrcoef(days.T)[np.triu_indices(len(EIGHT), 1)].mean(),
                "SD of years": float(rain.mean("station").groupby("time.year").sum().std()),
            }
        )

    own = figures(fit.simulate(realizations=200, seed=1))
    for step in ("nothing", "kriging", "the free run's shocks"):
        with without(step):
            rows[step] = figures(rg.infill(record, 40, seed=1, fit=fit)) / own
    return pd.DataFrame(rows).T


def size(century: pd.DataFrame) -> pd.DataFrame:
    """The time of filling more and more gauges, in the order of their states."""
    rows = {}
    for count in (80, 240):
        record = hide(century.iloc[:, :count], 1)
        fit, began = rg.fit("latent-gaussian", record, backend="python"), time.process_time()
        rg.infill(record, seed=1, fit=fit, check=False)
        rows[count] = {"seconds": time.process_time() - began}
    return pd.DataFrame(rows).T.assign(ratio=lambda table: table / table.iloc[0])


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
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "cases", nargs="*", choices=["infill", "twins", "silence", "steps", "size", "ungauged"]
    )
    parser.add_argument("--south-island", type=Path, metavar="FILE")
    parser.add_argument("--century", type=Path, metavar="FILE", help="Parquet, in tenths of a mm")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    network = rg.datasets.load("trentino").loc["1961":"1990"]
    networks = {
        "Trentino": network.loc[:"1972", EIGHT],
        "short": network.loc["1981":"1983"].dropna(axis=1).iloc[:, :20],
    }
    cases = {case.__name__: partial(case, network) for case in (infill, twins, silence, ungauged)}
    cases["steps"] = partial(steps, networks)
    if given.south_island:
        networks["South Island"] = rg.read(given.south_island).loc["1981":"1992", SOUTH_ISLAND]
    if given.century:
        century = pd.read_parquet(given.century).astype(float) / 10
        networks["Nebraska"] = century.loc["1961":"1972", NEBRASKA]
        years = century.loc["1961":"1963"]
        cases["size"] = partial(size, years.loc[:, years.notna().mean() >= WELL_FILLED])
    elif "size" in given.cases:
        parser.error("size needs --century.")
    for name in given.cases or cases:
        print(cases[name]().round(3).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
