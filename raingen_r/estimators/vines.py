"""`vine_select`: a whole vine copula, by VineCopula."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import InputError, unknown, whole_number
from raingen_r.core.text import list_text, sections, table_text
from raingen_r.estimators.copulas import R_CRITERIA, USUAL_FAMILIES
from raingen_r.estimators.result import Result, needs_r
from raingen_r.estimators.routines import Backend, run
from raingen_r.estimators.samples import complete_cases
from raingen_r.estimators.vine_families import NAMES, R_ONLY, codes_of, parameter_sign

_STRUCTURES = {"r-vine": "RVine", "c-vine": "CVine"}
_LEAST_ROWS = 10
# VineCopula crashes on columns that are more alike than this.
_MOST_ALIKE = 0.999


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VineResult(Result):
    """A vine. Its pairs are fitted one after another, so it has no standard errors.

    Attributes:
        pairs: A row for each pair copula: tree, first, second, given, family, par, par2, tau.

    Examples:
        >>> z = np.random.default_rng(1).normal(size=(200, 3)).cumsum(axis=1)
        >>> vine = rg.estimators.vine_select(rg.estimators.ranks(pd.DataFrame(z)))
        >>> vine.simulate(5, seed=1).shape
        (5, 3)
    """

    pairs: pd.DataFrame
    _columns: "pd.Index[Any]"
    _matrices: dict[str, Any]

    def simulate(self, n: int, seed: int | None = None) -> pd.DataFrame:
        """A table of `n` rows of uniforms with the vine's dependence, drawn from a `seed`."""
        seed = None if seed is None else whole_number("seed", seed, 0)
        uniforms = np.random.default_rng(seed).random((whole_number("n", n, 1), len(self._columns)))
        reply = run("vines", "simulate_vine", self.backend, uniforms=uniforms, **self._matrices)
        return pd.DataFrame(reply["draws"].reshape(uniforms.shape), columns=self._columns)

    def summary(self) -> str:
        """The pairs, the criteria and the warnings, as text."""
        title = f"{self.method}, {self.observations:,} observations"
        criteria = f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}"
        return sections(
            [table_text(title, self.pairs), criteria, list_text("Warnings", self.warnings)]
        )


def vine_select(
    u: pd.DataFrame,
    families: str | Sequence[str] = USUAL_FAMILIES,
    *,
    structure: Literal["r-vine", "c-vine"] = "r-vine",
    criterion: Literal["aic", "bic", "loglik"] = "aic",
    rotations: bool = True,
    independence_level: float = 0.0,
    trees: int | None = None,
    backend: Backend = "r",
) -> VineResult:
    """Choose a vine's trees and pair copulas, as `VineCopula::RVineStructureSelect` does.

    Args:
        u: A column of uniforms for each variable, such as their `ranks`. A row with a missing
            value is left out.
        families: The candidates, as for `bicop_est`.
        structure: "r-vine" allows any trees. In a "c-vine" each tree is a star.
        criterion: What chooses each pair's family.
        rotations: Add every rotation of the candidates that have any.
        independence_level: A pair is independent unless a test at this level says otherwise.
        trees: The pairs of any later trees are independent.
        backend: "r", or "python" for the port, which lacks the BB and Tawn families.

    Returns:
        The vine, with its `pairs`.

    Examples:
        >>> z = np.random.default_rng(1).normal(size=(200, 3)).cumsum(axis=1)
        >>> vine = rg.estimators.vine_select(rg.estimators.ranks(pd.DataFrame(z)))
        >>> vine.pairs["tree"].tolist()
        [1, 1, 2]
    """
    codes = codes_of(families, rotations=rotations)
    if any(NAMES[code] in R_ONLY for code in codes):
        needs_r(backend, "A BB or Tawn copula")
    for name, given, known in [
        ("structure", structure, _STRUCTURES),
        ("criterion", criterion, R_CRITERIA),
    ]:
        if given not in known:
            raise unknown(name, given, known)
    if not 0 <= independence_level < 1:
        raise InputError(f"independence_level must lie from 0 to 1, not {independence_level!r}.")
    with log.capture() as kept:
        table = _checked_uniforms(pd.DataFrame(u))
        arguments = {
            "u": table.to_numpy(),
            "labels": list(map(str, table.columns)),
            "codes": codes,
            "type": _STRUCTURES[structure],
            "criterion": R_CRITERIA[criterion],
            "level": float(independence_level),
            "trees": np.nan if trees is None else whole_number("trees", trees, 1),
        }
        reply = run("vines", "select_vine", backend, **arguments)
    pairs = _pairs(reply, table.columns)
    labels = [
        f"{pair.first}, {pair.second}" + f" | {pair.given}" * bool(pair.given)
        for pair in pairs.itertuples()
    ]
    values = pairs[["par", "par2"]].set_axis(labels).stack().dropna()
    names = [": ".join(label) for label in values.index]
    return VineResult(
        method=f"{structure} copula",
        backend=backend,
        coefficients=pd.Series(values.to_numpy(np.float64), names, name="estimate"),
        covariance=pd.DataFrame(np.nan, names, names),
        loglik=reply["loglik"].item(),
        observations=len(table),
        converged=True,
        warnings=kept.warnings,
        pairs=pairs,
        _columns=table.columns,
        _matrices={name: reply[name] for name in ("structure", "codes", "first", "second")},
        _routine=("vines", "select_vine", arguments),
    )


def _checked_uniforms(u: pd.DataFrame) -> pd.DataFrame:
    if u.shape[1] < 2 or u.columns.astype(str).has_duplicates:
        raise InputError("u needs two or more columns, each with a name of its own.")
    columns = complete_cases(
        _LEAST_ROWS, **{f"column {name}": own.to_numpy() for name, own in u.items()}
    )
    table = pd.DataFrame(np.transpose(columns), columns=u.columns)
    for name, own in table.items():
        if own.min() < 0 or own.max() > 1 or own.min() == own.max():
            raise InputError(
                f"{name} must vary between 0 and 1, but runs from {own.min():g} to {own.max():g}. "
                "Use its ranks divided by n + 1."
            )
    alike = np.triu(table.corr("spearman").abs(), 1)
    if alike.max() > _MOST_ALIKE:
        first, second = u.columns[np.argwhere(alike == alike.max())[0]]
        raise InputError(f"{first} and {second} have all but the same ranks. Leave one out.")
    return table


def _pairs(reply: dict[str, Any], columns: "pd.Index[Any]") -> pd.DataFrame:
    """From the lower triangles of an RVineMatrix, whose last row is the first tree."""
    variables, size, rows = reply["structure"].astype(np.int64) - 1, len(columns), []
    for row in range(size - 1, 0, -1):
        for column in range(row):
            family = NAMES[int(reply["codes"][row, column])]
            rows.append(
                {
                    "tree": size - row,
                    "first": columns[variables[row, column]],
                    "second": columns[variables[column, column]],
                    "given": ", ".join(map(str, columns[variables[row + 1 :, column]])),
                    "family": family,
                    "par": parameter_sign(family) * reply["first"][row, column] or np.nan,
                    "par2": reply["second"][row, column] or np.nan,
                    "tau": reply["tau"][row, column],
                }
            )
    return pd.DataFrame(rows)
