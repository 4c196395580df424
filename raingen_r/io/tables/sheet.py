"""A grid of cells, held as codes into the list of its distinct texts.

A record of millions of cells has only some thousands of distinct ones. So each is parsed once, in
plain Python, and the rest is array indexing.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import batched, chain, count

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.io import limits
from raingen_r.io.tables.cells import clean_cell, parse_cell

type Codes = NDArray[np.int32]


@dataclass(frozen=True)
class Sheet:
    """`codes` (rows, columns) index `texts`, `kinds` and `values`. Code 0 is the blank cell.

    `widths` are the cells that each row had in the file. `separator` is "" for a workbook.
    """

    codes: Codes
    texts: list[str]
    kinds: NDArray[np.int8]
    values: Floats
    widths: Ints
    separator: str = ""
    name: str = ""
    line_word: str = "line"

    @property
    def has_fractions(self) -> bool:
        return bool((self.values > np.floor(self.values)).any())

    def row(self, at: int) -> list[str]:
        return [self.texts[code] for code in self.codes[at].tolist()]

    def line(self, at: int) -> str:
        """A row's cells as running text."""
        return " ".join(filter(None, self.row(at)))

    def where(self, at: int) -> str:
        """A row's place, for a message."""
        return f"{self.line_word} {at + 1:,}"

    def transposed(self) -> "Sheet":
        widths = np.full(self.codes.shape[1], len(self.codes))
        return replace(self, codes=self.codes.T, widths=widths, separator="", line_word="column")


def sheet_of(rows: Iterable[Sequence[str]], separator: str = "", name: str = "") -> Sheet:
    """The sheet of `rows`, which may differ in length."""
    vocabulary: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
    blocks, widths = [], [np.zeros(0, np.int64)]
    height, width = 0, 1
    for block in batched(rows, 512):
        lengths = np.fromiter(map(len, block), np.int64, len(block))
        height, width = height + len(block), max(width, int(lengths.max()))
        limits.refuse_above(limits.CELLS, height * width, "cells")
        cells = map(vocabulary.__getitem__, chain.from_iterable(block))
        blocks.append(np.fromiter(cells, np.int32, int(lengths.sum())))
        widths.append(lengths)
        # A few very long lines would otherwise make a grid far larger than the file.
        if lengths.any() and width > limits.PACKING_RATIO * lengths.max():
            limits.refuse_above(limits.HARMLESS_BYTES, height * width, "cells, nearly all absent,")
    distinct: dict[str, int] = defaultdict(count().__next__)
    merged = np.array([distinct[clean_cell(text)] for text in vocabulary], np.int32)
    codes = np.zeros((height, width), np.int32)
    for at, (flat, lengths) in enumerate(zip(blocks, widths[1:], strict=True)):
        codes[512 * at :][: len(lengths)][np.arange(width) < lengths[:, None]] = merged[flat]
    meanings = np.fromiter(
        map(parse_cell, distinct), [("kind", "i1"), ("value", "f8")], len(distinct)
    )
    kinds, values = meanings["kind"].copy(), meanings["value"].copy()
    word = "line" if separator else "row"
    return Sheet(
        codes, list(distinct), kinds, values, np.concatenate(widths), separator, name, word
    )
