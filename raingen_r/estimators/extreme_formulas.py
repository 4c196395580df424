"""Formulas for the parameters of an extreme value fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.estimators.formulas import Terms, model_frame
from raingen_r.estimators.samples import matched_table

type Columns = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike | str | None

_VALUES = "the values"


def as_columns(
    covariates: Mapping[str, Columns], values: ArrayLike, data: pd.DataFrame | None
) -> tuple[dict[str, Columns], dict[str, Terms]]:
    """The covariates with each formula as its columns, and without a shape that is held at zero."""
    columns: dict[str, Columns] = {}
    terms = {}
    for name, given in covariates.items():
        if isinstance(given, str):
            table = _formula_table(values, data)
            with log.capture(silent=True):
                frame = model_frame(f"`{_VALUES}` ~ {given.rpartition('~')[2]}", [], table)
            if frame.designs[0].columns[0] != "Intercept" or frame.terms[0].offsets:
                raise InputError(f"The formula of the {name} needs its intercept, and no offset.")
            terms[name] = frame.terms[0]
            design = pd.DataFrame(terms[name].design(table), columns=frame.designs[0].columns)
            columns[name] = {
                str(term): own.to_numpy() for term, own in design.iloc[:, 1:].items()
            } or None
        elif given is None or not np.isscalar(given):
            columns[name] = given
        elif (name, given) != ("shape", 0):
            raise InputError(
                f"{name}={given!r} cannot be held fixed. Only shape=0 can. Give the {name} "
                'covariates, or a formula such as "~ t".'
            )
    return columns, terms


def _formula_table(values: ArrayLike, data: pd.DataFrame | None) -> pd.DataFrame:
    """`data` with a row for each value, and the time."""
    series = matched_table("values", values, None)
    index, table = series.index, pd.DataFrame({"t": np.arange(1.0, len(series) + 1)}, series.index)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        years = dates.year + (dates.dayofyear - 1) / (365 + dates.is_leap_year)
        table = table.assign(t=1 + years - years.min(), year=dates.year)
    elif pd.api.types.is_integer_dtype(index) and index.min() > 1000:
        table = table.assign(t=1.0 + index - index.min(), year=index)
    if data is not None:
        data = pd.DataFrame(data)
        places = pd.Series(np.arange(len(data)), data.index)
        rows = matched_table("data", places, series, isinstance(values, pd.Series)).iloc[:, 0]
        own = data.reset_index(drop=True).reindex(rows.fillna(-1).astype(int)).set_axis(index)
        table = pd.concat([own, table.drop(columns=own.columns, errors="ignore")], axis=1)
    return table.assign(**{_VALUES: 0.0})
