"""The results of `rq`: for one quantile, and for several."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from raingen_r.core.errors import some, unknown
from raingen_r.core.results import Result
from raingen_r.core.text import sections
from raingen_r.estimators.rbridge.session import Handle, call
from raingen_r.estimators.regression_result import Prediction, RegressionResult
from raingen_r.estimators.result import law

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class QuantileResult(RegressionResult):
    """A fit by `rq`, of the quantile `tau`.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "summer": obs.index.month.isin([6, 7, 8])})
        >>> wet = table.query("rain > 0")
        >>> rg.estimators.rq("rain ~ summer", wet, tau=0.9).tau
        0.9
    """

    tau: float

    @property
    def deviance(self) -> float:
        """The loss that the fit makes least."""
        left = self.residuals().dropna().to_numpy()
        return float(self._sample.weights @ (left * (self.tau - (left < 0))))

    def confidence_intervals(
        self, confidence: float = 0.95, method: Literal["wald", "rank"] = "wald"
    ) -> pd.DataFrame:
        """Each coefficient's `lower` and `upper` bound.

        Args:
            confidence: Of the interval.
            method: "wald" is from the standard error. "rank" inverts a rank test, and needs R.
        """
        if method not in ("wald", "rank"):
            raise unknown("method", method, ("wald", "rank"))
        table = super().confidence_intervals(confidence)
        if method == "rank":
            found = call("quantreg::summary.rq", self._on_design, se="rank", alpha=1 - confidence)
            table[:] = np.reshape(found["coefficients"], (-1, 3))[:, 1:]
        return table

    @property
    def _reference(self) -> Any:
        return law("t", self.residual_df)


class QuantileResults(Result, Mapping[float, QuantileResult]):
    """The fits of several quantiles, by `tau`. Its tables have a column for each.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "summer": obs.index.month.isin([6, 7, 8])})
        >>> wet = table.query("rain > 0")
        >>> rg.estimators.rq("rain ~ summer", wet, tau=[0.5, 0.9]).coefficients.shape
        (2, 2)
    """

    def __init__(self, fits: Mapping[float, QuantileResult], together: QuantileResult) -> None:
        self._fits, self._together = dict(fits), together

    def __getitem__(self, tau: float) -> QuantileResult:
        return self._fits[tau]

    def __iter__(self) -> Iterator[float]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def _side_by_side(self, name: str) -> pd.DataFrame:
        columns = {tau: getattr(fit, name) for tau, fit in self.items()}
        return pd.DataFrame(columns).rename_axis(columns="tau")

    @property
    def coefficients(self) -> pd.DataFrame:
        """The estimates."""
        return self._side_by_side("coefficients")

    @property
    def std_errors(self) -> pd.DataFrame:
        """Their standard errors."""
        return self._side_by_side("std_errors")

    @property
    def p_values(self) -> pd.DataFrame:
        """Of Wald's test that each is zero."""
        return self._side_by_side("p_values")

    @property
    def r(self) -> Handle:
        """quantreg's own object for all the quantiles."""
        return self._together.r

    def predict(
        self,
        table: pd.DataFrame | None = None,
        kind: Prediction = "response",
        *,
        interval: Literal["confidence", "prediction"] | None = None,
        confidence: float = 0.95,
    ) -> pd.DataFrame:
        """A column a quantile. `table`, `kind`, `interval` and `confidence` are as for one."""
        columns = {
            tau: fit.predict(table, kind, interval=interval, confidence=confidence)
            for tau, fit in self.items()
        }
        return pd.concat(columns, axis=1)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each quantile and coefficient: tau, term, estimate, std_error, p_value."""
        tables = {tau: fit.table for tau, fit in self.items()}
        return pd.concat(tables, names=["tau"]).reset_index("tau").reset_index(drop=True)

    @property
    def warnings(self) -> list[str]:
        """Those of all the fits, each once."""
        return list(dict.fromkeys(one for fit in self.values() for one in fit.warnings))

    def summary(self) -> str:
        """Each fit's summary, as text."""
        return sections([fit.summary() for fit in self.values()])

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has each coefficient against the quantile, with its 95% interval."""
        return ("coefficients",)

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from raingen_r.estimators.regression_figures import by_quantile

        fits = list(self.values())
        estimates = np.array([fit.estimates for fit in fits])
        bounds = np.array([fit.confidence_intervals() for fit in fits])
        return by_quantile(list(self), list(fits[0].coefficients.index), estimates, bounds)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return f"Regression of the quantiles {some(list(self))}"
