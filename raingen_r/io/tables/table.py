"""A sheet's dated rows under their headings, apart from titles, blank rows and footers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.names import words
from raingen_r.io.tables.cells import DOUBTFUL, Kind, units_typed
from raingen_r.io.tables.sheet import Codes, Sheet


def last_filled(filled: Bools) -> Ints:
    """For each row, the latest one up to it that is `filled`, or else the first."""
    return np.maximum.accumulate(np.where(filled, np.arange(len(filled)), 0))


@dataclass(frozen=True)
class Table:
    """`rows` are the sheet's rows of data, and `date_column` is the column of their dates or years.

    `heading_row` is None if there are no headings. `sub_rows` lie between it and the data.
    """

    sheet: Sheet
    date_column: int
    rows: Ints
    headings: list[str]
    heading_row: int | None = None
    sub_rows: list[int] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)

    def only(self, keep: Bools) -> "Table":
        return replace(self, rows=self.rows[keep])

    def find(self, pattern: str) -> int | None:
        """The first column whose heading, in lower-case words, is `pattern`."""
        fitting = (
            at for at, text in enumerate(self.headings) if re.fullmatch(pattern, words(text))
        )
        return next(fitting, None)

    def title(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def codes(self, column: int) -> Codes:
        return np.asarray(self.sheet.codes[self.rows, column])

    def kinds(self, column: int) -> NDArray[np.int8]:
        return self.sheet.kinds[self.codes(column)]

    def values(self, column: int) -> Floats:
        """A column's numbers, with NaN for every other cell."""
        return self.sheet.values[self.codes(column)]

    def labels(self, column: int) -> list[str]:
        """A column's distinct texts."""
        return [self.sheet.texts[code] for code in np.unique(self.codes(column)) if code]

    def has_amounts(self, column: int) -> bool:
        """Whether a column's numbers are like rain's, and unlike those of a clock or a calendar."""
        values = self.values(column)
        wet, times = np.unique(values[(values > 0) & (values < 999)], return_counts=True)
        dry = np.sum(values == 0)
        if (wet != np.floor(wet)).any():
            return bool(len(wet) > 1 or dry)
        return bool(len(wet) >= (1 if len(values) < 30 else 3) and dry >= 2 * times.max())

    def matches(self, column: int | None, pattern: str) -> Bools:
        """The rows whose cell is `pattern`. None do in a column that is absent."""
        if column is None:
            return np.zeros(len(self.rows), dtype=bool)
        codes = self.codes(column)
        fitting = [c for c in np.unique(codes) if re.fullmatch(pattern, self.sheet.texts[c])]
        return np.isin(codes, fitting)

    def amounts(self, columns: Sequence[int]) -> tuple[Floats, float | None]:
        """The numbers (rows, columns), and the mm in the units typed beside them, if any are."""
        codes = self.sheet.codes[np.ix_(self.rows, columns)]
        used = np.zeros(len(self.sheet.texts), dtype=bool)
        used[codes] = True
        unreadable = np.flatnonzero(used & (self.sheet.kinds > Kind.NUMBER))
        if len(unreadable):
            raise self._fault(
                columns,
                unreadable,
                "is not a number. Correct it, or leave it blank for a missing day",
            )
        numbers = np.flatnonzero(used & (self.sheet.kinds == Kind.NUMBER)).tolist()
        texts = {code: self.sheet.texts[code] for code in numbers}
        units = {units_typed(text): code for code, text in texts.items() if not text[-1].isdigit()}
        units.pop(None, None)
        if len(units) > 1:
            raise self._fault(
                columns, [max(units.values())], "is in other units than the rest. Convert it"
            )
        return self._by_decimal_mark(columns, texts)[codes], next(iter(units), None)

    def _by_decimal_mark(self, columns: Sequence[int], texts: dict[int, str]) -> Floats:
        """The sheet's values, with 1,234 and 1.234 read by the mark that the other `texts` show."""
        values = self.sheet.values
        if not any("," in text for text in texts.values()):
            return values
        doubtful = {code for code, text in texts.items() if DOUBTFUL.fullmatch(text)}
        shown = {
            mark
            for code in texts.keys() - doubtful
            for mark in re.findall("[.,]", texts[code])[-1:]
        }
        suspect = [code for code in doubtful if shown != set(re.findall("[.,]", texts[code]))]
        # Read with a thousands mark, an amount would be enormous: only a code is taken so.
        amounts = [code for code in suspect if not re.fullmatch(r"-?9[.,]999", texts[code])]
        if amounts:
            raise self._fault(
                columns,
                amounts,
                "may have a decimal mark or a thousands mark. Write it with a decimal point alone",
            )
        values = values.copy()
        values[suspect] = np.round(1000 * values[suspect])
        return values

    def _fault(
        self, columns: Sequence[int], codes: "Sequence[int] | Ints", what: str
    ) -> InputError:
        cells = self.sheet.codes[np.ix_(self.rows, columns)]
        row, at = np.argwhere(np.isin(cells, codes))[0]
        date = self.sheet.texts[self.codes(self.date_column)[row]]
        return InputError(
            f"{self.sheet.texts[cells[row, at]][:40]!r} on {self.sheet.where(self.rows[row])} "
            f"({self.title(columns[at])}, {date}) {what}."
        )
