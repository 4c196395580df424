"""What sections 4 and 5 find, tried on a record."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.catalogue import catalogue
from raingen_r.fitting.result import Fit
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import (
    NEAR,
    Measured,
    batches,
    closeness,
    fit_unchecked,
    measure_season,
    reach,
)
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

AS_PUBLISHED, DEFAULTS = "as published", "defaults"
_CONDITIONAL, _LITERAL = "conditional", "eq. 5 to the letter"
_TEXT = {"keep_moments": False, "spells": "cut", "total_given_length": False}
_INDEPENDENT = {"wet_given_dry": False, "dry_given_wet": False}
_SET_UPS: dict[str, dict[str, Any]] = {
    AS_PUBLISHED: _TEXT | _INDEPENDENT,
    _CONDITIONAL: _TEXT | {"wet_given_dry": True, "dry_given_wet": True},
    _LITERAL: _TEXT | _INDEPENDENT | {"leave_out": "length"},
    DEFAULTS: {},
}
# The performance measures of section 4.1, by the figure that shows them.
MEASURES = {
    "Figure 7": ("wet_q50", "wet_q90"),
    "Figure 8": ("wet_mean", "wet_sd", "share_of_year", "max_1d"),
    "Figure 10": ("wet_spell_one_day",),
    "Figure 11": ("wet_spell_mean", "wet_spell_sd", "wet_fraction", "wet_spell_max"),
    "Figure 13": ("dry_spell_one_day",),
    "Figure 14": ("dry_spell_mean", "dry_spell_sd", "dry_days", "dry_spell_max"),
}
_NAMES = [name for names in MEASURES.values() for name in names]
TITLES = {one.name: one.title for one in catalogue(1) if one.name in _NAMES}
_CORRELATIONS = {
    "wet_given_dry": "wet spell with the dry spell before",
    "dry_given_wet": "dry spell with the wet spell before",
    "total_given_length": "successive days of a wet spell",
}
_LEVEL = 0.05


@dataclass(frozen=True)
class Study:
    """By set-up. `measured` holds each statistic by name, with a value for each season."""

    fits: Mapping[str, Fit]
    measured: Mapping[str, Mapping[str, Measured]]


def study(rain: "pd.Series[float]", runs: int, backend: Backend) -> Study:
    seasons = setting_of("lall")["seasons"]
    fits = {
        name: fit_unchecked("nss", rain, backend=backend, **own) for name, own in _SET_UPS.items()
    }
    measured = {}
    for set_up, fitted in fits.items():
        both = batches(fitted, WetRule(fitted.options["wet_threshold"]), runs)
        found = [measure_season(both, season, _NAMES) for season in seasons]
        measured[set_up] = {
            name: Measured(
                np.hstack([own[name].record for own in found]),
                np.hstack([own[name].sequences for own in found]),
            )
            for name in _NAMES
        }
    return Study(fits, measured)


def rows(study: Study, kind: Kind, published: Tables) -> Iterator[Row]:
    said, tests = published["findings"], study.fits[AS_PUBLISHED].tables["Tests of dependence"]
    check = Check("section 4", kind, f"no season's is significant at the {_LEVEL:.0%} level.")
    for density, words in _CORRELATIONS.items():
        own = tests[tests["density"] == density]
        significant = int((own["p_value"] < _LEVEL).sum())
        low, high = own["correlation"].min(), own["correlation"].max()
        ours = f"{low:.2f} to {high:.2f}, significant in {significant} of 4"
        found = "significant" if significant else "near zero"
        yield check.statement(f"correlation: {words}", said["correlations"], found, ours)
    yield _conditional(study, kind, said["conditional"])

    def reproduction(check: Check, set_up: str, name: str) -> Row:
        measured, quantity = study.measured[set_up][name], f"{TITLES[name]}, {set_up}"
        return check.statement(quantity, said["measures"], closeness(measured), _worst(measured))

    reason = f"in every season, {NEAR}"
    for source, names in MEASURES.items():
        yield from (reproduction(Check(source, kind, reason), AS_PUBLISHED, name) for name in names)
    check = Check("eq. 5", kind, reason, "Cross-validation leaves out all spells of a length.")
    for name in ("wet_spell_mean", "dry_spell_mean"):
        one_spell = study.measured[AS_PUBLISHED][name]
        yield reproduction(check, _LITERAL, name).explained(
            f"If one spell is left out, the record could be one of the runs: {_worst(one_spell)}.",
            shown=closeness(one_spell) != "not reproduced",
        )


def _worst(measured: Measured) -> str:
    errors = measured.sequences.mean(axis=0) / measured.record - 1
    worst = np.abs(errors).argmax()
    return f"at worst {errors[worst]:+.0%}, in {setting_of('lall')['seasons'][worst]}"


def _conditional(study: Study, kind: Kind, said: str) -> Row:
    plain, conditional = (
        np.hstack([study.measured[set_up][name].sequences for name in _NAMES])
        for set_up in (AS_PUBLISHED, _CONDITIONAL)
    )
    gaps = np.abs(conditional.mean(axis=0) - plain.mean(axis=0))
    similar = gaps <= plain.std(axis=0, ddof=1) + reach(plain, len(conditional))
    reason = "every measure's mean moves by less than one SD of the runs, plus Monte Carlo error."
    return Check("section 4", kind, reason).statement(
        "runs with conditional spells",
        said,
        "very similar" if similar.all() else "not similar",
        f"{similar.sum()} of {len(similar)} measures",
    )
