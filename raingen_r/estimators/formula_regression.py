"""The regressions, for a formula and a DataFrame. Incomplete rows are left out, with a warning.

`weights` and `offset` are a column's name, or a value for each row.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators import regression
from raingen_r.estimators.formulas.design import Design, Formula, Response
from raingen_r.estimators.formulas.terms import Terms, design_of, gaps_of, read
from raingen_r.estimators.formulas.text import is_name, tokens
from raingen_r.estimators.formulas.with_r import WholeTable
from raingen_r.estimators.glm_families import FAMILIES, NOT_NEGATIVE, POSITIVE
from raingen_r.estimators.quantile_result import QuantileResult, QuantileResults
from raingen_r.estimators.regression_result import GlmResult, RegressionResult, Rows, Sample
from raingen_r.estimators.result import Result, Routine, needs_r
from raingen_r.estimators.routines import Backend, run
from raingen_r.estimators.samples import ByRow, complete_rows, full_rank, numbers_by_row
from raingen_r.estimators.vglm_result import VgamFamilyResult, VglmResult

# R's spellings, each with R's default link.
_AS_IN_R = {"Gamma": ("gamma", "inverse"), "inverse.gaussian": ("inverse_gaussian", "1/mu^2")}
_VGLM_SUPPORT = {
    "gamma": POSITIVE,
    "weibull": POSITIVE,
    "zaga": NOT_NEGATIVE,
}
_RQ_ERRORS = ("ker", "nid", "iid", "boot")


def glm(
    formula: str,
    table: pd.DataFrame,
    family: str = "gaussian",
    *,
    link: str | None = None,
    weights: ByRow = None,
    offset: ByRow = None,
    backend: Backend = "r",
) -> GlmResult:
    """A generalized linear model, by R's `glm`.

    Args:
        formula: As in R, such as "wet ~ yesterday + factor(month)".
        table: The data. Rows with a missing value are left out.
        family: "gaussian", "binomial", "poisson", "gamma" (log link), "inverse_gaussian",
            "quasibinomial" or "quasipoisson". R's "Gamma" has R's default, the inverse link.
        link: R's name for it. By default the family's.
        weights: Prior weights. For a binomial share they are the trials, which `cbind(successes,
            failures) ~ ...` gives too.
        offset: A known part of the linear predictor, as `offset(...)` in the formula is.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with tests, predictions and residuals.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "summer": obs.index.month.isin([6, 7, 8])})
        >>> wet = table.query("rain > 0")
        >>> rg.estimators.glm("rain ~ summer", wet, "gamma").link
        'log'
    """
    family, link_in_r = _AS_IN_R.get(family, (family, None))
    if family not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    link = link or link_in_r or FAMILIES[family].links[0]
    if link not in FAMILIES[family].links:
        raise unknown(f"{family} link", link, FAMILIES[family].links)
    with log.capture() as kept:
        data = _Data(
            formula,
            {"link": ""},
            table,
            weights,
            offset,
            backend,
            response="binomial" if "binomial" in family else "numbers",
        )
        data.check(family, FAMILIES[family].support)
        if family == "binomial" and "weights" not in data.more:
            data.check(family, (FAMILIES[family].support[0], lambda y: y % 1 == 0))
        fit = regression.fit_glm(data.y, data.designs[0], family, backend, link, **data.more)
    routines = {
        "_routine": data.as_written("glm_as_written", family=family, link=link),
        "_design_routine": ("regression", "glm_object", data.for_r(family=family, link=link)),
    }
    return GlmResult(**data.fields(fit, kept, **routines), family=family, link=link)


def vglm(
    formula: str,
    table: pd.DataFrame,
    family: str = "gamma",
    *,
    shape: str = "1",
    zero: str | None = None,
    threshold: float | None = None,
    weights: ByRow = None,
    offset: ByRow = None,
    family_options: Mapping[str, Any] | None = None,
    backend: Backend = "r",
) -> RegressionResult:
    """A distribution with a formula for each of its parameters, or any family of VGAM.

    Args:
        formula: The response, and the terms of the log mean ("gamma", "zaga") or the log scale
            ("weibull", "gpd").
        table: The data. Rows with a missing value are left out.
        family: One of those four, or the name of any of VGAM's, such as "lognormal".
        shape: The terms of the log shape. For "gpd", of log(shape + 0.5).
        zero: For "zaga", the zero-adjusted gamma: the terms of the log-odds of a zero.
        threshold: For "gpd": only the rows above it are fitted. By default 0.
        weights: Prior weights, as a column's name or as numbers.
        offset: It is added to the first linear predictor.
        family_options: The arguments of one of VGAM's families, such as `{"zero": None}`, which
            gives the terms to all its predictors.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with predictions and residuals.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "summer": obs.index.month.isin([6, 7, 8])})
        >>> wet = table.query("rain > 0")
        >>> rg.estimators.vglm("rain ~ summer", wet, "gamma", shape="summer").parameter_count
        4
    """
    for name, value, owner in [("zero", zero, "zaga"), ("threshold", threshold, "gpd")]:
        if value is not None and family != owner:
            raise InputError(f"{name} applies to the family {owner!r} only, not to {family!r}.")
    if family not in regression.VGLM_PREDICTORS:
        if shape != "1":
            raise InputError(f"shape does not apply to {family!r}. See family_options.")
        if backend == "python":
            raise InputError(
                f"{unknown('family', family, regression.VGLM_PREDICTORS)} VGAM's others need R."
            )
        with log.capture() as kept:
            data = _Data(formula, {"link": ""}, table, weights, offset, backend, response="any")
            return _vgam_family(data, family, family_options or {}, backend, kept)
    if family_options:
        raise InputError(f"family_options are for VGAM's own names, and {family!r} is ours.")
    if threshold is not None and not (isinstance(threshold, Real) and np.isfinite(threshold)):
        raise InputError(f"threshold must be one finite number, not {threshold!r}.")
    sides = dict(zip(regression.VGLM_PREDICTORS[family], ["", shape, zero or "1"], strict=False))
    origin = float(threshold or 0)
    with log.capture() as kept:
        data = _Data(
            formula,
            sides,
            table,
            weights,
            offset,
            backend,
            above=origin if family == "gpd" else None,
        )
        if family in _VGLM_SUPPORT:
            data.check(family, _VGLM_SUPPORT[family])
        if family == "zaga" and (data.y > 0).all():
            raise InputError('The response has no zero. Use family="gamma".')
        if data.more:
            needs_r(backend, "vglm with weights or an offset")
        fit = regression.fit_vglm(data.y - origin, data.designs, family, backend, **data.more)
    estimates = [
        {column: fit.coefficients[f"{predictor}:{column}"] for column in design.columns}
        for predictor, design in zip(sides, data.designs, strict=True)
    ]
    routine = data.as_written(
        "vglm_as_written",
        family=family,
        threshold=origin,
        estimates=estimates,
        complete=data.sample.used,
    )
    return VglmResult(**data.fields(fit, kept, _routine=routine), family=family, threshold=origin)


def _vgam_family(
    data: "_Data", family: str, options: Mapping[str, Any], backend: Backend, kept: log.Log
) -> VgamFamilyResult:
    response = {
        "names": data.response.names,
        "levels": data.response.levels or None,
        "ordered": data.response.ordered,
    }
    arguments = data.for_r(family=str(family), options=dict(options), response=response)
    reply = run("regression", "fit_vgam_family", backend, **arguments)
    if "families" in reply:
        error = unknown("family", family, [*regression.VGLM_PREDICTORS, *reply["families"]])
        raise InputError(
            f"{str(error).partition(' Choose')[0]} Give one of ours, or any of VGAM's."
        )
    names = reply["names"]
    if not reply["converged"].item():
        log.warn(f"vglm ({family}) did not converge. Treat it with caution.")
    return VgamFamilyResult(
        method=f"vglm ({family})",
        backend=backend,
        coefficients=pd.Series(reply["coefficients"], names, name="estimate"),
        covariance=pd.DataFrame(reply["covariance"].reshape(len(names), -1), names, names),
        loglik=reply["loglik"].item(),
        observations=len(data.y),
        converged=reply["converged"].item(),
        warnings=kept.warnings,
        family=family,
        _routine=data.as_written(
            "vgam_as_written",
            family=str(family),
            options=dict(options),
            predictors=len(reply["predictors"]),
        ),
        _design_routine=("regression", "fit_vgam_family", arguments),
        _sample=data.sample,
        _columns=arguments["terms"],
        _predictors=reply["predictors"],
        _outcomes=reply["outcomes"],
    )


@overload
def rq(formula: str, table: pd.DataFrame, tau: float = ..., **more: Any) -> QuantileResult: ...
@overload
def rq(formula: str, table: pd.DataFrame, tau: Sequence[float], **more: Any) -> QuantileResults: ...
def rq(  # type: ignore[misc]
    formula: str,
    table: pd.DataFrame,
    tau: float | Sequence[float] = 0.5,
    *,
    se: str = "ker",
    weights: ByRow = None,
    backend: Backend = "r",
) -> QuantileResult | QuantileResults:
    """Quantile regression, by quantreg's `rq`.

    Args:
        formula: As in R.
        table: The data. Rows with a missing value are left out.
        tau: The quantile, between 0 and 1, or several.
        se: quantreg's kind of standard error: Powell's "ker", "nid", "iid" or "boot". For its
            "rank", which gives bounds, see the result's `confidence_intervals`.
        weights: As a column's name or as numbers.
        backend: "r", or "python" for the port, which has "ker" and "nid" and no weights.

    Returns:
        The estimates. For several `tau`, a mapping from each to its estimates.

    Examples:
        >>> table = pd.DataFrame({"rain": obs["T0129"], "summer": obs.index.month.isin([6, 7, 8])})
        >>> wet = table.query("rain > 0")
        >>> upper = rg.estimators.rq("rain ~ summer", wet, tau=0.9)
        >>> round(float((wet["rain"] > upper.predict()).mean()), 1)
        0.1
    """
    taus = np.atleast_1d(tau)
    if (
        taus.dtype.kind != "f"
        or taus.ndim > 1
        or not (len(taus) and ((taus > 0) & (taus < 1)).all())
    ):
        raise InputError(f"tau must be a number between 0 and 1, or several, not {tau!r}.")
    if se not in _RQ_ERRORS:
        raise InputError(
            f'{unknown("se", se, _RQ_ERRORS)} For "rank", use confidence_intervals(method="rank").'
        )
    fits = {}
    with log.capture() as kept:
        data = _Data(formula, {"quantile": ""}, table, weights, None, backend)
        if "offset" in data.more:
            raise InputError("rq takes no offset. Subtract it from the response.")
        if data.more:
            needs_r(backend, "rq with weights")
        if se not in ("ker", "nid"):
            needs_r(backend, f"rq with se={se!r}")
        more = data.more | ({} if se == "ker" else {"se": se})
        for one in np.unique(taus).tolist():
            fit = regression.fit_rq(data.y, data.designs[0], one, backend, **more)
            if fit.std_errors.isna().any():
                log.warn(
                    "rq gives no standard errors, as happens when many of the residuals are equal. "
                    "If those are dry days, select the wet days first."
                )
            routines = {
                "_routine": data.as_written("rq_as_written", tau=one),
                "_design_routine": ("regression", "rq_object", data.for_r(tau=one)),
            }
            fits[one] = QuantileResult(
                **data.fields(fit, kept, **routines), family="quantile", tau=one
            )
    if np.ndim(tau) == 0:
        return fits[one]
    together = data.as_written("rq_as_written", tau=list(fits))
    return QuantileResults(fits, replace(fits[one], _routine=together))


class _Data:
    """`sides` names the linear predictors, and has the terms of those after the first.

    Rows with no weight are not used, nor those whose response is not `above`. A "binomial"
    `response` may be a factor, or successes and failures. "any" is left as it is, for VGAM.
    """

    def __init__(
        self,
        formula: str,
        sides: Mapping[str, str],
        table: pd.DataFrame,
        weights: ByRow,
        offset: ByRow,
        backend: Backend,
        *,
        response: Literal["numbers", "binomial", "any"] = "numbers",
        above: float | None = None,
    ) -> None:
        formulas = _formulas(formula, list(sides.values())[1:], table)
        given = {"weights": weights, "offset": offset}
        also = {
            name: numbers_by_row(name, own, table) for name, own in given.items() if own is not None
        }
        kept, designs = _complete_designs(formulas, also, backend)
        self._written = {
            "text": list(map(str, formulas)),
            "table": WholeTable.of(table),
            **{name: given[name] if isinstance(given[name], str) else also[name] for name in also},
        }
        assert designs[0].response
        self.response = designs[0].response
        prior = also.get("weights", np.ones(len(table)))
        y, weight = self.response.values, prior[kept]
        if (weight < 0).any():
            raise InputError(f"No weight may be negative, but the least is {weight.min():g}.")
        trials = None
        if response == "binomial":
            y, trials = _shares(self.response)
        elif response == "numbers":
            _check_one_column(self.response)
        if trials is not None:
            # As in R, the weights of single trials count trials, and those of others count rows.
            weight = weight * trials
            prior = np.full(len(table), np.nan)
            prior[kept] = trials if (trials > 1).any() else weight
        own = (weight > 0) & (True if above is None else y > above)
        used = kept.copy()
        used[kept] = own
        terms = [
            Terms.of(one, backend, kept, design, design.matrix[own])
            for one, design in zip(formulas, designs, strict=True)
        ]
        matrices, offsets = zip(*map(Terms.on_own_rows, terms, designs), strict=True)
        rows = Rows(table.index, list(matrices), offsets[0] + also.get("offset", 0))
        self.sample = Sample(
            rows=rows,
            used=used,
            response=y[own],
            weights=weight[own],
            terms=dict(zip(sides, terms, strict=True)),
            offset_column=offset if isinstance(offset, str) else None,
            loose_offset=offset is not None and not isinstance(offset, str),
            precisions=prior,
            precision_column=weights if isinstance(weights, str) and trials is None else None,
        )
        self.y = y[own]
        self.designs = [
            pd.DataFrame(matrix[used], columns=one.names)
            for matrix, one in zip(matrices, terms, strict=True)
        ]
        # Only those that change the fit.
        self.more: dict[str, Any] = {"weights": weight[own]} if (weight[own] != 1).any() else {}
        self.more |= {"offset": rows.offset[used]} if rows.offset[used].any() else {}
        if (prior[used] != weight[own]).any():
            self.more |= {"weights": weight[own], "trials": prior[used]}

    def check(self, family: str, support: tuple[str, Callable[[Floats], Bools]]) -> None:
        wanted, allowed = support
        if len(wrong := np.flatnonzero(~allowed(self.y))):
            raise InputError(
                f"The response of the {family} family must be {wanted}, but is "
                f"{self.y[wrong[0]]:g} in row {np.flatnonzero(self.sample.used)[wrong[0]] + 1}."
            )

    def for_r(self, **more: Any) -> dict[str, Any]:
        design = self.designs[0]
        return {
            "y": self.y,
            "x": full_rank(design),
            "terms": list(design.columns),
            **self.more,
            **more,
        }

    def as_written(self, routine: str, **more: Any) -> Routine:
        """That of r_scripts/objects.R which gives R the user's own formulas and table."""
        return "objects", routine, self._written | more

    def fields(self, result: Result, kept: log.Log, **more: Any) -> dict[str, Any]:
        return vars(result) | {"warnings": kept.warnings, "_sample": self.sample} | more


def _formulas(formula: str, others: Sequence[str], table: pd.DataFrame) -> list[Formula]:
    """The `others` are right sides. They get the first one's response, so that a dot omits it."""
    first = read(formula, table)
    if not first.left:
        raise InputError(f'The formula {formula!r} needs a response, as in "mm ~ cos1".')
    if not any(map(is_name, tokens(first.left))):
        raise InputError(f"The response of {formula!r} names no column of the table.")
    return [first, *(read(other, table, first.left) for other in others)]


def _complete_designs(
    formulas: Sequence[Formula], also: Mapping[str, Floats], backend: Backend
) -> tuple[Bools, list[Design]]:
    """The rows that have every variable and `also` these values, and each design on those."""
    gaps = {name: own for one in formulas for name, own in gaps_of(one, backend).items()}
    for name, values in also.items():
        gaps[name] = np.isnan(values) | gaps.get(name, False)
    kept = complete_rows(gaps, least=1)
    designs = [design_of(one, kept, backend) for one in formulas]
    if any(design.offset is not None for design in designs[1:]):
        raise InputError("An offset belongs in the first formula.")
    return kept, designs


def _shares(response: Response) -> tuple[Floats, Floats | None]:
    """The share of successes, and a cbind's trials. A factor's first level is the failure."""
    y = response.values
    if y.ndim == 1:
        return (np.sign(y) if response.levels else y), None
    if y.shape[1] != 2 or (y < 0).any():
        raise InputError("cbind takes a binomial glm's successes and failures, 0 or more.")
    trials = y.sum(axis=1)
    return y[:, 0] / np.where(trials > 0, trials, 1), trials


def _check_one_column(response: Response) -> None:
    if response.levels or response.values.ndim > 1:
        what = f"the factor {response.names[0]!r}" if response.levels else "a cbind"
        raise InputError(
            f"The response must be one column of numbers here, and {what} is for a binomial glm, "
            'or for a family of VGAM such as "multinomial".'
        )
