"""Speed of every simulator, as ratios measured in one run on one core.

python benchmarks/run.py [MODEL ...] [--json]
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.reference import run_reference
from raingen_r.models.registry import model_named

GAUGES = ["T0001", "T0129", "T0083"]
REALIZATIONS, YEARS = 300, 47


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time of a few runs."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def reference_seconds(fit: rg.Fit, years: int) -> float:
    """R's time for one realization, which the noise's drawing and transfer are not part of."""
    contents = fit._contents
    parameters, days = contents.parameter_sets[0], Days.of_years(1961, years)
    width = contents.model.simulator(parameters).noise_width
    noise = np.random.default_rng(1).random((len(days), width))
    covariates = np.empty((len(days), 0))
    return min(
        run_reference(contents.model, parameters, days, covariates, noise)[1] for _ in range(3)
    )


def measure(name: str, record: pd.DataFrame) -> dict[str, object]:
    fit = rg.fit(name, record if model_named(name).multisite else record[GAUGES[:1]])
    ours = seconds(partial(fit.simulate, YEARS, REALIZATIONS, seed=1))
    theirs = REALIZATIONS * reference_seconds(fit, YEARS)
    days = REALIZATIONS * len(Days.of_years(1961, YEARS))
    uniforms = seconds(lambda: np.random.default_rng(1).random(2 * days))
    return {
        "model": name,
        "numpy_seconds": ours,
        "r_seconds": theirs,
        "times_as_fast_as_r": theirs / ours,
        "times_two_uniforms": ours / uniforms,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=rg.MODELS, metavar="MODEL")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    record = rg.datasets.load("trentino").loc["1961":"1990", GAUGES]
    rows = [measure(name, record) for name in arguments.models]
    table = pd.DataFrame(rows).to_string(index=False, float_format="{:.2f}".format)
    print(json.dumps(rows, indent=2) if arguments.json else table)


if __name__ == "__main__":
    main()
