"""The files of a study."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from raingen_r.checking.trends import trends_table
from raingen_r.checking.wording import faults_table
from raingen_r.core.results import write_table
from raingen_r.evaluation.uses import uses_table
from raingen_r.io import write
from raingen_r.studies.design.result import Design, flag_uncertainty
from raingen_r.studies.findings import Findings, Future
from raingen_r.studies.last_year import LastYear

REPORT, RECORD, CHECKED, FIT = "report.html", "record.csv", "checked.csv", "fit.json"
_OF_RAIN = {
    REPORT: "the answers and the evidence: open it in a browser",
    "design.csv": "depth by duration and return period",
    "drought.csv": "dry spells and low totals by return period",
    "areal-reduction.csv": "the areal reduction factors",
    "record-gev.csv": "the depths of a GEV of the record",
    "uses.csv": "what the model is fit for",
    "grades.csv": "every statistic of the record beside the ensemble's",
    "unseen-years.csv": "the scores on years that were not fitted",
    "weights.csv": "each gauge's weight",
    RECORD: "the record as it was read, in mm",
    FIT: "the fitted generator",
    "ensemble.nc": "the synthetic records",
}
# Those of a study with faults, a trend, hours, temperatures or a climate model.
OPTIONAL = {
    "faults.csv": "what the check of the record found and did",
    CHECKED: "the record as it was fitted, after the check",
    "both-ways.csv": "the headline answers, with the record's doubts taken each way",
    "trends.csv": "the size of the record's trends",
    "last-year-design.csv": "the depths in the climate of the record's last year",
    "last-year-drought.csv": "the dry spells and low totals in it",
    "last-year-fixed-days.csv": "its depths of the gauge's own days",
    "last-year-fit.json": "the generator with the trend",
    "subdaily.json": "the fitted model of hours or minutes",
    "subdaily-grades.csv": "every statistic of the sub-daily record beside that model's",
    "fixed-days.csv": "the depths of the gauge's own days, where those of design.csv slide",
    "temperature.json": "the fitted temperature",
    "change-factors.csv": "the climate model's changes, with their noise",
    "future-design.csv": "the depths in the future climate",
    "future-fixed-days.csv": "those of the gauge's own days",
    "future-drought.csv": "the dry spells and low totals in it",
    "future-fit.json": "the generator for it",
    "future-temperature.json": "the temperature for it",
    "future-ensemble.nc": "its synthetic records, paired with today's",
    "models-design.csv": "the depths under each of several climate models",
    "models-drought.csv": "the dry spells and low totals under each",
}
CONTENTS = _OF_RAIN | OPTIONAL


@dataclass(frozen=True)
class Output:
    name: str
    # The result that it holds. The file is written again only if that is replaced.
    result: object
    write: Callable[[Path], None]


def outputs(found: Findings) -> Iterator[Output]:
    """Those of the finished steps, apart from the report."""
    given = found.checked.given if found.checked else found.record
    yield Output(RECORD, given, partial(write, given.to_table()))
    if len(faults := faults_table(found.faults)):
        yield _table("faults.csv", found.checked, faults)
    if (faults["action"] != "kept").any():
        yield Output(CHECKED, found.record, partial(write, found.record.to_table()))
    if found.both_ways:
        yield _table("both-ways.csv", found.both_ways, found.both_ways.table())
    if len(found.weights) > 1:
        yield _table("weights.csv", found.weights, found.weights.reset_index())
    if fit := next(iter(found.fits.values()), None):
        yield Output(FIT, fit, fit.save)
    if hours := found.hours:
        yield Output("subdaily.json", hours.model, hours.model.save)
        if hours.evaluation:
            yield _table("subdaily-grades.csv", hours.evaluation, hours.evaluation.table)
    if found.temperature:
        yield Output("temperature.json", found.temperature, found.temperature.save)
    if (ensemble := found.ensemble if found.weather is None else found.weather) is not None:
        yield Output("ensemble.nc", ensemble, partial(write, ensemble))
    if found.evaluation:
        yield _table("grades.csv", found.evaluation, found.evaluation.table)
    if found.uses:
        yield _table("uses.csv", found.uses, uses_table(found.uses).reset_index())
    if found.validation:
        yield _table("unseen-years.csv", found.validation, found.validation.table)
    if (design := found.design) is not None:
        yield from _of_design(design, "")
        yield _table("record-gev.csv", design, design.gev)
        if len(design.areal_reduction):
            yield _table("areal-reduction.csv", design, design.areal_reduction)
    if found.last_year.wanted:
        yield from _of_last_year(found.last_year)
    if found.future:
        yield from _of_future(found.future)


def _of_last_year(last: LastYear) -> Iterator[Output]:
    yield _table("trends.csv", last, trends_table(last.trends))
    if last.fit:
        yield Output("last-year-fit.json", last.fit, last.fit.save)
    if last.design is not None:
        yield from _of_design(last.design, "last-year-")


def _of_future(future: Future) -> Iterator[Output]:
    yield _table("change-factors.csv", future.factors, future.factors.table)
    for name, model in {"fit": future.fit, "temperature": future.temperature}.items():
        if model:
            yield Output(f"future-{name}.json", model, model.save)
    if future.weather is not None:
        yield Output("future-ensemble.nc", future.weather, partial(write, future.weather))
    if (design := future.design) is not None:
        yield from _of_design(design, "future-")
    if designs := future.designs:
        for name, part in {"models-design.csv": "table", "models-drought.csv": "drought"}.items():
            each = {
                model: flag_uncertainty(getattr(one, part), one) for model, one in designs.items()
            }
            yield _table(name, designs, pd.concat(each, names=["climate_model"]).reset_index(0))


def _of_design(design: Design, prefix: str) -> Iterator[Output]:
    tables = {"design.csv": design.table, "drought.csv": design.drought}
    if design.findings.sliding:
        tables["fixed-days.csv"] = design.fixed_days
    for name, rows in tables.items():
        yield _table(prefix + name, design, flag_uncertainty(rows, design))


def _table(name: str, result: object, rows: pd.DataFrame) -> Output:
    return Output(name, result, partial(write_table, rows))
