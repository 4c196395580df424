"""Estimating the bivariate mixed distribution (Li et al. 2013, section 3.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import journal
from raingen_r.core.arrays import AnyFloat, Bools, Floats
from raingen_r.core.errors import InputError, counted, unknown
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.core.wet import WetRule
from raingen_r.distributions.mixed import MixedDistribution
from raingen_r.estimators.copulas import (
    CopulaComparison,
    CopulaFit,
    compare_copulas,
    family_list,
    warned,
)
from raingen_r.estimators.margins import TERMS, HegMethod, MarginFamily, MarginFit, fit_margin
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import complete_cases

Selection = Literal["vote", "aic", "bic", "bayes"]

# Table 1.
PAPER_COPULAS = (
    "clayton", "frank", "gumbel", "survival-clayton", "a12", "a14", "fgm", "joe", "gaussian",
    "student",
)  # fmt: skip
_LEAST_IN_CLASS = 10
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
        if in_class.sum() < _LEAST_IN_CLASS:
            also = ", and the two amounts are independent" if name == "x_both" else ""
            journal.warn(
                f"there are fewer than {_LEAST_IN_CLASS} pairs in which {_CLASSES[name]}, so all "
                f"wet values give the margin of that class{also}."
            )
            in_class = wet
        return fit_margin(excess[in_class], settings.margins, settings.backend, settings.method)

    x_alone = margin(x, x_wet & ~both, x_wet, "x_alone")
    y_alone = margin(y, y_wet & ~both, y_wet, "y_alone")
    x_both, y_both = margin(x, both, x_wet, "x_both"), margin(y, both, y_wet, "x_both")
    if both.sum() < _LEAST_IN_CLASS:
        only = CopulaFit.independent(int(both.sum()))
        return AmountsFit(x_alone, y_alone, x_both, y_both, only, CopulaComparison((only,)), np.nan)
    from scipy.stats import kendalltau

    u, v = x_both.distribution.cdf(x[both]), y_both.distribution.cdf(y[both])
    comparison = compare_copulas(u, v, settings.copulas, settings.backend)
    chosen = warned(comparison.choice(settings.criterion))
    tau = float(kendalltau(x[both], y[both]).statistic)
    return AmountsFit(x_alone, y_alone, x_both, y_both, chosen, comparison, tau)


def margin_row(margin: MarginFit) -> dict[str, float]:
    """A margin's line in a summary."""
    terms = dict(zip(TERMS[margin.family], margin.parameters, strict=True))
    return {"n": margin.observations, **terms, "loglik": margin.loglik}


@dataclass(frozen=True)
class BivariateMixed(MixedDistribution):
    """The joint law of two rainfall series, such as two gauges on the same day.

    Make one with `BivariateMixed.fit(x, y)`, or from its masses, margins and copula. A fitted one
    keeps its standard errors and every candidate copula in `estimates`.
    """

    estimates: AmountsFit | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def fit(
        cls,
        x: ArrayLike | pd.DataFrame,
        y: ArrayLike | pd.DataFrame,
        *,
        wet_threshold: float = 0.3,
        margins: MarginFamily = "heg",
        method: HegMethod = "ml",
        copulas: str | Sequence[str] = PAPER_COPULAS,
        criterion: Selection = "vote",
        backend: Backend = "r",
    ) -> Self:
        """Estimate the four masses, the four margins and the copula.

        Args:
            x, y: Amounts in mm. Series are matched by their index, and arrays by position. A pair
                with a missing value is left out.
            wet_threshold: An amount is wet above this.
            margins: "heg" or "gamma".
            method: How an HEG is fitted: "ml" or "rtad".
            copulas: The candidate families. By default, the paper's ten.
            criterion: "aic", "bic", "bayes", or the "vote" of the three.
            backend: What does the estimation.
        """
        for name, value, kind in [
            ("margins", margins, MarginFamily),
            ("method", method, HegMethod),
            ("criterion", criterion, Selection),
        ]:
            if value not in get_args(kind):
                raise unknown(name, value, get_args(kind))
        if not (isinstance(wet_threshold, Real) and 0 <= float(wet_threshold) < np.inf):
            raise InputError(f"wet_threshold must be 0 mm or more, not {wet_threshold!r}.")
        rule = WetRule(float(wet_threshold), inclusive=False)
        settings = Settings(rule, margins, method, family_list(copulas), criterion, backend)
        with journal.keeping() as kept:
            first, second = complete_cases(_LEAST_IN_CLASS, x=x, y=y)
            kinds = _checked_wet("x", first, rule) + 2 * _checked_wet("y", second, rule)
            amounts = fit_amounts(first, second, settings)
        masses = (np.bincount(kinds, minlength=4) / len(kinds)).tolist()
        return cls(
            tuple(masses),
            **{name: margin.distribution for name, margin in amounts.margins.items()},
            copula=amounts.chosen.copula,
            wet_threshold=rule.threshold,
            estimates=amounts,
            warnings=tuple(kept.warnings),
        )

    def summary(self) -> str:
        """The masses, the margins, the candidate copulas and the warnings, as text."""
        masses = pd.DataFrame([self.masses], columns=["neither", "x alone", "y alone", "both"])
        parts = [
            f"Bivariate mixed distribution. A wet value has {self._rule}.",
            table_text("Masses, by which is wet", masses),
        ]
        if self.estimates is None:
            return sections([*parts, paragraph(repr(self))])
        rows = {name: margin_row(margin) for name, margin in self.estimates.margins.items()}
        margins = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="margin"))
        choices = ", ".join(
            f"{name} {self.estimates.comparison.choice(name).copula.family}"
            for name in get_args(Selection)
        )
        return sections(
            [
                *parts,
                table_text("Margins of the excess over the threshold (mm)", margins),
                table_text("Copulas", self.estimates.comparison.table()),
                paragraph(
                    f"Choices: {choices}. In use: {self.copula.family}, with Kendall's τ "
                    f"{self.copula.tau:.3f}, where the sample's is {self.estimates.tau:.3f}."
                ),
                list_text("Warnings", self.warnings),
            ]
        )


def _checked_wet(name: str, amounts: Floats, rule: WetRule) -> Bools:
    if amounts.min() < 0:
        raise InputError(
            f"{name} has the negative amount {amounts.min():g}. Use NaN for a missing value."
        )
    wet = rule.is_wet(amounts)
    if wet.sum() < _LEAST_IN_CLASS:
        raise InputError(
            f"{name} has {counted(int(wet.sum()), 'wet value')}, of {rule}. A fit needs at least "
            f"{_LEAST_IN_CLASS}. Check the units and wet_threshold."
        )
    return wet
