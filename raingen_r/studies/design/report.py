"""A design table as text, and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log, pages
from raingen_r.core.errors import count_of
from raingen_r.core.progress import show_progress
from raingen_r.core.text import list_text, paragraph, paragraphs, sections, table_text
from raingen_r.studies.design import figures
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.durations import in_words
from raingen_r.studies.design.findings import DISAGREEMENT, Findings

REDUCTION = (
    "Areal reduction factors: the areal mean's depth over the weighted mean of the stations' "
    "depths, and in brackets the same from the record's GEV"
)
FIXED_DAYS = (
    "Depth in mm in the gauge's own fixed days, and the factor that converts it to a sliding "
    "window of the same length"
)
RECORD_MEANING = (
    "The record's GEV is a check on the model, not a second answer. Beyond the record's length it "
    "follows the few largest storms, so the two agree well enough if their intervals overlap. "
    "Where it would give a longer storm less than a shorter one, it repeats the latter's value."
)
_RECORD = "record's GEV"
_MOST_DISAGREEMENTS = 20
_TITLES = {
    figures.idf: "Intensity, duration and frequency",
    figures.depths: "Depths by return period",
    figures.drought: "Droughts by return period",
}
_OF_RECORD = {
    figures.idf: "The dashes are the sub-daily record's annual maxima.",
    figures.depths: "The dots are the record's annual maxima. The few largest stray by chance.",
    figures.drought: (
        "The dots are the record's years. One long drought sets several years' lowest totals."
    ),
}
_BESIDE_DOTTED = (
    "The dots are the record's years, which had other climates. Hold them against the dotted "
    "curve, which is the same model's for all those years together."
)


def summary_text(findings: Findings) -> str:
    shown = findings.of_table
    first, facts = shown.first, [findings.heading, *_sources(findings)]
    by = "sliding duration" if findings.sliding else "duration in days"
    tables = {f"Depth in mm, by {by} and return period": depth_table(shown)}
    if findings.sliding:
        tables["Intensity in mm an hour"] = intensity_table(shown)
    if first.record and not findings.several and (gev := first.gev())["depth"].notna().any():
        climate = ", in the observed climate" if first.changed_climate else ""
        climate = ", of all its years together" if first.held else climate
        tables[f"For comparison, the {first.record.label}{climate}"] = _named(_wide(gev), shown)
        facts.append(RECORD_MEANING)
    if findings.sliding:
        tables[paragraph(FIXED_DAYS)] = fixed_table(findings)
    tables["Drought: spells in days, and totals in mm"] = drought_table(findings)
    if len(reduction := reduction_table(findings.of_area)):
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
    # In fixed days, unless the series has windows that slide. Then it has the last two as well.
    depths: pd.DataFrame
    drought: pd.DataFrame
    intensities: pd.DataFrame | None = None
    fixed_days: pd.DataFrame | None = None
    pictures: Sequence[pages.Picture] = ()


@dataclass(frozen=True)
class Page:
    """What `design_parts.html` shows. Any areal mean has the first of `sheets`."""

    sources: list[str]
    sheets: list[Sheet]
    # How to read the rows of the record's GEV, if there are any.
    of_record: str
    reduction: pd.DataFrame
    reduction_meaning: str
    disagreement: list[str]
    apart: pd.DataFrame | None
    warnings: list[str]

    @property
    def leading(self) -> list[Sheet]:
        return leading_sheets(self.sheets)


def page_of(
    findings: Findings, stations: str | Sequence[str] | None = None, *, brief: bool = False
) -> Page:
    """`stations` are the series that get figures. If `brief`, only the first has its droughts."""
    with log.capture(silent=True):
        drawn = figures.series_to_draw(findings.names, stations)
    sheets: list[Sheet] = []
    for sheet in show_progress(tables_by_series(findings), "Drawing"):
        own = findings if sheet.intensities is not None else findings.without_sliding()
        wanted = [
            *[figures.idf] * bool(own.sliding),
            figures.depths,
            *[figures.drought] * (not brief or not sheets),
        ]
        pictures = [
            pages.embed_figure(
                draw(own, sheet.name), _TITLES[draw], _caption(draw, own, sheet.name)
            )
            for draw in wanted * (sheet.name in drawn)
        ]
        sheets.append(replace(sheet, pictures=pictures))
    return Page(
        _sources(findings),
        sheets,
        RECORD_MEANING * bool(len(findings.of_table.of_record(Analysis.gev))),
        reduction_table(findings.of_area).reset_index(),
        REDUCTION,
        findings.disagreement_warnings(),
        _apart(findings) if findings.several else None,
        findings.warnings,
    )


def _caption(draw: Any, findings: Findings, name: str) -> str:
    """It speaks of the record only where the figure has one."""
    bands = "The bands are the intervals." * findings.first.parameter_uncertainty
    shown = findings if draw is figures.drought else findings.of_table
    if not shown.with_record(name) or (findings.holds_covariates and draw is figures.idf):
        return bands
    return f"{_BESIDE_DOTTED if findings.holds_covariates else _OF_RECORD[draw]} {bands}".strip()


def tables_by_series(findings: Findings, *, with_record: bool = True) -> list[Sheet]:
    """Each series' tables, as text. The areal mean comes first."""
    depths = depth_table(findings, with_record=with_record)
    depths = depths.rename(lambda days: count_of(days, "day"), level="duration")
    units = {event.name: f"{event.name} ({event.unit})" for event in findings.first.tally.events}
    drought = drought_table(findings).rename(units, level="event")
    tables: dict[str, tuple[pd.DataFrame, ...]] = dict.fromkeys(findings.names, (depths, drought))
    if sliding := findings.sliding:
        depths = depth_table(sliding, with_record=with_record)
        more = [intensity_table(sliding), fixed_table(findings)]
        tables |= dict.fromkeys(sliding.names, (depths, drought, *more))
    gauges = {name for one in findings.analyses.values() for name in one.tally.stations}
    sheets = []
    for name in sorted(tables, key=lambda name: name in gauges):
        own: list[Any] = [one.xs(name, level="station").reset_index() for one in tables[name]]
        sheets.append(Sheet(name, *own))
    return sheets


def leading_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The first, and if it lacks windows that slide, the first that has them."""
    sliding = next((one for one in sheets if one.intensities is not None), sheets[0])
    return [sheets[0]] if sliding is sheets[0] else [sheets[0], sliding]


def report_html(findings: Findings, stations: str | Sequence[str] | None) -> str:
    shown = page_of(findings, stations)
    return pages.render(
        "studies/design/templates/design.html", title=findings.heading, design=shown
    )


def _sources(findings: Findings) -> list[str]:
    return [
        f"{name}: " * findings.several
        + one.climate
        + f"The levels are read from {one.years:,} simulated years. "
        + f"{one.splitting} " * bool(one.splitting)
        + f"{one.levels.precision(one.tally, one.periods, one.asked)} {one.interval} "
        + f"{one.tally.years.in_words} A dry spell ends with a day of {one.tally.rule}."
        for name, one in findings.of_table.analyses.items()
    ]


def depth_table(findings: Findings, *, with_record: bool = False) -> pd.DataFrame:
    """With a row for each model, and for the record's GEV beside several."""
    depths, gev = findings.of_models(Analysis.depths), findings.of_record(Analysis.gev)
    if (findings.several or with_record) and len(gev):
        depths = depths if findings.several else depths.assign(model="model")
        label = _RECORD + ", all years" * findings.holds_covariates
        depths = pd.concat([depths, gev.assign(model=label)]).rename(columns={"model": "from"})
    return _named(_wide(depths), findings)


def intensity_table(sliding: Findings) -> pd.DataFrame:
    table, numbers = sliding.of_models(Analysis.depths), ["depth", "lower", "upper"]
    table[numbers] = table[numbers].div(24 * table["duration"], axis=0)
    return _named(_wide(table, fine=True), sliding)


def fixed_table(findings: Findings) -> pd.DataFrame:
    table, numbers = findings.of_models(Analysis.fixed_days), ["depth", "lower", "upper", "factor"]
    cells = [
        _cell(*depths) + ("" if np.isnan(factor) else f" × {factor:.2f}")
        for *depths, factor in table[numbers].to_numpy()
    ]
    wide = _by_period(table.drop(columns=numbers), cells)
    return wide.rename(lambda days: count_of(days, "day"), level="duration")


def _named(table: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """With the durations in words, if they slide."""
    return table.rename(in_words, level="duration") if findings.first.splitting else table


def drought_table(findings: Findings) -> pd.DataFrame:
    return _wide(findings.of_models(Analysis.drought).drop(columns="unit"))


def reduction_table(findings: Findings) -> pd.DataFrame:
    table = findings.of_models(Analysis.areal_reduction).dropna(subset="factor")
    cells = [
        f"{factor:.2f}" + ("" if np.isnan(record) else f" ({record:.2f})")
        for factor, record in table[["factor", "record"]].to_numpy()
    ]
    return _named(_by_period(table.drop(columns=["factor", "record"]), cells), findings)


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


def _wide(table: pd.DataFrame, *, fine: bool = False) -> pd.DataFrame:
    """A column for each return period, with the level and its interval in each cell."""
    numbers = [name for name in ("depth", "value", "lower", "upper") if name in table]
    cells = [_cell(*row, fine=fine) for row in table[numbers].to_numpy()]
    return _by_period(table.drop(columns=numbers), cells)


def _by_period(labels: pd.DataFrame, cells: list[str]) -> pd.DataFrame:
    """The rows keep their first order, with the models of one station and event together."""
    rows = [name for name in ("station", "duration", "event", "model", "from") if name in labels]
    ordered = {name: pd.Categorical(labels[name], labels[name].unique()) for name in rows}
    wide = labels.assign(cell=cells, **ordered).pivot_table(
        "cell", rows, "return_period", aggfunc="first", observed=True, fill_value=""
    )
    return wide.rename(columns=lambda years: f"{years:g} years").rename_axis(columns=None)


def _cell(level: float, lower: float, upper: float, *, fine: bool = False) -> str:
    """If `fine`, a small level keeps two figures."""
    form = f".{int(level < 10) + int(level < 1)}f" if fine else ".0f"
    if np.isnan(lower):
        return "" if np.isnan(level) else f"{level:{form}}"
    return f"{level:{form}} ({lower:{form}} to {upper:{form}})"
