"""The checks in their order, each on what the earlier ones have left."""

from contextvars import Context
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.checking.gauge import Fault, Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.checking.outliers import mend_outliers
from raingen_r.checking.repeats import find_shared_days, mend_repeats
from raingen_r.checking.shifts import mend_shifts
from raingen_r.checking.steps import find_steps
from raingen_r.checking.units import mend_units, mend_whole_gauges
from raingen_r.checking.weekends import mend_weekends
from raingen_r.checking.wording import warn_of
from raingen_r.checking.zeros import mend_zeros
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend
from raingen_r.records.record import Record


@dataclass(frozen=True)
class Checked:
    given: Record
    # With what is plainly wrong set aside or put right.
    record: Record
    # One for each station, and then one for each gauge of the region.
    gauges: list[Gauge]
    network: Network
    tests: pd.DataFrame

    @property
    def faults(self) -> tuple[Fault, ...]:
        """By station, and then by date."""
        return tuple(
            fault
            for gauge in self.gauges
            for fault in sorted(gauge.faults, key=lambda one: one.first)
        )

    @property
    def own_gauges(self) -> list[Gauge]:
        """Without the region's."""
        return self.gauges[: len(self.record.stations)]

    def other_ways(self) -> dict[str, Record]:
        """The record with its doubts settled otherwise, by the words for each way."""
        gauges, ways = self.own_gauges, {}
        rain, year = self.record.rain, self.record.days.year - self.record.days.years.start
        if any(gauge.doubtful for gauge in gauges):
            ways["without the doubtful days"] = without = rain.copy()
            for own, gauge in zip(without.T, gauges, strict=True):
                for span in gauge.doubtful:
                    own[span] = np.nan
        if any(gauge.levels is not None for gauge in gauges):
            steady = np.ones(year[-1] + 1)
            levels = np.column_stack([steady if g.levels is None else g.levels for g in gauges])
            ways["at the first years' level"] = rain * (levels[0] / levels)[year]
            ways["at the last years' level"] = rain * (levels[-1] / levels)[year]
        return {words: replace(self.record, rain=own) for words, own in ways.items()}


def trusted(given: Record, check: bool) -> tuple[Record, tuple[Fault, ...]]:
    """The record to work on, and its faults, which are warned of."""
    if not checked_flag(check):
        return given, ()
    checked = _by_ports(given)
    warn_of(checked.faults)
    return checked.record, checked.faults


def mended(given: Record) -> Record:
    """For work that no doubt bears on. Only the changes are warned of."""
    checked = _by_ports(given)
    warn_of([one for one in checked.faults if one.action != "kept"])
    return checked.record


def _by_ports(given: Record) -> Checked:
    """So that a model which needs no R still needs none. A fit's provenance stays the model's."""
    return Context().run(check_record, given, "python")


def checked_flag(check: object) -> bool:
    if not isinstance(check, bool | np.bool_):
        raise InputError(f"check must be True or False, not {check!r}.")
    return bool(check)


def check_record(given: Record, backend: Backend) -> Checked:
    """The gauges of its region are mended among themselves, and then bear witness."""
    gauges, region = gauges_of(given), given.region
    others, witnesses = gauges_of(region) if region else [], []
    if region:
        _mend(others, [])
        witnesses = gauges_of(_with_rain(region, others).on(given.days))
    network = _mend(gauges, witnesses)
    # All that can be found in a witness is that the whole of it has another unit.
    for other, witness in zip(others, witnesses, strict=True):
        for fault in (fault for fault in witness.faults if fault not in other.faults):
            other.faults.append(fault)
            other.rain /= fault.size if fault.action == "rescaled" else 1
    tests = find_steps(network, len(gauges), backend)
    record = replace(_with_rain(given, gauges), region=region and _with_rain(region, others))
    return Checked(given, record, gauges + others, network, tests)


def gauges_of(record: Record) -> list[Gauge]:
    rows = zip(record.stations, record.rain.T.copy(), strict=True)
    return [Gauge(name, record.days, rain) for name, rain in rows]


def _with_rain(record: Record, gauges: list[Gauge]) -> Record:
    return replace(record, rain=np.column_stack([gauge.rain for gauge in gauges]))


def _mend(gauges: list[Gauge], witnesses: list[Gauge]) -> Network:
    for gauge in gauges:
        mend_weekends(gauge)
        mend_units(gauge)
    network = Network([*gauges, *witnesses])
    mend_whole_gauges(network)
    for at, gauge in enumerate(gauges):
        reference = network.reference(at)
        mend_repeats(gauge, reference)
        mend_zeros(gauge, reference)
        network.refresh(at)
    mend_shifts(network, len(gauges))
    network = Network(network.gauges)
    for at in range(len(gauges)):
        find_shared_days(network, at)
        mend_outliers(network, at)
    return network
