"""Array types. As fields of a frozen dataclass, they also go to and from JSON."""

from functools import cache, partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator, TypeAdapter


def _from_lists(dtype: type, values: Any) -> NDArray[Any]:
    try:
        return np.asarray(values, dtype=dtype)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _to_lists(values: NDArray[Any]) -> Any:
    """JSON has no NaN and no infinity: they become null and the strings "inf" and "-inf"."""
    values = np.asarray(values)
    if values.dtype.kind != "f" or np.isfinite(values).all():
        return values.tolist()
    plain = values.astype(object)
    plain[np.isnan(values)] = None
    plain[np.isposinf(values)] = "inf"
    plain[np.isneginf(values)] = "-inf"
    return plain.tolist()


_SAVED = PlainSerializer(_to_lists)

Floats = Annotated[NDArray[np.float64], PlainValidator(partial(_from_lists, np.float64)), _SAVED]
Ints = Annotated[NDArray[np.int64], PlainValidator(partial(_from_lists, np.int64)), _SAVED]
Bools = Annotated[NDArray[np.bool_], PlainValidator(partial(_from_lists, np.bool_)), _SAVED]
# A single number that may be NaN or infinite. A plain `float` field must be finite.
AnyFloat = Annotated[float, PlainValidator(lambda v: float(_from_lists(np.float64, v))), _SAVED]


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_plain(instance: object) -> Any:
    """A dataclass as dicts, lists, strings and numbers, ready for JSON."""
    kind: type = type(instance)
    return _adapter(kind).dump_python(instance, mode="json")


def from_plain[T](kind: type[T], plain: Any) -> T:
    """The inverse of `to_plain`. Raises `pydantic.ValidationError`."""
    key: type = kind
    instance: T = _adapter(key).validate_python(plain)
    return instance
