"""Time and memory of reading a long CSV table, at one size and at ten times that size.

python benchmarks/reading.py [FILE]

FILE is a CSV file, or a zip with one in it, whose last column names the station. The default is a
made-up table of 30 stations and 57 years. Each reading runs in a process of its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import raingen_r as rg


def made_up() -> bytes:
    random = np.random.default_rng(1)
    dates = pd.date_range("1960", "2016-12-31").strftime("%d/%m/%Y")
    rows = pd.MultiIndex.from_product([[f"site{at}" for at in range(30)], dates])
    rain = np.round(random.gamma(0.7, 11, len(rows)) * (random.random(len(rows)) < 0.4), 1)
    columns = {"date": rows.get_level_values(1), "rain": rain, "site": rows.get_level_values(0)}
    return pd.DataFrame(columns).to_csv(index=False).encode()


def content_of(path: Path) -> bytes:
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return archive.read(next(name for name in archive.namelist() if name.endswith(".csv")))


def write_copies(source: Path | None, copies: int, path: Path) -> None:
    """The table with each station `copies` times over, under new names."""
    content = made_up() if source is None else content_of(source)
    heading, body = content.replace(b"\r", b"").split(b"\n", 1)
    with path.open("wb") as file:
        file.write(heading + b"\n")
        for copy in range(copies):
            file.write(body.replace(b"\n", f"_{copy}\n".encode()))


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path) -> dict[str, float]:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    before, began = peak_megabytes(), time.process_time()
    table = rg.read(path)
    return {
        "stations": table.shape[1],
        "file_mb": path.stat().st_size / 1e6,
        "cpu_seconds": time.process_time() - began,
        "memory_mb": peak_megabytes() - before,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    source = parser.parse_args().file
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    rows = {}
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder) / "rain.csv"
        for copies in (1, 10):
            fresh.submit(write_copies, source, copies, path).result()
            rows[f"{copies} times"] = fresh.submit(measure, path).result()
    table = pd.DataFrame(rows).T
    table.loc["ratio"] = table.iloc[1] / table.iloc[0]
    print(table.to_string(float_format="{:.1f}".format))


if __name__ == "__main__":
    main()
