"""`rg.BivariateMixed`: the bivariate mixed distribution, fitted to any two series."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, count_of, unknown
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.estimators.copulas import (
    family_list,
)
from raingen_r.estimators.margins import HegMethod, MarginFamily
from raingen_r.estimators.mixed import (
    LEAST_IN_CLASS,
    PAPER_COPULAS,
    AmountsFit,
    Selection,
    Settings,
    fit_amounts,
    margin_row,
)
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import complete_cases
from raingen_r.stats.distributions.mixed import MixedDistribution
from raingen_r.stats.wet import WetRule, checked_threshold


@dataclass(frozen=True)
class BivariateMixed(MixedDistribution):
    """The joint law of two rainfall series, such as two gauges on the same day.

    Make one with `BivariateMixed.fit(x, y)`, or from its masses, margins and copula.

    Attributes:
        masses: The probabilities that neither is wet, that X alone is, Y alone, and both.
        x_alone: The distribution of X's excess over the wet threshold, where Y is dry.
        y_alone: That of Y's, where X is dry.
        x_both: That of X's, where both are wet.
        y_both: That of Y's, where both are wet.
        copula: What joins those last two.
        estimates: A fitted one's standard errors, and every candidate copula.
        warnings: Those of its fit.

    Examples:
        >>> today = obs["T0129"].to_numpy()
        >>> law = rg.BivariateMixed.fit(today[:-1], today[1:], copulas="gumbel")
        >>> bool(law.dry_probability(given=0) > law.dry_probability(given=20))
        True
    """

    estimates: AmountsFit | None = field(default=None, repr=False)
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)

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
            x: Amounts in mm.
            y: Likewise. Series are matched by their index, and arrays by position. A pair with a
                missing value is left out.
            wet_threshold: An amount is wet above this many mm.
            margins: "heg" or "gamma".
            method: How an HEG is fitted: "ml" or "rtad".
            copulas: The candidate families. By default, the paper's ten.
            criterion: "aic", "bic", "bayes", or the "vote" of the three.
            backend: "r", or "python" for the port.
        """
        for name, value, kind in [
            ("margins", margins, MarginFamily),
            ("method", method, HegMethod),
            ("criterion", criterion, Selection),
        ]:
            if value not in get_args(kind):
                raise unknown(name, value, get_args(kind))
        rule = WetRule(checked_threshold(wet_threshold), inclusive=False)
        settings = Settings(rule, margins, method, family_list(copulas), criterion, backend)
        with log.capture() as kept:
            first, second = complete_cases(LEAST_IN_CLASS, x=x, y=y)
            kinds = _checked_wet("x", first, rule) + 2 * _checked_wet("y", second, rule)
            amounts = fit_amounts(first, second, settings)
        masses = (np.bincount(kinds, minlength=4) / len(kinds)).tolist()
        return cls(
            tuple(masses),
            **{name: margin.distribution for name, margin in amounts.margins.items()},
            copula=amounts.chosen.copula,
            wet_threshold=rule.threshold,
            estimates=amounts,
            warnings=kept.warnings,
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
    if wet.sum() < LEAST_IN_CLASS:
        raise InputError(
            f"{name} has {count_of(int(wet.sum()), 'wet value')}, of {rule}. A fit needs at least "
            f"{LEAST_IN_CLASS}. Check the units and wet_threshold."
        )
    return wet
