"""`bicop_est` and `bicop_select`: copula estimates for a user's own arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown, whole_number
from raingen_r.core.plotting import MODEL, OBSERVED, panels
from raingen_r.core.text import sections, table_text
from raingen_r.estimators.copulas import (
    R_CRITERIA,
    USUAL_FAMILIES,
    CopulaFit,
    compare_copulas,
    family_list,
    fit_copula,
    select_copula,
    warn_unless_converged,
)
from raingen_r.estimators.rbridge.session import Handle
from raingen_r.estimators.result import Result, needs_r
from raingen_r.estimators.routines import Backend, run
from raingen_r.estimators.samples import complete_cases
from raingen_r.estimators.vine_families import (
    CODES,
    NAMES,
    R_ONLY,
    CopulaInR,
    codes_of,
    parameter_sign,
)
from raingen_r.stats.distributions.copulas import Copula, family_named, with_rotations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Criterion = Literal["aic", "bic", "loglik", "bayes", "vote"]

_FIT_TESTS = {"kendall": ["Cramér-von Mises", "Kolmogorov-Smirnov"], "white": ["White"]}
_CONTOURS = (0.002, 0.02, 0.06, 0.12, 0.2)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CopulaResult(Result):
    """A fitted copula. `bicop_est` and `bicop_select` return one.

    Attributes:
        copula: The density, the CDF and the conditionals at the estimates.
        candidates: Of a selection: every family's fit and criteria, which show how close the choice
            was.

    Examples:
        >>> u, p = np.random.default_rng(1).random((2, 500))
        >>> v = rg.Copula("clayton", [2.0]).inverse_conditional(u, p)
        >>> result = rg.estimators.bicop_est(u, v, "clayton")
        >>> round(float(result.copula.cdf(0.5, 0.5)), 1)
        0.4
    """

    copula: Copula | CopulaInR
    candidates: pd.DataFrame | None = None
    _pairs: tuple[Floats, Floats]

    @property
    def family(self) -> str:
        """The family's name."""
        return self.copula.family

    @property
    def tau(self) -> float:
        """Kendall's τ of the fitted copula."""
        return float(self.copula.tau)

    @property
    def r(self) -> Handle:
        """VineCopula's own object for this copula."""
        self._in_vinecopula()
        return super().r

    def goodness_of_fit(
        self, method: Literal["kendall", "white"] = "kendall", replicates: int = 100, seed: int = 1
    ) -> pd.DataFrame:
        """`VineCopula::BiCopGofTest`: a table of statistic and p_value.

        Args:
            method: "kendall" gives Cramér-von Mises's and Kolmogorov-Smirnov's tests on Kendall's
                process, and is not for Student's copula. "white" is the information matrix test,
                for the families of one parameter and Student's.
            replicates: The bootstrap samples behind the p-value.
            seed: Of those samples.
        """
        if method not in _FIT_TESTS:
            raise unknown("method", method, _FIT_TESTS)
        settings = {
            "replicates": whole_number("replicates", replicates, 1),
            "seed": whole_number("seed", seed, 0),
        }
        u, v = self._pairs
        given = self._in_vinecopula() | settings
        reply = run("vines", "goodness_of_fit", "r", u=u, v=v, method=method, **given)
        return pd.DataFrame({name: own.ravel() for name, own in reply.items()}, _FIT_TESTS[method])

    @property
    def plots(self) -> tuple[str, ...]:
        """The one figure has the pairs and the fitted density's contours, on normal scores."""
        return ("contours",)

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        # With normal margins, as VineCopula draws it. On the unit square it is all in the corners.
        figure, (panel,) = panels(size=(5, 5))
        x, y = np.meshgrid(*2 * [np.linspace(-3.5, 3.5, 101)])
        density = self.copula.density(ndtr(x), ndtr(y)) * np.exp(-(x**2 + y**2) / 2) / (2 * np.pi)
        panel.plot(*ndtri(self._pairs), ".", color=OBSERVED, ms=3, alpha=0.3, zorder=1)
        contours = panel.contour(x, y, density, _CONTOURS, colors=MODEL, linewidths=1)
        panel.clabel(contours, fmt="%g", fontsize=8)
        panel.set(xlabel="Normal score of u", ylabel="Normal score of v", aspect="equal")
        panel.set_title(f"The pairs, and the density of the\n{self.method}")
        return figure

    def _in_vinecopula(self) -> dict[str, Any]:
        if self.family not in CODES:
            raise InputError(f"VineCopula does not have the {self.family} copula.")
        return _for_vinecopula(self.family, self.estimates)

    def summary(self) -> str:
        """The estimates, the criteria, Kendall's τ and any candidates, as text."""
        candidates = "" if self.candidates is None else table_text("Candidates", self.candidates)
        return sections([super().summary(), f"Kendall's τ {self.tau:.4f}", candidates])


def bicop_est(u: ArrayLike, v: ArrayLike, family: str, *, backend: Backend = "r") -> CopulaResult:
    """Fit one family of copulas by maximum likelihood, as `VineCopula::BiCopEst` does.

    Args:
        u: Values between 0 and 1, such as ranks / (n + 1).
        v: Likewise. Series are matched by their index. A pair with a missing value is left out.
        family: "independence", "gaussian", "student", "frank", "fgm", "a12", "a14", "clayton",
            "gumbel" or "joe". The last three also turn: "joe-90", "survival-joe", "joe-270". So do
            "bb1", "bb6", "bb7", "bb8", "tawn1" and "tawn2", which need R.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with the fitted `copula`.

    Examples:
        >>> u, p = np.random.default_rng(1).random((2, 500))
        >>> v = rg.Copula("clayton", [2.0]).inverse_conditional(u, p)
        >>> round(rg.estimators.bicop_est(u, v, "clayton").tau, 1)
        0.5
    """
    with log.capture() as kept:
        if isinstance(family, str) and family in R_ONLY:
            pairs = _uniforms(u, v)
            fields = _fields_from_r("estimate_bicop", pairs, backend, code=CODES[family])
        else:
            family_named(family)
            pairs = _uniforms(u, v)
            fields = _fields(fit_copula(*pairs, family, backend), backend)
    return CopulaResult(**fields, warnings=kept.warnings, _pairs=pairs)


def bicop_independence(u: ArrayLike, v: ArrayLike, *, backend: Backend = "r") -> "pd.Series[float]":
    """The test of independence by Kendall's τ, `VineCopula::BiCopIndTest`.

    Args:
        u: Values between 0 and 1, such as ranks / (n + 1).
        v: Likewise. Series are matched by their index. A pair with a missing value is left out.
        backend: "r", or "python" for the port.

    Returns:
        The `statistic` and its `p_value`.

    Examples:
        >>> u, p = np.random.default_rng(1).random((2, 500))
        >>> v = rg.Copula("clayton", [2.0]).inverse_conditional(u, p)
        >>> bool(rg.estimators.bicop_independence(u, v)["p_value"] < 0.01)
        True
    """
    first, second = _uniforms(u, v)
    reply = run("vines", "independence_test", backend, u=first, v=second)
    return pd.Series({name: value.item() for name, value in reply.items()})


def bicop_select(
    u: ArrayLike,
    v: ArrayLike,
    families: str | Sequence[str] = USUAL_FAMILIES,
    *,
    criterion: Criterion = "aic",
    rotations: bool = False,
    presel: bool = False,
    backend: Backend = "r",
) -> CopulaResult:
    """Choose a family of copulas and fit it, as `VineCopula::BiCopSelect` does.

    Args:
        u: Values between 0 and 1, such as ranks / (n + 1).
        v: Likewise. Series are matched by their index. A pair with a missing value is left out.
        families: The candidates.
        criterion: "aic", "bic" or "loglik" choose among the families that can have the sign of the
            sample's τ. "bayes" and "vote" are those of Li et al. 2013, and choose among all.
        rotations: Add every rotation of Clayton, Gumbel and Joe, where these are candidates.
        presel: First drop the families whose asymmetry the sample contradicts, by VineCopula's
            rule. It does not apply to "bayes" and "vote".
        backend: "r", or "python" for the port.

    Returns:
        The chosen family's fit, with all the `candidates`.

    Examples:
        >>> u, p = np.random.default_rng(1).random((2, 500))
        >>> v = rg.Copula("clayton", [2.0]).inverse_conditional(u, p)
        >>> rg.estimators.bicop_select(u, v, ["gaussian", "clayton", "gumbel"]).family
        'clayton'
    """
    if criterion not in get_args(Criterion):
        raise unknown("criterion", criterion, get_args(Criterion))
    if not R_ONLY.keys().isdisjoint(np.ravel(families).tolist()):
        return _select_in_r(
            u, v, codes_of(families, rotations=rotations), criterion, presel, backend
        )
    names = with_rotations(family_list(families)) if rotations else family_list(families)
    with log.capture() as kept:
        first, second = _uniforms(u, v)
        comparison = compare_copulas(first, second, names, backend)
        if criterion == "bayes" or criterion == "vote":
            fit = warn_unless_converged(comparison.choice(criterion))
        else:
            fit = select_copula(first, second, names, backend, criterion, bool(presel))
        fields = _fields(fit, backend)
    return CopulaResult(
        **fields, warnings=kept.warnings, candidates=comparison.table(), _pairs=(first, second)
    )


def _select_in_r(
    u: ArrayLike, v: ArrayLike, codes: list[int], criterion: str, presel: bool, backend: Backend
) -> CopulaResult:
    if criterion not in R_CRITERIA:
        raise InputError(f"With the BB or Tawn families, criterion cannot be {criterion!r}.")
    with log.capture() as kept:
        pairs = _uniforms(u, v)
        options = {"codes": codes, "criterion": R_CRITERIA[criterion], "presel": bool(presel)}
        fields = _fields_from_r("select_bicop", pairs, backend, **options)
    return CopulaResult(**fields, warnings=kept.warnings, _pairs=pairs)


def _fields_from_r(
    routine: str, pairs: tuple[Floats, Floats], backend: Backend, **options: Any
) -> dict[str, Any]:
    """VineCopula gives no covariance between two parameters, and no sign of convergence."""
    needs_r(backend, "A BB or Tawn copula")
    arguments = {"u": pairs[0], "v": pairs[1], **options}
    reply = run("vines", routine, backend, **arguments)
    family = NAMES[int(reply["code"].item())]
    values, ours = reply["parameters"] * parameter_sign(family), family not in R_ONLY
    names = list(family_named(family).ranges) if ours else ["par", "par2"]
    covariance = np.where(np.eye(len(names)), reply["std_errors"] ** 2, np.nan)
    return {
        "method": f"{family} copula",
        "backend": backend,
        "coefficients": pd.Series(values, index=names, name="estimate"),
        "covariance": pd.DataFrame(covariance, index=names, columns=names),
        "loglik": reply["loglik"].item(),
        "observations": len(pairs[0]),
        "converged": True,
        "copula": Copula(family, values)
        if ours
        else CopulaInR(family, tuple(values.tolist()), reply["tau"].item()),
        "_routine": ("vines", routine, arguments),
    }


def _for_vinecopula(family: str, parameters: ArrayLike) -> dict[str, Any]:
    return {
        "code": CODES.get(family),
        "parameters": parameter_sign(family) * np.asarray(parameters, np.float64),
    }


def _uniforms(u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
    first, second = complete_cases(3, u=u, v=v)
    for name, values in [("u", first), ("v", second)]:
        if values.min() < 0 or values.max() > 1:
            raise InputError(
                f"{name} must lie between 0 and 1, but runs from {values.min():g} to "
                f"{values.max():g}. Use its ranks divided by n + 1, or a fitted CDF."
            )
        if np.ptp(values) == 0:
            raise InputError(f"{name} is constant, so it shows no dependence to estimate.")
    return first, second


def _fields(fit: CopulaFit, backend: Backend) -> dict[str, Any]:
    names = list(family_named(fit.copula.family).ranges)
    for name, value, error in zip(names, fit.copula.parameters, fit.std_errors, strict=True):
        if np.isnan(error):
            log.warn(
                f"{name} of the {fit.copula.family} copula ended on a limit of the search, at "
                f"{value:g}, and has no standard error."
            )
    covariance = fit.covariance.reshape(len(names), len(names))
    return {
        "method": f"{fit.copula.family} copula",
        "backend": backend,
        "coefficients": pd.Series(fit.copula.parameters, index=names, name="estimate"),
        "covariance": pd.DataFrame(covariance, index=names, columns=names),
        "loglik": fit.loglik,
        "observations": fit.pairs,
        "converged": fit.converged,
        "copula": fit.copula,
        "_routine": (
            "vines",
            "bicop_object",
            _for_vinecopula(fit.copula.family, fit.copula.parameters),
        ),
    }
