"""A study's answers as text, and its report as one page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.checking.result import Check
from raingen_r.checking.wording import in_brief, lists_of
from raingen_r.core import pages
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import list_text, paragraph, paragraphs, percent, sections, table_text
from raingen_r.evaluation import grids, summary, uses_report
from raingen_r.evaluation.comparison.standings import SCORE_MEANING
from raingen_r.evaluation.figures import available
from raingen_r.evaluation.grades import GROUP_RULE
from raingen_r.evaluation.uses import (
    CANNOT_TELL,
    CATCHMENT_FLOODS,
    NO,
    POINT_FLOODS,
    WATER_SUPPLY,
    WITH_CARE,
    YES,
    Use,
)
from raingen_r.evaluation.verdict import grades_in_words
from raingen_r.io.names import qualifier
from raingen_r.records.overview import overview
from raingen_r.records.places import places_table
from raingen_r.studies import figures
from raingen_r.studies.design import report as design_report
from raingen_r.studies.design.durations import in_words
from raingen_r.studies.design.result import Design
from raingen_r.studies.files import CONTENTS
from raingen_r.studies.findings import Findings, Future

_DRAWINGS = {
    "map": "The gauges and their weights",
    "gaps": "Gaps",
    "trend": "The trend",
}
# The evaluation's figures that a study shows: of one gauge, and of a network.
_OF_GAUGE = ("monthly", "spells", "variability", "drought")
_OF_NETWORK = ("stations", "correlations", "regional", "regional_drought")
# The check's figure that shows each kind of fault best, and how many are drawn.
_SHOWN_BY = {"outlier": "largest_days", "shifted": "lags", "step": "double_mass"}
_MOST_OF_CHECK = 3
_OF_HOURS = {"maxima": "Annual maxima by duration", "time_of_day": "The time of day"}
_OF_FUTURE = {"spread": "Each model's changes over the year", "changes": "The changes by month"}
_OF_MODELS = (
    "The future climate is that of the models' mean change. Each model's own answers differ from "
    "it, and the intervals leave that spread out. All are simulated with the same random numbers. "
    "The lowest and highest answers are taken over the models and their mean change, since models "
    "that dry different seasons can each have a worse drought than their mean has."
)
_BOTH_WAYS = "The answers with the doubts about the record taken each way"
_CAVEATS = {
    NO: "Do not rely on it: the verdict on {} is “no”.",
    WITH_CARE: "Use it with care: that is the verdict on {}.",
    CANNOT_TELL: "It is unconfirmed: the verdict on {} is “cannot tell”.",
}


def title_of(found: Findings) -> str:
    """A column headed "Rainfall (mm)" names no place, and is left out."""
    stations, years = found.record.stations, found.record.days.years
    where = f" of {some(stations, 3)}" if any(map(qualifier, stations)) else ""
    return f"Rainfall study{where}, {years[0]} to {years[-1]}"


def warnings_of(found: Findings) -> list[str]:
    """Each once, though a design table of several models repeats them under the models' names."""
    every = found.warnings
    return [one for one in every if not any(one.endswith(f": {other}") for other in every)]


def summary_text(found: Findings) -> str:
    parts = [title_of(found), list_text("The check of the record", _check_in_brief(found))]
    if found.design is not None:
        sheets = design_report.tables_by_series(found.design.findings)
        parts += _depth_texts(sheets, ", with its 90% interval")
        parts.append(table_text(f"Drought: {sheets[0].name}", sheets[0].drought))
    if (hours := found.hours) and hours.evaluation:
        years = "unseen" if hours.can_hold_out_years else "the fitted"
        parts.append(table_text(f"The sub-daily model on {years} years", hours.evaluation.grades))
    if found.both_ways:
        parts.append(table_text(_BOTH_WAYS, found.both_ways.table()))
    if last := _last_year(found):
        parts += [paragraph(last["finding"]), table_text("The trends", last["sizes"])]
        if last["answers"] is not None:
            parts.append(table_text(last["title"], last["answers"]))
            parts += _depth_texts(last["sheets"], f", for all the years and for {last['year']}")
    if future := found.future:
        parts += [
            paragraph(future.factors.explanation),
            table_text("Changes over the year", future.factors.year_in_words()),
        ]
        if future.design is not None:
            parts += _depth_texts(_future_tables(future.design), " in the future climate")
        if future.designs:
            parts += [paragraph(_OF_MODELS), table_text(*_spread_of_models(found, future))]
    parts.append(paragraphs(map(str, found.uses)))
    failures = [f"{step}: {why}" for step, why in found.not_done.items()]
    return sections(
        [*parts, list_text("Not tested", found.untested), list_text("Not done", failures)]
    )


def _depth_texts(sheets: Sequence[design_report.Sheet], which: str) -> list[str]:
    return [
        table_text(
            f"{'Depth' if one.intensities is None else 'Sliding depth'} in mm{which}: {one.name}",
            one.depths,
        )
        for one in design_report.leading_sheets(sheets)
    ]


def report_html(found: Findings, files: Sequence[str]) -> str:
    fit = next(iter(found.fits.values()))
    versions = fit.contents.provenance.versions | {"scipy": version("scipy")}
    return pages.render(
        "studies/templates/study.html",
        title=title_of(found),
        model=fit.model,
        failures=found.not_done,
        untested=found.untested,
        design=None
        if found.design is None
        else design_report.page_of(found.design.findings, brief=True),
        headline=_headline(found),
        check=_check(found),
        last_year=_last_year(found),
        uses=uses_report.page_of(found.uses),
        weighting=found.weighting if len(found.weights) > 1 else "",
        gauges=_gauge_table(found),
        drawings={
            name: pages.embed_figure(draw(found), _DRAWINGS[name], _caption(name, found))
            for name, draw in figures.available(found).items()
            if name != "gaps" or np.isnan(found.record.rain).any()
        },
        warnings=warnings_of(found),
        notes=found.notes,
        temperature=_temperature(found),
        future=_future(found),
        hours=_hours(found),
        fitted=_fitted_years(found),
        unseen=_unseen_years(found),
        command=found.command,
        facts={
            "Seed": found.seed,
            "Software": ", ".join(f"{name} {number}" for name, number in versions.items()),
            "Please cite": " ".join(fit.citations),
        },
        files={name: what for name, what in CONTENTS.items() if name in files},
    )


def _caption(drawing: str, found: Findings) -> str:
    if drawing == "map":
        return "The numbers are those of the table below." * figures.are_numbered(found)
    if drawing == "gaps":
        return "A missing day is never taken for a dry one. It is left out."
    levels = ", and then the levels with their intervals" * (found.last_year.design is not None)
    return f"The record's years with their trend lines{levels}."


def _check_in_brief(found: Findings) -> list[str]:
    """With the reason why a gauge's trend is not followed."""
    lines, gauges = in_brief(found.faults), found.checked.own_gauges if found.checked else []
    if not found.last_year.wanted and any(one.clear for own in gauges for one in own.trends):
        lines.append(
            "The weighted mean of the gauges has no clear trend, and one gauge among several may "
            "have one by chance. So the study gives no depths for the last year. To get them, give "
            'covariates="year" (--covariate year).'
        )
    return lines


def _check(found: Findings) -> dict[str, Any] | None:
    """With the figures that show the first few faults."""
    if not found.checked:
        return None
    stations, check = found.record.stations, Check(found.checked, [])
    shown = {(one.station, _SHOWN_BY.get(one.fault, "annual_totals")): 0 for one in found.faults}
    return {
        "brief": _check_in_brief(found),
        "lists": lists_of(found.faults),
        "title": _BOTH_WAYS,
        "both_ways": found.both_ways.table() if found.both_ways else None,
        "pictures": [
            pages.embed_figure(check.plot(name, station), name.replace("_", " ").capitalize())
            for station, name in [one for one in shown if one[0] in stations][:_MOST_OF_CHECK]
        ],
    }


def _last_year(found: Findings) -> dict[str, Any] | None:
    if not (last := found.last_year).wanted:
        return None
    sheets = []
    if found.design is not None and last.design is not None:
        both = design_report.tables_by_series(last.beside(found.design, last.design))
        for one in design_report.leading_sheets(both):
            depths, drought = (
                own.rename(columns={"model": "climate of"}) for own in (one.depths, one.drought)
            )
            sheets.append(replace(one, depths=depths, drought=drought))
    return {
        "year": last.year,
        "finding": last.finding,
        "sizes": last.sizes(),
        "title": f"The answers for all the years as recorded, and for {last.year}",
        "answers": last.answers.table() if last.answers else None,
        "sheets": sheets,
    }


def _caveat(found: Findings, use: Use) -> str:
    """What must stand beside a headline number that rests on this use."""
    answer = next((one.answer for one in found.uses if one.use == use), None)
    if answer == YES:
        return ""
    caveat = _CAVEATS[answer].format(use.name) if answer else "The generator was not tested for it."
    if found.both_ways and found.both_ways.sentence(use.name):
        caveat += " It hangs on a doubt about the record: see the answers each way, below."
    elif (last := found.last_year).answers and last.answers.sentence(use.name):
        caveat += f" That is for all the record's years: see the answers for {last.year}, below."
    return f" {caveat}"


def _headline(found: Findings) -> list[str]:
    """The recommended model's rarest storm of the shortest duration, and its driest year."""
    if found.design is None:
        return []
    analysis = found.design.findings.first
    name, rarest = analysis.tally.names[-1], analysis.asked[-1]
    where = "Over the catchment" if len(analysis.tally.names) > 1 else f"At the gauge {name}"
    storm = analysis.depths().query("station == @name and return_period == @rarest").iloc[0]
    drought = analysis.drought().query("station == @name and return_period == @rarest")
    year = drought[drought["event"] == "lowest 12-month total"].iloc[0]

    def interval(row: "pd.Series[Any]") -> str:
        bounds = f" (90% interval {row['lower']:,.0f} to {row['upper']:,.0f})"
        return bounds if analysis.parameter_uncertainty else ""

    floods = CATCHMENT_FLOODS if len(analysis.tally.names) > 1 else POINT_FLOODS
    bursts = []
    if sliding := analysis.sliding:
        place = name if name in sliding.tally.names else str(found.weights.idxmax())
        rows = sliding.depths()
        rows = rows[(rows["station"] == place) & (rows["return_period"] == rarest)]
        depths = [
            f"{row['depth']:,.0f} mm in {in_words(row['duration'])}{interval(row)}"
            for _, row in rows[rows["duration"].isin([rows["duration"].min(), 1])].iterrows()
        ]
        at = where if place == name else f"At the gauge {place}"
        bursts = [
            f"{at}, the {rarest:g}-year rain of a window that slides is {some(depths)}."
            + _caveat(found, floods if place == name else POINT_FLOODS)
        ]
    return [
        f"{where}, the {rarest:g}-year rain of {storm['duration']} "
        f"day{'s' * int(storm['duration'] > 1)} is {storm['depth']:,.0f} mm{interval(storm)}."
        + _caveat(found, floods),
        *bursts,
        f"Once in {rarest:g} years, twelve months bring less than {year['value']:,.0f} "
        f"mm{interval(year)}." + _caveat(found, WATER_SUPPLY),
    ]


def _gauge_table(found: Findings) -> pd.DataFrame:
    record, share = found.record, partial(percent, decimals=1)
    numbered = figures.are_numbered(found)
    rows: list[dict[str, Any]] = []
    places = places_table(record.places, record.stations)
    for station, rain in zip(record.stations, record.rain.T, strict=True):
        seen, place = overview(rain, record.days), places.loc[station]
        numbers: dict[str, tuple[Any, Callable[[Any], str]]] = {
            "on the map": (len(rows) + 1 if numbered else np.nan, str),
            "weight": (found.weights[station] if len(places) > 1 else np.nan, share),
            "latitude": (place["latitude"], "{:.3f}".format),
            "longitude": (place["longitude"], "{:.3f}".format),
            "height (m)": (place["elevation"], "{:,.0f}".format),
            "missing": (np.isnan(rain).mean(), share),
            "mm a year": (seen.annual_total, "{:,.0f}".format),
            "largest day (mm)": (seen.maximum, "{:.1f}".format),
        }
        rows.append(
            {"gauge": f"{station} {record.places.get(station, {}).get('name', '')}".strip()}
            | {"from": seen.first, "to": seen.last}
            | {name: form(value) for name, (value, form) in numbers.items() if pd.notna(value)}
        )
    return pd.DataFrame(rows).fillna("")


def _temperature(found: Findings) -> dict[str, Any] | None:
    """Drawn at the gauge with the most weight."""
    if not (model := found.temperature):
        return None
    station = str(found.weights[list(model.stations)].idxmax())
    pet = None if found.weather is None else found.weather.get("pet")
    return {
        "table": model.contents.description().tables["Over the year"].fillna(""),
        "evaporation": "" if pet is None else pet.attrs["method"].capitalize(),
        "picture": pages.embed_figure(model.plot(station=station), "The fitted temperature", ""),
    }


def _future(found: Findings) -> dict[str, Any] | None:
    if not (future := found.future):
        return None
    factors, design = future.factors, future.design
    station = str(found.weights.idxmax())
    return {
        "explanation": factors.explanation,
        "table": factors.year_in_words(),
        "pictures": [
            pages.embed_figure(factors.plot(name, station), _OF_FUTURE[name])
            for name in factors.plots
        ],
        "of_models": _OF_MODELS if future.models else "",
        "spread": _spread_of_models(found, future) if future.designs else None,
        "design": None if design is None else _future_tables(design),
    }


def _spread_of_models(found: Findings, future: Future) -> tuple[str, pd.DataFrame]:
    """A title, and the rarest storms and droughts of the catchment: today, and in each model."""
    first = next(iter(future.designs.values())).findings.first
    name, rarest = first.tally.names[-1], first.asked[-1]

    def levels(design: Design) -> "pd.Series[float]":
        own, chosen = design.findings.first, "station == @name and return_period == @rarest"
        where = {"name": name, "rarest": rarest}
        storms, droughts = (
            t.query(chosen, local_dict=where) for t in (own.depths(), own.drought())
        )
        events = [
            *(f"rain of {count_of(days, 'day')} (mm)" for days in storms["duration"]),
            *(droughts["event"] + " (" + droughts["unit"] + ")"),
        ]
        return pd.Series([*storms["depth"], *droughts["value"]], events)

    each = pd.DataFrame({model: levels(one) for model, one in future.designs.items()})
    table = pd.DataFrame({} if found.design is None else {"today": levels(found.design)})
    if future.design is not None:
        table["mean change"] = levels(future.design)
        each = pd.concat([each, table["mean change"]], axis=1)
    table = table.map("{:,.0f}".format)
    ends = {"lowest": (each.min, each.idxmin), "highest": (each.max, each.idxmax)}
    for end, (level, model) in ends.items():
        table[end] = level(axis=1).map("{:,.0f} (".format) + model(axis=1).astype(str) + ")"
    models = count_of(len(future.designs), "climate model")
    title = f"The {rarest:g}-year events under {models}: {name}"
    return title, table.rename_axis("event").reset_index()


def _future_tables(design: Design) -> list[design_report.Sheet]:
    """Without the record's GEV, which is of another climate."""
    sheets = design_report.tables_by_series(design.findings, with_record=False)
    return design_report.leading_sheets(sheets)


def _hours(found: Findings) -> dict[str, Any] | None:
    """Drawn at the first gauge."""
    if not (hours := found.hours) or not (evaluation := hours.evaluation):
        return None
    cells = evaluation.table.join(evaluation.statistics, on="statistic")
    shown = ["station", "description", "unit", "observed", "sim_mean", "grade"]
    gauge = hours.model.stations[0]
    return {
        "unseen": hours.can_hold_out_years,
        "grades": evaluation.grades.reset_index(),
        "table": cells.loc[cells["period"] == "year", shown].rename(
            columns={"description": "statistic", "sim_mean": "simulated"}
        ),
        "pictures": [
            pages.embed_figure(evaluation.plot(name, gauge), title)
            for name, title in _OF_HOURS.items()
        ],
    }


def _fitted_years(found: Findings) -> dict[str, Any] | None:
    if not found.evaluation:
        return None
    measured = found.evaluation.measured
    stations, kinds = measured.record.stations, available(measured)
    drawn, at = (_OF_GAUGE, stations) if len(stations) == 1 else (_OF_NETWORK, ())
    heat = "temperature" if len(stations) == 1 else "temperature_network"
    return {
        "verdict": grades_in_words(measured, found.uses),
        "grid": grids.by_group(measured),
        "by_station": grids.by_station(measured, {}) if len(stations) > 1 else None,
        "rule": GROUP_RULE,
        "main_title": summary.main_title(measured),
        "main": summary.main_table(measured),
        "pictures": [
            pages.embed_figure(kind.draw(measured, *at), kind.title, kind.caption)
            for kind in (kinds[name] for name in (*drawn, heat) if name in kinds)
        ],
    }


def _unseen_years(found: Findings) -> dict[str, Any] | None:
    if not found.validation or not (standings := found.validation.standings).ranked:
        return None
    several = len(standings.ranked) > 1
    return {
        "verdict": standings.verdict()[0 if several else -1 :],
        "grid": grids.by_model(standings.ranked),
        "rule": GROUP_RULE,
        "scores": standings.shown_table() if several else None,
        "meaning": SCORE_MEANING,
    }
