"""The figures of water supply: `rg.required_storage`, `rg.firm_yield` and `rg.reliability`."""

import re
from collections.abc import Callable
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of, some, unknown, whole_number
from raingen_r.records.dates import date_index
from raingen_r.records.sentinels import SENTINELS, is_sentinel
from raingen_r.stats import reservoir

Start = Literal["cyclic", "full"]
Measure = Literal["time", "volume", "year"]
type Inflow = ArrayLike | pd.DataFrame | xr.DataArray

# A net inflow may be below zero, and a river's may be 9999.
_CODES = [code for code in SENTINELS if code < 0]
# A series whose end misses its beginning's date by more days than this repeats in the wrong season.
_SEASON_DAYS = 45
# The s of "ls-1" is a second, and that of "days-1" is not.
_A_SECOND = re.compile(
    r".*((/|\bper) ?s(ec(ond)?)?|(?<![a-z]{3})s(ec(ond)?)?(\^|\*\*)?\{?(-1|⁻¹)\}?)"
    r"|c[fm]s|cu[ms]ecs?",
    re.I,
)


def required_storage(inflow: Inflow, draft: float, *, start: Start = "cyclic") -> Any:
    """The least storage that meets a steady draft without fail: the sequent peak.

    Args:
        inflow: The volume of each step, in any unit, such as mm a day or hm³ a month. It is an
            array, a Series, a DataFrame of several series, or a DataArray along "time", such as
            an ensemble. Every step counts alike. A gap is refused, and so are `units` such as
            m³/s, which are no volume.
        draft: The volume that is taken in each step, in the unit of the inflow.
        start: With "cyclic" the series repeats, so a drought at its end goes on into its
            beginning. With "full" it is run once, from a full reservoir.

    Returns:
        The storage, in the inflow's unit of volume. It is infinite, with a warning, for a cyclic
        draft above the mean inflow. One series gives a number, a DataFrame a Series, and a
        DataArray one with its other dimensions.

    Examples:
        >>> rg.required_storage([9, 2, 1, 8, 10], draft=5)
        7.0
    """
    draft, cyclic = _volume("draft", draft), _is_cyclic(start)
    storage = _of_each(inflow, cyclic, lambda one: reservoir.required_storage(one, draft, cyclic))
    if infinite := int(np.isinf(storage).sum()):
        several = np.size(storage) > 1
        log.warn(
            "The draft is above the mean inflow"
            + f" in {infinite:,} of the {np.size(storage):,} series" * several
            + ", so no storage is enough, and the result is infinite. Lower the draft, or give "
            'start="full" for the storage that lasts through the series once.'
            + ' Take quantiles with method="higher", which does not turn an infinity into NaN.'
            * several
        )
    return storage


def firm_yield(inflow: Inflow, storage: float, *, start: Start = "cyclic") -> Any:
    """The largest steady draft that a storage meets without fail.

    Args:
        inflow: As for `required_storage`.
        storage: The usable capacity, in the inflow's unit of volume.
        start: As for `required_storage`. A cyclic yield is never above the mean inflow.

    Returns:
        The draft of each step, in the unit of the inflow, for each series.

    Examples:
        >>> rg.firm_yield([9, 2, 1, 8, 10], storage=7)
        5.0
    """
    storage, cyclic = _volume("storage", storage), _is_cyclic(start)
    return _of_each(inflow, cyclic, lambda one: reservoir.firm_yield(one, storage, cyclic))


def reliability(
    inflow: Inflow,
    *,
    draft: float,
    storage: float,
    by: Measure = "time",
    start: Start = "cyclic",
    year_start: int = 1,
) -> Any:
    """How well a storage meets a steady draft, which is taken for as long as there is water.

    Args:
        inflow: As for `required_storage`.
        draft: The volume that is wanted in each step, in the unit of the inflow.
        storage: The usable capacity, in the inflow's unit of volume.
        by: "time" gives the share of steps in which the whole draft is met, "volume" the share of
            the wanted water that is supplied, and "year" the share of years with no shortfall.
            That needs dates. A part of a year counts as a year, but the two parts at the ends of
            a cyclic series of whole years are one.
        start: As for `required_storage`. A cyclic reservoir begins with what it ends with.
        year_start: The month in which a year begins, such as 10 for water years.

    Returns:
        A share from 0 to 1, for each series.

    Examples:
        >>> rg.reliability([9, 2, 1, 8, 10], draft=5, storage=4)
        0.8
        >>> rg.reliability([9, 2, 1, 8, 10], draft=5, storage=4, by="volume")
        0.88
    """
    draft, storage, cyclic = _volume("draft", draft), _volume("storage", storage), _is_cyclic(start)
    if by not in get_args(Measure):
        raise unknown("measure of reliability", by, get_args(Measure))
    first_month = whole_number("year_start", year_start, 1, 12)
    years = _year_of_each(_dates(_labels(inflow)), first_month, cyclic) if by == "year" else None

    def share(one: Floats) -> float:
        lacking = reservoir.shortfalls(one, draft, storage, cyclic)
        if by == "volume":
            return float(1 - lacking.mean() / draft) if draft else 1.0
        return float(np.mean((lacking if years is None else np.bincount(years, lacking)) == 0))

    return _of_each(inflow, cyclic, share)


def _volume(name: str, given: Any) -> float:
    value = np.asarray(given).item() if np.size(given) == 1 else given
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        shown = repr(value) if np.size(given) == 1 else count_of(np.size(given), "value")
        raise InputError(f"{name} must be one finite number of zero or more, not {shown}.")
    return float(value)


def _is_cyclic(start: object) -> bool:
    if start not in get_args(Start):
        raise unknown("start", start, get_args(Start))
    return start == "cyclic"


def _of_each(inflow: Any, cyclic: bool, figure: Callable[[Floats], float]) -> Any:
    """The `figure` of each series, labelled as the series are."""
    labels = _labels(inflow)
    _require_volumes(inflow)
    if labels is not None:
        _check_steps(labels, cyclic)

    def of_one(values: Any) -> float:
        return figure(_series(values, labels))

    if isinstance(inflow, pd.DataFrame):
        figures = []
        for name, column in inflow.items():
            with log.about(str(name)):
                figures.append(of_one(column))
        return pd.Series(figures, inflow.columns, float)
    if isinstance(inflow, xr.DataArray) and inflow.ndim > 1:
        whole = inflow.chunk(time=-1) if inflow.chunks else inflow
        return xr.apply_ufunc(
            of_one,
            whole.rename(None),
            input_core_dims=[["time"]],
            vectorize=True,
            dask="parallelized",
            output_dtypes=[np.float64],
            keep_attrs=False,
        ).compute()
    return of_one(inflow)


def _require_volumes(inflow: object) -> None:
    """A rate is not converted, since arithmetic keeps the units of one that is a volume by now."""
    units = str(getattr(inflow, "attrs", {}).get("units", "")).strip()
    if _A_SECOND.fullmatch(units):
        raise InputError(
            f"The inflow's units are {units!r}, and a reservoir needs the volume of each step. "
            "Multiply the inflow and the draft by the step's length: 1 m³/s is 0.0864 hm³ a day. "
            'Then state the new units, as with inflow.attrs["units"] = "hm3".'
        )


def _labels(inflow: object) -> "pd.Index[Any] | None":
    """Those of the steps, if they have any."""
    if isinstance(inflow, xr.Dataset):
        raise InputError(f"The inflow is a Dataset. Choose one variable of {some(list(inflow))}.")
    if isinstance(inflow, xr.DataArray):
        if inflow.ndim > 1 and "time" not in inflow.dims:
            raise InputError(f"The inflow needs the dimension time, and has {some(inflow.dims)}.")
        return inflow.indexes.get(inflow.dims[0] if inflow.ndim == 1 else "time")
    return inflow.index if isinstance(inflow, pd.Series | pd.DataFrame) else None


def _dates(labels: "pd.Index[Any] | None") -> Any:
    """The labels as dates, or None if they are something else."""
    try:
        return None if labels is None else date_index(labels)
    except InputError:
        return None


def _year_of_each(dates: Any, first_month: int, cyclic: bool) -> Any:
    """Each step's, counted from 0."""
    if dates is None:
        raise InputError(
            'by="year" needs an inflow with dates. For yearly volumes, by="time" is the same.'
        )
    years = np.asarray(dates.year) - (np.asarray(dates.month) < first_month)
    years = np.unique(years, return_inverse=True)[1]
    if cyclic and len(dates) > 1:
        length, is_whole = _length_in_years(dates)
        return years % round(length) if is_whole else years
    return years


def _length_in_years(dates: Any) -> tuple[float, bool]:
    """Of two or more even steps, and whether they end in the season in which they begin."""
    year = {"360_day": 360, "noleap": 365}.get(getattr(dates, "calendar", ""), 365.2425)
    days = (dates[-1] - dates[0]).total_seconds() / 86_400
    years = days * len(dates) / (len(dates) - 1) / year
    return years, abs(years - max(round(years), 1)) * year <= _SEASON_DAYS


def _check_steps(labels: "pd.Index[Any]", cyclic: bool) -> None:
    """Refuse dates or whole numbers that skip a step. Other labels say nothing of time."""
    if len(labels) < 2:
        return
    if (dates := _dates(labels)) is None:
        clocks = [np.asarray(labels, np.int64)] if labels.dtype.kind in "iu" else []
    else:
        days = np.asarray(pd.TimedeltaIndex(dates - dates[0]) / pd.Timedelta(days=1))
        months = 12 * np.asarray(dates.year) + np.asarray(dates.month)
        # Hours are even in universal time, days on the local clock, and months in neither.
        clocks = [np.round(days * 86_400), months]
        clocks += [labels.to_numpy("M8[s]").astype(np.int64)] if getattr(labels, "tz", None) else []
    if clocks and (at := max(map(_even_steps, clocks))) < len(labels) - 1:
        raise InputError(
            f"The inflow's steps are not even: {labels[at]} is followed by {labels[at + 1]}. Put "
            "them in order and fill any gap, since a reservoir cannot be followed through one."
        )
    if cyclic and dates is not None and days[1] < 360:
        years, is_whole = _length_in_years(dates)
        if not is_whole:
            log.warn(
                f"The inflow covers {years:.2f} years, so its end joins its beginning in another "
                'season. Give whole years, or start="full".'
            )


def _even_steps(clock: Any) -> int:
    """How many steps go forward by the usual amount, before one does not."""
    steps = np.diff(clock)
    sizes, counts = np.unique(steps, return_counts=True)
    odd = (steps != sizes[counts.argmax()]) | (steps <= 0)
    return int(odd.argmax()) if odd.any() else len(steps)


def _series(given: Any, labels: "pd.Index[Any] | None") -> Floats:
    try:
        masked = isinstance(given, np.ma.MaskedArray)
        values = np.asarray(given.astype(np.float64).filled(np.nan) if masked else given)
        if values.dtype.kind not in "iufO":
            raise TypeError
        values = np.where(pd.isna(values), np.nan, values).astype(np.float64)
    except (TypeError, ValueError):
        raise InputError("The inflow must be numbers, one for each step.") from None
    if not values.ndim or not values.size or values.size != max(values.shape):
        raise InputError(
            f"The inflow must be a series, and has the shape {values.shape}. Give several as the "
            "columns of a DataFrame, or as a DataArray with the dimension time."
        )
    values = values.ravel()
    if len(gaps := np.flatnonzero(~np.isfinite(values) | is_sentinel(values, _CODES))):
        first = f"position {gaps[0]}" if labels is None else labels[gaps[0]]
        raise InputError(
            f"The inflow lacks {count_of(len(gaps), 'step')}, first at {first}, where it is "
            f"{values[gaps[0]]:g}. A reservoir cannot be followed through a gap. Fill it, or give "
            "a stretch that has none."
        )
    return values
