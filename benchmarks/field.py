"""`latent-gaussian` beside GWEX and RMAWGEN: the same networks, graded by the same code.

    python benchmarks/run.py tpm --install-gwex            # once
    python benchmarks/field.py --south-island FILE         # New Zealand's daily rainfall table

It takes about half an hour. With --keep, the others' ensembles are saved and used again.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from run import GWEX_LIBRARY
from tables import figure, machine, table
from threadpoolctl import threadpool_limits

import raingen_r as rg
from raingen_r.estimators.rbridge.process import r_environment

TRENTINO = ["T0001", "T0014", "T0021", "T0064", "T0083", "T0129", "T0147", "T0367"]
SOUTH_ISLAND = ["Hokitika", "MilfordSound", "LakeTekapo", "Queenstown", "Timaru", "Christchurch"]
GENERATORS = ("latent-gaussian", "GWEX", "RMAWGEN")


def ours(record: pd.DataFrame, members: int) -> tuple[float, float, xr.DataArray]:
    """The seconds of the fit by the clock, since R does part of it, and of the simulation."""
    began = time.monotonic()
    fit = rg.fit("latent-gaussian", record)
    fitting, began = time.monotonic() - began, time.process_time()
    sim = fit.without_bootstrap().simulate(realizations=members, seed=1)
    return fitting, time.process_time() - began, sim


def theirs(
    name: str, record: pd.DataFrame, members: int, chain_days: int, out: Path
) -> tuple[float, float, xr.DataArray]:
    if not out.exists():
        record.to_csv(source := out.with_suffix(".csv"))
        script = Path(__file__).with_name("field.R")
        command = ["Rscript", script, name, GWEX_LIBRARY, source, members, chain_days, out]
        subprocess.run(
            list(map(str, command)), env=r_environment(), check=True, stdout=subprocess.DEVNULL
        )
    numbers = np.fromfile(out)
    rain = numbers[2:].reshape(members, record.shape[1], len(record))
    labels = {"station": list(record), "time": record.index.rename("time")}
    return numbers[0], numbers[1], xr.DataArray(rain, labels, ("realization", "station", "time"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("generators", nargs="*", choices=GENERATORS, metavar="GENERATOR")
    parser.add_argument("--south-island", type=Path, metavar="FILE")
    parser.add_argument("--members", type=int, default=30)
    parser.add_argument("--chain-days", type=int, default=10_000, help="GWEX's nChainFit")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    networks = {"Trentino": rg.datasets.load("trentino").loc["1961":"1990", TRENTINO]}
    if given.south_island:
        networks["South Island"] = rg.read(given.south_island).loc["1967":"2016", SOUTH_ISLAND]
    rows = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for network, record in networks.items():
            for name in given.generators or GENERATORS:
                out = Path(given.keep or scratch, f"{name} {network} {given.members}.bin")
                fitting, simulating, sim = (
                    ours(record, given.members)
                    if name in rg.MODELS
                    else theirs(name, record, given.members, given.chain_days, out)
                )
                result = rg.evaluate(record, sim, wet_threshold=1.0)
                shares = [(result.table["grade"] == grade).mean() for grade in ("good", "poor")]
                shares += list(result.grades.loc[["spatial", "drought"], "good"])
                speed = [figure(fitting), figure(sim.size / simulating / 1000)]
                rows.append([network, name, *(f"{share:.0%}" for share in shares), *speed])
    columns = [
        "good",
        "poor",
        "spatial good",
        "drought good",
        "fit (s)",
        "1,000 station-days a second",
    ]
    print(machine(), table(["network", "generator", *columns], rows), sep="\n\n")


if __name__ == "__main__":
    main()
