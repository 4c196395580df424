"""The Monte Carlo study of section 3.3 (Table 2, Figures 3 to 5)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.parallel import parallel_map
from raingen_r.estimators.copulas import compare_copulas
from raingen_r.estimators.margins import TERMS, fit_margin
from raingen_r.estimators.mixed import PAPER_COPULAS
from raingen_r.stats.distributions.copulas import Copula
from raingen_r.stats.distributions.heg import HEG
from raingen_r.stats.distributions.mixed import MixedDistribution
from raingen_r.validation.replication.paper import SEED

MASSES = {"p00": 0.15, "p10": 0.25, "p01": 0.35, "p11": 0.25}
MARGIN = HEG(mu=5.22, kappa=0.18, sigma=16.30)
# Both have a Kendall τ of 0.75.
COPULAS = {
    "gumbel": Copula("gumbel", np.array([4.0])),
    "clayton": Copula("clayton", np.array([6.0])),
}
CRITERIA = ("aic", "bic", "bayes", "vote")


def monte_carlo(trials: Mapping[tuple[str, int], int]) -> pd.DataFrame:
    """Draw samples by Algorithm 1 and estimate from each. `trials` goes by family and size.

    Returns:
        A row for each trial: `family`, `size` and `trial`; the four masses; `mu`, `kappa` and
        `sigma` of the margin where X alone is wet; `tau` of the true family's fit; and under each
        of `CRITERIA` the family that it chose. A row depends on its first three columns alone.
    """
    cases = [(*case, trial) for case, number in trials.items() for trial in range(number)]
    return pd.DataFrame(parallel_map(_trial, cases, "Monte Carlo"))


def identifications(study: pd.DataFrame) -> pd.DataFrame:
    """Table 2: the trials in which each criterion chose the true family, by family and size."""
    right = study[list(CRITERIA)].eq(study["family"], axis=0)
    return right.groupby([study["family"], study["size"]], sort=False).sum()


def _trial(case: tuple[str, int, int]) -> dict[str, Any]:
    family, size, trial = case
    p00, p10, p01, p11 = MASSES.values()
    parent = MixedDistribution(
        (p00, p10, p01, p11), MARGIN, MARGIN, MARGIN, MARGIN, COPULAS[family]
    )
    x, y = parent.sample(
        size, np.random.default_rng([SEED, list(COPULAS).index(family), size, trial])
    )
    kind = (x > 0) + 2 * (y > 0)
    # The margin where Y alone is wet bears on no reported number, and is not fitted.
    x_alone, x_both, y_both = (
        fit_margin(amounts, "heg", "r") for amounts in (x[kind == 1], x[kind == 3], y[kind == 3])
    )
    u, v = x_both.distribution.cdf(x[kind == 3]), y_both.distribution.cdf(y[kind == 3])
    comparison = compare_copulas(u, v, PAPER_COPULAS, "r")
    return {
        "family": family,
        "size": size,
        "trial": trial,
        **dict(zip(MASSES, np.bincount(kind, minlength=4) / size, strict=True)),
        **dict(zip(TERMS["heg"], x_alone.parameters, strict=True)),
        "tau": float(comparison.fits[PAPER_COPULAS.index(family)].copula.tau),
        **{criterion: comparison.choice(criterion).copula.family for criterion in CRITERIA},
    }
