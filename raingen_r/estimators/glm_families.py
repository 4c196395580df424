"""The families and links of `glm`, and their counterparts in statsmodels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raingen_r.core.arrays import Bools, Floats

# By R's name, statsmodels'.
_LINKS = {
    "identity": "Identity",
    "log": "Log",
    "inverse": "InversePower",
    "sqrt": "Sqrt",
    "1/mu^2": "InverseSquared",
    "logit": "Logit",
    "probit": "Probit",
    "cloglog": "CLogLog",
}


@dataclass(frozen=True)
class Family:
    # Its class in statsmodels.
    name: str
    # The default first.
    links: tuple[str, ...]
    # What the response must be, in words and as a test.
    support: tuple[str, Callable[[Floats], Bools]]
    has_dispersion: bool = True
    # A quasi-family has none.
    has_distribution: bool = True

    def in_statsmodels(self, link: str) -> Any:
        from statsmodels.genmod import families

        made = getattr(families.links, _LINKS[link])()
        return getattr(families, self.name)(made, check_link=False)

    def model(self, link: str, y: Floats, x: Floats, weights: Floats, offset: Floats | None) -> Any:
        """statsmodels' GLM. Its `var_weights` are R's prior weights."""
        from statsmodels.genmod.generalized_linear_model import GLM

        return GLM(y, x, self.in_statsmodels(link), offset, var_weights=weights)


POSITIVE = "positive (select the wet days first)", lambda y: y > 0
NOT_NEGATIVE = "zero or positive", lambda y: y >= 0
_BINOMIAL = Family(
    "Binomial",
    ("logit", "probit", "cloglog", "log"),
    ("0 or 1, or a share with its trials as weights", lambda y: (y >= 0) & (y <= 1)),
    has_dispersion=False,
)
_POISSON = Family(
    "Poisson",
    ("log", "identity", "sqrt"),
    ("a count", lambda y: (y >= 0) & (y % 1 == 0)),
    has_dispersion=False,
)
FAMILIES = {
    "binomial": _BINOMIAL,
    "poisson": _POISSON,
    "gaussian": Family("Gaussian", ("identity", "log", "inverse"), ("finite", np.isfinite)),
    "gamma": Family("Gamma", ("log", "inverse", "identity"), POSITIVE),
    "inverse_gaussian": Family(
        "InverseGaussian", ("1/mu^2", "log", "inverse", "identity"), POSITIVE
    ),
    "quasibinomial": replace(_BINOMIAL, has_dispersion=True, has_distribution=False),
    "quasipoisson": replace(
        _POISSON, support=NOT_NEGATIVE, has_dispersion=True, has_distribution=False
    ),
}
