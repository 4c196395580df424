"""Text tables: finding the separator, and cutting lines into cells."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from raingen_r.core.errors import InputError
from raingen_r.io import limits
from raingen_r.io.tables.cells import Kind, clean_cell, parse_cells
from raingen_r.io.tables.sheet import Sheet, sheet_of

SPACES = "spaces"
# A comma comes late, since it may be the decimal mark.
_SEPARATORS = ("\t", ";", "|", ",", SPACES, ":")
_WORD = re.compile(
    r'"[^"]*"'
    r"|(?:\d\d? [^\W\d]{3,9}\.? \d{4}|[^\W\d]{3,9}\.? \d\d?, \d{4})(?!\S)"
    r"|\S*\d[-/.]\d+[-/.]\d+ \d\d?:\d\d\S*(?: [AP]M)?"
    # Fixed-width output lets a long negative number run into its neighbour.
    r"|-?\d*\.\d+(?=-\d+\.\d)|\d{4}(?=-\d+\.\d)"
    r"|\S+(?: [(\[][^()\[\]]{0,20}[)\]])?"
)
# pandas pads a short row with blanks. This cell, put after each row's last, shows where it ended.
_END = "\x1f"


def text_sheet(utf8: bytes) -> Sheet:
    """The cells of a text table, a row for each line."""
    lines = pc.split_pattern(pa.array([utf8], pa.large_string()), "\n").flatten()
    spread = lines.take(np.unique(np.linspace(0, len(lines) - 1, 300).astype(int))).to_pylist()
    sample = [line[:5000] for line in spread if re.search(r"\d", line)]
    separator = _separator(sample)
    if separator == SPACES and not _is_single_spaced(sample):
        columns = _aligned_columns(sample)
        return sheet_of((_place_words(line, columns) for line in lines.to_pylist()), SPACES)
    return _split(utf8, lines, " " if separator == SPACES else separator)


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [word.strip('"') for word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])


def _separator(sample: list[str]) -> str:
    """The first separator that frees a date or a year on about as many lines as any does."""
    rows = [(mark, _cells(line, mark)[:12]) for mark in _SEPARATORS for line in sample]
    found = [(mark, at, cell) for at, (mark, row) in enumerate(rows) if row[1:] for cell in row]
    cells = pd.DataFrame(found, columns=["separator", "line", "text"])
    kinds, values, _ = parse_cells([clean_cell(cell) for _, _, cell in found])
    dated = cells[(kinds == Kind.DATE) | ((values >= 1000) & (values == np.floor(values)))]
    scores = Counter(dated.drop_duplicates("line")["separator"])
    if max(scores.values(), default=0) < 0.1 * len(sample):
        scores = Counter(cells["separator"][kinds == Kind.NUMBER])
    best = max(scores.values(), default=0)
    return next(mark for mark in _SEPARATORS if scores[mark] >= 0.7 * best) if best else ","


def _split(utf8: bytes, lines: pa.Array, separator: str) -> Sheet:
    most = pc.count_substring(lines, separator).to_numpy() + 1
    limits.refuse_vast_grid(most)
    # A row may go on over several lines, where a quotation mark is left open.
    width = (most.max() + 1) * (2 if (pc.count_substring(lines, '"').to_numpy() % 2).any() else 1)
    end = f"{separator}{_END}\n"
    marked = (utf8.removesuffix(b"\n") + b"\n").translate(None, b"\0\x1f")
    try:
        cells = pd.read_csv(
            io.BytesIO(marked.replace(b"\n", end.encode())),
            sep=separator,
            names=range(width),
            dtype=object,
            na_filter=False,
            skipinitialspace=separator != " ",
        ).to_numpy()
    except pd.errors.ParserError as error:
        raise _runs_on(int([0, *re.findall(r"(?:row|line) (\d+)", str(error))][-1])) from None
    flat, texts = pd.factorize(cells.ravel("F"))
    codes = flat.reshape(cells.shape, order="F")
    swallowed = re.compile(rf"{_END}\n(?:[^\n]*\d{re.escape(separator)}(?!{_END})|\d+[-/.]\d)")
    if merged := [code for code, text in enumerate(texts) if swallowed.search(text)]:
        raise _runs_on(int(np.isin(codes, merged).any(axis=1).argmax()))
    widths = (texts == _END)[codes].argmax(axis=1)
    unmarked = (text.replace(end, "\n").removesuffix(_END) for text in texts)
    return Sheet.of(codes[:, : widths.max(initial=1)], unmarked, widths, separator)


def _runs_on(row: int) -> InputError:
    return InputError(
        f"a cell that begins on line {row + 1:,} runs on, as when a quotation mark is never "
        "closed. Correct the line."
    )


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
    words = _cells(line, SPACES)
    if len(words) == len(columns) or not columns:
        return words
    if len(words) > len(columns):
        phrases = re.split(r"\s{2,}", line.strip())
        return phrases if len(phrases) == len(columns) else words
    under = [_under([word.span()], columns) for word in _WORD.finditer(line)]
    placed = {own[0]: word for own, word in zip(under, words, strict=True) if len(own) == 1}
    return (
        [placed.get(at, "") for at in range(len(columns))] if len(placed) == len(words) else words
    )
