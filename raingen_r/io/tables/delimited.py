"""Text tables: finding the separator, and cutting lines into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from raingen_r.core.errors import InputError
from raingen_r.io.tables.cells import Kind, clean_cell, parse_cell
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

type Spans = list[tuple[int, int]]


def text_sheet(utf8: bytes) -> Sheet:
    """The cells of a text table, a row for each line."""
    sample = _sample(utf8)
    separator = _separator(sample)
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="\n")
    if separator == SPACES and not _is_single_spaced(sample):
        spans = _aligned_spans(sample)
        return sheet_of((_split_at_spans(line, spans) for line in lines), SPACES)
    separator = " " if separator == SPACES else separator
    return sheet_of(_split_at_separator(lines, separator), separator)


def _sample(utf8: bytes) -> list[str]:
    """Lines with digits, from all through the text."""
    lines, start = [], 0
    while start < len(utf8):
        stop = utf8.find(b"\n", start) % (len(utf8) + 1)
        lines.append(utf8[start : min(stop, start + 5000)].decode(errors="ignore"))
        start = utf8.find(b"\n", stop + len(utf8) // 300) % (len(utf8) + 1) + 1
    return [line for line in lines if re.search(r"\d", line)]


def _separator(sample: list[str]) -> str:
    """The first separator that frees a date or a year on about as many lines as any does."""
    dated, numbers = Counter[str](), Counter[str]()
    for separator in _SEPARATORS:
        for line in sample:
            cells = _split_at_spans(line, []) if separator == SPACES else _cells(line, separator)
            if len(cells) > 1:
                meanings = [parse_cell(clean_cell(cell)) for cell in cells[:12]]
                dated[separator] += any(
                    kind == Kind.DATE or (value >= 1000 and value.is_integer())
                    for kind, value in meanings
                )
                numbers[separator] += sum(kind == Kind.NUMBER for kind, _ in meanings)
    scores = dated if max(dated.values(), default=0) >= 0.1 * len(sample) else numbers
    best = max(scores.values(), default=0)
    return next(s for s in _SEPARATORS if scores[s] >= 0.7 * best) if best else ","


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator != " "), [])


def _split_at_separator(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    done = 0
    try:
        for row in reader:
            yield row
            if reader.line_num > done + 1:
                if re.search(rf"\n[^\n]*\d{re.escape(separator)}|\n\d+[-/.]\d", "".join(row)):
                    raise csv.Error
                yield from [[]] * (reader.line_num - done - 1)
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"a cell that begins on line {done + 1:,} runs on, "
            "as when a quotation mark is never closed. Correct the line."
        ) from None


def _is_single_spaced(sample: list[str]) -> bool:
    """Whether each space is a separator, so that two in a row stand for a blank cell."""
    exact = Counter(len(_cells(line, " ")) for line in sample)
    loose = Counter(len(_split_at_spans(line, [])) for line in sample)
    alike = max(exact.values())
    return alike >= 0.9 * len(sample) and alike > max(loose.values())


def _aligned_spans(sample: list[str]) -> Spans:
    """The character positions of the columns if they are padded into line, else nothing."""
    words = [[word.span() for word in _WORD.finditer(line)] for line in sample if "  " in line]
    counts = Counter(map(len, words))
    for width in sorted((w for w in counts if counts[w] >= 0.05 * len(sample)), reverse=True):
        columns = zip(*(row for row in words if len(row) == width), strict=True)
        # The middle extent, so that a title with as many words does not count.
        spans = [sorted(column)[len(column) // 2] for column in columns]
        if (
            sum(_positions(row, spans) == list(range(width)) for row in words)
            >= 0.9 * counts[width]
        ):
            return spans
    return []


def _positions(words: Spans, spans: Spans) -> list[int]:
    """The column that each word lies under, or -1."""
    under = [
        [at for at, (a, b) in enumerate(spans) if a < stop and start < b] for start, stop in words
    ]
    return [columns[0] if len(columns) == 1 else -1 for columns in under]


def _split_at_spans(line: str, spans: Spans) -> list[str]:
    line = re.sub(r"^#+", lambda marks: " " * len(marks[0]), line)
    words = [word.strip('"') for word in _WORD.findall(line)]
    if not spans or len(words) == len(spans):
        return words
    if len(words) > len(spans):
        phrases = re.split(r"\s{2,}", line.strip())
        return phrases if len(phrases) == len(spans) else words
    positions = _positions([word.span() for word in _WORD.finditer(line)], spans)
    if -1 in positions or len(set(positions)) < len(words):
        return words
    placed = dict(zip(positions, words, strict=True))
    return [placed.get(at, "") for at in range(len(spans))]
