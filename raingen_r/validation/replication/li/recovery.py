"""The Monte Carlo study of section 3.3, and its Table 2 and Figures 3 to 5."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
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
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

MASSES = {"p00": 0.15, "p10": 0.25, "p01": 0.35, "p11": 0.25}
MARGIN = HEG(mu=5.22, kappa=0.18, sigma=16.30)
# Both have a Kendall τ of 0.75.
COPULAS = {
    "gumbel": Copula("gumbel", np.array([4.0])),
    "clayton": Copula("clayton", np.array([6.0])),
}
CRITERIA = ("aic", "bic", "bayes", "vote")

# A trial's time grows with its size. 25 could not tell 100 in 100 from 80, and the
# smallest samples need the most, since the choice among them is the least sure.
_TRIALS = {"gumbel": (300, 150, 60, 40, 28), "clayton": (28, 28, 28, 28, 28)}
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
    sizes = setting_of("li")["sizes"]
    return {
        (family, size): number
        for family, numbers in (_QUICK_TRIALS if quick else _TRIALS).items()
        for size, number in zip(sizes, numbers, strict=True)
    }


def truths() -> dict[str, float]:
    """The parent's values, by column of the study."""
    margin = {name: float(getattr(MARGIN, name)) for name in ("mu", "kappa", "sigma")}
    return MASSES | margin | {"tau": float(COPULAS["gumbel"].tau)}


@cache
def count_tolerance(right: int, trials: int, of: int) -> float:
    """How far a count in `of` may lie from ours, `right` in `trials`, on the scale of `of`.

    Both are counts with one unknown probability. Under a uniform prior, theirs is beta-binomial.
    """
    from scipy.stats import betabinom

    ends = np.array(betabinom(of, right + 1, trials - right + 1).interval(_COVERAGE))
    return float(np.abs(ends - right * of / trials).max())


def table2(study: pd.DataFrame, published: Tables) -> Iterator[Row]:
    table, setting = published["table2"], setting_of("li")
    of, right = setting["trials"], identifications(study)
    trials = study.groupby(["family", "size"], sort=False).size().to_dict()
    reason = (
        f"the range in which the paper's count should lie {_COVERAGE:.0%} of the time, if its "
        f"trials had the same chance of success as ours. Our count is scaled to {of} trials."
    )
    check = Check(table["source"], Kind.PARAMETERS, reason)
    counts = right.to_dict("index")
    for family, (at, size), criterion in product(COPULAS, enumerate(setting["sizes"]), CRITERIA):
        number, ours = trials[family, size], counts[family, size][criterion]
        yield check.number(
            f"{family} by {_NAMES[criterion]}, n = {size:,} ({number} trials)",
            table[family][criterion][at],
            ours * of / number,
            count_tolerance(ours, number, of),
        )
    lead = max(np.subtract(table["gumbel"]["vote"], table["gumbel"]["bic"]).tolist())
    row = Check(table["source"], Kind.NOT_REPRODUCIBLE).number(
        "the vote's greatest lead over BIC", lead, (right["vote"] - right["bic"]).max()
    )
    by_vote = study[study["vote"] == study["family"]]
    yield row.explained(
        "The vote is right only if AIC or BIC is. When AIC picks the true family, which has one "
        f"parameter, so does BIC. BIC was right in all {len(by_vote)} of our trials in which the "
        "vote was.",
        shown=bool((by_vote["bic"] == by_vote["family"]).all()),
    )
