"""Tables 1, 4 and 5, by simulating the last rows of Tables 4 and 5 and refitting every row."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, harmonics
from raingen_r.core.progress import show_progress
from raingen_r.estimators.thresholds import cluster_peaks
from raingen_r.fitting.estimate import fit_record
from raingen_r.models.hybrid_glm.extremes import seasonal_threshold
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Family, Parameters
from raingen_r.models.registry import model_named
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, from_parameters, reach
from raingen_r.validation.replication.neykov.parameters import (
    fitted_rows,
    gaussian_nao,
    ihtiman,
    paper_days,
    printed_rows,
    terms_of,
)
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import Check, Kind, Row, rounding_error

_ERRORS = f"{STANDARD_ERRORS} standard errors, widened by Student's t, plus rounding."
_RECOVERED = f"the row that was simulated must come back in the mean of the runs: {_ERRORS}"
_ONE_RECORD = f"the paper's record is as one more run: {_ERRORS}"
_FLOOR = (
    "The printed densities put a few per cent of wet days below 0.1 mm. With the paper's "
    "wet_threshold those are raised to it, and a refit finds a larger shape."
)
_SIGN = (
    "The gamma is fitted here to runs of the Weibull. A rate is the inverse of a scale, so the two "
    "halves of Table 4 must have opposite signs, as they do for cos1 and sin1. The text, with "
    "heavier rain under a negative NAO, agrees with the Weibull's."
)
_STEP = (
    "A coefficient of the printed size cannot lower the BIC so far. Leaving out days on which the "
    "index is missing would, and then the rows' BICs are not comparable."
)


def rows(samples: int) -> Iterator[Row]:
    floor = published_values("neykov")["setting"]["wet_threshold"]
    families: tuple[Family, ...] = ("gamma", "weibull")
    records = {family: _records(family, 0.0, samples) for family in families}
    fits = {"gamma": _refits(records["gamma"], "gamma"), "weibull": _refits(records["weibull"])}
    yield from _thresholds(records["weibull"])
    for family in families:
        yield from _table(fits[family], family)
    for family in families:
        refitted = _refits(_records(family, floor, samples), family, floor)
        check = Check("Table 4", Kind.PARAMETERS, _RECOVERED, _FLOOR)
        yield from _last_row(check, refitted, family, f", at {floor} mm")
    slopes = np.array([fitted_rows(fit, "gamma")[-1]["nao"] for fit in fits["weibull"]])
    printed = printed_rows("gamma")[-1]["nao"]
    yield Check("Table 4", Kind.NOT_REPRODUCIBLE, "the signs agree.", _SIGN).statement(
        "gamma: nao, from the Weibull's row",
        printed,
        slopes.mean(),
        bool(slopes.mean() * printed > 0),
    )
    yield from _table(fits["weibull"], "occurrence")


def paper_fit(record: Record, wet_threshold: float, amounts: Family | None = None) -> Parameters:
    """A fit with the terms of the tables' last rows. Its candidates hold the other rows."""
    options = Options(
        wet_threshold=wet_threshold,
        amounts=amounts or "auto",
        tail_threshold=None,
        occurrence_terms=terms_of(printed_rows("occurrence")[-1]),
        amount_terms=terms_of(printed_rows("weibull")[-1]),
    )
    with log.capture(silent=True):
        parameters: Parameters = fit_record(model_named("hybrid-glm"), record, options, "python")[0]
    return parameters


def _records(family: Family, wet_threshold: float, samples: int) -> list[Record]:
    days, parameters = paper_days(), ihtiman(family, wet_threshold=wet_threshold)
    nao = {"nao": gaussian_nao(days)}
    runs = from_parameters("hybrid-glm", parameters, 1, days, nao, samples)
    return [Record(days, ("Ihtiman",), rain.T, nao) for rain in runs]


def _refits(
    records: Sequence[Record], family: Family | None = None, wet_threshold: float = 0.0
) -> list[Parameters]:
    return [
        paper_fit(record, wet_threshold, family) for record in show_progress(records, "Refitting")
    ]


def _beside(
    check: Check, quantity: str, printed: float, runs: Floats, decimals: int = 3, theirs: float = 1
) -> Row:
    return check.number(
        quantity, printed, runs.mean(), float(reach(runs, theirs)) + rounding_error(decimals)
    )


def _by_row(fits: Sequence[Parameters], part: str) -> list[pd.DataFrame]:
    """For each row of a table, its values (runs, columns)."""
    return [
        pd.DataFrame(row) for row in zip(*(fitted_rows(fit, part) for fit in fits), strict=True)
    ]


def _last_row(check: Check, fits: Sequence[Parameters], part: str, more: str = "") -> Iterator[Row]:
    printed, ours = printed_rows(part), _by_row(fits, part)[-1]
    for term in ours.columns.drop("bic"):
        quantity = f"{part}, row {len(printed)}: {term}{more}"
        yield _beside(check, quantity, printed[-1][term], ours[term].to_numpy(), theirs=np.inf)


def _table(fits: Sequence[Parameters], part: str) -> Iterator[Row]:
    source = published_values("neykov")["regressions"][part]["source"]
    both = list(zip(printed_rows(part), _by_row(fits, part), strict=True))
    yield from _last_row(Check(source, Kind.PARAMETERS, _RECOVERED), fits, part)
    check = Check(source, Kind.PARAMETERS, _ONE_RECORD)
    for number, (printed, ours) in enumerate(both, start=1):
        for term in printed if number < len(both) else ["bic"]:
            yield _beside(
                check, f"{part}, row {number}: {term}", printed[term], ours[term].to_numpy()
            )
    for number, ((printed, ours), (following, next_ours)) in enumerate(pairwise(both), start=2):
        adds_nao = "nao" in following and "nao" not in printed
        yield _beside(
            Check(source, Kind.NOT_REPRODUCIBLE, _ONE_RECORD, _STEP) if adds_nao else check,
            f"{part}, fall in BIC from row {number - 1} to {number}",
            round(printed["bic"] - following["bic"], 2),
            (ours["bic"] - next_ours["bic"]).to_numpy(),
            decimals=2,
        )


def _thresholds(records: Sequence[Record]) -> Iterator[Row]:
    tables, days = published_values("neykov"), records[0].days
    setting, season = tables["setting"], pd.DataFrame(harmonics(days.phase, 1))
    monthly, peaks = [], []
    for record in records:
        rain = record.rain[:, 0]
        threshold = seasonal_threshold(rain, season, WetRule(0.0), setting["quantile"], "r")
        monthly.append(pd.Series(threshold).groupby(days.month).mean())
        peaks.append(len(cluster_peaks(rain, threshold, setting["run_length"])))
    note = "From runs of the Weibull model, which was not fitted to this quantile."
    check = Check(tables["table1"]["source"], Kind.PARAMETERS, _ONE_RECORD, note)
    for month, printed, ours in zip(
        MONTHS, tables["table1"]["thresholds"], np.array(monthly).T, strict=True
    ):
        yield _beside(check, f"threshold in {month} (mm)", printed, ours, decimals=2)
    note += " Its amounts are independent from day to day, so fewer of them share a cluster."
    check = Check(tables["peaks"]["source"], Kind.PARAMETERS, _ONE_RECORD, note)
    yield _beside(check, "number of peaks", tables["peaks"]["number"], np.array(peaks, float), 0)
