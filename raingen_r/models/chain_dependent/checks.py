"""How near the fitted model comes to the statistics that its estimation aims at."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.models.chain_dependent.forcing import places
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.trials import daily_correlations, total_moments, trial_runs
from raingen_r.records.record import Record
from raingen_r.stats.distributions.fields import mean_of_known, off_diagonal

MEAN_TOTAL, SD_TOTAL = "mean total", "SD of totals"
OCCURRENCE, AMOUNTS = "occurrence correlation", "amount correlation"
# A season is reported if its total is off by this share of itself, and this share of the year's.
_BIAS_OF_SEASON, _BIAS_OF_YEAR = 0.2, 0.05


def add_checks(parameters: Parameters, record: Record) -> Parameters:
    """The parameters with their `checks`. A station's correlation is its mean with the others."""
    sources = [record.rain], list(trial_runs(parameters, record))
    totals = np.stack([total_moments(samples, record, parameters) for samples in sources], 1)
    pairs = np.stack(
        [daily_correlations(samples, record.days, parameters) for samples in sources], 1
    )
    known = np.isfinite(pairs).all(axis=1, keepdims=True)
    correlations = mean_of_known(off_diagonal(np.where(known, pairs, np.nan)), axis=-1)
    observed, simulated = totals[0]
    tolerated = np.maximum(_BIAS_OF_SEASON * observed, _BIAS_OF_YEAR * np.nansum(observed, axis=0))
    biased = np.abs(simulated - observed) > tolerated
    if biased.any():
        log.warn(
            f"The simulated mean of seasonal totals is more than {_BIAS_OF_SEASON:.0%} off: "
            f"{places(biased, parameters, record)}. Try variant=3, or power=0.5."
        )
    checks = {
        MEAN_TOTAL: totals[0],
        SD_TOTAL: np.sqrt(totals[1]),
        OCCURRENCE: correlations[0],
        AMOUNTS: correlations[1],
    }
    return replace(parameters, checks=checks)
