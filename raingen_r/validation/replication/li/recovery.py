"""The Monte Carlo study of section 3.3, and its Table 2 and Figures 3 to 5."""

from collections.abc import Iterator, Mapping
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
from raingen_r.validation.replication.paper import SEED, published_values
from raingen_r.validation.replication.rows import Check, Kind, Row

MASSES = {"p00": 0.15, "p10": 0.25, "p01": 0.35, "p11": 0.25}
MARGIN = HEG(mu=5.22, kappa=0.18, sigma=16.30)
# Both have a Kendall τ of 0.75.
COPULAS = {
    "gumbel": Copula("gumbel", np.array([4.0])),
    "clayton": Copula("clayton", np.array([6.0])),
}
CRITERIA = ("aic", "bic", "bayes", "vote")

# A trial's time grows with its size, and the paper's 100 of each would take twenty minutes. Most
# go where Table 2 has something to tell apart.
_TRIALS = {"gumbel": (100, 50, 25, 8, 4), "clayton": (20, 10, 5, 3, 3)}
_QUICK_TRIALS = {"gumbel": (10, 5, 3, 2, 2), "clayton": (2, 2, 2, 2, 2)}
_COVERAGE = 0.99
_NAMES = {"aic": "AIC", "bic": "BIC", "bayes": "Bayesian weight", "vote": "vote"}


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


def design(quick: bool) -> dict[tuple[str, int], int]:
    """The number of trials, by family and sample size."""
    sizes = published_values("li")["table2"]["sizes"]
    return {
        (family, size): number
        for family, numbers in (_QUICK_TRIALS if quick else _TRIALS).items()
        for size, number in zip(sizes, numbers, strict=True)
    }


def truths() -> dict[str, tuple[str, float]]:
    """By column of the study: the figure that shows it, and the parent's value."""
    margin = {name: float(getattr(MARGIN, name)) for name in ("mu", "kappa", "sigma")}
    return (
        {name: ("Figure 3", value) for name, value in MASSES.items()}
        | {name: ("Figure 4", value) for name, value in margin.items()}
        | {"tau": ("Figure 5", float(COPULAS["gumbel"].tau))}
    )


def rows(study: pd.DataFrame) -> list[Row]:
    return [*_table2(study), *_estimates(study)]


def count_tolerance(printed: int, of: int, trials: int) -> float:
    """How far a share of `trials` may lie from `printed` in `of`, on the scale of `of`.

    Both are counts with one unknown probability. Under a uniform prior, ours is beta-binomial.
    """
    from scipy.stats import betabinom

    ends = np.array(betabinom(trials, printed + 1, of - printed + 1).interval(_COVERAGE))
    return float(np.abs(ends * of / trials - printed).max())


def _table2(study: pd.DataFrame) -> Iterator[Row]:
    table = published_values("li")["table2"]
    of, right = table["trials"], identifications(study)
    trials = study.groupby(["family", "size"], sort=False).size().to_dict()
    reason = (
        f"the {_COVERAGE:.0%} range of our count given the paper's, both being binomial. Ours is "
        f"scaled to {of} trials."
    )
    check = Check(table["source"], Kind.PARAMETERS, reason)
    counts = right.to_dict("index")
    for family in COPULAS:
        for at, size in enumerate(table["sizes"]):
            number = trials[family, size]
            for criterion in CRITERIA:
                printed = table[family][criterion][at]
                yield check.number(
                    f"{family} by {_NAMES[criterion]}, n = {size:,} ({number} trials)",
                    printed,
                    counts[family, size][criterion] * of / number,
                    count_tolerance(printed, of, number),
                )
    note = (
        "The vote is right only if AIC or BIC is. When AIC picks the true family, which has one "
        "parameter, so does BIC. So the vote cannot pass BIC, yet it is printed as 98 against 96."
    )
    lead = max(np.subtract(table["gumbel"]["vote"], table["gumbel"]["bic"]))
    yield Check(table["source"], Kind.NOT_REPRODUCIBLE, note=note).number(
        "the vote's greatest lead over BIC", lead, (right["vote"] - right["bic"]).max(), 0
    )


def _estimates(study: pd.DataFrame) -> Iterator[Row]:
    """The paper finds the estimates' bias negligible in large samples (paragraph 40)."""
    from scipy.stats import t

    large = study[study["size"] >= 5000]
    quantile = t.ppf((1 + _COVERAGE) / 2, len(large) - 1)
    reason = f"the {_COVERAGE:.0%} confidence interval of the mean of {len(large)} trials."
    for name, (source, truth) in truths().items():
        yield Check(source, Kind.PARAMETERS, reason).number(
            f"mean estimate of {name}, n ≥ 5,000",
            truth,
            large[name].mean(),
            quantile * large[name].std() / np.sqrt(len(large)),
        )
