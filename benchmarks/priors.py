"""Learn latent-gaussian's priors from gauges with long records.

    python benchmarks/priors.py FILE [--mm 0.1]

FILE is a Parquet table of days by gauges, in units of so many mm. Each gauge is fitted to 32 of its
years, taken at random, and the priors are set by its other years. The two halves of the gauges are
also taken apart, to show how well each value is determined.

The tail's prior is the one under which the excesses of those years are likeliest, with each gauge's
own scale and shape integrated out (empirical Bayes). The seasonal SDs of the correlations are found
in the same way, on networks of the gauges. The slow parts' odds are those that fit all the gauges
together. The chance of a carry-over is the one at which the model has their ratio of rare three-day
totals to rare days, and the skew the one at which they pass its 10-year dry spell
once in ten.
"""

import argparse
from dataclasses import dataclass, replace
from unittest.mock import patch

import held_out
import numpy as np
import pandas as pd
from scipy import optimize, special

from raingen_r.core import log
from raingen_r.core.parallel import parallel_map
from raingen_r.models.latent_gaussian import Options, daily, fit, slow
from raingen_r.models.latent_gaussian.layout import Layout
from raingen_r.models.latent_gaussian.margins import fit_body, fit_margins, standardised
from raingen_r.models.latent_gaussian.observed import Anomalies
from raingen_r.models.latent_gaussian.priors import LEARNED, Seasonal, TailPrior
from raingen_r.models.latent_gaussian.tail import Evidence, relative_excesses
from raingen_r.records.record import Record

FITTED_YEARS, SIMULATED_YEARS, NETWORKS = 32, 400, 12
LOG_SCALE, SHAPE = np.meshgrid(np.arange(-1.6, 0.3, 0.015), np.arange(-0.152, 0.4, 0.01))
TAIL = {
    "shape": 0.1,
    "by_intensity": 0.0,
    "shape_sd": 0.05,
    "intercept": -0.5,
    "by_slope": 0.5,
    "by_shape": 0.0,
    "log_scale_sd": 0.1,
}
# Each statistic is close to linear in its own constant between these two values, and hardly
# depends on the other constant. So two fits are simulated, with the same random numbers.
TRIED = {"carry_over": (0.2, 0.4), "dry_skew": (0.1, 0.14)}
# With more, the skew alone has the usual gauge's variance of totals, and the odds go to 0.
SKEW_FOR_ODDS = 0.1
RULE = Options().wet_rule


@dataclass(frozen=True)
class Gauge:
    fitted: Evidence
    # Of the other years: the log likelihood of their excesses on the grid, and their totals.
    log_likelihood: np.ndarray
    totals: slow.Totals
    # How far the two fits of `TRIED` miss the other years (fits, constants).
    misses: np.ndarray


def daily_of(record: Record) -> daily.Daily:
    count = len(record.stations)
    margins = [one for one, _ in fit_margins(record, np.eye(count), RULE, LEARNED, "python")]
    seen, pairs = Anomalies.of(record, margins), Layout.whole(count).pairs
    return daily.Daily(seen, record.days.month, pairs, LEARNED, "python")


def misses(unseen: pd.DataFrame, run: pd.DataFrame) -> list[float]:
    ratios = [held_out.of_gauges(one)["3 days over 1 day, in rare years"] for one in (unseen, run)]
    spells, simulated = (held_out.longest_dry_spells(one)[0].dropna() for one in (unseen, run))
    passed = (np.sign(spells - simulated.quantile(0.9)).mean() + 1) / 2
    return [np.diff(ratios, axis=0).item(), passed - 0.1]


def study(task: tuple[int, pd.DataFrame]) -> Gauge:
    seed, rain = task
    tables = held_out.split(rain, seed, FITTED_YEARS)
    with log.capture(silent=True):
        seen, unseen = map(Record.of, tables)
        margin, evidence = fit_body(seen, RULE, LEARNED, "python")
        (totals,), runs = slow.totals_of(daily_of(unseen)), [held_out.by_year_and_month(tables[1])]
        for values in zip(*TRIED.values(), strict=True):
            priors = replace(LEARNED, **dict(zip(TRIED, values, strict=True)))
            runs.append(
                held_out.simulated(fit(seen, Options(), "python", priors), SIMULATED_YEARS, seed)
            )
    days = standardised(unseen, margin.level, margin.log_scale, margin.log_power)
    excess = relative_excesses(*days, margin.log_quantiles[-1])
    steps = np.maximum((SHAPE / np.exp(LOG_SCALE))[..., None] * excess, -1 + 1e-12)
    likelihood = -len(excess) * LOG_SCALE - (1 + 1 / SHAPE) * np.log1p(steps).sum(axis=-1)
    return Gauge(evidence, likelihood, totals, np.array([misses(runs[0], run) for run in runs[1:]]))


def tail_prior(gauges: list[Gauge]) -> dict[str, float]:
    likelihoods = np.array([one.log_likelihood - one.log_likelihood.max() for one in gauges])

    def cost(values: np.ndarray) -> float:
        prior = TailPrior(*values)
        means = [prior.mean(one.fitted.slope, one.fitted.intensity) for one in gauges]
        log_scale, shape = np.array(means).T[..., None, None]
        of_shape = SHAPE[:, :1] - shape
        of_scale = LOG_SCALE - log_scale - prior.by_shape * of_shape
        squares = (of_shape / prior.shape_sd) ** 2 + (of_scale / prior.log_scale_sd) ** 2
        marginal = special.logsumexp(likelihoods - squares / 2, axis=(1, 2)).mean()
        return np.log(prior.shape_sd * prior.log_scale_sd) - marginal

    bounds = [(0.01, None) if name.endswith("_sd") else (None, None) for name in TAIL]
    best = optimize.minimize(cost, [*TAIL.values()], bounds=bounds, tol=1e-10)
    return dict(zip(TAIL, best.x, strict=True))


def slow_odds(gauges: list[Gauge]) -> dict[str, float]:
    """Neighbouring time scales can stand in for each other, so all lean slightly on 0.003."""

    def terms(log_odds: np.ndarray) -> np.ndarray:
        shares, longest = slow.shares_of(log_odds.reshape(2, -1)), np.array(LEARNED.longest_totals)
        return np.append([one.misses(shares, longest) for one in totals], log_odds - start)

    totals = [replace(one.totals, skew=SKEW_FOR_ODDS) for one in gauges]
    start = np.full(8, np.log(0.003))
    odds = np.exp(optimize.least_squares(terms, start, method="lm", ftol=1e-6).x)
    return {f"odds in {'ZV'[at // 4]}, part {at % 4 + 1}": own for at, own in enumerate(odds)}


def constants(gauges: list[Gauge]) -> dict[str, float]:
    low, high = np.mean([one.misses for one in gauges], axis=0)
    least, most = np.transpose([*TRIED.values()])
    return dict(zip(TRIED, least + (most - least) * low / (low - high), strict=True))


def monthly_estimates(task: tuple[int, pd.DataFrame]) -> dict[tuple[str, bool], list[np.ndarray]]:
    """By kind, and whether a day apart: the values before smoothing, and their precisions."""
    with (
        log.capture(silent=True),
        patch.object(daily, "smooth_over_months", wraps=daily.smooth_over_months) as smooth,
    ):
        own = daily_of(Record.of(held_out.split(task[1], task[0], FITTED_YEARS)[0]))
        own.model_correlations()
    # The last step of each kind is the one that counts.
    last = {call.args[3]: call.args for call in smooth.call_args_list}
    found, pairs = {}, own.pairs
    for kind in ("occurrence", "amounts", "cross"):
        values, precisions, centre, *_ = last[getattr(LEARNED, kind)]
        for lagged, chosen in [(False, (pairs.lag == 0) & ~pairs.own), (True, pairs.lag == 1)]:
            found[kind, lagged] = [(values - centre)[chosen], precisions[chosen]]
    return found


def seasonal_sds(networks: list[dict[tuple[str, bool], list[np.ndarray]]]) -> dict[str, float]:
    """The precisions are rough, so a factor on them is estimated too."""

    def cost(logs: np.ndarray, values: np.ndarray, precisions: np.ndarray) -> float:
        level, sd, factor = np.exp(logs)
        errors = (factor / precisions.clip(1e-3))[..., None] * np.eye(12)
        covariance = Seasonal(level, sd, sd).covariance(lagged=False) + errors
        squares = np.vecdot(values, np.linalg.solve(covariance, values[..., None])[..., 0])
        return float((np.linalg.slogdet(covariance)[1] + squares).mean())

    found = {}
    for kind, lagged in networks[0]:
        arrays = tuple(map(np.vstack, zip(*(one[kind, lagged] for one in networks), strict=True)))
        logs = optimize.minimize(cost, [-2, -3, 0], arrays, tol=1e-4).x
        found[f"{kind}, {'lagged' if lagged else 'same day'}"] = np.exp(logs[1])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--mm", type=float, default=0.1)
    arguments = parser.parse_args()
    table = arguments.mm * pd.read_parquet(arguments.file).astype(float)
    networks = parallel_map(
        monthly_estimates, [*enumerate(held_out.clusters(table, NETWORKS))], "Networks"
    )
    gauges = parallel_map(study, [*enumerate(table[[name]] for name in table)], "Gauges")
    sets = {"all": slice(None), "one half": slice(0, None, 2), "the other": slice(1, None, 2)}
    learned = {
        name: tail_prior(gauges[own])
        | constants(gauges[own])
        | slow_odds(gauges[own])
        | seasonal_sds(networks[own])
        for name, own in sets.items()
    }
    print(pd.DataFrame(learned).round(4))


if __name__ == "__main__":
    main()
