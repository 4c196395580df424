"""From a record to its design table, over the time of the fit alone, on one core.

    taskset -c 0 python benchmarks/design_speed.py

Each job has a process of its own, and its time includes the start of R. The second turn in that
process finds R and every library loaded.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings

import raingen_r as rg

GAUGES = ["T0129", "T0147", "T0001"]
JOBS = {
    "the fit alone": (1, None),
    "the fit and the default table": (1, (2, 10, 100, 1000)),
    "three gauges to 10,000 years": (3, (2, 10, 100, 1000, 10_000)),
}


def measure(job: str, file: str) -> None:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    gauges, periods = JOBS[job]
    record = rg.read(file)[GAUGES[:gauges]]
    for _ in range(2):
        began = time.monotonic()
        fit = rg.fit("latent-gaussian", record, workers=1)
        if periods:
            rg.design(fit, return_periods=periods, workers=1)
        print(time.monotonic() - began)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, found = f"{folder}/rain.csv", {}
        rg.datasets.load("trentino").loc["1961":"1990", GAUGES].to_csv(file)
        for job in JOBS:
            printed = subprocess.check_output([sys.executable, __file__, job, file], text=True)
            first, second, memory = found[job] = list(map(float, printed.split()))
            fit = found["the fit alone"]
            print(
                f"{job}: {first:.1f} s ({first / fit[0]:.1f} fits), then {second:.1f} s "
                f"({second / fit[1]:.1f} fits), in {memory:.2f} GB"
            )


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
