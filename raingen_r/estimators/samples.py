"""Checking the arrays that a user gives an estimator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import journal
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, counted
from raingen_r.core.tables import as_numbers


def complete_cases(least: int, **samples: ArrayLike | pd.DataFrame) -> list[Floats]:
    """The samples side by side, without the cases in which one is missing.

    Series are matched by their index, and anything else by position.
    """
    columns = {name: _column(name, sample) for name, sample in samples.items()}
    names = " and ".join(columns)
    first, *others = columns.values()
    if all(isinstance(sample, pd.Series | pd.DataFrame) for sample in samples.values()):
        if not all(first.index.equals(other.index) for other in others):
            if not all(column.index.is_unique for column in columns.values()):
                raise InputError(f"{names} cannot be matched, since an index has repeats.")
            try:
                columns = dict(pd.DataFrame(columns).items())  # type: ignore[arg-type]
            except TypeError:
                raise InputError(
                    f"{names} cannot be matched: their indexes differ in kind."
                ) from None
    elif any(len(other) != len(first) for other in others):
        lengths = " and ".join(f"{len(column):,}" for column in columns.values())
        raise InputError(f"{names} must have the same length, not {lengths}.")
    values = np.array([as_numbers(column, name) for name, column in columns.items()])
    if np.isinf(values).any():
        raise InputError(f"{names} must be finite. Use NaN for a missing value.")
    complete = ~np.isnan(values).any(axis=0)
    if complete.sum() < least:
        raise InputError(
            f"A fit needs at least {least} complete cases of {names}, and there are "
            f"{complete.sum()}."
        )
    if not complete.all():
        journal.warn(f"{counted(int((~complete).sum()), 'case')} with a missing value left out.")
    return list(values[:, complete])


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
        labelled = isinstance(given, pd.Series | pd.DataFrame) or (
            isinstance(given, Mapping) and any(isinstance(v, pd.Series) for v in given.values())
        )
        if like is not None and dated and labelled and not table.index.equals(like.index):
            table = table.reindex(like.index)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} must be a series or a table of numbers: {error}") from None
    if like is not None and len(table) != len(like):
        raise InputError(f"{name} has {len(table):,} rows, and there are {len(like):,} values.")
    if np.isinf(table.to_numpy()).any():
        raise InputError(f"{name} holds an infinity. Use NaN for a missing value.")
    return table.rename(columns=lambda column: f"x{column + 1}" if type(column) is int else column)
