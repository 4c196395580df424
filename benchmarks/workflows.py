"""What a user waits for: a start, a fit, a bootstrap, the demo, GWEX, and larger records.

docs/performance.md gives the method. With no PART, all are run.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import growth
import numpy as np
import pandas as pd
import psutil
from jobs import REALIZATIONS
from meter import Meter, cost_of
from run import GWEX_LIBRARY, GWEX_SCRIPT, rscript
from tables import against, figure, machine, table

import raingen_r as rg

PARTS = ("start", "fits", "bootstrap", "demo", "gwex", "growth")
STARTS = {
    "raingen --help": ["-m", "raingen_r", "--help"],
    "import raingen_r": ["-c", "import raingen_r"],
}
EIGHT = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
GAUGES = {"hybrid-glm": 1, "bmc-h": 1, "copar": 8}
REPLICATES = 40
HEADINGS = ["case", "clock (s)", "processor (s)"]


def trentino(gauges: int) -> pd.DataFrame:
    return rg.datasets.load("trentino").loc["1961":"1990", EIGHT[:gauges]]


def timed(name: str, seconds: Callable[[], tuple[float, ...]], turns: int) -> list[str]:
    """A row of `HEADINGS`. Each figure is the median of the turns."""
    return [name, *map(figure, np.median([seconds()[:2] for _ in range(turns)], axis=0))]


def start() -> str:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def seconds(arguments: list[str]) -> tuple[float, float]:
        began, before = time.monotonic(), used()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return time.monotonic() - began, used() - before

    rows = [
        timed(f"`{name}`", partial(seconds, arguments), turns=9)
        for name, arguments in STARTS.items()
    ]
    return table(HEADINGS, rows)


def fits() -> str:
    rows = [
        timed(f"`{model}`", partial(cost_of, "fit", model, trentino(gauges)), turns=3)
        for model, gauges in GAUGES.items()
    ]
    return table(HEADINGS, rows)


def bootstrap() -> str:
    rows = [
        timed(
            f"`{model}`, {REPLICATES} replicates",
            partial(cost_of, "fit", model, trentino(1), REPLICATES),
            turns=1,
        )
        for model in ("hybrid-glm", "bmc-h")
    ]
    return table(HEADINGS, rows)


def demo(other: Path | None) -> str:
    """The whole command, in turns with that of an `other` checkout of the project."""

    def seconds(checkout: Path) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "raingen_r", "demo", "--out", Path(folder, "demo")]
            with psutil.Popen(command, cwd=checkout, stdout=subprocess.DEVNULL) as run:
                meter = Meter(run)
                meter.start()
            if run.returncode:
                sys.exit(f"The demo of {checkout} failed.")
            return meter.stop()[:2]

    checkouts = [Path(__file__).resolve().parents[1], *filter(None, [other])]
    found = np.median([list(map(seconds, checkouts)) for _ in range(3)], axis=0)
    rows = [[one.name, *map(figure, own)] for one, own in zip(checkouts, found, strict=True)]
    if other:
        rows.append(["the first over the second", *map(figure, found[0] / found[1])])
    return table(HEADINGS, rows)


def gwex(library: Path) -> str:
    """GWEX runs its realizations in turn, so their time is scaled up from that of a few."""
    record = trentino(len(EIGHT))
    with tempfile.TemporaryDirectory() as folder:
        record.to_csv(Path(folder, "record.csv"))
        done = rscript(GWEX_SCRIPT, "workflow", library, Path(folder, "record.csv"))
    if done.returncode == 3:
        return f"GWEX is not in {library}. `run.py tpm --install-gwex` puts it there."
    if done.returncode:
        sys.exit(f"GWEX failed:\n{done.stderr}")
    fit, first, further = np.array(done.stdout.split()[-6:], float).reshape(3, 2)
    theirs = fit + first + (REALIZATIONS - 1) * further
    ours = np.array(cost_of("graded", "latent-gaussian", record)[:2])
    ratios = [against(ratio, least=50) for ratio in theirs / ours]
    rows = [
        ["GWEX: fit", *map(figure, fit), "", ""],
        [f"GWEX: fit and {REALIZATIONS} realizations", *map(figure, theirs), "1", "1"],
        ["`latent-gaussian`: the same, and their grades", *map(figure, ours), *ratios],
    ]
    return table([*HEADINGS, "times as fast by the clock", "in processor time"], rows)


def grown(most_stations: int) -> str:
    years = growth.by_years()
    stations = growth.by_stations([count for count in growth.STATIONS if count <= most_stations])
    return f"{growth.years_table(years)}\n\n{growth.stations_table(stations)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", choices=PARTS, help=", ".join(PARTS))
    parser.add_argument("--gwex-library", type=Path, default=GWEX_LIBRARY, metavar="DIR")
    parser.add_argument("--beside", type=Path, metavar="DIR", help="another checkout, for the demo")
    parser.add_argument("--most-stations", type=int, default=growth.STATIONS[-1], metavar="N")
    arguments = parser.parse_args()
    print(machine())
    parts = {
        "start": start,
        "fits": fits,
        "bootstrap": bootstrap,
        "demo": partial(demo, arguments.beside),
        "gwex": partial(gwex, arguments.gwex_library),
        "growth": partial(grown, arguments.most_stations),
    }
    for name in arguments.parts or PARTS:
        print(f"\n{parts[name]()}\n\nLoad on the machine: {os.getloadavg()[1]:.1f}", flush=True)


if __name__ == "__main__":
    main()
