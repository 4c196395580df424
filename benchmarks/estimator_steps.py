"""What each step of latent-gaussian's estimator earns on years that the fit has not seen.

    python benchmarks/estimator_steps.py FILE [--mm 0.1] [--gauges 60]

FILE is a Parquet table of days by gauges with long records, in units of so many mm. Each gauge, and
each of some networks from it and from Trentino, is fitted to 32 years or half of its own, with one
step left out at a time. All fits are simulated with the same random numbers. The error is the root
mean square, over the records, of a statistic's miss in the other years. Part of it is those years'
own chance, which no step can lower.
"""

import argparse
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any
from unittest.mock import patch

import held_out
import numpy as np
import pandas as pd
from tables import table

import raingen_r as rg
from raingen_r.core import log
from raingen_r.core.parallel import parallel_map
from raingen_r.models.latent_gaussian import Options, Parameters, curves, fit, margins, nearest
from raingen_r.models.latent_gaussian.priors import LEARNED, Seasonal
from raingen_r.records.record import Record

FITTED_YEARS, SIMULATED_YEARS = 32, 600
FREE, NONE = Seasonal(3, 3, 3), Seasonal(1e-5, 1e-5, 1e-5)
_ESTIMATE, _CURVE = curves.estimate, curves.Curves.fit


@dataclass(frozen=True)
class Step:
    name: str
    # What the fit does without it, and the statistic that it is there for.
    without: str
    statistic: str
    network: bool = False
    priors: dict[str, Any] = field(default_factory=dict)
    # A module or class, the name of one of its members, and what stands in for that.
    swap: tuple[Any, str, Any] | None = None
    parameters: dict[str, Any] = field(default_factory=dict)

    def fit(self, record: Record) -> Parameters:
        with ExitStack() as stack, log.capture(silent=True):
            if self.swap:
                stack.enter_context(patch.object(*self.swap))
            found = fit(record, Options(), "python", replace(LEARNED, **self.priors))
        return replace(found, **self.parameters)


def _all_harmonics(script, routine, backend, arguments, **more):
    return _ESTIMATE(
        script, routine, backend, arguments | {"sizes": arguments["sizes"][-1:]}, **more
    )


def _one_spread(self, y, family, what, *more):
    return _CURVE(self, 0 * y + 1 if what == "spread" else y, family, what, *more)


WHOLE = Step("", "", "")
STEPS = [
    Step(
        "1. Averaging by AIC",
        "All six harmonics",
        "mean rain by month",
        swap=(curves, "estimate", _all_harmonics),
    ),
    Step(
        "1. The spread's seasons",
        "d = 1",
        "SD of days by month",
        swap=(curves.Curves, "fit", _one_spread),
    ),
    Step(
        "2. The tail's prior", "The vague prior", "1-day total in rare years", priors={"unlike": 1}
    ),
    Step(
        "2. The neighbours' tails",
        "The station's alone",
        "1-day total in rare years",
        True,
        {"tail_neighbours": 0},
    ),
    Step(
        "2. The record's total",
        "s as the GLM gives it",
        "mean rain",
        swap=(margins, "_with_record_total", lambda margin, *_: margin),
    ),
    Step("3. The link", "α = 0", "heavy days together, 1 in 100", True, {"link": 0}),
    Step("3. V with Z", "Independent fields", "rain beside a dry gauge", True, {"cross": NONE}),
    Step(
        "3. Smoothing over the months",
        "Each month alone",
        "persistence of rain",
        priors={"occurrence": FREE, "amounts": FREE, "cross": FREE},
    ),
    Step(
        "3. Storms carried over",
        "π = 0",
        "3 days over 1 day, in rare years",
        priors={"carry_over": 0},
    ),
    Step(
        "3. Allowing for them in eq. 12",
        "Eq. 9 added afterwards",
        "persistence of rain",
        priors={"carry_over": 0},
        parameters={"carry_over": LEARNED.carry_over},
    ),
    Step(
        "4. Light days follow rain",
        "γ = 0",
        "persistence of wet days",
        parameters={"light_link": np.zeros(1)},
    ),
    Step("5. The skew", "c = 0", "longest dry spell in rare years", priors={"dry_skew": 0}),
    Step(
        "5. The record's totals",
        "The prior alone",
        "SD of all months' totals",
        priors={"slow_sd": 1e-4},
    ),
    Step("5. The shares' prior", "A scale of 3", "SD of annual totals", priors={"slow_sd": 3}),
    Step(
        "5. No long counts of rain days",
        "Up to seven years",
        "SD of annual totals",
        priors={"longest_totals": (2555, 2555)},
    ),
    Step("5. The slow parts' reach", "ρ for √ρ", "correlation of months", True, {"slow_reach": 1}),
    Step(
        "6. The weights in eq. 15",
        "Equal weights",
        "correlation of rain",
        True,
        swap=(nearest, "importance", lambda circle: 30),
    ),
]


def misses(task: tuple[int, pd.DataFrame]) -> dict[tuple[str, str], tuple[float, float]]:
    """By step and statistic, the mean miss and its mean square."""
    seed, record = task
    network = record.shape[1] > 1

    def statistics(rain: pd.DataFrame) -> held_out.Statistics:
        return held_out.of_gauges(rain) | (held_out.of_network(rain) if network else {})

    with log.capture(silent=True):
        seen, unseen = held_out.split(
            rg.check(record, backend="python").record, seed, FITTED_YEARS, 4
        )
        fitted = Record.of(seen)
    observed, found = statistics(held_out.by_year_and_month(unseen)), {}
    for step in [WHOLE, *(one for one in STEPS if one.network == network)]:
        rain = held_out.simulated(step.fit(fitted), SIMULATED_YEARS, seed)
        for name, values in statistics(rain).items():
            miss = values - observed[name]
            found[step.name, name] = np.nanmean(miss), np.nanmean(miss**2)
    return found


def row(step: Step, results: list[dict[tuple[str, str], tuple[float, float]]]) -> list[str]:
    own = [one for one in results if (step.name, step.statistic) in one]
    names = [name for key, name in own[0] if key == step.name]
    # Each is (records, statistics).
    (bias, squares), (its_bias, its_squares) = (
        np.array([[one[key, name] for name in names] for one in own]).transpose(2, 0, 1)
        for key in (WHOLE.name, step.name)
    )
    at = names.index(step.statistic)
    samples = np.random.default_rng(0).integers(len(own), size=(1000, len(own)))
    ratios = np.sqrt(np.nanmean(its_squares, axis=0) / np.nanmean(squares, axis=0))
    doubt = np.sqrt(its_squares[samples, at].mean(axis=1) / squares[samples, at].mean(axis=1)).std()
    return [
        step.name,
        step.without,
        step.statistic,
        f"{ratios[at] - 1:+.1%} ± {100 * doubt:.1f}",
        f"{bias[:, at].mean():+.3f}, {its_bias[:, at].mean():+.3f}",
        f"{ratios.mean() - 1:+.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file")
    parser.add_argument("--mm", type=float, default=0.1)
    parser.add_argument("--gauges", type=int, default=60)
    arguments = parser.parse_args()
    gauges = arguments.mm * pd.read_parquet(arguments.file).astype(float)
    trentino = rg.datasets.load("trentino")
    trentino = trentino.loc[:, trentino.notna().mean() > 0.85]
    records = held_out.clusters(gauges, 8) + [
        trentino.iloc[:, at::4].iloc[:, :6] for at in range(4)
    ]
    names = np.random.default_rng(1).permutation(gauges.columns)[: arguments.gauges]
    records += [gauges[[name]] for name in names]
    results = parallel_map(misses, list(enumerate(records)), "Records")
    headings = [
        "step",
        "without it",
        "statistic",
        "its error",
        "its bias, with and without",
        "all errors",
    ]
    print(table(headings, [row(step, results) for step in STEPS]))


if __name__ == "__main__":
    main()
