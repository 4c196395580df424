"""Checking the arrays and the designs that an estimator is given."""

from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import EstimationError, InputError, count_of, some, unknown
from raingen_r.records.tables import as_numbers

# A column's name, or a value for each row.
type ByRow = str | ArrayLike | None


def complete_rows(gaps: Mapping[str, Bools], least: int = 0) -> Bools:
    """The rows in which no variable has a gap, with a warning if there are others."""
    complete: Bools = ~np.any(list(gaps.values()), axis=0)
    kept, dropped = int(complete.sum()), int((~complete).sum())
    lacking = some([f"{name} lacks {own.sum():,}" for name, own in gaps.items() if own.any()])
    if dropped and not kept:
        raise InputError(f"None of the {dropped:,} cases is complete: {lacking}.")
    if kept < least:
        raise InputError(
            f"A fit needs at least {count_of(least, 'complete case')} of {' and '.join(gaps)}, "
            f"and there are {kept}."
        )
    if dropped:
        log.warn(
            f"{count_of(dropped, 'case')} with a missing value left out, of {len(complete):,}: "
            f"{lacking}."
        )
    return complete


def complete_cases(least: int, **samples: ArrayLike | pd.DataFrame) -> list[Floats]:
    """The samples side by side, without the cases in which one is missing.

    Series are matched by their index, and anything else by position.
    """
    columns = {name: _column(name, sample) for name, sample in samples.items()}
    names = " and ".join(columns)
    first, *others = columns.values()
    if all(isinstance(sample, pd.Series | pd.DataFrame) for sample in samples.values()):
        if not all(first.index.equals(other.index) for other in others):
            for one, other in permutations(columns.values(), 2):
                _check_labels(names, one.index, other.index)
            columns = dict(pd.DataFrame(columns).items())  # type: ignore[arg-type]
    elif any(len(other) != len(first) for other in others):
        lengths = " and ".join(f"{len(column):,}" for column in columns.values())
        raise InputError(f"{names} must have the same length, not {lengths}.")
    values = np.array([as_numbers(column, name) for name, column in columns.items()])
    if np.isinf(values).any():
        raise InputError(f"{names} must be finite. Use NaN for a missing value.")
    complete = complete_rows(dict(zip(columns, np.isnan(values), strict=True)), least)
    return list(values[:, complete])


def _check_labels(names: str, offered: "pd.Index[Any]", wanted: "pd.Index[Any]") -> None:
    """Refuse an index in which the `wanted` labels cannot be looked up."""
    if not offered.is_unique:
        raise InputError(f"{names} cannot be matched, since an index has repeats.")
    try:
        shared = bool((offered.get_indexer(wanted) >= 0).any())
    except (TypeError, ValueError):
        shared = False
    if not shared:
        raise InputError(
            f"{names} cannot be matched: their indexes share no label. Give them the same dates, "
            "or use .to_numpy() to match them by position."
        )


def _column(name: str, sample: ArrayLike | pd.DataFrame) -> "pd.Series[float]":
    if isinstance(sample, pd.DataFrame) and sample.shape[1] == 1:
        return sample.iloc[:, 0]
    if isinstance(sample, pd.Series):
        return sample
    array = np.asarray(sample)
    if array.ndim != 1:
        raise InputError(f"{name} must be one series of numbers, not of shape {array.shape}.")
    return pd.Series(array)


def matched_table(
    name: str, given: Any, like: pd.DataFrame | None, dated: bool = False
) -> pd.DataFrame:
    """Columns of floats. If both have labels, the rows are matched to `like` by label."""
    if given is None and like is not None:
        return pd.DataFrame(index=range(len(like)))
    try:
        table = pd.DataFrame(given).astype(np.float64)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} must be a series or a table of numbers: {error}") from None
    labelled = isinstance(given, pd.Series | pd.DataFrame) or (
        isinstance(given, Mapping) and any(isinstance(v, pd.Series) for v in given.values())
    )
    if like is not None and dated and labelled and not table.index.equals(like.index):
        _check_labels(f"{name} and the values", table.index, like.index)
        table = table.reindex(like.index)
    if like is not None and len(table) != len(like):
        raise InputError(f"{name} has {len(table):,} rows, and there are {len(like):,} values.")
    if np.isinf(table.to_numpy()).any():
        raise InputError(f"{name} holds an infinity. Use NaN for a missing value.")
    return table.rename(columns=lambda column: f"x{column + 1}" if type(column) is int else column)


def numbers_by_row(name: str, given: ByRow, table: pd.DataFrame) -> Floats:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(table).__name__}.")
    if isinstance(given, str):
        if given not in table:
            raise unknown("column", given, map(str, table.columns))
        given = table[given]
    return matched_table(name, given, table, dated=True).to_numpy(np.float64)[:, 0]


def full_rank(design: pd.DataFrame) -> Floats:
    """The design as a matrix, or an error that names a term which the data cannot estimate."""
    matrix = design.to_numpy(np.float64)
    rows, columns = matrix.shape
    if rows <= columns:
        raise EstimationError(
            f"{count_of(rows, 'observation')} cannot estimate {count_of(columns, 'coefficient')}. "
            "Use fewer terms or more data."
        )
    redundant = redundant_columns(matrix)
    if redundant.any():
        raise EstimationError(
            f"The term {design.columns[int(redundant.argmax())]!r} cannot be estimated: in these "
            "data it is constant, or a combination of the terms before it, or nearly so. Leave it "
            "out, or centre it."
        )
    return matrix


def redundant_columns(matrix: Floats, least_new: float = 1e-7) -> Bools:
    """Which columns are combinations of those before them. Only the first such is certain."""
    new_part = np.abs(np.diag(np.linalg.qr(matrix, mode="r")))
    redundant: Bools = new_part <= least_new * np.linalg.norm(matrix, axis=0)
    return redundant
