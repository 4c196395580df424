"""Runs of the last rows of Tables 4 and 5, and what refitting them says of the tables' BICs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import harmonics
from raingen_r.core.progress import show_progress
from raingen_r.estimators.thresholds import cluster_peaks
from raingen_r.fitting.estimate import fit_record
from raingen_r.models.hybrid_glm.extremes import seasonal_threshold
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Family, Parameters
from raingen_r.models.registry import model_named
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.measuring import (
    STANDARD_ERRORS,
    from_parameters,
    reach,
)
from raingen_r.validation.replication.neykov.parameters import (
    TERMS,
    fitted_rows,
    gaussian_nao,
    last_rows,
    model_of,
    paper_days,
)
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import Printed, Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

ONE_RECORD = (
    f"the paper's record is treated as one more run, which may lie {STANDARD_ERRORS} standard "
    "errors from the mean of ours. That is widened by Student's t, and by the rounding."
)
_SIGN = (
    "A gamma and a Weibull are fitted to each run of the Weibull model. The gamma's rate is the "
    "inverse of a scale, so their coefficients of the NAO should cancel. The text says that rain "
    "is heavier under a negative NAO, which agrees with the Weibull's sign."
)
_STEP = "A coefficient of the printed size cannot lower the BIC as far as the table says."


@dataclass(frozen=True)
class Refits:
    """Each array's first axis is the runs. All but the gamma's `tables` come from the Weibull's."""

    # By part of the model, the values (runs, columns) of each row of its table.
    tables: Mapping[str, Sequence[pd.DataFrame]]
    # The coefficient of the NAO in the gamma's log rate.
    gamma_nao: Floats
    # Table 1's monthly thresholds (runs, 12), and the number of peaks over them.
    thresholds: Floats
    peaks: Floats


def refit(samples: int, estimates: Tables) -> Refits:
    """`estimates` are the `last_rows`."""
    gamma, weibull = _records(estimates, "gamma", samples), _records(estimates, "weibull", samples)
    of_gamma = [_fit(record, "gamma") for record in show_progress(gamma, "Refitting")]
    of_weibull = [_fit(record, None) for record in show_progress(weibull, "Refitting")]
    tables = {part: _by_row(of_gamma if part == "gamma" else of_weibull, part) for part in TERMS}
    thresholds, peaks = map(np.array, zip(*map(_extremes, weibull), strict=True))
    return Refits(tables, _by_row(of_weibull, "gamma")[-1]["nao"].to_numpy(), thresholds, peaks)


def _records(estimates: Tables, family: Family, samples: int) -> list[Record]:
    days = paper_days()
    nao = {"nao": gaussian_nao(days)}
    runs = from_parameters("hybrid-glm", model_of(estimates, family), 1, days, nao, samples)
    return [Record(days, ("Ihtiman",), rain.T, nao) for rain in runs]


def _fit(record: Record, amounts: Family | None) -> Parameters:
    """With the terms of the tables' last rows. Its candidates hold the other rows."""
    options = Options(
        wet_threshold=0.0,
        amounts=amounts or "auto",
        tail_threshold=None,
        occurrence_terms=TERMS["occurrence"][-1],
        amount_terms=TERMS["weibull"][-1],
    )
    with log.capture(silent=True):
        parameters: Parameters = fit_record(model_named("hybrid-glm"), record, options, "python")[0]
    return parameters


def _by_row(fits: Sequence[Parameters], part: str) -> list[pd.DataFrame]:
    return [
        pd.DataFrame(row) for row in zip(*(fitted_rows(fit, part) for fit in fits), strict=True)
    ]


def _extremes(record: Record) -> tuple[Floats, float]:
    setting, days, rain = setting_of("neykov"), record.days, record.rain[:, 0]
    season = pd.DataFrame(harmonics(days.phase, 1))
    threshold = seasonal_threshold(rain, season, WetRule(0.0), setting["quantile"], "r")
    peaks = cluster_peaks(rain, threshold, setting["run_length"])
    monthly = pd.Series(threshold).groupby(days.month).mean()
    return np.asarray(monthly, np.float64), float(len(peaks))


def beside(check: Check, quantity: str, printed: float, runs: Floats) -> Row:
    """The paper's one record beside the mean of our runs."""
    return check.number(quantity, printed, runs.mean(), float(reach(runs)))


def rows(refitted: FromParameters[Refits], published: Tables) -> Iterator[Row]:
    found = refitted(last_rows(published))
    for part, table in published["regressions"].items():
        yield from _bics(part, table, found.tables[part])
    gamma, weibull = (last_rows(published)[family]["nao"] for family in ("gamma", "weibull"))
    sums = found.gamma_nao + found.tables["weibull"][-1]["nao"].to_numpy()
    check = Check(
        published["regressions"]["gamma"]["source"], Kind.NOT_REPRODUCIBLE, ONE_RECORD, _SIGN
    )
    row = beside(
        check, "sum of the gamma's and the Weibull's nao", Printed(f"{gamma + weibull:.3f}"), sums
    )
    yield row.explained(
        f"A sign is misprinted. With the gamma's {gamma} made positive, the sum is "
        f"{weibull - gamma:.3f}, which is within the tolerance of ours.",
        shown=abs(weibull - gamma - sums.mean()) <= reach(sums),
    )


def _bics(part: str, table: Tables, ours: Sequence[pd.DataFrame]) -> Iterator[Row]:
    bics = [
        (row["bic"], own["bic"].to_numpy()) for row, own in zip(table["rows"], ours, strict=True)
    ]
    check = Check(table["source"], Kind.PARAMETERS, ONE_RECORD)
    for number, (printed, runs) in enumerate(bics, start=1):
        yield beside(check, f"{part}, row {number}: bic", printed, runs)
    for number, ((printed, runs), (following, next_runs)) in enumerate(pairwise(bics), start=1):
        adds_nao = set(TERMS[part][number]) - set(TERMS[part][number - 1]) == {"nao"}
        yield beside(
            Check(table["source"], Kind.NOT_REPRODUCIBLE, ONE_RECORD, _STEP) if adds_nao else check,
            f"{part}, fall in BIC from row {number} to {number + 1}",
            Printed(f"{printed - following:.2f}"),
            runs - next_runs,
        )
