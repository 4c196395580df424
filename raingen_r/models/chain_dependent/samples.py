"""The days and terms that each of a station's regressions can use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import SEASONS, in_months
from raingen_r.core.errors import InputError
from raingen_r.estimators.samples import redundant_columns
from raingen_r.models.sufficiency import month_list, widening_pools
from raingen_r.stats.series import shift_days

INTERCEPT = "intercept"
LEAST_DAYS = 20
_REGIONAL = ("K", "K yesterday")


@dataclass(frozen=True)
class Sample:
    """One station's whole record (days,), with the K of one season's weights."""

    season: str
    month: Ints
    rain: Floats
    wet: Floats
    # None in model 1.
    regional: Floats | None
    # The least and greatest K that there can be.
    regional_range: tuple[float, float]
    covariates: dict[str, Floats]
    # The coefficients that are held at 0, by their names in the option.
    without: tuple[str, ...] = ()

    def days(self, usable: Bools, enough: Callable[[Bools], bool], what: str) -> Bools:
        """The season's usable days, and if they are not `enough`, the neighbouring months' too."""
        own = SEASONS[self.season]
        for months in widening_pools(own):
            days = usable & in_months(self.month, months)
            if enough(days):
                break
        if days.sum() < LEAST_DAYS // 4:
            raise InputError(
                f"the whole record has too few {what} to fit: {days.sum()}. The model needs runs "
                "of consecutive days, on which every covariate has a value."
            )
        if months != own:
            pool = "the whole year" if len(months) == 12 else month_list(months)
            log.warn(f"too few {what}: pooled over {pool}. A longer record would avoid this.")
        return days


@dataclass(frozen=True)
class Coefficients:
    """By term. A term that is left out is 0, with no standard error."""

    estimates: Floats
    std_errors: Floats

    @classmethod
    def of_fitted_terms(
        cls, terms: list[str], fitted: Iterable[str], estimates: object, std_errors: object
    ) -> Self:
        """From the estimates of those of the `terms` that were `fitted`."""
        values = np.array([[0.0], [np.nan]]).repeat(len(terms), axis=1)
        values[:, [terms.index(term) for term in fitted]] = [estimates, std_errors]
        return cls(*values)


def term_names(covariates: Iterable[str], regional_lags: Iterable[int]) -> list[str]:
    return [INTERCEPT, *(_REGIONAL[lag] for lag in regional_lags), *covariates]


def design_of(sample: Sample, regional_lags: Iterable[int]) -> pd.DataFrame:
    """The intercept, K at some lags if the model has it, and the covariates."""
    columns = {INTERCEPT: np.ones(len(sample.wet))}
    if sample.regional is not None:
        columns |= {_REGIONAL[lag]: shift_days(sample.regional, lag) for lag in regional_lags}
    return pd.DataFrame(columns | sample.covariates)


def estimable(design: pd.DataFrame) -> pd.DataFrame:
    """The design without the terms that are constant, or combinations of those before them."""
    kept = design.iloc[:, : max(len(design) // 2, 1)]
    while (redundant := redundant_columns(kept.to_numpy())).any():
        kept = kept.drop(columns=kept.columns[int(redundant.argmax())])
    return kept
