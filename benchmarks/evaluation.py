"""The memory of `evaluate`, how often its grades err, and the same for `compare`.

python benchmarks/evaluation.py [CASE]... [--record FILE]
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


def memory(record: pd.DataFrame) -> str:
    sim = rg.fit("hybrid-glm", record).simulate(realizations=1000, seed=1)
    peaks = []
    for realizations in (200, 1000):
        tracemalloc.start()
        rg.evaluate(record, sim[:realizations])
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return f"{peaks[0]:.0f} MB beside an ensemble of 200 members, and {peaks[1]:.0f} MB of 1,000"


def calibration(record: pd.DataFrame, trials: int = 12) -> str:
    fit, shares = rg.fit("hybrid-glm", record), []
    for seed in range(trials):
        sim = fit.simulate(20, realizations=201, seed=seed)
        shares.append((rg.evaluate(sim[0].to_pandas(), sim[1:]).table["grade"] == "good").mean())
    return (
        f"a realization of 20 years against 200 others is {np.mean(shares):.1%} good, "
        f"and from {min(shares):.1%} to {max(shares):.1%} in {trials} trials"
    )


def own_droughts(record: pd.DataFrame, trials: int = 100) -> str:
    """A realization of 50 years, graded against others of its own model."""
    fit, good = rg.fit("cmc-h", record), []
    for seed in range(trials):
        sim = fit.simulate(50, realizations=101, seed=seed)
        result = rg.evaluate(sim[0].to_pandas(), sim[1:])
        good.append(result.grades.loc["drought", "good"])
    return f"{np.mean(good):.1%} good in the drought group"


def folds(record: pd.DataFrame, trials: int = 30) -> str:
    """Thirty years of a `hybrid-glm` with nine parameters, ranked among models with many more."""
    terms = ["wet_yesterday", "cos1", "sin1"]
    few = {
        "occurrence_terms": terms,
        "amount_terms": terms,
        "amounts": "gamma",
        "tail_threshold": None,
    }
    truth = rg.fit("hybrid-glm", record, wet_threshold=1.0, **few)
    models, rows = ["hybrid-glm", "cmc-h", "tpm", "smc-k"], []
    for seed in range(trials):
        rain = truth.simulate(30, seed=seed)[0].to_pandas()
        for count in (2, None):
            ranking = rg.compare(
                rain,
                models,
                folds=count,
                realizations=100,
                options={"hybrid-glm": few},
                seed=trials + seed,
                backend="python",
            )
            own = ranking.table.set_index("model").loc["hybrid-glm"]
            rows.append(("unseen" if count else "fitted", own["rank"] == 1, own["level"]))
    table = pd.DataFrame(rows, columns=["years", "first", "first or level"])
    return f"shares of {trials} trials\n{table.groupby('years').mean().round(2)}"


def compare(record: pd.DataFrame) -> str:
    result, seconds = timed(lambda: rg.compare(record))
    return f"{len(result.evaluations)} models in {seconds:.0f} s\n{result.summary()}"


def main() -> None:
    cases = {case.__name__: case for case in (memory, calibration, own_droughts, folds, compare)}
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
