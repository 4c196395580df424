"""A hydrologist's checks by eye: a long run's mean rain and rare depths, against the record's."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.checking.wording import doubts_of
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, Days
from raingen_r.core.errors import count_of, some
from raingen_r.core.parallel import threaded_map
from raingen_r.core.progress import show_progress
from raingen_r.estimators.gev_profile import GevProfile
from raingen_r.fitting.contents import Checks, Contents
from raingen_r.records.covariates import History
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.simulation.period import run_days
from raingen_r.simulation.plan import Plan
from raingen_r.stats import samples
from raingen_r.stats.extremes import return_levels
from raingen_r.stats.periods import Period
from raingen_r.stats.samples import ratio

CHECKED_PERIODS = (10, 100)

type Periods = Sequence[float] | Floats

_CONFIDENCE = 0.95
# A depth outside the interval goes without mention if it is within this factor of the record's.
_NOTABLE = 1.2


def record_depths(maxima: Floats, periods: Periods = CHECKED_PERIODS) -> Floats:
    """The GEV's level, lower and upper bound (3, periods). NaN from too few maxima."""
    profile = GevProfile.of(maxima)
    if profile is None:
        return np.full((3, len(periods)), np.nan)
    return np.vstack([profile.levels(periods), profile.bounds(periods, _CONFIDENCE)])


def depth_warnings(
    storms: Sequence[tuple[str, int]],
    periods: Periods,
    observed: Floats,
    simulated: Floats,
    doubted: Collection[str],
) -> list[str]:
    """Where the record's own analysis rules the model's depths out, as too high or too low.

    Args:
        storms: A station and a duration in days, for each row of the other two.
        periods: The return periods, in years.
        observed: Each storm's `record_depths`.
        simulated: The model's depths (storms, periods).
        doubted: The stations with a doubtful day, where the model is not blamed.
    """
    level, lower, upper = observed.swapaxes(0, 1)
    factor = ratio(simulated, level)
    faults = {
        ("heavy", "large"): np.where(simulated > upper, factor, 0),
        ("light", "small"): np.where(simulated < lower, ratio(1, factor), 0),
    }
    found: list[str] = []
    of_record: list[str] = []
    for (tail, size), miss in faults.items():
        cases: list[str] = []
        for row in np.argsort(-miss.max(axis=1), kind="stable"):
            (station, days), at = storms[row], (row, miss[row].argmax())
            if miss[at] > _NOTABLE:
                storm = f"{days}-day total" if days > 1 else "day"
                (of_record if station in doubted else cases).append(
                    f"the {periods[at[1]]:g}-year {storm} at {station} "
                    f"is {simulated[at]:,.0f} mm, where the record's GEV gives "
                    f"{level[at]:,.0f} ({_CONFIDENCE:.0%} interval {lower[at]:,.0f} to "
                    f"{upper[at]:,.0f})"
                )
        if cases:
            found.append(
                f"The tail may be too {tail}: {some(cases, 3, '; ')}. Rare depths from this fit "
                f"would then be too {size}. A GEV can be far off by chance too, so see the verdict "
                "on floods from unseen years, which a study gives, and another model's depths."
            )
    if of_record:
        found.append(
            f"A doubtful day may be why the record and the model part: {some(of_record, 3, '; ')}."
        )
    return found


# Fixed, so that the checks are a function of the fit, and unlike a user's seeds.
_SEED = 2**62 + 2
# The run is long enough to fix the mean rain to this share, within the limits that follow.
_MEAN_PRECISION = 0.004
_LEAST_YEARS, _MOST_STATION_YEARS = 1000, 10_000
# Where the mean has a formula, a large network has so many station-years, and at least these years.
_LARGE_NETWORKS_YEARS, _FEWEST_YEARS = 100_000, 300
# The daily rain that is held at once by each thread: 32 MB.
_STATION_DAYS = 2**22
_TOLERATED_MEAN = 0.03
# A month is named if it is off by this share of itself, this share of the year's rain, and this
# many standard errors of the record's own mean.
_TOLERATED_MONTH, _OF_YEAR, _STD_ERRORS = 0.25, 0.01, 2.0


def checks_of(contents: Contents) -> Checks:
    """The checks that a fit holds, or new ones if it was saved without."""
    return contents.checks or _run_checks(replace(contents.central(), scenario=None))


def _run_checks(contents: Contents) -> Checks:
    record = contents.record
    days = run_days(record.days, None, None)
    year = Period(days, tuple(contents.options.simulated_months))
    observed = record.on(days).rain.T.copy()
    observed[:, ~np.isin(days.month, year.months)] = np.nan
    monthly = _monthly_totals(observed, days)
    mean, std_error = (
        samples.mean(monthly),
        samples.sd(monthly) / np.sqrt(samples.count(monthly) + 1),
    )
    totals, maxima = [], []
    # The model has the record's gaps, except at a place that has no record.
    left_out = np.isnan(observed) & np.isfinite(observed).any(axis=1, keepdims=True)
    expected = _expected_rain(contents, days)
    least = int(np.clip(_LARGE_NETWORKS_YEARS // len(observed), _FEWEST_YEARS, _LEAST_YEARS))
    years = _years(np.nansum(mean, axis=-1), samples.sd(monthly))
    for rain in _long_run(contents, days, years if expected is None else least):
        maxima.append(year.maxima(year.take(rain)))
        if expected is None:
            totals.append(_mean_totals(np.where(left_out, np.nan, rain), days))
    if expected is not None:
        totals.append(_mean_totals(np.where(left_out, np.nan, expected[None]), days))
    simulated = np.concatenate(maxima).swapaxes(0, 1).reshape(len(observed), -1)
    light = np.where(contents.options.wet_rule.is_wet(observed), 0.0, observed)
    return Checks(
        years=simulated.shape[1],
        observed_totals=_mean_totals(observed, days),
        simulated_totals=np.concatenate(totals).mean(axis=0),
        std_errors=std_error,
        light_share=samples.ratio(samples.total(light), samples.total(observed)),
        observed_depths=np.array([*map(record_depths, year.maxima(year.take(observed)))]),
        simulated_depths=return_levels(simulated, CHECKED_PERIODS),
        largest_day=samples.maximum(simulated),
    )


def _expected_rain(contents: Contents, days: Days) -> Floats | None:
    """The model's mean (stations, days), if it has a formula for that."""
    if (mean_rain := contents.model.mean_rain) is None:
        return None
    covariates = History(contents.record.days, contents.record.covariates).on(days)
    return np.concatenate([mean_rain(own, days, covariates) for own in contents.parameter_sets])


def _monthly_totals(rain: Floats, days: Days) -> Floats:
    """(..., 12, years) from rain (..., days), with NaN where a day is missing."""
    totals = np.add.reduceat(rain, np.flatnonzero(days.day == 1), axis=-1)
    return totals.reshape(*rain.shape[:-1], -1, 12).swapaxes(-1, -2)


def _mean_totals(rain: Floats, days: Days) -> Floats:
    """Each month's mean total (..., 12), from the mean of its observed days."""
    months = [Period(days, (month,)) for month in range(1, 13)]
    return np.stack([samples.mean(m.take(rain)) * m.lengths.mean() for m in months], axis=-1)


def _years(annual_mean: Floats, monthly_sd: Floats) -> int:
    variation = samples.ratio(np.sqrt(np.nansum(monthly_sd**2, axis=-1)), annual_mean)
    wanted = (np.nan_to_num(variation).max() / _MEAN_PRECISION) ** 2
    return int(max(min(wanted, _MOST_STATION_YEARS / len(annual_mean)), _LEAST_YEARS))


def _long_run(contents: Contents, days: Days, years: int) -> Iterator[Floats]:
    """Rain (realizations, stations, days) of at least so many years in all, a batch at a time."""
    record = contents.record
    if quicker := contents.model.for_checks:
        contents = replace(contents, parameter_sets=tuple(map(quicker, contents.parameter_sets)))
    plan = Plan(contents.parts(), days, History(record.days, record.covariates), _SEED)
    realizations = range(-(-years // len(days.years)))
    step = max(_STATION_DAYS // (len(days) * len(record.stations)), 1)
    batches = [realizations[first : first + step] for first in realizations[::step]]
    for rain in show_progress(
        threaded_map(plan.rain, batches), "Checking against the record", len(batches)
    ):
        yield np.ascontiguousarray(rain.swapaxes(1, 2))


def checks_table(checks: Checks, stations: tuple[str, ...]) -> pd.DataFrame:
    """station, quantity, record, model, ratio, lower, upper."""
    observed, simulated = _annual_totals(checks)
    rows = []
    for at, station in enumerate(stations):
        rows.append((station, "mean annual total", observed[at], simulated[at], np.nan, np.nan))
        depths = zip(checks.observed_depths[at].T, checks.simulated_depths[at], strict=True)
        for period, ((level, lower, upper), depth) in zip(CHECKED_PERIODS, depths, strict=True):
            rows.append((station, f"{period}-year day", level, depth, lower, upper))
    table = pd.DataFrame(rows, columns=["station", "quantity", "record", "model", "lower", "upper"])
    table.insert(4, "ratio", samples.ratio(table["model"], table["record"]))
    return table


def check_warnings(checks: Checks, contents: Contents) -> list[str]:
    stations = contents.record.stations
    beyond = [
        f"{checks.largest_day[at]:,.0f} mm at {stations[at]}"
        for at in np.flatnonzero(checks.largest_day > WORLD_RECORD_MM)
    ]
    found = [
        _mean_warning(checks, contents),
        _month_warning(checks, stations),
        *depth_warnings(
            [(station, 1) for station in stations],
            CHECKED_PERIODS,
            checks.observed_depths,
            checks.simulated_depths,
            [one.station for one in doubts_of(contents.faults, "outlier")],
        ),
    ]
    if beyond:
        found.append(
            f"The tail is too heavy: in {checks.years:,} simulated years a day passes the world "
            f"record of {WORLD_RECORD_MM:,.0f} mm, with {some(beyond)}."
        )
    return [message for message in found if message]


def _annual_totals(checks: Checks) -> tuple[Floats, Floats]:
    gauged = samples.count(checks.observed_totals) > 0
    observed = np.where(gauged, samples.total(checks.observed_totals), np.nan)
    return observed, samples.total(checks.simulated_totals)


def _mean_warning(checks: Checks, contents: Contents) -> str:
    observed, simulated = _annual_totals(checks)
    error = samples.ratio(simulated, observed) - 1
    # The run's own error must not excuse a miss.
    off = np.flatnonzero(np.abs(error) > _TOLERATED_MEAN - _MEAN_PRECISION)
    if not len(off):
        return ""
    cases = [
        f"{error[at]:+.1%} at {contents.record.stations[at]} ({simulated[at]:,.0f} mm a year for "
        f"{observed[at]:,.0f})"
        for at in sorted(off, key=lambda at: -abs(error[at]))
    ]
    light = checks.light_share[off][error[off] < 0].max(initial=0)
    cause = (
        f" Days under wet_threshold bring up to {light:.1%} of the record's rain, and are "
        "simulated as dry."
    )
    return f"The model's mean rain is off the record's by {some(cases)}.{cause * int(light > 0.01)}"


def _month_warning(checks: Checks, stations: tuple[str, ...]) -> str:
    observed, year = checks.observed_totals, _annual_totals(checks)[0][:, None]
    tolerated = np.fmax(
        np.fmax(_TOLERATED_MONTH * observed, _OF_YEAR * year), _STD_ERRORS * checks.std_errors
    )
    error = samples.ratio(checks.simulated_totals, observed) - 1
    off = (np.abs(checks.simulated_totals - observed) > tolerated) & np.isfinite(error)
    cases = []
    for month in np.flatnonzero(off.any(axis=0)):
        (where,) = off[:, month].nonzero()
        least, most = np.sort(error[where, month])[[0, -1]]
        size = f"{least:+.0%} to {most:+.0%}" if len(where) > 1 else f"{least:+.0%}"
        place = count_of(len(where), "station") if len(where) > 1 else stations[where[0]]
        cases.append(f"{MONTH_NAMES[month]} ({size} at {place})")
    message = (
        f"The model's mean rain is far from the record's in {some(cases, 12)}. Its seasonal cycle "
        "is too coarse for a study of single months."
    )
    return message if cases else ""
