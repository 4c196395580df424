"""What either back end is given, and what it gives."""

from dataclasses import dataclass

import pandas as pd

from raingen_r.core.arrays import Floats

# R's name for the column of ones.
INTERCEPT = "(Intercept)"


@dataclass(frozen=True)
class Formula:
    """Its two sides as R reads them, and the table's columns that they name."""

    left: str
    right: str
    table: pd.DataFrame
    # To offer in place of a name that the table lacks.
    every_column: list[str]

    def __str__(self) -> str:
        return f"{self.left} ~ {self.right}".strip()


@dataclass(frozen=True)
class Response:
    # (rows,), or (rows, columns) for a cbind. A factor has its levels' numbers, from 0.
    values: Floats
    # As it was written, or each of a cbind's columns.
    names: list[str]
    # Those of a factor.
    levels: list[str]
    ordered: bool


@dataclass(frozen=True)
class Design:
    """R's model matrix with R's `names`, and the sum of the offsets if the formula has any."""

    matrix: Floats
    names: list[str]
    offset: Floats | None
    # The table's columns that the right side reads.
    columns: list[str]
    # None for new rows, and for a formula with no left side.
    response: Response | None
