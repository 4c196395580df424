"""A replication as text, which has the rows that differ, and as HTML, which has them all."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from raingen_r.core import pages
from raingen_r.core.log import Log
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.validation.replication.paper import Findings
from raingen_r.validation.replication.registry import PAPERS
from raingen_r.validation.replication.rows import APART, MEANINGS, UNEXPLAINED, VERDICTS, Row, Value

type ByPaper = Mapping[str, Findings]

_TITLE = "Replication of published results"
_QUICK = "This was a quick run, with fewer simulations and so wider tolerances and fewer matches."
_THE_REST = (
    "For every row, with its cause and the reason for its tolerance, write the report with "
    "--report or the table with --out. In Python, use to_html() or table."
)
_COLUMNS = ("quantity", "published", "ours", "tolerance", "verdict")
_COUNTS = (*VERDICTS, UNEXPLAINED)
_WIDEST_CELL = 36


@dataclass(frozen=True)
class Block:
    """Neighbouring rows of one source and kind, with one reason and one note, as text."""

    title: str
    tally: str
    lines: list[str]
    cells: list[tuple[str, ...]]
    causes: list[str]


def counts(findings: ByPaper) -> pd.DataFrame:
    found: dict[tuple[str, ...], list[Row]] = {}
    for paper, own in findings.items():
        for row in own.rows:
            found.setdefault((paper, row.source, str(row.kind)), []).append(row)
    return pd.DataFrame(
        [(*key, *_numbers(rows).values()) for key, rows in found.items()],
        columns=["paper", "source", "kind", *_COUNTS],
    )


def tally(findings: ByPaper) -> str:
    """Of the rows that test a published value."""
    return _tally([row for row in _rows(findings) if row.kind not in APART])


def text(findings: ByPaper, quick: bool) -> str:
    """The counts, and then each paper's rows that differ and the records that it lacks."""
    parts: list[str] = [brief(findings, quick)]
    for paper, own in findings.items():
        parts.append(paragraph(f"== {paper}: {PAPERS[paper].citation}"))
        parts += map(paragraph, own.remarks)
        differing = (row for row in own.rows if row.verdict == "differs")
        parts += [
            _differences_text(f"{source} ({kind}): the rows that differ", list(rows))
            for (source, kind), rows in groupby(differing, lambda row: (row.source, row.kind))
        ]
        needed = dict.fromkeys(row.note for row in own.rows if row.verdict == "needs data")
        parts.append(list_text("Data that some rows need", needed))
    return sections([*parts, paragraph(_THE_REST)])


def html(findings: ByPaper, quick: bool, log: Log) -> str:
    papers = [
        {
            "name": paper,
            "citation": PAPERS[paper].citation,
            "remarks": own.remarks,
            "counts": counts({paper: own}).drop(columns="paper"),
            "blocks": _blocks(own.rows),
            "pictures": [
                pages.embed_figure(d.draw(), d.title, d.caption) for d in own.figures.values()
            ],
        }
        for paper, own in findings.items()
    ]
    return pages.render(
        "validation/replication/templates/replication.html",
        title=_TITLE,
        opening=_opening_sentences(findings, quick),
        kinds=MEANINGS,
        columns=_COLUMNS,
        papers=papers,
        log=log,
    )


def brief(findings: ByPaper, quick: bool) -> str:
    overview = table_text("Verdicts", counts(findings))
    return sections([*map(paragraph, _opening_sentences(findings, quick)), overview])


def _rows(findings: ByPaper) -> list[Row]:
    return [row for own in findings.values() for row in own.rows]


def _opening_sentences(findings: ByPaper, quick: bool) -> list[str]:
    apart = {kind: [row for row in _rows(findings) if row.kind is kind] for kind in APART}
    return [
        f"Counted. {tally(findings)}.",
        *(f"Counted apart, {kind}. {_tally(rows)}." for kind, rows in apart.items() if rows),
        *([_QUICK] if quick else []),
    ]


def _numbers(rows: Sequence[Row]) -> dict[str, int]:
    """How many rows have each verdict, and how many of those that differ are unexplained."""
    number = Counter[str](row.verdict for row in rows)
    number[UNEXPLAINED] = sum(row.cause == UNEXPLAINED for row in rows)
    return {name: number[name] for name in _COUNTS}


def _tally(rows: Sequence[Row]) -> str:
    number = _numbers(rows)
    parts = {verdict: f"{verdict}: {number[verdict]:,}" for verdict in VERDICTS}
    parts["differs"] += f" ({number[UNEXPLAINED]:,} {UNEXPLAINED})"
    return ", ".join(part for verdict, part in parts.items() if number[verdict])


def _blocks(rows: Sequence[Row]) -> list[Block]:
    blocks = []
    for key, group in groupby(rows, lambda row: (row.source, row.kind, row.reason, row.note)):
        (source, kind, reason, note), own = key, list(group)
        lines = [
            f"{name}: {said}" for name, said in (("Tolerance", reason), ("Note", note)) if said
        ]
        cells, causes = [*map(_cells, own)], [row.cause for row in own]
        blocks.append(Block(f"{source} ({kind})", _tally(own), lines, cells, causes))
    return blocks


def _cells(row: Row) -> tuple[str, ...]:
    published, ours = _format_value(row.published, 8), _format_value(row.ours, 5)
    return row.quantity, published, ours, _format_value(row.tolerance, 3), row.verdict


def _format_value(value: Value | None, digits: int) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def _differences_text(title: str, rows: Sequence[Row]) -> str:
    """Words stand to the left and wrap within their column."""
    table = [
        (*_COLUMNS[:-1], "cause"),
        *((*_cells(row)[:-1], "found" if row.cause != UNEXPLAINED else row.cause) for row in rows),
    ]
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*table, strict=True)]
    lines = [title]
    for cells in table:
        wrapped = [textwrap.wrap(cell, _WIDEST_CELL) for cell in cells]
        for depth in range(max(map(len, wrapped))):
            parts = ("".join(cell[depth : depth + 1]) for cell in wrapped)
            lines.append("  " + "  ".join(map(str.ljust, parts, widths)).rstrip())
    return "\n".join(lines)
