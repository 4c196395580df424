"""The time and memory with which `raingen simulate` writes a billion station-days.

docs/performance.md gives the method. It needs 8 GB of free disk.
"""

import argparse
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
import zlib
from itertools import count
from pathlib import Path
from typing import Any

import psutil
from tables import against, figure, machine, table

import raingen_r as rg

STATIONS, YEARS = 10, 30
# One worker and two take turns, since the load on a shared machine drifts.
TURNS = 3


def peak_bytes(run: psutil.Popen) -> int:
    """The most resident memory of a process and its descendants. Shared pages count in each."""
    peak = 0
    for sample in count():
        if run.poll() is not None:
            break
        with contextlib.suppress(psutil.NoSuchProcess):
            # The search for descendants is slow, and takes its time from the workers.
            if sample % 20 == 0:
                tree = [run, *run.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in tree))
        time.sleep(0.05)
    return peak


def checksum(files: list[Path]) -> int:
    crc = 0
    for path in files:
        crc = zlib.crc32(path.read_bytes(), crc)
    return crc


def measure(fit: Path, suffix: str, realizations: int, years: int, workers: int) -> dict[str, Any]:
    out = fit.with_name(f"ensemble.{suffix}")
    flags = f"--seed 1 --realizations {realizations} --years {years} --workers {workers}"
    print(f"raingen simulate fit.json -o {out.name} {flags}", file=sys.stderr)
    command = [sys.executable, "-m", "raingen_r", "simulate", fit, "-o", out, *flags.split()]
    began = time.monotonic()
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as run:
        peak = peak_bytes(run)
    seconds = time.monotonic() - began
    if not out.exists():
        sys.exit("The command failed.")
    files = sorted(path for path in [out, *out.rglob("*")] if path.is_file())
    row = {
        "format": "Zarr" if out.is_dir() else "NetCDF",
        "realizations": realizations,
        "years": years,
        "workers": workers,
        "station_days": round(realizations * years * 365.2425 * STATIONS),
        "seconds": seconds,
        "peak_bytes": peak,
        "disk_bytes": sum(path.stat().st_size for path in files),
        "checksum": checksum(files) if out.is_dir() else None,
    }
    shutil.rmtree(out) if out.is_dir() else out.unlink()
    return row


def summary(turns: list[dict[str, Any]]) -> dict[str, Any]:
    """A case's least time, and its most memory."""
    times = [turn["seconds"] for turn in turns]
    peak = max(turn["peak_bytes"] for turn in turns)
    return turns[0] | {"seconds": min(times), "seconds_of_turns": times, "peak_bytes": peak}


def report(rows: dict[str, dict[str, Any]]) -> str:
    def ratio(quantity: str, case: str, other: str) -> float:
        return rows[case][quantity] / rows[other][quantity]

    runs = table(
        [
            "format",
            "realizations × years",
            "million station-days",
            "workers",
            "time (s)",
            "memory (GB)",
            "disk (GB)",
        ],
        [
            [
                row["format"],
                f"{row['realizations']:,} × {row['years']:,}",
                figure(row["station_days"] / 1e6),
                str(row["workers"]),
                figure(row["seconds"]),
                against(row["peak_bytes"] / 1e9, most=2),
                figure(row["disk_bytes"] / 1e9),
            ]
            for row in rows.values()
        ],
    )
    growth = table(
        ["change", "time", "memory"],
        [
            [change, *(f"× {figure(ratio(of, *cases))}" for of in ("seconds", "peak_bytes"))]
            for change, cases in {
                "ten times the realizations": ("wide", "wide tenth"),
                "ten times the years": ("long", "long tenth"),
            }.items()
        ],
    )
    same = rows["wide"]["checksum"] == rows["two workers"]["checksum"]
    turns = zip(*(rows[case]["seconds_of_turns"] for case in ("wide", "two workers")), strict=True)
    workers = (
        f"Two workers are {against(ratio('seconds', 'wide', 'two workers'), least=1.6)} times as "
        f"fast as one, and write {'the same' if same else '**other**'} bytes. Turn by turn: "
        f"{', '.join(figure(one / two) for one, two in turns)}."
    )
    return "\n\n".join([machine(), runs, growth, workers])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--station-days", type=float, default=1e9, metavar="N")
    parser.add_argument("--folder", type=Path, metavar="DIR", help="where to write")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    tenth = int(arguments.station_days / 10 / STATIONS / 365.2425 / YEARS) + 1
    cases = {
        "wide tenth": ("zarr", tenth, YEARS, 1),
        "wide": ("zarr", 10 * tenth, YEARS, 1),
        "two workers": ("zarr", 10 * tenth, YEARS, 2),
        "long tenth": ("zarr", 1, tenth * YEARS, 1),
        "long": ("zarr", 1, 10 * tenth * YEARS, 1),
        "netcdf": ("nc", 10 * tenth, YEARS, 1),
    }
    record = rg.datasets.load("trentino").loc["1981":"1990"]
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        fit = Path(folder, "fit.json")
        rg.fit("hybrid-glm", record[record.count().nlargest(STATIONS).index]).save(fit)
        runs = {name: [measure(fit, *case)] for name, case in cases.items()}
        for name in ["wide", "two workers"] * (TURNS - 1):
            runs[name].append(measure(fit, *cases[name]))
    rows = {name: summary(turns) for name, turns in runs.items()}
    results = {"machine": machine(), "runs": rows}
    print(json.dumps(results, indent=2) if arguments.json else report(rows))


if __name__ == "__main__":
    main()
