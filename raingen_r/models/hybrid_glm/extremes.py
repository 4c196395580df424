"""The extreme value analysis of Neykov et al. 2014, sections 4.1 and 4.2."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, harmonics
from raingen_r.core.errors import InputError, whole_number
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.estimators.extremes import pp_fit
from raingen_r.estimators.regression import fit_rq
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.thresholds import cluster_peaks
from raingen_r.models.candidates import Terms, Trials, candidate_table
from raingen_r.models.hybrid_glm.extreme_figures import draw_analysis
from raingen_r.models.hybrid_glm.terms import check_covariate_names
from raingen_r.models.tails import warn_of_heavy_tail
from raingen_r.records.record import Record
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAPER_PERIODS = (10, 20, 50, 100, 500, 1000, 5000, 10_000)
_SEASON = ("cos1", "sin1")
_COMPARISON = ["model", "terms", "bic", "against", "lrt", "p_value", "shape_p_value", "verdict"]
# The fitted quantile passes through some of the amounts, which rounding must not lift above it.
_ROUNDING_MM = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class ExtremeAnalysis(Result):
    """A point process fitted to the peaks over a seasonal threshold. `Fit.extremes` returns one.

    Attributes:
        rain: The record, in mm.
        threshold: The threshold on each of its days.
        monthly_thresholds: The threshold's mean in each month (Table 1).
        peaks: Each cluster's largest day.
        candidates: The candidates of Table 2, with their tests and estimates.
        homogeneous: The candidate with no covariates.
        best: The one with the least BIC.

    Examples:
        >>> len(fit.extremes().monthly_thresholds)
        12
    """

    station: str
    quantile: float
    run_length: int
    rain: "pd.Series[float]"
    threshold: "pd.Series[float]"
    monthly_thresholds: "pd.Series[float]"
    peaks: "pd.Series[float]"
    candidates: pd.DataFrame
    homogeneous: ExtremeResult
    best: ExtremeResult
    warnings: list[str]

    def return_levels(
        self, periods: ArrayLike = PAPER_PERIODS, confidence: float = 0.95
    ) -> pd.DataFrame:
        """The best model's levels of the annual maximum in mm, with intervals (Table 3).

        Args:
            periods: In years.
            confidence: Of the intervals.
        """
        return self.best.return_level_table(periods, confidence, method="delta")

    @property
    def table(self) -> pd.DataFrame:
        """The `return_levels` of the paper's periods: return_period, level and its interval."""
        return self.return_levels().reset_index()

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has the threshold and peaks, the diagnostics and the return levels."""
        return ("diagnostics",)

    def summary(self) -> str:
        """The thresholds, candidates, estimates, return levels and warnings, as text."""
        years = self.rain.count() / self.best.days_per_year
        levels = self.return_levels().assign(
            homogeneous=self.homogeneous.return_level(PAPER_PERIODS)
        )
        estimates = pd.DataFrame(
            {"estimate": self.best.coefficients, "std_error": self.best.std_errors}
        )
        return sections(
            [
                paragraph(
                    f"Extremes at {self.station}: {len(self.peaks):,} peaks, "
                    f"{len(self.peaks) / years:.1f} a year, over the {self.quantile:g} quantile of "
                    f"wet days, with clusters at least {self.run_length} days apart."
                ),
                table_text(
                    "Threshold (mm)", self.monthly_thresholds.to_frame().T.map("{:.1f}".format)
                ),
                table_text("Point process candidates", self.candidates[_COMPARISON]),
                table_text("Estimates of the chosen model", estimates.rename_axis("term")),
                table_text("Return levels (mm), with 95% intervals", levels.map("{:.1f}".format)),
                list_text("Warnings", self.warnings),
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return f"Extremes at {self.station}"

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return draw_analysis(self.rain, self.threshold, self.peaks, self.homogeneous, self.best)


def analyse_extremes(
    record: Record, rule: WetRule, quantile: float, run_length: int, backend: Backend
) -> ExtremeAnalysis:
    """`record` has one station."""
    if not isinstance(quantile, Real) or not 0 < quantile < 1:
        raise InputError(f"quantile must be a number between 0 and 1, not {quantile!r}.")
    run_length = whole_number("run_length", run_length, 0)
    check_covariate_names(tuple(record.covariates))
    rain, days = record.rain[:, 0], record.days
    columns = pd.DataFrame(harmonics(days.phase, 1))
    with log.capture() as kept, log.about(record.stations[0]):
        threshold = seasonal_threshold(rain, columns, rule, quantile, backend)
        peaks = cluster_peaks(rain, threshold, run_length)
        for name, values in record.covariates.items():
            columns[name] = shift_days(values)
        # Every candidate sees the same days, on which all but the peaks are below the threshold.
        declustered = np.where(np.isnan(rain) | columns.isna().any(axis=1), np.nan, 0.0)
        declustered[peaks] += rain[peaks]

        def fit(terms: Terms) -> ExtremeResult:
            location, scale = (
                columns[[term.partition(":")[2] for term in terms if term.startswith(prefix)]]
                for prefix in ("location:", "log_scale:")
            )
            return pp_fit(
                declustered,
                threshold,
                days.days_per_year,
                location=location,
                scale=scale,
                log_scale=True,
                backend=backend,
            )

        trials = Trials(fit)
        chosen = min(_candidates(tuple(record.covariates)), key=trials.bic)
        best = trials.result(chosen)
        trials.adopt(chosen)
        warn_of_heavy_tail(float(best.coefficients["shape"]))
    series = record.to_table().iloc[:, 0]
    monthly = pd.Series(threshold).groupby(days.month).mean()
    return ExtremeAnalysis(
        station=record.stations[0],
        quantile=quantile,
        run_length=run_length,
        rain=series,
        threshold=pd.Series(threshold, index=series.index, name="threshold"),
        monthly_thresholds=monthly.set_axis([MONTHS[month - 1] for month in monthly.index]),
        peaks=series.iloc[peaks],
        candidates=_table(trials, chosen),
        homogeneous=trials.result(()),
        best=best,
        warnings=kept.warnings,
    )


def seasonal_threshold(
    rain: Floats, season: pd.DataFrame, rule: WetRule, quantile: float, backend: Backend
) -> Floats:
    wet = rule.is_wet(rain)
    design = season.assign(intercept=1.0)
    fitted = fit_rq(rain[wet], design[wet], quantile, backend).coefficients
    # In a season with no rain the curve can dip below zero, where dry days would exceed it.
    return np.asarray(np.maximum(design @ fitted, rule.least) + _ROUNDING_MM)


def _candidates(covariates: Terms) -> list[Terms]:
    """The rows of Table 2: the terms of the location and of the log scale."""
    driven = (*_SEASON, *covariates)
    rows = [((), ()), (_SEASON, ()), ((), _SEASON), (_SEASON, _SEASON)]
    return [
        (*(f"location:{term}" for term in location), *(f"log_scale:{term}" for term in scale))
        for location, scale in [*rows, (driven, _SEASON), (driven, driven)]
    ]


def _table(trials: Trials[ExtremeResult], chosen: Terms) -> pd.DataFrame:
    candidates = sorted(trials.candidates(chosen), key=lambda candidate: len(candidate.terms))
    table = candidate_table(candidates, _label)
    tests = [trials.result(candidate.terms).shape_p_value for candidate in candidates]
    table.insert(table.shape[1] - 1, "shape_p_value", tests)
    estimates = pd.DataFrame([candidate.coefficients for candidate in candidates])
    return table.join(estimates[list(candidates[-1].coefficients)])


def _label(terms: Terms) -> str:
    """As in "μ: h1 + nao; σ: h1"."""
    parts = []
    for prefix, symbol in [("location:", "μ"), ("log_scale:", "σ")]:
        own = [term.removeprefix(prefix) for term in terms if term.startswith(prefix)]
        if own:
            parts.append(f"{symbol}: {' + '.join(['h1', *own[len(_SEASON) :]])}")
    return "; ".join(parts) or "constant"
