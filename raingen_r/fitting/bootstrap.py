"""Parameter uncertainty: the whole fit done again on resampled years."""

import re
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import batched, pairwise
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log, progress
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.core.errors import EstimationError, InputError, count_of
from raingen_r.core.parallel import Workers, parallel_map
from raingen_r.fitting.contents import Bootstrap, Contents, parts_of
from raingen_r.fitting.saved_replicates import Refit, SavedReplicates
from raingen_r.records.record import Record

# A year of the record, or a block of years, as the runs of days that it consists of.
type Year = tuple[slice, ...]

LEAST_BLOCKS = 5


def years_of(record: Record) -> list[Year]:
    """The years that hold an observation. They run from December, so as to keep winters whole.

    The two ends of the record count as one year if they have no date in common, as when it runs
    from a January to a December.
    """
    days = record.days
    edges = [0, *(np.flatnonzero(np.diff(days.season_year)) + 1).tolist(), len(days)]
    years: list[Year] = [(slice(a, b),) for a, b in pairwise(edges)]
    first, last = ((days.month[at] % 12, days.day[at]) for at in (0, -1))
    if last < first:
        years[0] += years.pop()
    observed = np.isfinite(record.rain).any(axis=1)
    return [year for year in years if any(observed[run].any() for run in year)]


def _blocks_of(years: list[Year], size: int) -> list[Year]:
    """Consecutive years in blocks of `size`, or of less if those would be too few."""
    blocks = []
    for block in batched(years, max(min(size, len(years) // LEAST_BLOCKS), 1)):
        runs: list[slice] = []
        for run in (run for year in block for run in year):
            joined = next((at for at, old in enumerate(runs) if old.stop == run.start), None)
            if joined is None:
                runs.append(run)
            else:
                runs[joined] = slice(runs[joined].start, run.stop)
        blocks.append(tuple(runs))
    return blocks


def resample_years(record: Record, generator: np.random.Generator, block_years: int = 1) -> Record:
    """As many blocks of years as the record has, drawn with replacement.

    A missing year follows each, so that no lag or spell joins days that were not neighbours. Each
    day keeps its month and day, and a leap year goes to a leap year.
    """
    years = _blocks_of(years_of(record), block_years)
    drawn = [run for at in generator.integers(len(years), size=len(years)) for run in years[at]]
    starts = _new_starts(record.days, drawn)
    stop = max(start + run.stop - run.start for start, run in zip(starts, drawn, strict=True))
    days = Days(record.days.calendar, min(starts), stop - min(starts))

    def move_years(values: Floats) -> Floats:
        new = np.full((len(days), *values.shape[1:]), np.nan)
        for start, run in zip(starts, drawn, strict=True):
            new[start - days.first :][: run.stop - run.start] = values[run]
        return new

    covariates = {name: move_years(values) for name, values in record.covariates.items()}
    return replace(record, days=days, rain=move_years(record.rain), covariates=covariates)


def _new_starts(days: Days, runs: list[slice]) -> list[int]:
    """For each run of `days`, the number of its first day among years of the same lengths."""
    spans = [range(days.season_year[run.start], days.season_year[run.stop - 1] + 1) for run in runs]
    starts: dict[int, int] = {}
    year = days.years.start
    while len(starts) < len(runs):
        for at in (at for at in range(len(runs)) if at not in starts):
            old, new = (
                _firsts(days.calendar, first, len(spans[at])) for first in (spans[at][0], year)
            )
            if np.ptp(new - old) == 0:
                starts[at] = days.first + runs[at].start + int(new[0] - old[0])
                year += len(spans[at])
                break
        year += 1
    return [starts[at] for at in range(len(runs))]


def _firsts(calendar: Calendar, year: int, count: int) -> Ints:
    """The numbers of the Decembers that begin `count` years from `year`, and of the next."""
    return day_numbers(calendar, np.arange(year - 1, year + count), 12, 1)


type Fitter = Callable[[Record], tuple[Any, ...]]

MOST_REPLICATES = 10_000
_KEY = ["station", "component", "period", "term"]


def check_years(record: Record) -> None:
    if (years := len(years_of(record))) < LEAST_BLOCKS:
        raise InputError(
            f"The bootstrap resamples whole years, and the record has {years}. It needs at least "
            f"{LEAST_BLOCKS}. Use a longer record, or leave bootstrap out."
        )


def bootstrap_of(
    fit: Fitter,
    record: Record,
    block_years: int,
    count: int,
    seed: int,
    workers: Workers,
    warned: list[str],
    saved: SavedReplicates | None = None,
) -> Bootstrap:
    """`count` refits. Number k depends on the record, the options, the seed and k alone.

    `warned` holds the warnings of the fit itself, which need not be repeated.
    """
    refits = _refits(partial(_refit, fit, record, block_years, seed), count, workers, saved)
    failures = [refit.failure for refit in refits if refit.failure is not None]
    if failures:
        failed = (
            f"{len(failures)} of {count_of(count, 'bootstrap replicate')} failed, most often "
            f"with: {_commonest(failures)[0]}"
        )
        if 2 * len(failures) >= count:
            raise EstimationError(
                f"{failed} That leaves too few to trust. Use a longer record or a simpler model."
            )
        log.warn(f"{failed} They are left out, which may understate the uncertainty.")
    _note_new_warnings(refits, warned)
    replicates = tuple(refit.parameter_sets for refit in refits if refit.failure is None)
    return Bootstrap(seed, replicates, tuple(failures))


def _refits(
    refit: Callable[[int], Refit], count: int, workers: Workers, saved: SavedReplicates | None
) -> list[Refit]:
    """Those that an interrupted run has not `saved` are fitted, and saved in their turn."""
    found = {number: one for number in range(count) if saved and (one := saved.load(number))}
    if found:
        print(f"Resuming, with {len(found):,} of {count:,} replicates done.", file=sys.stderr)
    for one in found.values():
        log.record_versions(one.versions)
    lacking = [number for number in range(count) if number not in found]
    fitted = parallel_map(refit, lacking, "Bootstrap", workers, saved.save if saved else None)
    found.update(zip(lacking, fitted, strict=True))
    return [found[number] for number in range(count)]


def _refit(fit: Fitter, record: Record, block_years: int, seed: int, number: int) -> Refit:
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    with log.capture(silent=True) as kept, progress.hide_progress():
        try:
            parameter_sets = fit(resample_years(record, generator, block_years))
        except (EstimationError, InputError) as error:
            return Refit(failure=str(error), versions=kept.versions)
    return Refit(parameter_sets, tuple(kept.warnings), versions=kept.versions)


def _gist(message: str) -> str:
    """What is left of a message without its numbers and names."""
    return " ".join(re.findall(r"\b[a-z]{4,}\b", message))


def _commonest(messages: list[str]) -> tuple[str, int]:
    """A message of the most frequent kind, and the number of that kind."""
    gist, count = Counter(map(_gist, messages)).most_common(1)[0]
    return next(message for message in messages if _gist(message) == gist), count


def new_kinds(messages: Sequence[str], known: Sequence[str]) -> list[str]:
    """The messages that differ from the `known` ones in more than their numbers and names."""
    gists = set(map(_gist, known))
    return [text for text in messages if _gist(text) not in gists]


def _note_new_warnings(refits: list[Refit], known: list[str]) -> None:
    new = [new_kinds(refit.warnings, known) for refit in refits]
    if any(new):
        log.note(
            f"{sum(map(bool, new))} of {count_of(len(refits), 'bootstrap replicate')} gave a "
            "warning of a kind that the fit itself did not, and were kept. The commonest: "
            f"{_commonest([text for texts in new for text in texts])[0]}"
        )


def estimates_table(contents: Contents, parameter_sets: tuple[Any, ...]) -> pd.DataFrame:
    """One member's estimates: the fit's own, or a replicate's."""
    records = parts_of(contents.model, contents.record)
    return pd.DataFrame(
        vars(estimate)
        for record, parameters in zip(records, parameter_sets, strict=True)
        for estimate in contents.model.estimates(parameters, record.stations)
    )


def replicates_table(contents: Contents) -> pd.DataFrame:
    """replicate, station, component, period, term, estimate."""
    columns = ["replicate", *_KEY, "estimate"]
    if not contents.bootstrap:
        return pd.DataFrame(columns=columns)
    tables = [
        estimates_table(contents, replicate).assign(replicate=number)
        for number, replicate in enumerate(contents.bootstrap.replicates)
    ]
    return pd.concat(tables, ignore_index=True)[columns]


def parameters_table(contents: Contents) -> pd.DataFrame:
    """The estimates. One with no standard error of its own takes the replicates' spread."""
    table = estimates_table(contents, contents.parameter_sets)
    if contents.bootstrap:
        replicates = replicates_table(contents).replace([np.inf, -np.inf], np.nan)
        groups = replicates.groupby(_KEY)["estimate"]
        # What is the same in every replicate was set, not estimated.
        spread = groups.std().where(groups.nunique() > 1).rename("spread")
        table["std_error"] = table["std_error"].fillna(table.join(spread, on=_KEY)["spread"])
    return table
