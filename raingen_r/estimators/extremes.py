"""Extreme value fits by ismev: block maxima, excesses over a threshold, and the point process.

`location`, `scale` and `shape` each take the covariates of that parameter: a DataFrame, a dict of
columns, a Series or an array, with a row for each value. A value that lacks a covariate or its
threshold is left out, with a warning. The scale is linked by its logarithm if it has covariates,
or if `log_scale` is true.

Each may also be a formula, such as "~ t", on the columns of `data`. Beside those it knows `t`, the
time in years or blocks from 1 at the first value, and `year` if the values are on dates or years.
`shape=0` holds the shape at zero, which gives the Gumbel or the exponential.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import EstimationError, InputError, count_of
from raingen_r.estimators.extreme_result import ExtremeResult, Kind
from raingen_r.estimators.formulas.design import INTERCEPT
from raingen_r.estimators.formulas.terms import Terms, design_of, gaps_of, read
from raingen_r.estimators.gev_profile import rainy_years
from raingen_r.estimators.result import estimate
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import complete_rows, full_rank, matched_table

type Columns = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike | str | None

_LEAST_EXTREMES = 5
_METHODS = {"gev": "gev.fit", "gpd": "gpd.fit", "pp": "pp.fit"}
_WITHOUT_SHAPE = {"gev": "gum.fit", "gpd": "exponential", "pp": "point process with no shape"}


def gev_fit(
    maxima: ArrayLike,
    *,
    location: Columns = None,
    scale: Columns = None,
    shape: Columns = None,
    data: pd.DataFrame | None = None,
    log_scale: bool = False,
    backend: Backend = "r",
) -> ExtremeResult:
    """Fit a generalized extreme value distribution to annual maxima. A heavy tail has shape > 0.

    Two or more zeros are taken as rainless years: a point mass beside the GEV of the others.

    Args:
        maxima: One for each year, in any unit. Missing values are left out.
        location: Its covariates: a formula such as "~ year", with `data`, or a table of columns. By
            default it is constant.
        scale: Likewise, of the scale.
        shape: Likewise, of the shape. 0 holds it at zero.
        data: The table that formulas refer to, with a row for each value.
        log_scale: Estimate the log of a constant scale. A scale with covariates always has it.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with return levels and diagnostics.

    Examples:
        >>> maxima = rg.estimators.annual_maxima(obs["T0129"])
        >>> years = pd.DataFrame({"t": maxima.index - 1971}, maxima.index)
        >>> trend = rg.estimators.gev_fit(maxima, location="~ t", data=years)
        >>> list(trend.coefficients.index)
        ['location', 'location:t', 'scale', 'shape']
    """
    covariates = {"location": location, "scale": scale, "shape": shape}
    return _fit("gev", maxima, None, 1.0, covariates, data, log_scale, backend)


def gpd_fit(
    values: ArrayLike,
    threshold: ArrayLike,
    days_per_year: float = 365.25,
    *,
    scale: Columns = None,
    shape: Columns = None,
    data: pd.DataFrame | None = None,
    log_scale: bool = False,
    backend: Backend = "r",
) -> ExtremeResult:
    """Fit a generalized Pareto distribution to the daily values above a threshold.

    Args:
        values: One for each day, dry days too, since they set how often the threshold is passed.
        threshold: One number, or one for each value.
        days_per_year: How many values a year has.
        scale: Its covariates: a formula such as "~ year", with `data`, or a table of columns. By
            default it is constant.
        shape: Likewise, of the shape. 0 holds it at zero.
        data: The table that formulas refer to, with a row for each value.
        log_scale: Estimate the log of a constant scale. A scale with covariates always has it.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with return levels and diagnostics.

    Examples:
        >>> tail = rg.estimators.gpd_fit(obs["T0129"], threshold=20)
        >>> bool(tail.return_level(100) > tail.return_level(10) > 20)
        True
    """
    covariates = {"scale": scale, "shape": shape}
    return _fit("gpd", values, threshold, days_per_year, covariates, data, log_scale, backend)


def pp_fit(
    values: ArrayLike,
    threshold: ArrayLike,
    days_per_year: float = 365.25,
    *,
    location: Columns = None,
    scale: Columns = None,
    shape: Columns = None,
    data: pd.DataFrame | None = None,
    log_scale: bool = False,
    backend: Backend = "r",
) -> ExtremeResult:
    """Fit the point process of the daily `values` above `threshold` (Coles 2001, chapter 7).

    The parameters are those of the GEV of the annual maximum. No starting values are needed.

    Args:
        values: One for each day, dry days too, since they set how often the threshold is passed.
        threshold: One number, or one for each value.
        days_per_year: How many values a year has.
        location: Its covariates: a formula such as "~ year", with `data`, or a table of columns. By
            default it is constant.
        scale: Likewise, of the scale.
        shape: Likewise, of the shape. 0 holds it at zero.
        data: The table that formulas refer to, with a row for each value.
        log_scale: Estimate the log of a constant scale. A scale with covariates always has it.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with return levels and diagnostics.

    Examples:
        >>> list(rg.estimators.pp_fit(obs["T0129"], threshold=20).coefficients.index)
        ['location', 'scale', 'shape']
    """
    covariates = {"location": location, "scale": scale, "shape": shape}
    return _fit("pp", values, threshold, days_per_year, covariates, data, log_scale, backend)


def _fit(
    kind: Kind,
    values: ArrayLike,
    threshold: ArrayLike | None,
    days_per_year: float,
    covariates: Mapping[str, Columns],
    data: pd.DataFrame | None,
    log_scale: bool,
    backend: Backend,
) -> ExtremeResult:
    with log.capture() as kept:
        covariates, terms = _as_columns(covariates, values, data, backend)
        x, limit, tables, rainy_share = checked_sample(
            kind, values, threshold, days_per_year, covariates
        )
    above = x > limit
    log_scale = log_scale or tables["scale"].shape[1] > 0
    rows = above if kind == "gpd" else slice(None)
    arguments: dict[str, Any] = {"x": x[rows], "log_scale": log_scale, "shape": None}
    arguments |= {name: table.to_numpy(np.float64)[rows] for name, table in tables.items()}
    if kind != "gev":
        arguments["threshold"] = limit[rows]
    if kind == "pp":
        arguments["days_per_year"] = float(days_per_year)
    names = []
    for name, table in tables.items():
        linked = "log_scale" if name == "scale" and log_scale else name
        names += [linked, *(f"{linked}:{column}" for column in table.columns)]
    fields, reply = estimate(
        "extremes",
        f"fit_{kind}",
        backend,
        arguments,
        method=(_METHODS if "shape" in tables else _WITHOUT_SHAPE)[kind],
        names=names,
        observations=int(above.sum()),
    )
    if not fields["converged"] and fields["coefficients"].get("shape", 0) >= 1:
        raise EstimationError(
            f"{_METHODS[kind]} found no maximum of the likelihood, and ended at a shape of "
            f"{fields['coefficients']['shape']:.1f}, whose return levels would be absurd. The "
            "values are too few, or tied at the lowest."
        )
    if kind == "gpd":
        whole = {"values": x, "thresholds": limit, "days_per_year": float(days_per_year)}
        fields["_routine"] = "objects", "gpd_as_written", arguments | whole
    fields["warnings"] = [*kept.warnings, *fields["warnings"]]
    return ExtremeResult(
        **fields,
        kind=kind,
        days_per_year=float(days_per_year),
        loglik_without_shape=float(reply["loglik_without_shape"].item()),
        rainy_share=rainy_share,
        values=x,
        threshold=limit,
        covariates={name: table.to_numpy(np.float64) for name, table in tables.items()},
        _terms={name: terms.get(name, list(table.columns)) for name, table in tables.items()},
    )


def checked_sample(
    kind: Kind,
    values: ArrayLike,
    threshold: ArrayLike | None,
    days_per_year: float,
    covariates: Mapping[str, Columns],
) -> tuple[Floats, Floats, dict[str, pd.DataFrame], float]:
    """The values, thresholds and covariates to fit, and the share of the years that had rain."""
    if not isinstance(days_per_year, int | float | np.number) or not 0 < days_per_year < np.inf:
        raise InputError(f"days_per_year must be a positive number, not {days_per_year!r}.")
    x, limit, tables = _usable_rows(values, threshold, covariates, kind)
    a_day = _values_a_day(values)
    if kind != "gev" and a_day >= 2 and days_per_year <= 366:
        raise InputError(
            f"There are {a_day:g} of these values a day, and days_per_year={days_per_year:g} would "
            f"make the return periods wrong. Give days_per_year={365.25 * a_day:g}."
        )
    if kind == "gev" and a_day >= 1:
        log.warn(
            "These values are daily or finer, and a GEV is for each year's largest. Give "
            "rg.estimators.annual_maxima(rain), or use gpd_fit."
        )
    rainy = rainy_years(x) if kind == "gev" else np.full(len(x), True)
    if not rainy.all():
        log.warn(
            f"{np.sum(~rainy)} of the {len(x)} maxima are zero, a tie that no GEV has. The GEV "
            "is fitted to the others, and return levels allow for the rainless years."
        )
    x, limit, tables = x[rainy], limit[rainy], {name: t[rainy] for name, t in tables.items()}
    _check_extremes(x[x > limit], tables, x > limit, kind)
    return x, limit, tables, float(rainy.mean())


def _as_columns(
    covariates: Mapping[str, Columns],
    values: ArrayLike,
    data: pd.DataFrame | None,
    backend: Backend,
) -> tuple[dict[str, Columns], dict[str, Terms]]:
    """The covariates with each formula as its columns, and without a shape that is held at zero."""
    columns: dict[str, Columns] = {}
    terms = {}
    for name, given in covariates.items():
        if isinstance(given, str):
            table = _formula_table(values, data)
            columns[name], terms[name] = _formula_columns(name, given, table, backend)
        elif given is None or not np.isscalar(given):
            columns[name] = given
        elif (name, given) != ("shape", 0):
            raise InputError(
                f"{name}={given!r} cannot be held fixed. Only shape=0 can. Give the {name} "
                'covariates, or a formula such as "~ t".'
            )
    return columns, terms


def _formula_columns(
    parameter: str, text: str, table: pd.DataFrame, backend: Backend
) -> tuple[Columns, Terms]:
    """The design without its intercept, and with NaN on the rows that lack a variable."""
    formula = read(text, table, left="")
    gaps = {"the rows": np.full(len(table), False)} | gaps_of(formula, backend)
    # The gaps are reported later, with those of the values and of the other parameters.
    with log.capture(silent=True):
        kept = complete_rows(gaps, least=1)
    design = design_of(formula, kept, backend)
    if design.names[0] != INTERCEPT or design.offset is not None:
        raise InputError(f"The formula of the {parameter} needs its intercept, and no offset.")
    terms = Terms.of(formula, backend, kept, design, design.matrix)
    matrix, _ = terms.on_own_rows(design)
    # Without labels, since its rows are in the order of the values already.
    return dict(zip(terms.names[1:], matrix.T[1:], strict=True)) or None, terms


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
    return table


def _values_a_day(values: ArrayLike) -> float:
    """By their dates, or 0 if they have none."""
    if not isinstance(values, pd.Series) or not isinstance(values.index, pd.DatetimeIndex):
        return 0
    step = values.index.to_series().diff().median()
    return pd.Timedelta(days=1) / step if step > pd.Timedelta(0) else 0


def _usable_rows(
    values: ArrayLike, threshold: ArrayLike | None, covariates: Mapping[str, Columns], kind: Kind
) -> tuple[Floats, Floats, dict[str, pd.DataFrame]]:
    series = matched_table("values", values, None)
    if series.shape[1] != 1:
        raise InputError(f"The values must be one series, not {series.shape[1]} columns.")
    dated = isinstance(values, pd.Series | pd.DataFrame)
    x = series.to_numpy(np.float64)[:, 0]
    if kind == "gev":
        limit = np.full(len(x), -np.inf)
    else:
        given = np.full(len(x), threshold) if np.asarray(threshold).ndim == 0 else threshold
        limit = matched_table("threshold", given, series, dated).to_numpy(np.float64)[:, 0]
    tables = {name: matched_table(name, given, series, dated) for name, given in covariates.items()}
    gaps = {"values": np.isnan(x), "threshold": np.isnan(limit)}
    gaps |= {name: table.isna().any(axis=1).to_numpy() for name, table in tables.items()}
    # A gap in a daily record only shortens it, and loses no value.
    known = np.full(len(x), True) if kind == "gev" else ~gaps["values"]
    known[known] = complete_rows({name: own[known] for name, own in gaps.items()})
    return x[known], limit[known], {name: table[known] for name, table in tables.items()}


def _check_extremes(
    extremes: Floats, tables: Mapping[str, pd.DataFrame], above: Bools, kind: Kind
) -> None:
    distinct = len(np.unique(extremes))
    if distinct < _LEAST_EXTREMES:
        where, cure = ("", "") if kind == "gev" else (" above the threshold", " Lower it.")
        raise InputError(
            f"There are {count_of(distinct, 'different value')}{where}, and a fit needs at least "
            f"{_LEAST_EXTREMES}.{cure}"
        )
    for table in tables.values():
        design = table[above].copy()
        design.insert(0, "intercept", 1.0, allow_duplicates=True)
        full_rank(design)
