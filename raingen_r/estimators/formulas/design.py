"""What either back end is given (a formula and a table's columns), and the design that it gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown

# R's name for the column of ones.
INTERCEPT = "(Intercept)"

type Column = pd.Series[Any]

_KINDS = {
    **dict.fromkeys(["integer", "floating", "mixed-integer-float", "empty"], "numbers"),
    **dict.fromkeys(["datetime64", "datetime", "date"], "dates"),
    "boolean": "truth values",
    "string": "text",
    "categorical": "categories",
}


@dataclass(frozen=True)
class Formula:
    """Its two sides as R reads them, and the table's columns that they name."""

    left: str
    right: str
    table: pd.DataFrame
    # To offer in place of a name that the table lacks.
    every_column: list[str]

    def __str__(self) -> str:
        return f"{self.left} ~ {self.right}".strip()


@dataclass(frozen=True)
class Response:
    # (rows,), or (rows, columns) for a cbind. A factor has its levels' numbers, from 0.
    values: Floats
    # As it was written, or each of a cbind's columns.
    names: list[str]
    # Those of a factor.
    levels: list[str]
    ordered: bool


@dataclass(frozen=True)
class Design:
    """R's model matrix with R's `names`, and the sum of the offsets if the formula has any."""

    matrix: Floats
    names: list[str]
    offset: Floats | None
    # The table's columns that the right side reads.
    columns: list[str]
    # None for new rows, and for a formula with no left side.
    response: Response | None


def with_text_names(table: pd.DataFrame) -> pd.DataFrame:
    """With its rows numbered from 0."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(table).__name__}.")
    names = pd.Index(list(map(str, table.columns)))
    if names.has_duplicates:
        twice = names[names.duplicated()][0]
        raise InputError(f"More than one column is named {twice!r}. Give each its own name.")
    return table.set_axis(names, axis=1).reset_index(drop=True)


def kind_of(column: Column) -> str:
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    kind = _KINDS.get(inferred, f"{inferred} values")
    has_zone = kind == "dates" and any(getattr(one, "tzinfo", None) for one in column.dropna()[:1])
    return "times with a zone" if has_zone else kind


def for_fit(table: pd.DataFrame) -> pd.DataFrame:
    """Whole numbers become floats, since R's integers overflow in a product of a few years."""
    return pd.DataFrame({name: _plain(column) for name, column in table.items()}, table.index)


def _plain(column: Column) -> Column:
    kind = kind_of(column)
    if kind == "numbers":
        return pd.Series(column.to_numpy(np.float64, na_value=np.nan), name=column.name)
    return column.astype("boolean") if kind == "truth values" else column


def like_fitted(table: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    """The `fitted` columns of a new table, each of the kind that it had in the fit."""
    table = with_text_names(table)
    for name in fitted.columns:
        if name not in table:
            raise unknown("column", name, table.columns)
    columns = {name: _like(table[name], fitted[name]) for name in fitted.columns}
    return pd.DataFrame(columns, table.index)


def _like(column: Column, fitted: Column) -> Column:
    if column.isna().all():
        return fitted[:0].reindex(column.index)
    if kind_of(column) == "categories":
        column = column.astype(object)
    kind, wanted = kind_of(column), kind_of(fitted)
    if wanted == "categories":
        codes = fitted.cat.categories.get_indexer(pd.Index(column))
        if len(unseen := column[(codes < 0) & column.notna()]):
            raise unseen_level(str(column.name), unseen.tolist()[0], list(fitted.cat.categories))
        return pd.Series(
            pd.Categorical.from_codes(codes, fitted.cat.categories, fitted.cat.ordered)
        )
    if (kind, wanted) == ("truth values", "numbers"):
        return _plain(_plain(column).astype("Float64"))
    if (kind, wanted) == ("numbers", "truth values") and column.dropna().isin([0, 1]).all():
        return _plain(column).astype("boolean")
    if kind != wanted:
        raise InputError(
            f"The column {column.name!r} held {wanted} in the fit, but here it holds "
            f"{column.dropna().tolist()[0]!r}. Convert it."
        )
    return _plain(column)


def unseen_level(variable: str, level: object, fitted: list[Any]) -> InputError:
    return InputError(
        f"The level {level!r} of {variable} is not among the fitted categories, which are "
        f"{some(fitted, 12)}."
    )
