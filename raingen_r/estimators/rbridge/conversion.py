"""Python's data as `session.R` takes it, and R's as Python's.

A value crosses as it is, or is refused: none may change on the way.
"""

import contextlib
import datetime
import zoneinfo
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.extensions import ExtensionArray

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.rbridge.calls import checked_text, whole_numbers

_DAY, _SECOND = pd.Timedelta(days=1), pd.Timedelta(seconds=1)
_DTYPES: dict[str, Any] = {
    "logical": "boolean",
    "integer": "Int64",
    "double": "float64",
    "character": "object",
}
_INFERRED = {
    "boolean": "logical", "integer": "integer", "floating": "double", "string": "character",
    "mixed-integer-float": "double", "empty": "logical",
}  # fmt: skip
_FILLING: dict[str, Any] = {"logical": False, "integer": 0, "double": 0.0, "character": ""}
_INSTEAD = {
    "timedelta": "Give numbers, such as the days.",
    "complex": "Give the real and imaginary parts.",
    "period": "Give dates, with .to_timestamp().",
}


@dataclass(frozen=True)
class Formula:
    """An R formula, such as `y ~ s(day, bs = "cc")`. R evaluates it as code."""

    text: str

    def for_r(self) -> dict[str, Any]:
        return {"kind": "formula", "text": self.text}


def to_r(value: Any) -> dict[str, Any]:
    if value is None:
        return {"kind": "null"}
    if hasattr(type(value), "for_r"):
        return dict(value.for_r())
    if isinstance(value, pd.DataFrame):
        rows = row_names(value.index) or None
        columns = [_vector(column) for _, column in value.items()]
        return _list(columns, value.columns) | {"kind": "frame", "rows": rows, "length": len(value)}
    if isinstance(value, pd.Series):
        named = pd.api.types.infer_dtype(value.index) == "string"
        return _vector(value) | ({"names": list(map(str, value.index))} if named else {})
    if isinstance(value, xr.DataArray):
        return to_r(np.atleast_1d(value.to_numpy()))
    if isinstance(value, Mapping):
        return _list([to_r(item) for item in value.values()], list(value))
    if isinstance(value, list | tuple) and not _is_one_kind(value):
        return _list([to_r(item) for item in value], None)
    if isinstance(value, np.ndarray) and value.ndim != 1:
        flat = _vector(pd.Series(np.ravel(value)))
        return flat | {name: flat[name].reshape(value.shape) for name in ("values", "missing")}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | ExtensionArray):
        return _vector(pd.Series(value, dtype=object if isinstance(value, list | tuple) else None))
    if pd.api.types.is_scalar(value):
        return _vector(pd.Series([value], dtype=object))
    raise InputError(f"A {type(value).__name__} cannot be passed to R. Give its values as data.")


def _is_one_kind(items: list[Any] | tuple[Any, ...]) -> bool:
    if not all(map(pd.api.types.is_scalar, items)):
        return False
    return pd.api.types.infer_dtype(items, skipna=True) in (*_INFERRED, "date", "datetime")


def _list(items: list[dict[str, Any]], names: Any) -> dict[str, Any]:
    labels = None if names is None or not items else [str(name) for name in names]
    return {"kind": "list", "items": items, "names": labels}


def _vector(column: "pd.Series[Any]") -> dict[str, Any]:
    missing = {"missing": column.isna().to_numpy()}
    if isinstance(column.dtype, pd.CategoricalDtype):
        factor = {"levels": np.array(level_names(column), str), "ordered": bool(column.cat.ordered)}
        return (
            {"kind": "factor", "values": column.cat.codes.to_numpy() + np.int32(1)}
            | factor
            | missing
        )
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred in ("datetime64", "datetime", "date"):
        return _times(column) | missing
    if inferred not in _INFERRED:
        raise _unsupported(column, inferred.removesuffix("64"))
    kind = _INFERRED[inferred]
    filled = column.astype(object if column.hasnans else column.dtype).mask(
        column.isna(), _FILLING[kind]
    )
    values = filled.to_numpy()
    if kind == "integer":
        return {"kind": kind, "values": whole_numbers(values)} | missing
    if kind == "character":
        checked_text(values)
    if inferred == "mixed-integer-float":
        whole_numbers(np.array([one for one in values if pd.api.types.is_integer(one)], object))
    return {"kind": kind, "values": values.astype(type(_FILLING[kind]))} | missing


def level_names(column: "pd.Series[Any]") -> list[str]:
    """A categorical's categories, as the levels of R's factor."""
    names = column.cat.categories.astype(str)
    if names.has_duplicates:
        raise InputError(
            f"{_subject(column)} has two categories that are both {names[names.duplicated()][0]!r} "
            "as text, and R's levels are text. Rename one."
        )
    return checked_text(names)


def _times(column: "pd.Series[Any]") -> dict[str, Any]:
    """Dates if all are midnights with no zone. `offsets` let R check that its clocks agree."""
    try:
        times = pd.DatetimeIndex(column)
    except (TypeError, ValueError):
        raise InputError(
            f"{_subject(column)} holds times of different zones, and R gives a vector one zone. "
            "Convert them with pd.to_datetime(..., utc=True), and then tz_convert."
        ) from None
    known = times.dropna()
    if (known.nanosecond > 0).any():
        raise InputError(
            f'{_subject(column)} holds nanoseconds, which R would lose. Round it to "us".'
        )
    clock = times.tz_localize(None)
    instant = clock if times.tz is None else times.tz_convert(None)
    since = instant - pd.Timestamp(0).as_unit("s")
    if times.tz is None and (known == known.normalize()).all():
        return {"kind": "date", "values": (since / _DAY).to_numpy()}
    return {
        "kind": "time",
        "values": (since / _SECOND).to_numpy(),
        "zone": _zone_name(times.tz or datetime.UTC, column),
        "offsets": ((clock - instant) / _SECOND).to_numpy(),
    }


def _zone_name(zone: datetime.tzinfo, column: "pd.Series[Any]") -> str:
    # The name is zoneinfo's key, or with pandas 2 pytz's zone.
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        raise InputError(
            f"{_subject(column)} has the time zone {zone}, which has no name that R knows. Give it "
            'one, as with tz_convert("Europe/Berlin").'
        )
    if not offset:
        return "UTC"
    # POSIX writes a label, and then what must be added to reach UTC.
    label = datetime.time(tzinfo=datetime.timezone(offset)).strftime("%z")
    return f"<{label}>{'-' if label.startswith('+') else '+'}{abs(offset)}"


def _subject(column: "pd.Series[Any]") -> str:
    return "An argument" if column.name is None else f"The column {column.name!r}"


def _unsupported(column: "pd.Series[Any]", kind: str) -> InputError:
    what = _subject(column)
    if len(types := set(map(type, column.dropna()))) > 1 and kind.startswith("mixed"):
        return InputError(f"{what} holds mixed values, and R takes one kind of value in it.")
    kind = types.pop().__name__ if kind.startswith("mixed") else kind
    instead = _INSTEAD.get(kind, "Give numbers, text or dates.")
    return InputError(
        f"{what} holds {kind} values, a type that is unsupported in R calls. {instead}"
    )


def from_r(value: dict[str, Any], handle: Callable[[int, list[str]], object]) -> Any:
    """`handle` makes one from its number and its R classes."""
    (kind,) = value["kind"]
    if kind == "null":
        return None
    if kind == "handle":
        return handle(int(value["number"].item()), value["class"])
    names = value["names"]
    if kind == "frame":
        columns = dict(enumerate(map(_series, value["items"])))
        frame = pd.DataFrame(columns).set_axis(names or [], axis=1)
        return frame if value["rows"] is None else frame.set_axis(value["rows"])
    if kind == "list":
        items = [from_r(item, handle) for item in value["items"]]
        if names and all(names) and len(set(names)) == len(names):
            return dict(zip(names, items, strict=True))
        return pd.Series(items, names, object) if names else items
    return _shaped(_series(value), value)


def _series(value: dict[str, Any]) -> "pd.Series[Any]":
    (kind,), values = value["kind"], value["values"]
    if kind == "factor":
        codes = np.nan_to_num(values).astype(np.int64) - 1
        return pd.Series(pd.Categorical.from_codes(codes, value["levels"], value["ordered"].item()))
    if kind == "date":
        return pd.Series(np.floor(values * 86_400.0).astype("datetime64[s]"))
    if kind == "time":
        return pd.Series(_instants(values)).dt.tz_localize("UTC").dt.tz_convert(_zone(value))
    if kind != "character" and not np.isnan(values).any():
        return pd.Series(values)
    return pd.Series(values).astype(_DTYPES[kind]) if kind != "character" else pd.Series(values)


def _instants(seconds: Floats) -> Any:
    """To the microsecond, beyond which R's doubles hold only their rounding."""
    whole = np.floor(seconds, dtype=np.float64)
    rest = np.round((seconds - whole) * 1e6)
    return whole.astype("datetime64[s]") + rest.astype("timedelta64[us]")


def _zone(value: dict[str, Any]) -> datetime.tzinfo:
    """The one that R names, or else the fixed offset at which R shows the times."""
    (name,) = value["zone"] or [""]
    if name in ("", "UTC"):
        return datetime.UTC
    with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return zoneinfo.ZoneInfo(name)
    if len(value["offsets"]) > 1:
        raise InputError(
            f"R gave times in the zone {name!r}, which Python does not know. Use a name such as "
            '"Europe/Berlin".'
        )
    return datetime.timezone(datetime.timedelta(seconds=float(value["offsets"].sum())))


def _shaped(series: "pd.Series[Any]", value: dict[str, Any]) -> Any:
    """A number, an array, or with names a Series or a DataFrame."""
    if value["names"] is not None:
        return series.set_axis(value["names"])
    if value["dim"] is None and len(series) == 1:
        return None if series.hasnans and value["kind"] != ["double"] else series.tolist()[0]
    if value["dim"] is None and value["kind"][0] in ("factor", "date", "time"):
        return series
    if value["kind"] == ["character"]:
        array = np.array(value["values"], object)
    else:
        array = np.asarray(series.astype(float) if series.hasnans else series)
    if value["dim"] is None:
        return array
    array = array.reshape(tuple(value["dim"]), order="F")
    return pd.DataFrame(array, *value["labels"]) if array.ndim == 2 and value["labels"] else array


def row_names(index: "pd.Index[Any]") -> list[str]:
    """Text, since R takes the numbers 1 to n as no labels. A repeat has a suffix, as in R."""
    names = list(map(str, pd.Index(list(index), tupleize_cols=False).astype(str)))
    taken, repeats = set(names), Counter[str]()
    for at in pd.Index(names).duplicated().nonzero()[0]:
        name = names[at]
        while names[at] in taken:
            repeats[name] += 1
            names[at] = f"{name}.{repeats[name]}"
        taken.add(names[at])
    return names


def with_own_labels(result: Any, arguments: Sequence[Any]) -> Any:
    """Where R names a result's rows after those of a table among the `arguments`, its labels."""
    if isinstance(result, dict):
        return {name: with_own_labels(item, arguments) for name, item in result.items()}
    if isinstance(result, list):
        return [with_own_labels(item, arguments) for item in result]
    if isinstance(result, pd.Series | pd.DataFrame) and result.index.inferred_type == "string":
        for table in arguments:
            if isinstance(table, pd.DataFrame):
                places = pd.Index(row_names(table.index)).get_indexer(result.index)
                if (places >= 0).all():
                    return result.set_axis(table.index[places])
    return result
