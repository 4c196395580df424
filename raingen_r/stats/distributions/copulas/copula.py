"""A copula: a family's name and its parameters."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.stats.distributions.copulas.archimedean import (
    A12,
    A14,
    CLAYTON,
    GUMBEL,
    JOE,
    rotate_family,
)
from raingen_r.stats.distributions.copulas.elliptical import GAUSSIAN, STUDENT
from raingen_r.stats.distributions.copulas.family import Family
from raingen_r.stats.distributions.copulas.tailless import FGM, FRANK, INDEPENDENCE
from raingen_r.stats.distributions.uniforms import inside

_ROTATABLE = {"clayton": CLAYTON, "gumbel": GUMBEL, "joe": JOE}
_ROTATIONS = {0: "{}", 90: "{}-90", 180: "survival-{}", 270: "{}-270"}
_FAMILIES = {
    "independence": INDEPENDENCE,
    "gaussian": GAUSSIAN,
    "student": STUDENT,
    "frank": FRANK,
    "fgm": FGM,
    "a12": rotate_family(A12, 0),
    "a14": rotate_family(A14, 0),
    **{
        pattern.format(name): rotate_family(family, degrees)
        for name, family in _ROTATABLE.items()
        for degrees, pattern in _ROTATIONS.items()
    },
}
FAMILIES = tuple(_FAMILIES)


def family_named(name: object) -> Family:
    if name not in FAMILIES:
        raise unknown("copula family", name, FAMILIES)
    return _FAMILIES[str(name)]


def with_rotations(families: Iterable[str]) -> tuple[str, ...]:
    """The families, with every rotation of those that are Clayton, Gumbel or Joe."""
    groups = [[pattern.format(name) for pattern in _ROTATIONS.values()] for name in _ROTATABLE]
    group_of = {name: group for group in groups for name in group}
    return tuple(dict.fromkeys(turn for name in families for turn in group_of.get(name, [name])))


@dataclass(frozen=True)
class Copula:
    """The joint law of two uniforms U and V: `Copula("student", [0.5, 4])`.

    `parameters` has a row for each of the family's: rho for "gaussian", rho and df for "student",
    none for "independence", and theta for the rest. A row may be an array, which broadcasts with
    the arguments. A rotation has the parameter of its family, never the negative: "clayton-90"
    is the law of (1 - U, V), "clayton-270" of (U, 1 - V), "survival-clayton" of (1 - U, 1 - V).

    Examples:
        >>> float(rg.Copula("gumbel", [2.0]).tau)
        0.5
    """

    family: str
    parameters: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        ranges = family_named(self.family).ranges
        given = self.parameters if np.iterable(self.parameters) else [self.parameters]
        rows = np.array(np.broadcast_arrays(*given), dtype=np.float64)
        if len(rows) != len(ranges):
            raise InputError(
                f"The {self.family} copula takes the parameters [{', '.join(ranges)}], "
                f"but was given {len(rows)}."
            )
        for (name, (least, most)), row in zip(ranges.items(), rows, strict=True):
            if not np.all(np.isfinite(row) & (row >= least) & (row <= most)):
                raise InputError(
                    f"{name} of the {self.family} copula must lie between {least:g} and "
                    f"{most:g}, not at {row}."
                )
        object.__setattr__(self, "parameters", rows)

    @property
    def tau(self) -> Floats:
        """Kendall's τ."""
        return self._functions.tau(*self.parameters)

    def log_density(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The log of the density at (u, v)."""
        return self._functions.log_density(inside(u), inside(v), *self.parameters)

    def density(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The density at (u, v)."""
        return np.exp(self.log_density(u, v))

    def cdf(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(U ≤ u, V ≤ v)."""
        value = self._functions.cdf(inside(u), inside(v), *self.parameters)
        bounded: Floats = np.maximum(np.minimum(value, np.minimum(u, v)), 0)
        return bounded

    def conditional(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """P(V ≤ v | U = u): c₁ of Li et al. 2013, eq. 10, and VineCopula's BiCopHfunc1."""
        return np.minimum(self._functions.conditional(inside(u), inside(v), *self.parameters), 1)

    def inverse_conditional(self, u: ArrayLike, p: ArrayLike) -> Floats:
        """The v at which `conditional(u, v)` is p: VineCopula's BiCopHinv1."""
        v = self._functions.inverse_conditional(inside(u), inside(p), *self.parameters)
        return np.minimum(v, 1)

    def transposed(self) -> "Copula":
        """The law of (V, U), whose `conditional(v, u)` is P(U ≤ u | V = v)."""
        name, _, turn = self.family.partition("-")
        opposite = {"90": "270", "270": "90"}.get(turn)
        return Copula(f"{name}-{opposite}", self.parameters) if opposite else self

    @property
    def _functions(self) -> Family:
        return _FAMILIES[self.family]


def inverse_conditional_below(copula: Copula, u: Floats, p: Floats, most: float) -> Floats:
    """The p-quantile of V, given that U = u and that V is below `most`: c₁⁻¹(u, p c₁(u, most))."""
    if most >= 1:
        return copula.inverse_conditional(u, p)
    return family_named(copula.family).inverse_below(inside(u), inside(p), most, *copula.parameters)
