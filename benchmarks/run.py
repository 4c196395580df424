"""The speed of every simulator and fit, as ratios of processor times in one run on one core.

docs/performance.md gives the method.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from tables import against, figure, machine, table
from threadpoolctl import threadpool_limits

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.estimators.rbridge import process
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.models.reference import run_reference
from raingen_r.models.registry import model_named

GAUGES = ["T0001", "T0129", "T0083"]
FIRST_YEAR, RECORD_YEARS = 1961, 30
REALIZATIONS, YEARS, LONG_YEARS, NETWORK_REALIZATIONS = 300, 47, 10_000, 1000
LEAST_TURNS, MOST_TURNS, TURNS_SECONDS = 5, 15, 20
CONTINUOUS_STATE = ("bmc-h", "bmc-g", "copar")
TIMES_GWEX = {"chain-dependent": 100, "copar": 20}
GWEX_SCRIPT = Path(__file__).with_name("gwex.R")
GWEX_LIBRARY = Path.home() / ".cache" / "raingen-r" / "benchmark-library"


def days_in(years: int) -> int:
    return len(Days.of_years(FIRST_YEAR, years))


def seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def in_turns(turn: Callable[[], Sequence[float]]) -> np.ndarray:
    """Timings (turns, measures), taken in turns so that all meet the same load on the machine."""
    times: list[Sequence[float]] = []
    while len(times) < LEAST_TURNS or (len(times) < MOST_TURNS and np.sum(times) < TURNS_SECONDS):
        times.append(turn())
    return np.array(times)


def simulation_seconds(fit: rg.Fit, years: int, realizations: int) -> float:
    return seconds(partial(fit.simulate, years, realizations, seed=1))


def reference_seconds(fit: rg.Fit, years: int) -> float:
    """R's time for one realization, which the noise's drawing and transfer are not part of."""
    contents = fit.contents
    parameters, days = contents.parameter_sets[0], Days.of_years(FIRST_YEAR, years)
    width = contents.model.simulator(parameters).noise_width
    noise = np.random.default_rng(1).random((len(days), width))
    return run_reference(contents.model, parameters, days, np.empty((len(days), 0)), noise)[1]


def rscript(*arguments: object) -> subprocess.CompletedProcess[str]:
    command = ["Rscript", *map(str, arguments)]
    return subprocess.run(command, env=process.r_environment(), capture_output=True, text=True)


def fit_and_replay_seconds(name: str, record: pd.DataFrame, export: Path) -> tuple[float, float]:
    """A fit's time in Python and in a new R, and that of its R calls under Rscript.

    The two run at the same time, so that both meet the same load on the machine.
    """
    process.stop_all()
    with process._borrow_process():
        (r,) = psutil.Process().children()
    with ThreadPoolExecutor() as beside:
        replay, began = beside.submit(replay_seconds, export), sum(r.cpu_times()[:2])
        python = seconds(partial(rg.fit, name, record, workers=1))
        return python + sum(r.cpu_times()[:2]) - began, replay.result()


def replay_seconds(export: Path) -> float:
    """The time of a fit's R calls under Rscript, without its start or the reading of the data."""
    done = rscript(export / "reproduce.R")
    found = re.search(r"in ([\d.]+) s of estimation", done.stdout)
    if done.returncode or not found:
        sys.exit(f"Rscript did not reproduce the fit:\n{done.stdout[-2000:]}{done.stderr}")
    return float(found[1])


def gwex_speed(record: pd.DataFrame, library: Path) -> dict[str, Any] | None:
    with tempfile.TemporaryDirectory() as folder:
        record.to_csv(Path(folder, "record.csv"))
        done = rscript(GWEX_SCRIPT, "time", library, Path(folder, "record.csv"))
    if done.returncode == 3:
        print(f"GWEX is not in {library}. --install-gwex puts it there.", file=sys.stderr)
        return None
    if done.returncode:
        sys.exit(f"GWEX failed:\n{done.stderr}")
    version, rate = done.stdout.split()[-2:]
    return {"version": version, "site_days_per_second": float(rate)}


def measure(name: str, record: pd.DataFrame, gwex: dict[str, Any] | None) -> dict[str, Any]:
    print(f"Measuring {name}", file=sys.stderr)
    own = record if model_named(name).multisite else record[GAUGES[:1]]
    fit = rg.fit(name, own)
    with tempfile.TemporaryDirectory() as folder:
        fit.export_r(export := Path(folder, "fit"))
        times = in_turns(partial(fit_and_replay_seconds, name, own, export))
    # Another process's time comes in hundredths of a second, which only a mean evens out.
    fitting, replay = times.mean(axis=0).tolist()
    for _ in range(2):  # R compiles a function on its second call.
        reference_seconds(fit, 1)
    days = REALIZATIONS * days_in(YEARS)
    times = in_turns(
        lambda: (
            simulation_seconds(fit, YEARS, REALIZATIONS),
            reference_seconds(fit, YEARS),
            simulation_seconds(fit, LONG_YEARS, 1),
        )
    )
    many, reference, long = times.min(axis=0).tolist()
    row = {
        "model": name,
        "site_days_per_second": days * len(fit.stations) / many,
        "times_as_fast_as_r": REALIZATIONS * reference / many,
        "long_run_seconds": long,
        "long_run_times_as_fast_as_r": reference * days_in(LONG_YEARS) / days_in(YEARS) / long,
        "fit_seconds": fitting,
        "rscript_seconds": replay,
        "fit_times_rscript": fitting / replay,
    }
    if name in TIMES_GWEX:
        network = simulation_seconds(fit, RECORD_YEARS, NETWORK_REALIZATIONS)
        rate = NETWORK_REALIZATIONS * record.size / network
        row["network_site_days_per_second"] = rate
        row["times_as_fast_as_gwex"] = rate / gwex["site_days_per_second"] if gwex else None
    return row


def report(rows: list[dict[str, Any]], gwex: dict[str, Any] | None) -> str:
    simulation = table(
        [
            "model",
            "million site-days a second",
            "times as fast as R",
            "10,000 years (s)",
            "10,000 years, times as fast as R",
        ],
        [
            [
                f"`{row['model']}`",
                figure(row["site_days_per_second"] / 1e6),
                against(row["times_as_fast_as_r"], least=25),
                figure(row["long_run_seconds"]),
                against(
                    row["long_run_times_as_fast_as_r"],
                    least=1 if row["model"] in CONTINUOUS_STATE else 10,
                ),
            ]
            for row in rows
        ],
    )
    networks = [
        [
            f"`{row['model']}`",
            figure(row["network_site_days_per_second"] / 1e6),
            against(row["times_as_fast_as_gwex"], least=TIMES_GWEX[row["model"]]),
        ]
        for row in rows
        if row["model"] in TIMES_GWEX
    ]
    if gwex:
        networks.append(
            [f"GWEX {gwex['version']}", figure(gwex["site_days_per_second"] / 1e6), "1"]
        )
    network = table(["model", "million site-days a second", "times as fast as GWEX"], networks)
    fits = table(
        ["model", "fit (s)", "its R calls under Rscript (s)", "ratio"],
        [
            [
                f"`{row['model']}`",
                figure(row["fit_seconds"]),
                figure(row["rscript_seconds"]),
                against(row["fit_times_rscript"], most=1.3),
            ]
            for row in rows
        ],
    )
    return "\n\n".join([machine(), simulation, *([network] if networks else []), fits])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", choices=rg.MODELS)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--gwex-library", type=Path, default=GWEX_LIBRARY, metavar="DIR")
    parser.add_argument("--install-gwex", action="store_true", help="build GWEX there first")
    arguments = parser.parse_args()
    models = arguments.models or rg.MODELS
    warnings.simplefilter("ignore", rg.RaingenWarning)
    if arguments.install_gwex:
        done = rscript(GWEX_SCRIPT, "install", arguments.gwex_library, SCRIPTS / "install.R")
        print(done.stderr, file=sys.stderr)
    # Where the system allows it, this process and all that it starts keep to one core.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    years = slice(str(FIRST_YEAR), str(FIRST_YEAR + RECORD_YEARS - 1))
    record = rg.datasets.load("trentino").loc[years, GAUGES]
    gwex = gwex_speed(record, arguments.gwex_library) if TIMES_GWEX.keys() & models else None
    with threadpool_limits(1):
        rows = [measure(name, record, gwex) for name in models]
    results = {"machine": machine(), "gwex": gwex, "models": rows}
    print(json.dumps(results, indent=2) if arguments.json else report(rows, gwex))


if __name__ == "__main__":
    main()
