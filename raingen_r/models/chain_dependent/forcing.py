"""The random seasonal forcing, by matching the variance of seasonal totals (Appendix B)."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import some
from raingen_r.core.progress import show_progress
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.trials import LEAST_SEASONS, total_moments, trial_runs
from raingen_r.records.record import Record
from raingen_r.stats.samples import ratio

# The paper's step of 0.05 is tied to its powers. A share of the SD of R^q suits any power.
_STEPS = 5


def matched_forcing(
    parameters: Parameters, record: Record, residual_sd: Floats, *, scaled: bool
) -> Floats:
    """μ (seasons, stations), raised in steps until the simulated variance reaches the record's.

    It cannot exceed `residual_sd`, the whole scatter of R^q about eq. 3. Within the last step the
    variance is taken as linear in μ². If the amounts are to be `scaled` to the record's mean,
    so is the variance.
    """

    def variance(forcing: Floats) -> Floats:
        mean, variances = total_moments(
            trial_runs(replace(parameters, forcing=forcing), record), record, parameters
        )
        return np.asarray(variances * (ratio(observed_mean, mean) ** 2 if scaled else 1))

    observed_mean, target = total_moments([record.rain], record, parameters)
    _warn(
        np.isnan(target),
        f"Fewer than {LEAST_SEASONS} seasons are at least half observed, so there is no random "
        "seasonal forcing, and seasonal totals may vary too little",
        parameters,
        record,
    )
    forcing: Floats = np.zeros_like(target)
    if np.isnan(target).all():
        return forcing
    reached = variance(forcing)
    for step in show_progress(range(1, _STEPS + 1), "Matching seasonal variances"):
        short = reached < target
        if not short.any():
            continue
        higher = residual_sd * step / _STEPS
        next_reached = variance(higher)
        share = (target - reached) / np.where(short, np.maximum(next_reached - reached, 1e-12), 1)
        squared = forcing**2 + np.clip(share, 0, 1) * (higher**2 - forcing**2)
        forcing = np.where(short, np.sqrt(squared), forcing)
        reached = np.where(short, next_reached, reached)
    _warn(
        reached < target,
        "Even the largest random seasonal forcing leaves seasonal totals varying too little. "
        "Look for a trend, a break or a wrong value in the record",
        parameters,
        record,
    )
    return forcing


def _warn(where: Bools, message: str, parameters: Parameters, record: Record) -> None:
    if where.any():
        log.warn(f"{message}: {places(where, parameters, record)}.")


def places(where: Bools, parameters: Parameters, record: Record) -> str:
    """The stations and seasons where (seasons, stations) is true, in words."""
    seasons = np.array(parameters.seasons)
    return some(
        [
            f"{station} ({', '.join(seasons[column])})"
            for station, column in zip(record.stations, where.T, strict=True)
            if column.any()
        ]
    )
