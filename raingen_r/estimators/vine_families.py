"""VineCopula's families: their codes, and those that only it can evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.rbridge.session import call

_SYMMETRIC = {"independence": 0, "gaussian": 1, "student": 2, "frank": 5}
_ONE_PARAMETER = {"clayton": 3, "gumbel": 4, "joe": 6}
_TWO_PARAMETERS = {"bb1": 7, "bb6": 8, "bb7": 9, "bb8": 10, "tawn1": 104, "tawn2": 204}


def _turned(codes: dict[str, int]) -> dict[str, int]:
    forms = {"{}": 0, "survival-{}": 10, "{}-90": 20, "{}-270": 30}
    return {
        form.format(name): code + add for name, code in codes.items() for form, add in forms.items()
    }


R_ONLY = _turned(_TWO_PARAMETERS)
CODES = _SYMMETRIC | _turned(_ONE_PARAMETER) | R_ONLY
NAMES = {code: name for name, code in CODES.items()}


def codes_of(families: str | Sequence[str], *, rotations: bool = False) -> list[int]:
    names = [families] if isinstance(families, str) else list(families)
    if not names:
        raise InputError("Give at least one copula family.")
    codes: list[int] = []
    for name in names:
        if name not in CODES:
            raise unknown("family of VineCopula's,", name, CODES)
        upright = name.removeprefix("survival-").removesuffix("-90").removesuffix("-270")
        turning = rotations and upright not in _SYMMETRIC
        codes += _turned({upright: CODES[upright]}).values() if turning else [CODES[name]]
    return list(dict.fromkeys(codes))


def parameter_sign(family: str) -> int:
    """VineCopula negates the parameter of a quarter turn, which our own families do not."""
    return -1 if family not in R_ONLY and family.endswith("0") else 1


@dataclass(frozen=True)
class CopulaInR:
    """A family that VineCopula evaluates, with its parameters in VineCopula's signs."""

    family: str
    parameters: tuple[float, ...]
    tau: float

    def density(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return self._at("BiCopPDF", u, v)

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        return self._at("BiCopCDF", u, v)

    def _at(self, function: str, u: ArrayLike, v: ArrayLike) -> Floats:
        first, second = np.broadcast_arrays(np.asarray(u, np.float64), np.asarray(v, np.float64))
        arguments = first.ravel(), second.ravel(), CODES[self.family], *self.parameters
        return np.reshape(call(f"VineCopula::{function}", *arguments), first.shape)
