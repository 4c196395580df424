"""Text tables: finding the separator, and cutting lines into cells."""

import csv
import re
from collections import Counter
from statistics import mode

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from raingen_r.core.errors import InputError
from raingen_r.io.tables.cells import Kind, clean_cell, parse_cells
from raingen_r.io.tables.sheet import Sheet, merged_sheet, sheet_of

SPACES = "spaces"
# A comma comes late, since it may be the decimal mark.
_SEPARATORS = ("\t", ";", "|", ",", SPACES, ":")
_RUNS_ON = "runs on, as when a quotation mark is never closed. Close it, or delete it."
_UNITS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_WORD = re.compile(
    r'"[^"]*"'
    r"|(?:\d\d? [^\W\d]{3,9}\.? \d{4}|[^\W\d]{3,9}\.? \d\d?, \d{4})(?!\S)"
    r"|\S*\d[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?"
    # Fixed-width output lets a long negative number run into its neighbour.
    r"|-?\d*\.\d+(?=-\d+\.\d)|\d{4}(?=-\d+\.\d)"
    r"|\S+(?: [(\[][^()\[\]]{0,20}[)\]])?"
)


def text_sheet(utf8: bytes) -> Sheet:
    """The cells of a text table, a row for each line."""
    spread = (utf8.rfind(b"\n", 0, at) + 1 for at in range(0, len(utf8), len(utf8) // 300 + 1))
    lines = (utf8[start : start + 5000].split(b"\n", 1)[0] for start in dict.fromkeys(spread))
    sample = [line.decode(errors="ignore") for line in lines if re.search(rb"\d", line)]
    separator = _separator(sample)
    if separator == SPACES and not _is_single_spaced(sample):
        columns = _aligned_columns(sample)
        return sheet_of((_place_words(line, columns) for line in utf8.decode().split("\n")), SPACES)
    return _split(utf8, " " if separator == SPACES else separator, sample)


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])


def _separator(sample: list[str]) -> str:
    """The first separator that frees a date or a year on about as many lines as any does."""
    rows = [(mark, _cells(line, mark)[:12]) for mark in _SEPARATORS for line in sample]
    found = [(mark, at, cell) for at, (mark, row) in enumerate(rows) if row[1:] for cell in row]
    cells = pd.DataFrame(found, columns=["separator", "line", "text"])
    kinds, values, dates = parse_cells([clean_cell(cell) for _, _, cell in found])
    dated = cells[(kinds == Kind.DATE) | ((values >= 1000) & (values == np.floor(values)))]
    scores = Counter(dated.drop_duplicates("line")["separator"])
    # Dates may run along one line.
    scores |= Counter(cells["separator"][dates.index[dates["year"] > 99]])
    if max(scores.values(), default=0) < 0.1 * len(sample):
        scores = Counter(cells["separator"][kinds == Kind.NUMBER])
    best = max(scores.values(), default=0)
    return next(mark for mark in _SEPARATORS if scores[mark] >= 0.7 * best) if best else ","


def _split(utf8: bytes, separator: str, sample: list[str]) -> Sheet:
    """pyarrow splits the rows of the usual length, and hands back the others."""
    uneven: dict[int, str] = {}
    if separator != " " and b' "' in utf8:  # To pyarrow, a quotation mark after a space is text.
        utf8 = re.sub(rf'(?m)(^|[{separator}]) +"'.encode(), rb'\1"', utf8)
    width = mode([len(_cells(line, separator)) for line in sample] or [1])
    types = dict.fromkeys(map(str, range(width)), pa.string())
    try:
        even = pyarrow.csv.read_csv(
            pa.BufferReader(utf8 or b"\n"),
            pyarrow.csv.ReadOptions(use_threads=False, block_size=2**26, column_names=list(types)),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=lambda row: uneven.update({row.number - 1: row.text}) or "skip",
            ),
            pyarrow.csv.ConvertOptions(column_types=types),
        )
        if separator == "\t":  # A second tab may line a short first heading up with long dates.
            doubled = re.compile(rf"^([^\t\d]*\t)\t(?=([^\t]+\t){{{max(width - 2, 0)}}}[^\t]+$)")
            uneven = {at: doubled.sub(r"\1", text) for at, text in uneven.items()}
        sheet = merged_sheet(even, {at: _cells(uneven[at], separator) for at in uneven}, separator)
    except (pa.ArrowInvalid, csv.Error):
        line = max(uneven, key=lambda at: len(uneven[at]), default=0) + 1
        raise InputError(f"a cell on line {line:,} or later {_RUNS_ON}") from None
    swallowed = re.compile(rf"\n[^\n]*\d{re.escape(separator)}|\n\d+[-/.]\d")
    faulty = [at for at, text in enumerate(sheet.texts) if "\n" in text and swallowed.search(text)]
    if faulty:
        row = np.isin(sheet.codes, faulty).any(axis=1).argmax()
        raise InputError(f"a cell that begins on {sheet.where(int(row))} {_RUNS_ON}")
    return sheet


def _is_single_spaced(sample: list[str]) -> bool:
    """Whether each space is a separator, so that two in a row stand for a blank cell."""
    exact, loose = (Counter(len(_cells(line, mark)) for line in sample) for mark in (" ", SPACES))
    return max(loose.values()) < max(exact.values()) >= 0.9 * len(sample)


def _aligned_columns(sample: list[str]) -> list[tuple[int, int]]:
    """The character positions of the columns if they are padded into line, else nothing."""
    padded = [line for line in sample if "  " in line]
    rows = [[word.span() for word in _WORD.finditer(line)] for line in padded]
    for width, count in sorted(Counter(map(len, rows)).items(), reverse=True):
        full = [row for row in rows if len(row) == width]
        # The middle extent, so that a title with as many words does not count.
        columns = [sorted(column)[count // 2] for column in zip(*full, strict=True)]
        aligned = sum(_under(row, columns) == list(range(width)) for row in full)
        if count >= 0.05 * len(sample) and aligned >= 0.9 * count:
            return columns
    return []


def _under(words: list[tuple[int, int]], columns: list[tuple[int, int]]) -> list[int]:
    """The columns that the words lie under, in their order."""
    return [
        at for a, b in words for at, (left, right) in enumerate(columns) if left < b and a < right
    ]


def _place_words(line: str, columns: list[tuple[int, int]]) -> list[str]:
    """The words of a line, with a blank for each column that it leaves empty."""
    line = re.sub(r"^#+", lambda marks: " " * len(marks[0]), line)
    of_units = columns and _UNITS.search(line) and not _UNITS.sub("", line).strip()
    found = list((_UNITS if of_units else _WORD).finditer(line))
    words = [word[0].strip('"') for word in found]
    if len(words) == len(columns) or not columns:
        return words
    if len(words) > len(columns):
        phrases = re.split(r"\s{2,}", line.strip())
        return phrases if len(phrases) == len(columns) else words
    under = [_under([word.span()], columns) for word in found]
    if of_units:  # They are often wider than their numbers, or beside them.
        under = [[int(np.abs(np.sum(columns, 1) - sum(word.span())).argmin())] for word in found]
    placed = {own[0]: word for own, word in zip(under, words, strict=True) if len(own) == 1}
    if len(placed) < len(words):
        return words
    return [placed.get(at, "") for at in range(len(columns))]
