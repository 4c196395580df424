"""Learn latent-gaussian's priors from gauges with long records.

    python benchmarks/priors.py FILE [--mm 0.1]

FILE is a Parquet table of days by gauges, in units of so many mm. Each gauge is fitted to 32 of its
years, taken at random, and the priors are set by its other years. The two halves of the gauges are
also taken apart, to show how well each value is determined.

The tail's prior is the one under which the excesses of those years are likeliest, with each gauge's
own scale and shape integrated out (empirical Bayes). The chance of a carry-over is the one at which
the model has their ratio of rare three-day totals to rare days.
"""

import argparse
from dataclasses import astuple, dataclass, fields, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, special

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.parallel import parallel_map
from raingen_r.models.latent_gaussian import Options, Parameters, Simulator, fit
from raingen_r.models.latent_gaussian.margins import fit_body, standardised
from raingen_r.models.latent_gaussian.priors import LEARNED
from raingen_r.models.latent_gaussian.tail import Evidence, Prior, relative_excesses
from raingen_r.records.record import Record
from raingen_r.stats.extremes import annual_maxima
from raingen_r.stats.periods import Period

FITTED_YEARS = 32
LOG_SCALE, SHAPE = np.meshgrid(np.arange(-1.6, 0.3, 0.015), np.arange(-0.152, 0.4, 0.01))
START = Prior(0.1, 0.0, 0.05, -0.5, 0.5, 0.0, 0.1)
# The ratio is close to linear in the chance, so two chances are simulated, with the same noise.
CHANCES, RUNS, RUN = (0.001, 0.2), 10, Days.of_years(2001, 64)


@dataclass(frozen=True)
class Gauge:
    fitted: Evidence
    # That of the other years' excesses, on the grid.
    log_likelihood: np.ndarray
    # The log ratio of the other years, of the model at each of `CHANCES`, and at the second
    # with its correlations left as they are.
    ratios: list[float]


def rare_ratio(rain: np.ndarray, days: Days) -> float:
    """The log of the mean three-day maximum over the mean daily one, in the top tenth of years."""
    maxima = np.array(annual_maxima(rain, Period(days), (1, 3)))
    maxima = np.sort(maxima[..., np.isfinite(maxima).reshape(-1, maxima.shape[-1]).all(axis=0)])
    one, three = maxima[..., -maxima.shape[-1] // 10 :].mean(axis=-1)
    return float(np.log(three / one).mean())


def fitted(seen: Record, chance: float) -> Parameters:
    return fit(
        seen, Options(), "python", replace(LEARNED, carry_over=chance, bare_carry_over=chance)
    )


def simulated_ratio(parameters: Parameters, seed: int) -> float:
    simulator = Simulator(parameters)
    noise = np.random.default_rng(seed).random((RUNS, len(RUN), simulator.noise_width))
    rain, _ = simulator.run(RUN, np.empty((len(RUN), 0)), simulator.start(RUNS), noise)
    return rare_ratio(rain[..., 0], RUN)


def study(mm: float, task: tuple[int, "pd.Series[float]"]) -> Gauge:
    seed, rain = task
    counts = rain.groupby(rain.index.year).count()
    whole = counts.index[counts >= 350]
    chosen = np.random.default_rng(seed).choice(whole, FITTED_YEARS, replace=False)
    with log.capture(silent=True):
        record = Record.of(mm * rain)
        seen, unseen = (
            replace(
                record, rain=np.where(rain.index.year.isin(years)[:, None], record.rain, np.nan)
            )
            for years in (chosen, whole.difference(chosen))
        )
        margin, evidence = fit_body(seen, Options().wet_rule, "python")
        low, high = (fitted(seen, chance) for chance in CHANCES)
    ratios = [
        simulated_ratio(one, seed) for one in (low, high, replace(low, carry_over=CHANCES[1]))
    ]
    days = standardised(unseen, margin.level, margin.log_scale, margin.log_power)
    excess = relative_excesses(*days, margin.log_quantiles[-1])
    steps = np.maximum((SHAPE / np.exp(LOG_SCALE))[..., None] * excess, -1 + 1e-12)
    likelihood = -len(excess) * LOG_SCALE - (1 + 1 / SHAPE) * np.log1p(steps).sum(axis=-1)
    return Gauge(evidence, likelihood, [rare_ratio(unseen.rain[:, 0], record.days), *ratios])


def learn(gauges: list[Gauge]) -> dict[str, float]:
    likelihoods = np.array([one.log_likelihood - one.log_likelihood.max() for one in gauges])

    def cost(values: np.ndarray) -> float:
        prior = Prior(*values)
        log_scale, shape = np.array([prior.mean(one.fitted) for one in gauges]).T[..., None, None]
        of_shape = SHAPE[:, :1] - shape
        of_scale = LOG_SCALE - log_scale - prior.by_shape * of_shape
        squares = (of_shape / prior.shape_sd) ** 2 + (of_scale / prior.log_scale_sd) ** 2
        marginal = special.logsumexp(likelihoods - squares / 2, axis=(1, 2)).mean()
        return np.log(prior.shape_sd * prior.log_scale_sd) - marginal

    bounds = [(0.01, None) if one.name.endswith("_sd") else (None, None) for one in fields(Prior)]
    tail = Prior(*optimize.minimize(cost, astuple(START), bounds=bounds, tol=1e-10).x)
    observed, low, *high = np.mean([one.ratios for one in gauges], axis=0)
    chances = CHANCES[0] + np.ptp(CHANCES) * (observed - low) / (np.array(high) - low)
    return vars(tail) | dict(zip(["carry_over", "bare_carry_over"], chances, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--mm", type=float, default=0.1)
    arguments = parser.parse_args()
    table = pd.read_parquet(arguments.file).astype(float)
    tasks = [(seed, table[name]) for seed, name in enumerate(table)]
    gauges = parallel_map(partial(study, arguments.mm), tasks, "Gauges")
    sets = {"all": gauges, "one half": gauges[::2], "the other": gauges[1::2]}
    print(pd.DataFrame({name: learn(own) for name, own in sets.items()}).round(3))


if __name__ == "__main__":
    main()
