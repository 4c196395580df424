"""What sections 4 and 5 find, tried on a record."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.estimate import fit_record
from raingen_r.fitting.result import Fit
from raingen_r.fitting.run import fit
from raingen_r.models.hybrid_glm.extremes import ExtremeAnalysis
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.registry import model_named
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import NEAR, Key, Measured, against, measure, near
from raingen_r.validation.replication.neykov.parameters import fitted_rows, printed_rows, terms_of
from raingen_r.validation.replication.paper import published_values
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
    setting = published_values("neykov")["setting"]
    occurrence, amounts = (
        tuple(term for term in terms_of(printed_rows(part)[-1]) if covariates or "nao" not in term)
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
            fits[family, tail] = fit("hybrid-glm", rain, covariates, backend=backend, **own)
        rule = WetRule(setting["wet_threshold"])
        measured[family, tail] = {
            key: value.at(0)
            for key, value in measure(fits[family, tail], rule, runs, _KEYS).items()
        }
    extremes = fits["weibull", HIGH].extremes(
        quantile=setting["quantile"], run_length=setting["run_length"]
    )
    return Study(regressions, extremes, fits, measured)


def name_of(variant: Variant) -> str:
    family, tail = variant
    return f"{FAMILIES[family]}-GP at {tail} mm" if tail else FAMILIES[family]


def rows(study: Study, kind: Kind) -> Iterator[Row]:
    yield from _extremes(study.extremes, kind)
    yield from _regressions(study.regressions, kind)
    yield from _tails(study.measured, kind)
    check, own = Check("Figure 10", kind, NEAR), study.measured["gamma", HIGH]
    for name, key in _SPELLS.items():
        yield check.statement(
            f"{name} of wet spells (days)", "captured", against(own[key]), bool(near(own[key]))
        )
    months = near(own[WET_DAYS])
    yield check.statement(
        "wet days in each month", "captured", f"{months.sum()} of 12 months", bool(months.all())
    )


def _extremes(extremes: ExtremeAnalysis, kind: Kind) -> Iterator[Row]:
    table = extremes.candidates
    check = Check(
        "section 4.2", kind, f"every candidate's shape is positive, at the {_LEVEL:.0%} level."
    )
    shapes, p_value = table["shape"], table["shape_p_value"].max()
    ours = f"shapes {shapes.min():.2f} to {shapes.max():.2f}, largest p {p_value:.2g}"
    yield check.statement("upper tail", "heavy", ours, shapes.min() > 0 and p_value < _LEVEL)
    best = str(table.loc[table["bic"].idxmin(), "terms"])
    check = Check("section 4.2", kind, "the least BIC has a cycle in both μ and σ.")
    yield check.statement("point process", "μ: h1 + nao; σ: h1", best, best.count("h1") == 2)


def _regressions(parameters: Parameters, kind: Kind) -> Iterator[Row]:
    check = Check("section 4.3", kind, "the BIC falls.")

    def falls(quantity: str, before: float, after: float) -> Row:
        return check.statement(quantity, "lowers the BIC", f"{after - before:+.1f}", after < before)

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


def _tails(measured: Mapping[Variant, Mapping[Key, Measured]], kind: Kind) -> Iterator[Row]:
    def statement(source: str, reason: str, variant: Variant, says: str, holds: bool) -> Row:
        quantity = f"mean annual maximum (mm), {name_of(variant)}"
        return Check(source, kind, reason).statement(
            quantity, says, against(measured[variant][MAXIMUM]), holds
        )

    means = {variant: own[MAXIMUM].sequences.mean() for variant, own in measured.items()}
    record = measured["gamma", None][MAXIMUM].record
    for family in FAMILIES:
        low = bool(means[family, None] < record)
        yield statement(
            "Figure 4", "the runs' mean is below the record's.", (family, None), "too low", low
        )
    for family in FAMILIES:
        higher = bool(means[family, LOW] > means[family, HIGH])
        reason = f"the runs' mean is above that at {HIGH} mm."
        yield statement("Figure 6", reason, (family, LOW), f"above that at {HIGH} mm", higher)
    for family in FAMILIES:
        nearer = abs(means[family, HIGH] - record) < abs(means[family, None] - record)
        reason = "the runs' mean is nearer to the record than the body's alone."
        yield statement("Figure 7", reason, (family, HIGH), "an improvement", bool(nearer))
    check = Check("Figure 11", kind, "the mean of the runs' largest totals is the greater.")
    for days, key in [(10, TEN_DAYS), (60, SIXTY_DAYS)]:
        hybrid, body = (
            np.mean(measured["weibull", tail][key].sequences[:, -1]) for tail in (HIGH, None)
        )
        ours = f"{hybrid:.0f} mm against {body:.0f}"
        quantity = f"{days}-day totals, {name_of(('weibull', HIGH))}"
        yield check.statement(
            quantity, "a heavier tail than the Weibull's", ours, bool(hybrid > body)
        )
