"""How the cost of a fit grows with the years and with the stations."""

import json
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import known_model
import numpy as np
import pandas as pd
from meter import cost_of
from tables import against, figure, table
from threadpoolctl import threadpool_limits

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian import Parameters, Simulator
from raingen_r.models.registry import RECOMMENDED, model_named

YEARS, STATIONS = (30, 100, 300), (8, 30, 100, 300, 1000)
NETWORK = 3


def by_years() -> pd.DataFrame:
    """A row for each model and length of record, with its `Cost`."""
    rows = []
    for model in rg.MODELS:
        stations = NETWORK if model_named(model).multisite else 1
        for years in YEARS:
            cost = cost_of("fit", model, known_model.record(years, stations))
            rows.append({"model": model, "years": years, **cost._asdict()})
    return pd.DataFrame(rows)


def place_day_seconds(sets: Sequence[Parameters]) -> np.ndarray:
    """Of each network, on one core, in blocks of the size that a run takes. They take turns."""
    rng, times = np.random.default_rng(1), np.empty((5, len(sets)))
    for turn, at in np.ndindex(times.shape):
        simulator = Simulator(sets[at])
        days = Days.of_years(2001, max(2**20 // 365 // simulator.noise_width, 8))
        with threadpool_limits(1):
            began = time.process_time()
            noise = rng.random((1, len(days), simulator.noise_width))
            rain, _ = simulator.run(days, np.empty((len(days), 0)), simulator.start(1), noise)
            times[turn, at] = (time.process_time() - began) / rain.size
    return np.median(times, axis=0)


def by_stations(counts: Sequence[int]) -> pd.DataFrame:
    """A row for each size of network: its `Cost`, its file, and the error of its correlations."""
    rows, sets = [], []
    for stations in counts:
        with tempfile.TemporaryDirectory() as folder:
            file, record = Path(folder, "fit.json"), known_model.record(YEARS[0], stations)
            cost = cost_of("fit", RECOMMENDED, record, save_to=file)
            size = file.stat().st_size - len(json.dumps(json.loads(file.read_bytes())["record"]))
            sets += rg.load(file).contents.parameter_sets
        found = sets[-1].field.correlations(lags=1)[:, 0, :stations, :stations]
        errors = (found - known_model.correlations(stations))[:, *np.triu_indices(stations, 1)]
        sizes = {"monthly": np.abs(errors).mean(), "yearly": np.abs(errors.mean(axis=0)).mean()}
        rows.append({"stations": stations, **cost._asdict(), "file": size / 1e6, **sizes})
    seconds = place_day_seconds(sets)
    return pd.DataFrame(rows).assign(speed=seconds[0] / seconds)


def years_table(costs: pd.DataFrame) -> str:
    rows = []
    for model, own in costs.groupby("model", sort=False):
        short, long = own.iloc[0], own.iloc[-1]
        growth = [
            against(long[one] / short[one], most=12) for one in ("clock", "processor", "memory")
        ]
        rows.append([f"`{model}`", figure(short["processor"]), figure(long["processor"]), *growth])
    lengths = [f"{years} years (processor s)" for years in (YEARS[0], YEARS[-1])]
    return table(["model", *lengths, "growth by the clock", "in processor time", "in memory"], rows)


def stations_table(costs: pd.DataFrame) -> str:
    headings = [
        "stations",
        "clock (s)",
        "processor (s)",
        "memory (MB)",
        "file less its record (MB)",
    ]
    rows = [list(map(figure, row)) for row in costs.to_numpy()]
    errors = ["mean error of a month's correlation", "of the year's"]
    return table([*headings, *errors, "relative speed of a place-day"], rows)
