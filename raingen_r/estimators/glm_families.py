"""The families and links of `glm`: what follows from the fitted means, as R defines it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from raingen_r.core.arrays import Bools, Floats

INVERSE_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "identity": np.asarray,
    "log": np.exp,
    "inverse": np.reciprocal,
    "sqrt": np.square,
    "1/mu^2": lambda eta: np.asarray(eta**-0.5),
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda eta: -np.expm1(-np.exp(eta)),
}


def law(name: str, *arguments: Any, **named: Any) -> Any:
    """One of SciPy's distributions, frozen."""
    from scipy import stats

    return getattr(stats, name)(*arguments, **named)


@dataclass(frozen=True)
class Family:
    # The default first.
    links: tuple[str, ...]
    # What the response must be, in words and as a test.
    support: tuple[str, Callable[[Floats], Bools]]
    variance: Callable[[Floats], Floats]
    # Of responses y with means μ.
    unit_deviance: Callable[[Floats, Floats], Floats]
    # From the means and the precisions: the weights over the dispersion. A quasi-family has none.
    distribution: Callable[[Floats, Floats], Any] | None
    has_dispersion: bool = True

    def loglik(
        self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None = None
    ) -> float:
        """R takes the dispersion in it from the deviance. `trials` are by default the weights."""
        if self.distribution is None:
            return np.nan
        deviance, one = weights @ self.unit_deviance(y, mean), np.ones(len(y))
        if self is FAMILIES["binomial"]:
            trials = weights if trials is None else trials
            logs = self.distribution(mean, trials).logpmf(np.round(y * trials))
            return float(weights / trials @ logs)
        if self is FAMILIES["poisson"]:
            return float(weights @ self.distribution(mean, one).logpmf(y))
        if self is FAMILIES["gaussian"]:
            return float(self.distribution(mean, weights * len(y) / deviance).logpdf(y).sum())
        return float(weights @ self.distribution(mean, one * weights.sum() / deviance).logpdf(y))


POSITIVE = "positive (select the wet days first)", lambda y: y > 0
_BINOMIAL = Family(
    ("logit", "probit", "cloglog", "log"),
    ("0 or 1, or a share with its trials as weights", lambda y: (y >= 0) & (y <= 1)),
    lambda mu: mu * (1 - mu),
    lambda y, mu: 2 * (special.rel_entr(y, mu) + special.rel_entr(1 - y, 1 - mu)),
    lambda mu, trials: law("binom", np.round(trials), mu),
    has_dispersion=False,
)
_POISSON = Family(
    ("log", "identity", "sqrt"),
    ("a count", lambda y: (y >= 0) & (y % 1 == 0)),
    lambda mu: mu,
    lambda y, mu: 2 * special.kl_div(y, mu),
    lambda mu, _: law("poisson", mu),
    has_dispersion=False,
)
FAMILIES = {
    "binomial": _BINOMIAL,
    "poisson": _POISSON,
    "gaussian": Family(
        ("identity", "log", "inverse"),
        ("finite", np.isfinite),
        np.ones_like,
        lambda y, mu: (y - mu) ** 2,
        lambda mu, precision: law("norm", mu, precision**-0.5),
    ),
    "gamma": Family(
        ("log", "inverse", "identity"),
        POSITIVE,
        lambda mu: mu**2,
        lambda y, mu: 2 * (y / mu - 1 - np.log(y / mu)),
        lambda mu, precision: law("gamma", precision, scale=mu / precision),
    ),
    "inverse_gaussian": Family(
        ("1/mu^2", "log", "inverse", "identity"),
        POSITIVE,
        lambda mu: mu**3,
        lambda y, mu: (y - mu) ** 2 / (y * mu**2),
        lambda mu, precision: law("invgauss", mu / precision, scale=precision),
    ),
    "quasibinomial": replace(_BINOMIAL, distribution=None, has_dispersion=True),
    "quasipoisson": replace(
        _POISSON,
        support=("zero or positive", lambda y: y >= 0),
        distribution=None,
        has_dispersion=True,
    ),
}
