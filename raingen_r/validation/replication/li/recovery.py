"""Table 2 and Figures 3 to 5, from the Monte Carlo study."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from raingen_r.validation.replication.li.monte_carlo import (
    COPULAS,
    CRITERIA,
    MARGIN,
    MASSES,
    identifications,
)
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import Check, Kind, Row

# A trial's time grows with its size, and the paper's 100 of each would take twenty minutes. Most
# go where Table 2 has something to tell apart.
_TRIALS = {"gumbel": (100, 50, 25, 8, 4), "clayton": (20, 10, 5, 3, 3)}
_QUICK_TRIALS = {"gumbel": (10, 5, 3, 2, 2), "clayton": (2, 2, 2, 2, 2)}
_COVERAGE = 0.99
_NAMES = {"aic": "AIC", "bic": "BIC", "bayes": "Bayesian weight", "vote": "vote"}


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
