"""A replication as text and as HTML. Both lay out the same blocks of rows."""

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
from raingen_r.validation.replication.rows import MEANINGS, VERDICTS, Row, Value

type ByPaper = Mapping[str, Findings]

_TITLE = "Replication of published results"
_QUICK = "This was a quick run, with fewer simulations and so wider tolerances."
_COLUMNS = ("quantity", "published", "ours", "tolerance", "verdict")
_WIDEST_CELL = 48


@dataclass(frozen=True)
class Block:
    """Neighbouring rows of one source and kind, with one reason and one note, as text."""

    title: str
    tally: str
    lines: list[str]
    cells: list[tuple[str, ...]]


def counts(findings: ByPaper) -> pd.DataFrame:
    found: dict[tuple[str, ...], Counter[str]] = {}
    for paper, own in findings.items():
        for row in own.rows:
            found.setdefault((paper, row.source, str(row.kind)), Counter())[row.verdict] += 1
    return pd.DataFrame(
        [(*key, *(number[verdict] for verdict in VERDICTS)) for key, number in found.items()],
        columns=["paper", "source", "kind", *VERDICTS],
    )


def tally(findings: ByPaper) -> str:
    return _tally([row for own in findings.values() for row in own.rows])


def text(findings: ByPaper, quick: bool) -> str:
    parts: list[str] = []
    for paper, own in findings.items():
        parts.append(paragraph(f"== {paper}: {PAPERS[paper].citation}"))
        parts += map(paragraph, own.remarks)
        parts += map(_block_text, _blocks(own.rows))
    kinds = list_text("Kinds", (f"{kind}: {meaning}" for kind, meaning in MEANINGS.items()))
    overview = table_text("== Verdicts", counts(findings))
    return sections([*parts, overview, kinds, *_opening_sentences(findings, quick)])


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
    return sections([table_text("Verdicts", counts(findings)), _QUICK if quick else ""])


def _opening_sentences(findings: ByPaper, quick: bool) -> list[str]:
    return [f"{tally(findings)}.", *([_QUICK] if quick else [])]


def _tally(rows: Sequence[Row]) -> str:
    number = Counter(row.verdict for row in rows)
    return ", ".join(f"{verdict}: {number[verdict]:,}" for verdict in VERDICTS if number[verdict])


def _blocks(rows: Sequence[Row]) -> list[Block]:
    blocks = []
    for key, group in groupby(rows, lambda row: (row.source, row.kind, row.reason, row.note)):
        (source, kind, reason, note), own = key, list(group)
        lines = [
            f"{name}: {said}" for name, said in (("Tolerance", reason), ("Note", note)) if said
        ]
        blocks.append(Block(f"{source} ({kind})", _tally(own), lines, [*map(_cells, own)]))
    return blocks


def _cells(row: Row) -> tuple[str, ...]:
    published, ours = _format_value(row.published, 8), _format_value(row.ours, 5)
    return row.quantity, published, ours, _format_value(row.tolerance, 3), row.verdict


def _format_value(value: Value | None, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return value or ""


def _block_text(block: Block) -> str:
    """Words stand to the left and wrap within their column."""
    table = [_COLUMNS, *block.cells]
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*table, strict=True)]
    lines = [block.title, *(textwrap.indent(paragraph(line), "  ") for line in block.lines)]
    for cells in table:
        wrapped = [textwrap.wrap(cell, _WIDEST_CELL) for cell in cells]
        for depth in range(max(map(len, wrapped))):
            parts = ("".join(cell[depth : depth + 1]) for cell in wrapped)
            lines.append("    " + "  ".join(map(str.ljust, parts, widths)).rstrip())
    return "\n".join(lines)
