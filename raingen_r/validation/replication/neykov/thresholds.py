"""Table 1's thresholds and the peaks over them, against the regressions and against Table 2."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.neykov.parameters import last_rows, paper_days
from raingen_r.validation.replication.neykov.refits import ONE_RECORD, Refits, beside
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import Tables, rounding_of
from raingen_r.validation.replication.rows import Check, Kind, Row, together

_YEAR = 365.25
# The rows of Table 2 that need no index.
_WITHOUT_NAO = 4


def rows(refitted: FromParameters[Refits], published: Tables) -> Iterator[Row]:
    table, found = published["table1"], refitted(last_rows(published))
    printed, ours = table["thresholds"], found.thresholds.mean(axis=0)
    spread = np.std([peak_day(run) for run in found.thresholds], ddof=1)
    over_printed, over_moved = (
        expected_peaks(published["table2"]["rows"][1], wave)
        for wave in (printed, _moved(printed, peak_day(ours)))
    )
    note = (
        f"The printed thresholds are a wave of {_wave_text(printed)}. Ours, from runs of the "
        f"Weibull model, are one of {_wave_text(ours)}, with an SD of {spread:.0f} days between "
        f"runs. Table 2's second row implies {over_printed:.0f} peaks over the printed wave, and "
        f"{over_moved:.0f} if that is moved to our day. The paper has "
        f"{published['peaks']['number']}."
    )
    check = Check(table["source"], Kind.PARAMETERS, ONE_RECORD, note)
    yield from together(
        beside(check, f"threshold in {month} (mm)", *both)
        for month, *both in zip(MONTHS, printed, found.thresholds.T, strict=True)
    )
    peaks = published["peaks"]
    check = Check(peaks["source"], Kind.PARAMETERS, ONE_RECORD, "From runs of the Weibull model.")
    yield beside(check, "number of peaks", peaks["number"], found.peaks)


def implied_peaks(published: Tables) -> Iterator[Row]:
    """At the maximum of its likelihood, a point process expects as many peaks as it was given."""
    thresholds, peaks = published["table1"]["thresholds"], published["peaks"]
    reason = "the most that the rounding of Tables 1 and 2 can move the number, plus its own."
    note = "A point process that is fitted to some peaks expects as many over its threshold."
    check = Check(published["table2"]["source"], Kind.PARAMETERS, reason, note)
    for number, process in enumerate(published["table2"]["rows"][:_WITHOUT_NAO], start=1):
        ours = expected_peaks(process, thresholds)
        error = _rounding_error(process, thresholds)
        yield check.number(f"peaks that row {number} implies", peaks["number"], ours, error)


def expected_peaks(process: Tables, monthly: Sequence[float] | Floats) -> float:
    """In the paper's years, of a row of Table 2, over the wave with these `monthly` means."""
    columns, _ = _seasons()
    location, log_scale = (
        columns[:, : len(process[part])] @ process[part] for part in ("location", "log_scale")
    )
    reduced = (columns @ _wave(monthly) - location) / np.exp(log_scale)
    rates = np.maximum(1 + process["shape"] * reduced, 1e-9) ** (-1 / process["shape"])
    return float(rates.mean() * len(paper_days()) / _YEAR)


def peak_day(monthly: Sequence[float] | Floats) -> float:
    """The day of the year on which the wave with these `monthly` means is highest."""
    _, cosine, sine = _wave(monthly)
    return float(np.arctan2(sine, cosine) % (2 * np.pi) * _YEAR / (2 * np.pi))


def _rounding_error(process: Tables, thresholds: Sequence[float]) -> float:
    step, ours = rounding_of(process["shape"]), expected_peaks(process, thresholds)
    nudged = [{**process, "shape": process["shape"] + step}] + [
        {**process, part: process[part] + change}
        for part in ("location", "log_scale")
        for change in step * np.eye(len(process[part]))
    ]
    moved = [expected_peaks(one, thresholds) for one in nudged]
    moved.append(expected_peaks(process, np.add(thresholds, rounding_of(thresholds[0]))))
    return float(np.abs(np.subtract(moved, ours)).sum())


@cache
def _seasons() -> tuple[Floats, Floats]:
    """The paper's 1, C and S on each day of four years, and their means in each month."""
    days = paper_days()[: int(4 * _YEAR)]
    angle = 2 * np.pi * np.arange(1, len(days) + 1) / _YEAR
    columns = np.column_stack([np.ones(len(days)), np.cos(angle), np.sin(angle)])
    return columns, pd.DataFrame(columns).groupby(days.month).mean().to_numpy()


def _wave(monthly: Sequence[float] | Floats) -> Floats:
    """The coefficients of 1, C and S."""
    return np.asarray(np.linalg.lstsq(_seasons()[1], np.asarray(monthly))[0])


def _moved(monthly: Sequence[float], day: float) -> Floats:
    """The monthly means of the same wave, with its peak on another `day`."""
    mean, *cycle = _wave(monthly)
    height, angle = np.hypot(*cycle), 2 * np.pi * day / _YEAR
    return np.asarray(_seasons()[1] @ [mean, height * np.cos(angle), height * np.sin(angle)])


def _wave_text(monthly: Sequence[float] | Floats) -> str:
    mean, *cycle = _wave(monthly)
    return f"{mean:.2f} ± {np.hypot(*cycle):.2f} mm that peaks on day {peak_day(monthly):.0f}"
