"""A table's columns as a formula takes them, in a fit and in a prediction."""

from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.errors import InputError, some, unknown

type Column = pd.Series[Any]

_KINDS = {
    **dict.fromkeys(["integer", "floating", "mixed-integer-float", "empty"], "numbers"),
    **dict.fromkeys(["datetime64", "datetime", "date"], "dates"),
    "boolean": "truth values",
    "string": "text",
    "categorical": "categories",
}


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
