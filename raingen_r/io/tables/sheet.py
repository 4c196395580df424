"""A grid of cells, held as codes into the list of its distinct texts.

A record of millions of cells has only some thousands of distinct ones. So each is parsed once, and
the rest is array indexing.
"""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.io import limits
from raingen_r.io.tables.cells import clean_cell, parse_cells


@dataclass(frozen=True)
class Sheet:
    """`codes` (rows, columns) index `texts`, `kinds`, `values` and `dates`. Code 0 is the blank.

    `widths` are the cells that each row had in the file. `separator` is "" for a workbook.
    """

    codes: Ints
    texts: NDArray[Any]
    kinds: Ints
    values: Floats
    dates: pd.DataFrame
    widths: Ints
    separator: str = ""
    name: str = ""
    line_word: str = "line"

    @classmethod
    def of(cls, codes: Ints, texts: Iterable[str], widths: Ints, separator: str) -> Self:
        """Of `codes` into `texts` that are still to be cleaned."""
        merged, distinct = pd.factorize(np.array(["", *map(clean_cell, texts)], object))
        cleaned = merged[1:][codes]
        word = "line" if separator else "row"
        return cls(cleaned, distinct, *parse_cells(distinct), widths, separator, line_word=word)

    @property
    def has_fractions(self) -> bool:
        return bool((self.values > np.floor(self.values)).any())

    def row(self, at: int) -> list[str]:
        return list(self.texts[self.codes[at]])

    def line(self, at: int) -> str:
        """A row's cells as running text."""
        return (self.separator if len(self.separator) == 1 else " ").join(
            filter(None, self.row(at))
        )

    def where(self, at: int) -> str:
        """A row's place, for a message. A quoted cell above it may have several lines."""
        breaks = np.array([text.count("\n") * bool(self.separator) for text in self.texts])
        return f"{self.line_word} {at + 1 + breaks[self.codes[:at]].sum():,}"

    def transposed(self) -> Self:
        widths = np.full(self.codes.shape[1], len(self.codes))
        return replace(self, codes=self.codes.T, widths=widths, separator="", line_word="column")


def sheet_of(rows: Iterable[Sequence[str]], separator: str = "") -> Sheet:
    """The sheet of `rows`, which may differ in length."""
    held = [list(map(sys.intern, row)) for row in rows]
    widths = np.array([len(row) for row in held], np.int64)
    limits.refuse_vast_grid(widths)
    grid = pd.DataFrame(held, columns=range(widths.max(initial=0)), dtype=object)
    cells = grid.reindex(columns=range(widths.max(initial=1))).to_numpy(object, na_value="")
    codes, texts = pd.factorize(cells.ravel())
    return Sheet.of(codes.reshape(cells.shape), texts, widths, separator)
