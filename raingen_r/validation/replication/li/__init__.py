"""Li, Singh and Mishra 2013: its Monte Carlo study, and its five generators at Brenham, Texas."""

from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.li import brenham, checks, figures, rankings, recovery
from raingen_r.validation.replication.paper import SEED, Findings, Paper, published_values

_QUICK_SEQUENCES = 50


def _replicate(data: Data, quick: bool) -> Findings:
    setting = published_values("li")["setting"]
    sequences = _QUICK_SEQUENCES if quick else setting["sequences"]
    record, trials = brenham.find(data), recovery.design(quick)
    runs = None if record is None else brenham.run(record, sequences, rankings.keys())
    study = recovery.monte_carlo(trials)
    remarks = [
        f"The Monte Carlo study has the paper's design, but for time {len(study):,} of its 1,000 "
        "trials. Each row gives its own number.",
        f"The record is not at hand. {brenham.NEEDED}"
        if record is None
        else f"The record is {record.name}, {'-'.join(setting['years'])}, which lacks "
        f"{record.isna().sum()} days where the paper's lacked none. Each of the five generators "
        f"was fitted with its defaults, and run {sequences} times with seed {SEED}.",
        "Tables 1 and B1 are definitions. The experiment of Figure 21 cannot be repeated, since "
        "the parameters of its parent distribution are not printed.",
    ]
    rows = [*recovery.rows(study), *checks.rows(runs), *rankings.rows(runs)]
    return Findings(rows, remarks, figures.drawings(study, runs))


PAPER = Paper("li", model_named("bmc-h").paper.removesuffix(", section 4.1"), _replicate)
