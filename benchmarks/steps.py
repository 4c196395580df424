"""Whether a step is laid on the right gauge, and how well it is sized.

    python benchmarks/steps.py [GAUGES.parquet]

The file has daily rain in tenths of mm, a column per gauge. Without it the gauges are Trentino's.
A network is a gauge and the four most like it, for 30 years. Its years are shuffled, which keeps
the gauges' real scatter and leaves no step. Then the first gauge is scaled by 0.8 or 1.25, from a
year in the middle third on.
"""

import re
import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import raingen_r as rg
from raingen_r.checking.gauge import Fault, Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.checking.run import check_record
from raingen_r.checking.steps import find_steps
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.records.record import Record

DAYS = Days.of_years(1961, 30, "noleap")
NETWORKS, TRIALS = 60, 240


def networks(table: pd.DataFrame) -> Iterator[Floats]:
    """Mended rain (gauges, years, days), where the first gauge has a neighbour of 0.65."""
    table = table.loc["1961":"1990"]
    table = table.loc[:, table.notna().mean() > 0.95]
    likeness = (table**0.5).fillna(0).corr()
    close = [name for name in table if likeness[name].nlargest(2).iloc[1] > 0.65]
    for name in close[:NETWORKS]:
        own = Record.of(table[likeness[name].nlargest(5).index])
        rain = check_record(own, "python").record.rain
        yield rain[(own.days.month != 2) | (own.days.day != 29)].T.reshape(5, 30, 365)


def steps_in(rain: Floats) -> list[list[Fault]]:
    gauges = [Gauge(str(at), DAYS, own.flatten()) for at, own in enumerate(rain)]
    find_steps(Network(gauges), len(gauges), "python")
    return [[one for one in gauge.faults if one.fault == "step"] for gauge in gauges]


def trial(rain: Floats, draw: np.random.Generator) -> dict[str, float]:
    rain = rain[:, draw.permutation(30)]
    sound = steps_in(rain)
    year, factor = int(draw.integers(10, 21)), float(draw.choice([0.8, 1.25]))
    rain[0, year:] *= factor
    own, *others = steps_in(rain)
    near = [one for one in own if abs(int(one.first[:4]) - 1961 - year) <= 3]
    blamed = [bool(now and not before) for now, before in zip(others, sound[1:], strict=True)]
    row = {
        "sound gauges with a step": float(np.mean([bool(one) for one in sound])),
        "planted step found": bool(near),
        "a sound neighbour is blamed for it": any(blamed),
    }
    if own:
        dates = [int(one) - 1961 for one in re.findall(r"\b\d{4}\b", own[0].reason)]
        row["range holds the year"] = min(dates) <= year <= max(dates)
    if near:
        row["error of its size"] = abs(np.log(near[0].size / factor))
        if ends := re.search(r"interval (\S+)% to (\S+)%", near[0].reason):
            row["interval holds the factor"] = int(ends[1]) <= 100 * factor - 100 <= int(ends[2])
    return row


def main() -> None:
    paths = sys.argv[1:]
    table = pd.read_parquet(paths[0]).astype(float) / 10 if paths else rg.datasets.load("trentino")
    every, draw = list(networks(table)), np.random.default_rng(0)
    rows = pd.DataFrame([trial(every[at % len(every)], draw) for at in range(TRIALS)])
    print(f"{len(every)} networks\n{rows.astype(float).mean().round(3).to_string()}")


if __name__ == "__main__":
    main()
