"""What section 3 finds of the four models, tried on a record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.estimators.routines import Backend
from raingen_r.fitting.result import Fit
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import (
    NEAR,
    SIDE,
    Measured,
    against,
    batches,
    closeness,
    fit_unchecked,
    measure_season,
    side,
)
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

# The evaluation's name for what each table holds.
TABLES = {
    "table4": "occurrence_correlation_lag1",
    "table5": "covariate_correlation_ipo",
    "table6": "total_correlation",
    "table7": "total_sd",
}
CONTINUITY = "continuity_ratio"
_CURVES = ("amounts", "regional_amounts", "regional_totals")


@dataclass(frozen=True)
class _Claim:
    """A statistic on which the paper sets model 1 against the model `mended_by`."""

    source: str
    quantity: str
    statistic: str
    mended_by: int


_CLAIMS = (
    _Claim("Figure 3", "99% quantile of wet days (mm)", "wet_q99", 2),
    _Claim("Figure 4", "99% quantile of regional days (mm)", "regional_wet_q99", 2),
    _Claim("Table 4", "lag-1 cross correlation", TABLES["table4"], 2),
    _Claim("Figure 5", "continuity ratio", CONTINUITY, 2),
    _Claim("Table 5", "correlation of totals with the IPO", TABLES["table5"], 3),
    _Claim("Table 6", "cross correlation of totals", TABLES["table6"], 4),
    _Claim("Table 7", "SD of totals (mm)", TABLES["table7"], 4),
    _Claim("Figure 6", "SD of regional totals (mm)", "regional_total_sd", 4),
    _Claim("paragraph 31", "mean wet spell (days)", "wet_spell_mean", 4),
    _Claim("paragraph 31", "mean dry spell (days)", "dry_spell_mean", 4),
)


@dataclass(frozen=True)
class Study:
    """By model. `measured` holds statistics and curves by name."""

    fits: Mapping[int, Fit]
    measured: Mapping[int, Mapping[str, Measured]]


def study(
    record: pd.DataFrame,
    ipo: "pd.Series[float] | None",
    roots: Sequence[int],
    runs: int,
    backend: Backend,
) -> Study:
    """Fit and run the models as the paper does. With no index, model 3 would be model 2."""
    setting = setting_of("zheng")
    season, rule = setting["season"], WetRule(setting["wet_threshold"])
    power = {station: 1 / root for station, root in zip(record.columns, roots, strict=True)}
    index = {} if ipo is None else {"ipo": ipo}
    daily = Record.of(record, index).covariates
    names = [claim.statistic for claim in _CLAIMS if index or claim.statistic != TABLES["table5"]]
    fits, measured = {}, {}
    for model in (1, 2, 3, 4) if index else (1, 2, 4):
        fits[model] = fit_unchecked(
            "chain-dependent",
            record,
            index if model > 2 else None,
            backend=backend,
            variant=model,
            match_totals=False,
            season=season,
            power=power,
            corrections=1,
        )
        both = [replace(batch, covariates=daily) for batch in batches(fits[model], rule, runs)]
        measured[model] = measure_season(both, season, [*names, *_CURVES])
    return Study(fits, measured)


def rows(study: Study, kind: Kind, published: Tables) -> Iterator[Row]:
    note = "Each value is a mean over the gauges or their pairs."
    reason = f"{SIDE} A value is reproduced if {NEAR}"
    for claim in _CLAIMS:
        if claim.statistic not in study.measured[1]:
            continue
        check, said = (
            Check(claim.source, kind, reason, note),
            published["findings"][claim.statistic],
        )
        for model, says in zip((1, claim.mended_by), said, strict=False):
            runs = _network_mean(study.measured[model][claim.statistic])
            found = side(runs) if says.startswith("too") else closeness(runs)
            yield check.statement(f"{claim.quantity}, model {model}", says, found, against(runs))
    slopes = study.fits[4].parameters.query("term in ['K', 'K yesterday']")
    check = Check(published["slopes"]["source"], kind, "no gauge's estimate is negative.")
    for symbol, component, term in [
        ("α1", "occurrence after dry", "K yesterday"),
        ("β1", "occurrence after wet", "K yesterday"),
        ("μ1", "amount mean", "K"),
        ("σ1", "amount sd", "K"),
    ]:
        own = slopes.loc[(slopes["component"] == component) & (slopes["term"] == term), "estimate"]
        found = "positive" if own.min() >= 0 else "negative"
        ours = f"{own.min():.2f} to {own.max():.2f}"
        yield check.statement(symbol, published["slopes"]["says"], found, ours)


def _network_mean(measured: Measured) -> Measured:
    """The mean over the stations, or over the pairs of different stations."""
    record = measured.record
    cells = np.isfinite(record) & (~np.eye(len(record), dtype=bool) if record.ndim == 2 else True)
    return Measured(np.asarray(record[cells].mean()), measured.sequences[:, cells].mean(axis=1))
