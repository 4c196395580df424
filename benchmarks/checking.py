"""The time of `rg.check` over that of a whole fit of latent-gaussian, on one core.

    taskset -c 0 python benchmarks/checking.py

R is started first, and the fit is timed without its check.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import raingen_r as rg


def seconds(job: Callable[[], object], turns: int) -> float:
    """The median of so many turns."""
    taken = []
    for _ in range(turns):
        began = time.monotonic()
        job()
        taken.append(time.monotonic() - began)
    return sorted(taken)[turns // 2]


def main() -> None:
    warnings.simplefilter("ignore", rg.RaingenWarning)
    trentino = rg.datasets.load("trentino")
    rg.fit("latent-gaussian", trentino[["T0129"]], workers=1)
    for record, turns in [(trentino[["T0001"]], 5), (trentino, 1)]:
        check = seconds(partial(rg.check, record), turns)
        fit = seconds(partial(rg.fit, "latent-gaussian", record, workers=1, check=False), turns)
        print(f"{record.shape[1]} of 59 gauges: {check:.2f} s, or {check / fit:.3f} of {fit:.1f} s")


if __name__ == "__main__":
    main()
