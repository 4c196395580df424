"""Which years are fitted, and which are scored."""

from dataclasses import dataclass, replace
from itertools import groupby
from numbers import Real

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, count_of, whole_number
from raingen_r.models.sufficiency import check_record
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

BLOCK_YEARS = 5


@dataclass(frozen=True)
class Split:
    fitting: Record
    scoring: Record

    @property
    def held_out(self) -> bool:
        return self.scoring.observed_years != self.fitting.observed_years


def splits_of(record: Record, holdout: object, folds: object, rule: WetRule) -> list[Split]:
    """One for each fold, or else one alone."""
    if isinstance(holdout, bool) or not isinstance(holdout, Real) or not 0 <= float(holdout) < 1:
        raise InputError(f"holdout must be a share of the years, such as 0.3, not {holdout!r}.")
    if folds is not None and holdout:
        raise InputError("Give folds or holdout, not both. folds makes more use of the record.")
    if folds is not None:
        splits = _folds(record, whole_number("folds", folds, 2))
    else:
        splits = [_last_years(record, float(holdout)) if holdout else Split(record, record)]
    for split in splits:
        with log.capture(silent=True), log.about(f"In the years to fit, {spans(split.fitting)}"):
            check_record(replace(split.fitting, covariates={}), rule)
    return splits


def spans(record: Record) -> str:
    """The observed years, as in "1961 to 1965, 1971 to 1975"."""
    years = record.observed_years or record.days.years
    runs = [
        [year for _, year in run] for _, run in groupby(enumerate(years), lambda p: p[1] - p[0])
    ]
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _last_years(record: Record, share: float) -> Split:
    years = record.observed_years
    held = round(share * len(years))
    if not 0 < held < len(years):
        raise InputError(
            f"holdout={share} of the record's {count_of(len(years), 'year')} leaves none "
            f"to {'fit' if held else 'score'}."
        )
    cut = int(np.searchsorted(record.days.year, years[-held]))
    return Split(record.during(slice(cut)), record.during(slice(cut, None)))


def _folds(record: Record, count: int) -> list[Split]:
    """Blocks of five observed years are dealt out to the folds in turn."""
    years = np.array(record.observed_years)
    if len(years) < count * BLOCK_YEARS:
        raise InputError(
            f"folds={count} needs {count * BLOCK_YEARS} years, a block of {BLOCK_YEARS} for each, "
            f"and the record has {len(years)}. Use {'fewer folds or ' * (count > 2)}holdout."
        )
    fold = np.arange(len(years)) // BLOCK_YEARS % count
    splits = []
    for at in range(count):
        held = np.isin(record.days.year, years[fold == at])[:, None]
        fitting, scoring = (np.where(days, record.rain, np.nan) for days in (~held, held))
        splits.append(Split(replace(record, rain=fitting), replace(record, rain=scoring)))
    return splits
