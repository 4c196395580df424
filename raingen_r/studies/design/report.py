"""A design table as text, and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import log, pages
from raingen_r.core.errors import count_of
from raingen_r.core.progress import show_progress
from raingen_r.core.text import list_text, paragraph, paragraphs, sections, table_text
from raingen_r.studies.design import figures
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.findings import DISAGREEMENT, Findings

REDUCTION = (
    "Areal reduction factors: the areal mean's depth over the weighted mean of the stations' "
    "depths, and in brackets the same from the record's GEV"
)
_RECORD = "record's GEV"
_MOST_DISAGREEMENTS = 20
_PICTURES = (
    (
        figures.depths,
        "Depths beside the record",
        "The dots are the record's annual maxima. The few largest stray by chance alone.",
    ),
    (
        figures.drought,
        "Droughts beside the record",
        "The dots are the record's years. One long drought sets several years' lowest totals.",
    ),
)


def summary_text(findings: Findings) -> str:
    first = findings.first
    facts = [findings.heading, *_sources(findings)]
    tables = {"Depth in mm, by duration in days and return period": depth_table(findings)}
    if first.record and not findings.several:
        climate = ", in the observed climate" if first.changed_climate else ""
        tables[f"For comparison, the {first.record.label}{climate}"] = _wide(first.gev())
    tables["Drought: spells in days, and totals in mm"] = drought_table(findings)
    if len(reduction := reduction_table(findings)):
        tables[paragraph(REDUCTION)] = reduction
    if findings.several:
        tables[f"Where the models differ by {DISAGREEMENT - 1:.0%} or more"] = _apart(findings)
    return sections(
        [
            paragraphs(facts),
            *(table_text(title, table) for title, table in tables.items()),
            list_text("Warnings", findings.warnings),
        ]
    )


@dataclass(frozen=True)
class Sheet:
    """The tables and figures of one series."""

    name: str
    depths: pd.DataFrame
    drought: pd.DataFrame
    pictures: list[pages.Picture]


@dataclass(frozen=True)
class Page:
    """What `design_parts.html` shows. Any areal mean has the first of `sheets`."""

    sources: list[str]
    sheets: list[Sheet]
    reduction: pd.DataFrame
    reduction_meaning: str
    disagreement: list[str]
    apart: pd.DataFrame | None
    warnings: list[str]


def page_of(
    findings: Findings, stations: str | Sequence[str] | None = None, *, brief: bool = False
) -> Page:
    """`stations` are the series that get figures. If `brief`, only the first has its droughts."""
    with log.capture(silent=True):
        drawn = figures.series_to_draw(findings.names, stations)
    sheets: list[Sheet] = []
    for name, depths, drought in show_progress(tables_by_series(findings), "Drawing"):
        shown = _PICTURES[: 0 if name not in drawn else 1 if brief and sheets else None]
        pictures = [
            pages.embed_figure(draw(findings, name), title, words) for draw, title, words in shown
        ]
        sheets.append(Sheet(name, depths, drought, pictures))
    return Page(
        _sources(findings),
        sheets,
        reduction_table(findings).reset_index(),
        REDUCTION,
        findings.disagreement_warnings(),
        _apart(findings) if findings.several else None,
        findings.warnings,
    )


def tables_by_series(
    findings: Findings, *, with_record: bool = True
) -> list[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Each series' name, depths and droughts, as text. The areal mean comes first."""
    depths, drought = depth_table(findings, with_record=with_record), drought_table(findings)
    depths = depths.rename(lambda days: count_of(days, "day"), level="duration")
    units = {event.name: f"{event.name} ({event.unit})" for event in findings.first.tally.events}
    tables = depths, drought.rename(units, level="event")
    gauges = {name for one in findings.analyses.values() for name in one.tally.stations}
    return [
        (name, *(pd.DataFrame(one.xs(name, level="station")).reset_index() for one in tables))  # type: ignore[misc]
        for name in sorted(findings.names, key=lambda name: name in gauges)
    ]


def report_html(findings: Findings, stations: str | Sequence[str] | None) -> str:
    shown = page_of(findings, stations)
    return pages.render(
        "studies/design/templates/design.html", title=findings.heading, design=shown
    )


def _sources(findings: Findings) -> list[str]:
    return [
        f"{name}: " * findings.several
        + f"The levels are read from {one.years:,} simulated years. "
        + f"{one.levels.precision(one.tally, one.periods, one.asked)} {one.interval} "
        + f"{one.tally.years.in_words} A dry spell ends with a day of {one.tally.rule}."
        for name, one in findings.analyses.items()
    ]


def depth_table(findings: Findings, *, with_record: bool = False) -> pd.DataFrame:
    """With a row for each model, and for the record's GEV beside several."""
    depths, gev = findings.of_models(Analysis.depths), findings.of_record(Analysis.gev)
    if (findings.several or with_record) and len(gev):
        depths = depths if findings.several else depths.assign(model="model")
        depths = pd.concat([depths, gev.assign(model=_RECORD)]).rename(columns={"model": "from"})
    return _wide(depths)


def drought_table(findings: Findings) -> pd.DataFrame:
    return _wide(findings.of_models(Analysis.drought).drop(columns="unit"))


def reduction_table(findings: Findings) -> pd.DataFrame:
    table = findings.of_models(Analysis.areal_reduction).dropna(subset="factor")
    cells = [
        f"{factor:.2f}" + ("" if np.isnan(record) else f" ({record:.2f})")
        for factor, record in table[["factor", "record"]].to_numpy()
    ]
    return _by_period(table.drop(columns=["factor", "record"]), cells)


def _apart(findings: Findings) -> pd.DataFrame:
    table = findings.disagreements().head(_MOST_DISAGREEMENTS)
    ends = {
        end: [f"{value:,.0f} ({model})" for value, model in table[[end, f"{end}_model"]].to_numpy()]
        for end in ("lowest", "highest")
    }
    return pd.DataFrame(
        {
            **table[["station", "event"]],
            "return period": table["return_period"],
            **ends,
            "apart by": (table["ratio"] - 1).map("{:.0%}".format).replace("inf%", ""),
            "intervals": np.where(table["intervals_overlap"], "overlap", "apart"),
        }
    )


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    """A column for each return period, with the level and its interval in each cell."""
    numbers = [name for name in ("depth", "value", "lower", "upper") if name in table]
    cells = [_cell(*row) for row in table[numbers].to_numpy()]
    return _by_period(table.drop(columns=numbers), cells)


def _by_period(labels: pd.DataFrame, cells: list[str]) -> pd.DataFrame:
    """The rows keep their first order, with the models of one station and event together."""
    rows = [name for name in ("station", "duration", "event", "model", "from") if name in labels]
    ordered = {name: pd.Categorical(labels[name], labels[name].unique()) for name in rows}
    wide = labels.assign(cell=cells, **ordered).pivot_table(
        "cell", rows, "return_period", aggfunc="first", observed=True, fill_value=""
    )
    return wide.rename(columns=lambda years: f"{years:g} years").rename_axis(columns=None)


def _cell(level: float, lower: float, upper: float) -> str:
    if np.isnan(lower):
        return "" if np.isnan(level) else f"{level:.0f}"
    return f"{level:.0f} ({lower:.0f} to {upper:.0f})"
