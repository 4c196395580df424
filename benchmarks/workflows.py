"""What a user waits for: beside an earlier commit, beside GWEX, and as the record grows.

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
from against_release import EIGHT
from jobs import REALIZATIONS
from meter import Cost, cost_of
from run import GWEX_LIBRARY, GWEX_SCRIPT, rscript
from tables import against, figure, machine, table
from trees import RELEASE, ROOT, checked_out

import raingen_r as rg

PARTS = ("start", "fits", "bootstrap", "gwex", "growth")
STARTS = {
    "raingen --help": ["-m", "raingen_r", "--help"],
    "import raingen_r": ["-c", "import raingen_r"],
}
GAUGES = {"hybrid-glm": 1, "bmc-h": 1, "copar": 8}
REPLICATES = 40
HEADINGS = ["case", "clock (s)", "processor (s)", "times as fast by the clock", "in processor time"]


def trentino(gauges: int) -> pd.DataFrame:
    return rg.datasets.load("trentino").loc["1961":"1990", EIGHT[:gauges]]


def beside(
    name: str,
    seconds: Callable[[Path], tuple[float, ...]],
    earlier: Path,
    turns: int,
    target: float,
) -> list[str]:
    """A row of `HEADINGS`. The two trees take turns, and each figure is the median of those."""
    times = np.array([[seconds(tree)[:2] for tree in (earlier, ROOT)] for _ in range(turns)])
    ratios = np.median(times[:, 0] / times[:, 1], axis=0)
    now = np.median(times[:, 1], axis=0)
    return [name, *map(figure, now), *(against(ratio, least=target) for ratio in ratios)]


def start(earlier: Path) -> str:
    def seconds(arguments: list[str], tree: Path) -> tuple[float, float]:
        began, used = time.monotonic(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *arguments], cwd=tree, capture_output=True, check=True)
        return time.monotonic() - began, sum(
            resource.getrusage(resource.RUSAGE_CHILDREN)[:2]
        ) - used

    rows = [
        beside(f"`{name}`", partial(seconds, arguments), earlier, turns=9, target=1)
        for name, arguments in STARTS.items()
    ]
    return table(HEADINGS, rows)


def fits(earlier: Path) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        files = {earlier: Path(folder, "then.json"), ROOT: Path(folder, "now.json")}

        def seconds(model: str, tree: Path) -> Cost:
            return cost_of(tree, "fit", model, trentino(GAUGES[model]), save_to=files[tree])

        for model in GAUGES:
            row = beside(f"`{model}`", partial(seconds, model), earlier, turns=3, target=2)
            rows.append([*row, *differences(*map(rg.load, files.values()))])
    return table(
        [*HEADINGS, "estimates that only one has", "largest change (standard errors)"], rows
    )


def differences(then: rg.Fit, now: rg.Fit) -> list[str]:
    """Another family or set of terms shows as estimates with other names."""
    key = ["station", "component", "period", "term"]
    both = then.parameters.merge(now.parameters, how="outer", on=key, indicator=True)
    change = (both["estimate_x"] - both["estimate_y"]).abs() / both["std_error_x"]
    return [f"{(both['_merge'] != 'both').sum()} of {len(both):,}", against(change.max(), most=0.1)]


def bootstrap(earlier: Path) -> str:
    def seconds(model: str, tree: Path) -> Cost:
        return cost_of(tree, "fit", model, trentino(1), REPLICATES)

    rows = [
        beside(f"`{model}`, {REPLICATES} replicates", partial(seconds, model), earlier, 1, target=4)
        for model in ("hybrid-glm", "bmc-h")
    ]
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
    ours = np.array(cost_of(ROOT, "graded", "latent-gaussian", record)[:2])
    ratios = [against(ratio, least=50) for ratio in theirs / ours]
    rows = [
        ["GWEX: fit", *map(figure, fit), "", ""],
        [f"GWEX: fit and {REALIZATIONS} realizations", *map(figure, theirs), "1", "1"],
        ["`latent-gaussian`: the same, and their grades", *map(figure, ours), *ratios],
    ]
    return table(HEADINGS, rows)


def grown(picture: Path, most_stations: int) -> str:
    years = growth.by_years()
    stations = growth.by_stations([count for count in growth.STATIONS if count <= most_stations])
    growth.draw(years, stations).savefig(picture, dpi=120)
    return f"{growth.years_table(years)}\n\n{growth.stations_table(stations)}\n\nDrew {picture}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", choices=PARTS, help=", ".join(PARTS))
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--gwex-library", type=Path, default=GWEX_LIBRARY, metavar="DIR")
    parser.add_argument("--figure", type=Path, default=Path("growth.png"), metavar="FILE")
    parser.add_argument("--most-stations", type=int, default=growth.STATIONS[-1], metavar="N")
    arguments = parser.parse_args()
    print(machine())
    with checked_out(arguments.commit) as earlier:
        parts = {
            "start": partial(start, earlier),
            "fits": partial(fits, earlier),
            "bootstrap": partial(bootstrap, earlier),
            "gwex": partial(gwex, arguments.gwex_library),
            "growth": partial(grown, arguments.figure, arguments.most_stations),
        }
        for name in arguments.parts or PARTS:
            print(f"\n{parts[name]()}\n\nLoad on the machine: {os.getloadavg()[1]:.1f}", flush=True)


if __name__ == "__main__":
    main()
