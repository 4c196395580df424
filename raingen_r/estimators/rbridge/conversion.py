"""Python's data as `session.R` takes it, and R's as Python's."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.errors import InputError
from raingen_r.estimators.rbridge.row_labels import row_names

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
        return _vector(value) | ({"names": list(value.index)} if named else {})
    if isinstance(value, Mapping):
        return _list([to_r(item) for item in value.values()], list(value))
    if isinstance(value, list | tuple) and not _is_one_kind(value):
        return _list([to_r(item) for item in value], None)
    if isinstance(value, np.ndarray) and value.ndim != 1:
        flat = _vector(pd.Series(value.ravel()))
        return flat | {name: flat[name].reshape(value.shape) for name in ("values", "missing")}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Categorical):
        return _vector(pd.Series(value, dtype=object if isinstance(value, list | tuple) else None))
    if pd.api.types.is_scalar(value):
        return _vector(pd.Series([value]))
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
        levels = np.array(column.cat.categories.astype(str), str)
        factor = {"levels": levels, "ordered": bool(column.cat.ordered)}
        return (
            {"kind": "factor", "values": column.cat.codes.to_numpy() + np.int32(1)}
            | factor
            | missing
        )
    inferred = pd.api.types.infer_dtype(column, skipna=True)
    if inferred in ("datetime64", "datetime", "date"):
        times = pd.to_datetime(column)
        since = times - pd.Timestamp(0, tz=times.dt.tz and "UTC").as_unit("s")
        if times.dt.tz is None and (times.dropna() == times.dropna().dt.normalize()).all():
            return {"kind": "date", "values": (since / _DAY).to_numpy()} | missing
        # The zone's name is zoneinfo's key, or with pandas 2 pytz's zone.
        zone = {"zone": getattr(times.dt.tz, "key", None) or getattr(times.dt.tz, "zone", "UTC")}
        return {"kind": "time", "values": (since / _SECOND).to_numpy()} | zone | missing
    if inferred not in _INFERRED:
        raise _unsupported(column, inferred.removesuffix("64"))
    kind = _INFERRED[inferred]
    filled = column.astype(object if column.hasnans else column.dtype).mask(
        column.isna(), _FILLING[kind]
    )
    return {"kind": kind, "values": filled.to_numpy().astype(type(_FILLING[kind]))} | missing


def _unsupported(column: "pd.Series[Any]", kind: str) -> InputError:
    what = "An argument" if column.name is None else f"The column {column.name!r}"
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
        return pd.Series(
            np.asarray(values, np.float64).astype("datetime64[D]").astype("datetime64[s]")
        )
    if kind == "time":
        (zone,) = value["zone"] or [""]
        return pd.Series(
            pd.to_datetime(values, unit="s", utc=True).tz_convert(zone or datetime.UTC)
        )
    if kind != "character" and not np.isnan(values).any():
        return pd.Series(values)
    return pd.Series(values).astype(_DTYPES[kind]) if kind != "character" else pd.Series(values)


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
