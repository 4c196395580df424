"""A grid of cells, held as codes into the list of its distinct texts.

A record of millions of cells has only some thousands of distinct ones. So each is parsed once, and
the rest is array indexing.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.io import limits
from raingen_r.io.tables.cells import Kind, clean_cell, mark_of, parse_cells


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

    def with_words(self, missing: Collection[object], trace: Collection[object]) -> Self:
        """The sheet in which these lower-case words stand for a gap and for a trace.

        A word for a gap may also be a mark beside an amount.
        """
        if not missing and not trace:
            return self
        texts = pd.Series(self.texts).str.casefold()
        marks = texts[self.kinds == Kind.TEXT].map(mark_of).reindex(texts.index)
        gaps, traces = texts.isin(missing) | marks.isin(missing), texts.isin(trace)
        kinds = np.select([traces, gaps], [Kind.TRACE, Kind.MISSING], self.kinds)
        return replace(
            self, kinds=kinds, values=np.select([traces, gaps], [0, np.nan], self.values)
        )

    def transposed(self) -> Self:
        widths = np.full(self.codes.shape[1], len(self.codes))
        return replace(self, codes=self.codes.T, widths=widths, separator="", line_word="column")


def sheet_of(rows: Iterable[Sequence[str]], separator: str = "") -> Sheet:
    """The sheet of `rows`, which may differ in length."""
    return merged_sheet(pa.table({}), dict(enumerate(rows)), separator)


def merged_sheet(even: pa.Table, uneven: Mapping[int, Sequence[str]], separator: str = "") -> Sheet:
    """The sheet that has the `uneven` rows at their numbers, and those of `even` between them."""
    widths = np.full(len(even) + len(uneven), even.num_columns)
    widths[list(uneven)] = list(map(len, uneven.values()))
    limits.refuse_vast_grid(widths)
    parts = [chunk for column in even.columns for chunk in column.chunks]
    parts.append(pa.array(chain.from_iterable(uneven.values()), pa.string()))
    cells = pa.chunked_array(parts).dictionary_encode().combine_chunks()
    cleaned = ["", *map(clean_cell, cells.dictionary.to_pylist())]
    merged, texts = pd.factorize(np.array(cleaned, object))
    flat = merged[1:][cells.indices]
    is_even = np.isin(np.arange(len(widths)), list(uneven), invert=True)
    codes = np.zeros((len(widths), widths.max(initial=1)), np.int64, order="F")
    for at in range(even.num_columns if len(even) else 0):
        codes[:, at][is_even] = flat[at * len(even) :][: len(even)]
    rows, columns = np.nonzero(np.arange(codes.shape[1]) < widths[~is_even, None])
    codes[np.flatnonzero(~is_even)[rows], columns] = flat[len(even) * even.num_columns :]
    word = "line" if separator else "row"
    return Sheet(codes, texts, *parse_cells(texts), widths, separator, line_word=word)
