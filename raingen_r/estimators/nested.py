"""Tests between nested fits."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.estimators.glm_families import FAMILIES
from raingen_r.estimators.quantile_result import QuantileResult
from raingen_r.estimators.rbridge.session import call
from raingen_r.estimators.regression_result import GlmResult, RegressionResult
from raingen_r.estimators.result import Result, likelihood_ratio


def anova(*fits: Result) -> pd.DataFrame:
    """Test each fit against the one before, which must be a special case of it on the same data.

    A glm has R's analysis of deviance: by χ², or by F where the dispersion is estimated. `rq` has
    quantreg's Wald test. The others, the extreme value fits among them, have the likelihood ratio.

    Args:
        *fits: Two or more regressions, or two or more extreme value fits, in any order.

    Returns:
        A row for each fit, smallest first: parameters, loglik, aic, for a regression residual_df
        and deviance, and then df, test, statistic and p_value.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "month": obs.index.month})
        >>> plain = rg.estimators.glm("rain ~ 1", table)
        >>> seasonal = rg.estimators.glm("rain ~ factor(month)", table)
        >>> int(rg.estimators.anova(plain, seasonal)["df"].iloc[-1])
        11
    """
    if len(fits) < 2 or not all(isinstance(fit, RegressionResult | ExtremeResult) for fit in fits):
        raise InputError("anova takes two or more regressions, or two or more extreme value fits.")
    order = sorted(range(len(fits)), key=lambda at: fits[at].parameter_count)
    ordered = [fits[at] for at in order]
    rows = [_facts(fit) for fit in ordered]
    for row, (small, large) in zip(rows[1:], pairwise(ordered), strict=True):
        _check_nested(small, large)
        row["df"] = large.parameter_count - small.parameter_count
        row["test"], row["statistic"], row["p_value"] = _test(small, large, ordered[-1])
    return pd.DataFrame(rows, pd.Index(np.add(order, 1), name="fit"))


def _facts(fit: Result) -> dict[str, object]:
    facts: dict[str, object] = {
        "parameters": fit.parameter_count,
        "loglik": fit.loglik,
        "aic": fit.aic,
    }
    if isinstance(fit, RegressionResult):
        facts |= {"residual_df": fit.residual_df, "deviance": fit.deviance}
    return facts


def _test(small: Result, large: Result, largest: Result) -> tuple[str, float, float]:
    df = large.parameter_count - small.parameter_count
    if isinstance(small, QuantileResult) and isinstance(large, QuantileResult):
        table = call("stats::anova", large._on_design, small._on_design)["table"]
        return "Wald F", table["Tn"].item(), table["pvalue"].item()
    if (
        isinstance(small, GlmResult)
        and isinstance(large, GlmResult)
        and isinstance(largest, GlmResult)
    ):
        gain = max(small.deviance - large.deviance, 0) / largest.dispersion
        if FAMILIES[small.family].has_dispersion:
            return "F", gain / df, float(special.fdtrc(df, largest.residual_df, gain / df))
        return "χ²", gain, float(special.chdtrc(df, gain))
    return "likelihood ratio", *likelihood_ratio(small.loglik, large.loglik, df)


def _parts(fit: Result) -> tuple[object, dict[str, ArrayLike], list[Floats]]:
    """The kind of model, what it was fitted to, and the columns of each of its predictors."""
    data: dict[str, ArrayLike]
    if isinstance(fit, ExtremeResult):
        one = np.ones((len(fit.values), 1))
        designs = [np.hstack([one, columns]) for columns in fit.covariates.values()]
        data = {"values": fit.values, "thresholds": fit.threshold}
        return fit.kind, data | {"days_per_year": fit.days_per_year * (fit.kind == "pp")}, designs
    assert isinstance(fit, RegressionResult)
    sample = fit._sample
    data = {"thresholds": fit.threshold, "tau": getattr(fit, "tau", 0)}
    data |= {"values": sample.response, "weights": sample.weights}
    return (fit.family, fit.link), data, sample.rows[sample.used].designs


def _check_nested(small: Result, large: Result) -> None:
    (kind, data, designs), (other_kind, other_data, other_designs) = _parts(small), _parts(large)
    if kind != other_kind:
        raise InputError(f"{small.method} and {large.method} are not nested. Compare their AIC.")
    for name, own in data.items():
        if np.array_equal(own, other_data[name]):
            continue
        if name == "values" and small.observations != large.observations:
            raise InputError(
                f"The fits are to different data, of {small.observations:,} and "
                f"{large.observations:,} observations. Leave out of both the rows that either "
                "lacks or gives no weight."
            )
        what = "values of the response" if name == "values" else name
        raise InputError(
            f"The fits have different {what}, and so are not nested. Give both the same."
        )
    if isinstance(small, RegressionResult) and isinstance(large, RegressionResult):
        offset = (small._sample.rows.offset - large._sample.rows.offset)[small._sample.used]
        designs[0] = np.column_stack([designs[0], offset])
    within = [
        np.allclose(wide @ np.linalg.lstsq(wide, own)[0], own, atol=1e-7 * np.abs(own).max())
        for own, wide in zip(designs, other_designs, strict=False)
    ]
    if (
        not all(within)
        or len(designs) > len(other_designs)
        or small.parameter_count == large.parameter_count
    ):
        raise InputError("Neither fit is a special case of the other. Compare their AIC.")
