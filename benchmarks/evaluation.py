"""Speed, memory and calibration of `evaluate`, and the speed of `compare`.

python benchmarks/evaluation.py [speed] [memory] [calibration] [compare] [--record FILE]
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import raingen_r as rg


def timed[T](work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the processor time."""
    began = time.process_time()
    return work(), time.process_time() - began


def speed(record: pd.DataFrame) -> str:
    sim = rg.fit("hybrid-glm", record).simulate(realizations=300, seed=1)
    result, ours = timed(lambda: rg.evaluate(record, sim))
    _, sorting = timed(lambda: np.sort(np.random.default_rng(1).random(sim.shape), axis=1))
    return (
        f"{len(result.table):,} cells, 300 realizations of {len(record):,} days in {ours:.1f} s, "
        f"{ours / sorting:.0f} times as long as drawing and sorting as many numbers"
    )


def memory(record: pd.DataFrame) -> str:
    sim = rg.fit("hybrid-glm", record).simulate(realizations=600, seed=1)
    peaks = []
    for realizations in (60, 600):
        tracemalloc.start()
        rg.evaluate(record, sim[:realizations])
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return f"{peaks[0]:.0f} MB beside an ensemble of 60 realizations, and {peaks[1]:.0f} MB of 600"


def calibration(record: pd.DataFrame, trials: int = 12) -> str:
    fit, shares = rg.fit("hybrid-glm", record), []
    for seed in range(trials):
        sim = fit.simulate(20, realizations=201, seed=seed)
        shares.append((rg.evaluate(sim[0].to_pandas(), sim[1:]).table["grade"] == "good").mean())
    return (
        f"a realization of 20 years against 200 others is {np.mean(shares):.1%} good, "
        f"and from {min(shares):.1%} to {max(shares):.1%} in {trials} trials"
    )


def compare(record: pd.DataFrame) -> str:
    result, seconds = timed(lambda: rg.compare(record))
    return f"{len(result.evaluations)} models in {seconds:.0f} s\n{result.summary()}"


def main() -> None:
    cases = {case.__name__: case for case in (speed, memory, calibration, compare)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", choices=cases, metavar="CASE")
    parser.add_argument("--record", help="a gauge's file, in place of the bundled Trento")
    parser.add_argument("--years", nargs=2, default=["1960", "2006"], metavar=("FIRST", "LAST"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    whole = (
        rg.read(arguments.record) if arguments.record else rg.datasets.load("trentino")[["T0129"]]
    )
    record = whole.loc[slice(*arguments.years)]
    for name in arguments.cases or cases:
        print(f"{name}: {cases[name](record)}")


if __name__ == "__main__":
    main()
