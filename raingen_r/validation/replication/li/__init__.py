"""Li, Singh and Mishra 2013: its Monte Carlo study, and its five generators at Brenham, Texas."""

from functools import partial

from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.li import (
    brenham,
    checks,
    figures,
    occurrence,
    rankings,
    recovery,
)
from raingen_r.validation.replication.paper import SEED, Comparison, Paper, Work
from raingen_r.validation.replication.printed import setting_of

# The paper makes 200. With so few, our own error would be as large as the paper's in Table 4.
_SEQUENCES, _QUICK_SEQUENCES = 1000, 50


def _compute(data: Data, quick: bool) -> Work:
    sequences = _QUICK_SEQUENCES if quick else _SEQUENCES
    record, trials = brenham.find(data), recovery.design(quick)
    runs = None if record is None else brenham.run(record, sequences)
    study = recovery.monte_carlo(trials)
    remarks = [
        "The paper's Monte Carlo study makes 100 trials for each sample size and copula family. "
        f"Ours makes {len(study):,} in all, and each row of Table 2 says how many it rests on. "
        "Figures 3 to 5 are redrawn, but they print no result to compare, and so have no rows.",
        f"The record is not at hand. {brenham.NEEDED}"
        if record is None
        else f"The record is {record.name}, {'-'.join(setting_of('li')['years'])}, which lacks "
        f"{record.isna().sum()} days where the paper's lacked none. As in the paper, amounts are "
        "capped in bmc-h, but not in bmc-g or cmc-h. Each of the five generators was run "
        f"{sequences:,} times with seed {SEED}.",
        "Tables 1 and B1 hold only definitions. The experiment of Figure 21 cannot be repeated, "
        "since the paper does not print the parameters of the distribution that it samples.",
    ]
    comparisons: list[Comparison] = [partial(recovery.table2, study), *on_brenham(runs)]
    return Work(comparisons, remarks, figures.drawings(study, runs))


def on_brenham(runs: brenham.Runs | None) -> list[Comparison]:
    """Without the `runs`, each row says which file it needs."""
    each = (checks.table3, occurrence.table4, checks.copulas, checks.tau, rankings.rows)
    return [partial(compare, runs) for compare in each]


PAPER = Paper("li", model_named("bmc-h").paper.removesuffix(", section 4.1"), _compute)
