"""Measuring the temperatures of the record and of every member, with the same code and gaps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import batched

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import some
from raingen_r.core.parallel import threaded_map
from raingen_r.core.progress import show_progress
from raingen_r.evaluation.alignment import Alignment
from raingen_r.evaluation.catalogue import Statistic
from raingen_r.evaluation.grades import Spread
from raingen_r.evaluation.measure import Measurements, applies, cell_columns, cell_positions
from raingen_r.evaluation.schedule import Slot
from raingen_r.evaluation.source import DEFAULT_WET_THRESHOLD, Source, source_of
from raingen_r.evaluation.temperature.catalogue import catalogue
from raingen_r.evaluation.temperature.views import Members, PeriodView
from raingen_r.records.weather import Weather, temperature_names
from raingen_r.records.weather_checks import checked_temperatures
from raingen_r.stats.wet import WetRule

_BATCH_VALUES = 2**19


def with_temperatures(
    measured: Measurements, alignment: Alignment, weather: Weather, sim: object
) -> Measurements:
    """The measurements of the rain, and those of the temperatures that both sides have."""
    variables = [name for name in temperature_names(sim) if name in weather.temperatures]
    if not isinstance(sim, xr.Dataset) or not variables:
        log.warn(f"The ensemble has no {some(list(weather.temperatures))}, so only rain is graded.")
        return measured
    if "warming" in sim.attrs or "climate_year" in sim.attrs:
        log.warn(
            "The ensemble's temperatures are warmed, or are one year's climate, so they are not "
            "meant to be the record's."
        )
    record = alignment.record
    with log.about("The ensemble"):
        sim = checked_temperatures(sim)
    with log.capture(silent=True):
        sources = {
            name: source_of(sim[name].drop_attrs(deep=False), record.stations)[0]
            for name in variables
        }
    rows = slice(first := record.days.first - weather.record.days.first, first + len(record.days))
    columns = [weather.record.stations.index(station) for station in record.stations]
    own = {name: weather.temperatures[name][rows, columns] for name in variables}
    # A day that lacks its rain is left out, since a generator gives it no temperature either.
    own = {name: np.where(np.isnan(record.rain), np.nan, one).T[None] for name, one in own.items()}
    rule = measured.rule
    rule = rule if rule.threshold >= DEFAULT_WET_THRESHOLD else WetRule(DEFAULT_WET_THRESHOLD)
    observed = Members(record.rain.T[None], own, record.days, rule)

    statistics = catalogue(variables, len(record.stations))
    measure = partial(_values, measured.slots, statistics)
    truth = measure(observed)
    batches = list(threaded_map(measure, _members(alignment, sources, observed)))
    tables = []
    for one in (one for one in statistics if one.name in truth):
        members = np.moveaxis(np.concatenate([batch[one.name] for batch in batches]), 0, -1)
        spread = Spread.of(truth[one.name][0], members)
        tables.append(pd.DataFrame(cell_columns(one, spread, measured.slots, record.stations)))
    cells = pd.concat(tables).dropna(subset=["observed", "sim_mean"])
    # That neither has frost in July is no achievement.
    cells = cells[(cells[["observed", "sim_p05", "sim_p95"]] != 0).any(axis=1)]
    return replace(
        measured,
        statistics=measured.statistics | {one.name: one for one in statistics},
        cells=pd.concat([measured.cells, cells], ignore_index=True),
    )


def _members(
    alignment: Alignment, sources: dict[str, Source], record: Members
) -> Iterator[Members]:
    """The ensemble's members in small batches, each with the record's gaps."""
    size = max(_BATCH_VALUES // record.rain.size, 1)
    for rows, shifts in show_progress(alignment.reads(), "Evaluating temperatures"):
        stretches = [alignment.stretch(shift) for shift in shifts]
        first, last = stretches[0][0], stretches[-1][0]
        span = Days(first.calendar, first.first, last.first + len(last) - first.first)
        read = {name: source.values(rows, span) for name, source in sources.items()}
        read["pr"] = alignment.source.rain(rows, span)
        for days, on_record in stretches:
            during = slice(days.first - span.first, days.first - span.first + len(days))
            gaps = {
                name: np.isnan(own[..., on_record]) for name, own in record.temperatures.items()
            }
            gaps["pr"] = np.isnan(record.rain[..., on_record])
            for part in batched(range(len(read["pr"])), size):
                own = {n: np.where(gaps[n], np.nan, read[n][list(part), :, during]) for n in read}
                yield Members(own.pop("pr"), own, days, record.rule, record)


def _values(slots: list[Slot], statistics: list[Statistic], members: Members) -> dict[str, Floats]:
    """By name, each statistic (members, cells, periods)."""
    stations = members.rain.shape[1]
    by_period: dict[str, list[Floats]] = {}
    for slot in slots:
        view = PeriodView(members, slot.months)
        for one in (one for one in statistics if applies(one, slot, stations)):
            values = one.compute(view)
            if one.scope == "pair":
                values = values[:, *cell_positions(one.scope, stations)]
            by_period.setdefault(one.name, []).append(values)
    return {name: np.stack(values, axis=-1) for name, values in by_period.items()}
