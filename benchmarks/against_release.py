"""Today's simulators and grading beside an earlier commit's, as ratios of processor times.

The earlier commit makes the fits, so both read the same files. Each side is timed in a process of
its own, on one thread, and the two take turns.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from tables import against, figure, machine, table
from threadpoolctl import threadpool_limits
from trees import RELEASE, ROOT, checked_out

import raingen_r as rg

GAUGES = ["T0001", "T0129", "T0083"]
NETWORKS = ("chain-dependent", "copar")
MODELS = ("hybrid-glm", "bmc-h", "bmc-g", "cmc-h", "tpm", "smc-k", "nss", *NETWORKS)
CASES = (*MODELS, "evaluate")
EIGHT = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
TURNS, REPEATS, REPEAT_SECONDS = 3, 4, 3


def least_seconds(work: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def time_simulation(model: str, folder: Path) -> list[float]:
    """Seconds for 300 realizations of 47 years, and for one of 10,000."""
    if not (path := folder / f"{model}.json").exists():
        gauges = GAUGES if model in NETWORKS else GAUGES[:1]
        rg.fit(model, rg.datasets.load("trentino").loc["1961":"1990", gauges]).save(path)
    fit = rg.load(path)
    return [
        least_seconds(lambda: fit.simulate(47, 300, seed=1)),
        least_seconds(lambda: fit.simulate(10_000, 1, seed=1)),
    ]


def time_evaluation(folder: Path) -> list[float]:
    """Seconds for one gauge with 300 members of 30 years, and for eight with 100."""
    seconds = []
    for gauges, members in [(["T0129"], 300), (EIGHT, 100)]:
        record = rg.datasets.load("trentino").loc["1961":"1990", gauges]
        if not (path := folder / f"graded {members}.json").exists():
            rg.fit("cmc-h", record).save(path)
        sim = rg.load(path).simulate(realizations=members, seed=1)
        seconds.append(least_seconds(partial(rg.evaluate, record, sim)))
    return seconds


def in_tree(tree: Path, case: str, folder: Path) -> list[float]:
    command = [sys.executable, __file__, case, "--child", str(folder)]
    environment = os.environ | {"PYTHONPATH": str(tree), "LOKY_MAX_CPU_COUNT": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=folder)
    if done.returncode:
        sys.exit(f"{case} failed in {tree}:\n{done.stderr}")
    return list(json.loads(done.stdout))


def compare(cases: list[str], commit: str) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name, checked_out(commit) as earlier:
        folder = Path(name)
        for case in cases:
            turns = [
                [in_tree(tree, case, folder) for tree in (earlier, ROOT)] for _ in range(TURNS)
            ]
            then, now = np.min(turns, axis=0)
            ratios = [against(ratio, least=0.5 if case in MODELS else 5) for ratio in then / now]
            rows.append([f"`{case}`", figure(now[0]), ratios[0], figure(now[1]), ratios[1]])
    speed = f"speed over {commit}'s"
    return table(["case", "first (s)", speed, "second (s)", speed], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", choices=CASES)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.child:
        (case,) = arguments.cases
        timing = partial(time_simulation, case) if case in MODELS else time_evaluation
        with threadpool_limits(1):
            print(json.dumps(timing(arguments.child)))
    else:
        print(machine(), compare(arguments.cases or list(CASES), arguments.commit), sep="\n\n")


if __name__ == "__main__":
    main()
