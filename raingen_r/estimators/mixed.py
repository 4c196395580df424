"""Estimating the bivariate mixed distribution (Li et al. 2013, section 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import AnyFloat, Bools, Floats
from raingen_r.estimators.copulas import (
    CopulaComparison,
    CopulaFit,
    choose_copula,
    compare_copulas,
    warn_unless_converged,
)
from raingen_r.estimators.margins import TERMS, HegMethod, MarginFamily, MarginFit, fit_margin
from raingen_r.estimators.routines import Backend
from raingen_r.stats.dependence import kendall_tau_of
from raingen_r.stats.wet import WetRule

Selection = Literal["vote", "aic", "bic", "bayes"]

# Table 1.
PAPER_COPULAS = (
    "clayton", "frank", "gumbel", "survival-clayton", "a12", "a14", "fgm", "joe", "gaussian",
    "student",
)  # fmt: skip
LEAST_IN_CLASS = 10
_CLASSES = {"x_alone": "only x is wet", "y_alone": "only y is wet", "x_both": "both are wet"}


@dataclass(frozen=True)
class Settings:
    """How the amounts of the mixed distribution are estimated."""

    rule: WetRule
    margins: MarginFamily
    method: HegMethod
    copulas: Sequence[str]
    criterion: Selection
    backend: Backend
    # Whether the families that are not chosen are kept too, for the tables of a summary.
    keep_candidates: bool = True


@dataclass(frozen=True)
class AmountsFit:
    """Steps 2 and 3: the four margins, the chosen copula and the candidates."""

    x_alone: MarginFit
    y_alone: MarginFit
    x_both: MarginFit
    y_both: MarginFit
    chosen: CopulaFit
    comparison: CopulaComparison
    # Kendall's τ of the pairs in which both are wet.
    tau: AnyFloat

    @property
    def margins(self) -> dict[str, MarginFit]:
        return {name: getattr(self, name) for name in ("x_alone", "y_alone", "x_both", "y_both")}


def fit_amounts(x: Floats, y: Floats, settings: Settings) -> AmountsFit:
    """Fit pairs with no gaps. Each series must have some wet values.

    A class with too few pairs takes the margin of all the wet values, with a warning.
    """
    x_wet, y_wet = settings.rule.is_wet(x), settings.rule.is_wet(y)
    both = x_wet & y_wet
    x, y = x - settings.rule.threshold, y - settings.rule.threshold

    def margin(excess: Floats, in_class: Bools, wet: Bools, name: str) -> MarginFit:
        if in_class.sum() < LEAST_IN_CLASS:
            also = ", and the two amounts are independent" if name == "x_both" else ""
            log.warn(
                f"there are fewer than {LEAST_IN_CLASS} pairs in which {_CLASSES[name]}, so all "
                f"wet values give the margin of that class{also}."
            )
            in_class = wet
        return fit_margin(excess[in_class], settings.margins, settings.backend, settings.method)

    x_alone = margin(x, x_wet & ~both, x_wet, "x_alone")
    y_alone = margin(y, y_wet & ~both, y_wet, "y_alone")
    x_both, y_both = margin(x, both, x_wet, "x_both"), margin(y, both, y_wet, "x_both")
    if both.sum() < LEAST_IN_CLASS:
        only = CopulaFit.independent(int(both.sum()))
        return AmountsFit(x_alone, y_alone, x_both, y_both, only, CopulaComparison((only,)), np.nan)
    u, v = x_both.distribution.cdf(x[both]), y_both.distribution.cdf(y[both])
    comparison = _copulas(u, v, settings)
    chosen = warn_unless_converged(comparison.choice(settings.criterion))
    tau = kendall_tau_of(x[both], y[both])
    return AmountsFit(x_alone, y_alone, x_both, y_both, chosen, comparison, tau)


def _copulas(u: Floats, v: Floats, settings: Settings) -> CopulaComparison:
    if settings.keep_candidates:
        return compare_copulas(u, v, settings.copulas, settings.backend)
    chosen = choose_copula(u, v, settings.copulas, settings.criterion, settings.backend)
    return CopulaComparison((chosen,))


def margin_row(margin: MarginFit) -> dict[str, float]:
    """A margin's line in a summary."""
    terms = dict(zip(TERMS[margin.family], margin.parameters, strict=True))
    return {"n": margin.observations, **terms, "loglik": margin.loglik}
