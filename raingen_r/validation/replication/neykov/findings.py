"""What sections 4 and 5 find, tried on a record."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.estimate import fit_record
from raingen_r.fitting.result import Fit
from raingen_r.models.hybrid_glm.extremes import ExtremeAnalysis
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.registry import model_named
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import (
    NEAR,
    SIDE,
    STANDARD_ERRORS,
    Key,
    Measured,
    against,
    batches,
    closeness,
    direction,
    fit_unchecked,
    measure,
    reach,
    side,
)
from raingen_r.validation.replication.neykov.parameters import TERMS, fitted_rows
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

# A body, and the threshold of its tail in mm.
type Variant = tuple[str, int | None]

FAMILIES = {"gamma": "gamma", "weibull": "Weibull"}
LOW, HIGH = 5, 15
MAXIMUM: Key = ("max_1d_mean", "year")
WET_DAYS: Key = ("wet_days", "month")
AMOUNTS: Key = ("amounts", "curve")
TEN_DAYS: Key = ("totals_10d", "curve")
SIXTY_DAYS: Key = ("totals_60d", "curve")
_SPELLS: dict[str, Key] = {"mean": ("wet_spell_mean", "year"), "SD": ("wet_spell_sd", "year")}
_KEYS = (MAXIMUM, WET_DAYS, AMOUNTS, TEN_DAYS, SIXTY_DAYS, *_SPELLS.values())
_LEVEL = 0.05
# A smaller change in the BIC is no evidence either way.
_LEAST_BIC = 2
_CLEARLY = f"The row is inconclusive if the gap is within {STANDARD_ERRORS} standard errors."


@dataclass(frozen=True)
class Study:
    regressions: Parameters
    extremes: ExtremeAnalysis
    fits: Mapping[Variant, Fit]
    measured: Mapping[Variant, Mapping[Key, Measured]]


def study(
    rain: "pd.Series[float]",
    covariates: Mapping[str, "pd.Series[float]"],
    runs: int,
    backend: Backend,
) -> Study:
    """Fit the last rows of Tables 4 and 5, with each body and tail, and run them."""
    setting = setting_of("neykov")
    occurrence, amounts = (
        tuple(term for term in TERMS[part][-1] if covariates or "nao" not in term)
        for part in ("occurrence", "weibull")
    )
    options = Options(tail_threshold=None, occurrence_terms=occurrence, amount_terms=amounts)
    record = Record.of(rain, covariates)
    (regressions,) = fit_record(model_named("hybrid-glm"), record, options, backend)
    fits, measured = {}, {}
    variants = [(family, tail) for family in FAMILIES for tail in (None, LOW, HIGH)]
    for family, tail in show_progress(variants, "Bodies and tails"):
        own: dict[str, Any] = options.model_dump() | {"amounts": family, "tail_threshold": tail}
        # The bias that these fits warn of is among the findings.
        with log.capture(silent=True):
            fits[family, tail] = fit_unchecked(
                "hybrid-glm", rain, covariates, backend=backend, **own
            )
        rule = WetRule(setting["wet_threshold"])
        measured[family, tail] = {
            key: value.at(0)
            for key, value in measure(batches(fits[family, tail], rule, runs), _KEYS).items()
        }
    extremes = fits["weibull", HIGH].extremes(
        quantile=setting["quantile"], run_length=setting["run_length"]
    )
    return Study(regressions, extremes, fits, measured)


def name_of(variant: Variant) -> str:
    family, tail = variant
    return f"{FAMILIES[family]}-GP at {tail} mm" if tail else FAMILIES[family]


def rows(study: Study, kind: Kind, published: Tables) -> Iterator[Row]:
    said = published["findings"]
    yield from _extremes(study.extremes, kind, said)
    yield from _regressions(study.regressions, kind, said["added_term"])
    yield from _tails(study.measured, kind, said)
    check, own = Check("Figure 10", kind, NEAR), study.measured["gamma", HIGH]
    for name, key in _SPELLS.items():
        quantity = f"{name} of wet spells (days)"
        yield check.statement(quantity, said["wet_days"], closeness(own[key]), against(own[key]))
    months = own[WET_DAYS]
    worst = np.abs(months.sequences.mean(axis=0) / months.record - 1).max()
    yield check.statement(
        "wet days in each month", said["wet_days"], closeness(months), f"at worst {worst:.0%} off"
    )


def _extremes(extremes: ExtremeAnalysis, kind: Kind, said: Tables) -> Iterator[Row]:
    table = extremes.candidates
    check = Check(
        "section 4.2", kind, f"every candidate's shape is positive, at the {_LEVEL:.0%} level."
    )
    shapes, p_value = table["shape"], table["shape_p_value"].max()
    ours = f"shapes {shapes.min():.2f} to {shapes.max():.2f}, largest p {p_value:.2g}"
    found = "heavy" if shapes.min() > 0 and p_value < _LEVEL else "not heavy"
    yield check.statement("upper tail", said["tail"], found, ours)
    best = str(table.loc[table["bic"].idxmin(), "terms"])
    found = "a cycle in μ and σ" if best.count("h1") == 2 else best
    check = Check("section 4.2", kind, "the candidate with the least BIC.")
    yield check.statement("point process", said["point_process"], found, best)


def _regressions(parameters: Parameters, kind: Kind, said: str) -> Iterator[Row]:
    check = Check("section 4.3", kind, f"a change of {_LEAST_BIC} or less is inconclusive.")

    def falls(quantity: str, before: float, after: float) -> Row:
        found = direction(after - before, _LEAST_BIC, "lowers the BIC", "raises the BIC")
        return check.statement(quantity, said, found, f"{after - before:+.1f}")

    bics = {
        part: [row["bic"] for row in fitted_rows(parameters, part)]
        for part in parameters.candidates
    }
    for family, name in FAMILIES.items():
        for added, *pair in zip(("cycle", "NAO"), bics[family], bics[family][1:], strict=False):
            yield falls(f"the {added} in the {name}", *pair)
    yield falls("the Weibull in place of the gamma", bics["gamma"][-1], bics["weibull"][-1])
    yield falls("yesterday and the cycle in occurrence", *bics["occurrence"][:2])
    *smaller, full = sorted(parameters.candidates["occurrence"], key=lambda one: len(one.terms))
    yield falls("the interactions in occurrence", min(one.bic for one in smaller), full.bic)


def _tails(
    measured: Mapping[Variant, Mapping[Key, Measured]], kind: Kind, said: Tables
) -> Iterator[Row]:
    maxima = {variant: own[MAXIMUM] for variant, own in measured.items()}
    quantities = {variant: f"mean annual maximum (mm), {name_of(variant)}" for variant in maxima}
    check = Check("Figure 4", kind, SIDE)
    for body in product(FAMILIES, [None]):
        own = maxima[body]
        yield check.statement(quantities[body], said["body_alone"], side(own), against(own))

    check = Check("Figure 6", kind, f"the runs' mean, against that at {HIGH} mm. {_CLEARLY}")
    for family in FAMILIES:
        low, high = (maxima[family, tail].sequences for tail in (LOW, HIGH))
        found = direction(low.mean() - high.mean(), _chance(low, high), "lower", "higher")
        ours = f"{low.mean():.1f} against {high.mean():.1f}"
        yield check.statement(quantities[family, LOW], said["lower_threshold"], found, ours)

    reason = f"the runs' mean is nearer to the record than the body's alone. {_CLEARLY}"
    check = Check("Figure 7", kind, reason)
    for family in FAMILIES:
        hybrid, plain = (maxima[family, tail].sequences for tail in (HIGH, None))
        record = float(maxima[family, None].record)
        gain = abs(plain.mean() - record) - abs(hybrid.mean() - record)
        found = direction(gain, _chance(hybrid, plain), "a loss", "an improvement")
        ours = f"{hybrid.mean():.1f}, the body's {plain.mean():.1f} and the record's {record:.1f}"
        yield check.statement(quantities[family, HIGH], said["hybrid"], found, ours)

    reason = f"the mean of the runs' largest totals, against the Weibull's. {_CLEARLY}"
    check = Check("Figure 11", kind, reason)
    for days, key in [(10, TEN_DAYS), (60, SIXTY_DAYS)]:
        hybrid, plain = (measured["weibull", tail][key].sequences[:, -1] for tail in (HIGH, None))
        gap = hybrid.mean() - plain.mean()
        found = direction(gap, _chance(hybrid, plain), "a lighter tail", "a heavier tail")
        ours = f"{hybrid.mean():.0f} mm against {plain.mean():.0f}"
        quantity = f"{days}-day totals, {name_of(('weibull', HIGH))}"
        yield check.statement(quantity, said["totals"], found, ours)


def _chance(runs: Floats, others: Floats) -> float:
    """How far chance can part the means of two models' runs."""
    return float(np.hypot(reach(runs, np.inf), reach(others, np.inf)))
