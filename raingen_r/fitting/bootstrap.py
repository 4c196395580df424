"""Parameter uncertainty: the whole fit done again on resampled years."""

import re
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log, progress
from raingen_r.core.errors import EstimationError, InputError, count_of
from raingen_r.core.parallel import Workers, parallel_map
from raingen_r.core.record import Record
from raingen_r.fits.contents import Bootstrap, Contents, parts_of
from raingen_r.fitting.resampling import LEAST_BLOCKS, resample_years, years_of
from raingen_r.fitting.saved_replicates import Refit, SavedReplicates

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


def _note_new_warnings(refits: list[Refit], known: list[str]) -> None:
    gists = set(map(_gist, known))
    new = [[text for text in refit.warnings if _gist(text) not in gists] for refit in refits]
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
