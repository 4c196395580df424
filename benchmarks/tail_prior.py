"""Learn the prior of latent-gaussian's tail from gauges with long records.

    python benchmarks/tail_prior.py FILE [--mm 0.1]

FILE is a Parquet table of days by gauges, in units of so many mm. Each gauge's body is fitted to 32
of its years. The prior is the one under which the excesses of its other years are likeliest, with
each gauge's own scale and shape integrated out (empirical Bayes). The two halves of the gauges are
also taken apart, to show how well the prior is determined.
"""

import argparse
import warnings
from dataclasses import astuple, fields, replace

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import raingen_r as rg
from raingen_r.core.progress import show_progress
from raingen_r.models.latent_gaussian import Options
from raingen_r.models.latent_gaussian.margins import fit_body, standardised
from raingen_r.models.latent_gaussian.tail import Prior, relative_excesses

FITTED_YEARS = 32
GRID = np.stack(np.meshgrid(np.arange(-1.6, 0.3, 0.015), np.arange(-0.152, 0.4, 0.01)), axis=-1)
START = Prior(0.1, 0.05, -0.5, 0.5, 0.0, 0.1)


def evidence(rain: "pd.Series[float]", generator: np.random.Generator) -> tuple[float, np.ndarray]:
    """The slope of the fitted years, and the log likelihood of the others on the grid."""
    counts = rain.groupby(rain.index.year).count()
    whole = counts.index[counts >= 350]
    fitted = rain.index.year.isin(generator.choice(whole, FITTED_YEARS, replace=False))
    record = rg.toolkit.Record.of(rain)
    seen, unseen = (
        replace(record, rain=np.where(days[:, None], record.rain, np.nan))
        for days in (fitted, rain.index.year.isin(whole) & ~fitted)
    )
    margin, own = fit_body(seen, Options().wet_rule, "python")
    days = standardised(unseen, margin.level, margin.log_scale, margin.log_power)
    excess = relative_excesses(*days, margin.log_quantiles[-1])
    log_scale, shape = GRID[..., 0], GRID[..., 1]
    steps = np.maximum((shape / np.exp(log_scale))[..., None] * excess, -1 + 1e-12)
    return own.slope, -len(excess) * log_scale - (1 + 1 / shape) * np.log1p(steps).sum(axis=-1)


def learn(gauges: list[tuple[float, np.ndarray]]) -> Prior:
    slopes, likelihoods = map(np.array, zip(*gauges, strict=True))

    def cost(values: np.ndarray) -> float:
        prior = Prior(*values)
        means = np.array([prior.mean(slope) for slope in slopes])[:, None, None]
        density = stats.multivariate_normal(cov=prior.covariance).logpdf(GRID - means)
        return -special.logsumexp(likelihoods + density, axis=(1, 2)).mean()

    bounds = [(0.01, None) if one.name.endswith("_sd") else (None, None) for one in fields(Prior)]
    return Prior(*optimize.minimize(cost, astuple(START), bounds=bounds, tol=1e-12).x)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--mm", type=float, default=0.1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    table, generator = pd.read_parquet(arguments.file).astype(float), np.random.default_rng(0)
    names = show_progress(table.columns, "Gauges")
    gauges = [evidence(arguments.mm * table[name], generator) for name in names]
    sets = {"all": gauges, "one half": gauges[::2], "the other": gauges[1::2]}
    print(pd.DataFrame({name: vars(learn(own)) for name, own in sets.items()}).round(3))


if __name__ == "__main__":
    main()
