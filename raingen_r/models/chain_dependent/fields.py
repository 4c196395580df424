"""The correlations of the Gaussian fields W and Z (Zheng et al. 2009, Appendix D)."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import SEASONS, in_months
from raingen_r.core.errors import some
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.trials import daily_correlations, trial_runs
from raingen_r.records.record import Record
from raingen_r.stats.correlations import pair_sums
from raingen_r.stats.distributions.fields import (
    LEAST_SHARED_DAYS,
    fill_unknown_pairs,
    mean_of_known,
    nearest_correlation,
    off_diagonal,
)
from raingen_r.stats.series import shift_days

_LIMIT = 0.999
# The ratio of two correlations that are this near zero is noise. Their difference is used instead.
_LEAST_DIVISOR = 0.1
_PAIRS_PER_CALL = 100
_KINDS = ("occurrence", "amounts")


def with_fields(
    parameters: Parameters, record: Record, corrections: int, backend: Backend
) -> Parameters:
    """The parameters with ω and ψ: first those of model 1, then corrected by simulation."""
    observed = off_diagonal(daily_correlations([record.rain], record.days, parameters))
    wanted = np.stack(
        [_initial_omega(parameters, record, observed[0], backend), _initial_psi(parameters, record)]
    )
    wanted[np.isnan(observed)] = np.nan
    fields = _valid(wanted)
    for done in show_progress(range(corrections), "Correcting the fields"):
        trial = replace(parameters, occurrence_field=fields[0], amount_field=fields[1])
        simulated = daily_correlations(trial_runs(trial, record), record.days, parameters)
        simulated = np.where(np.isnan(simulated), observed, simulated)
        wanted = _correct_correlations(fields, observed, simulated)
        if done:
            # The paper's step overshoots where ω is high. Occurrence follows its arcsine closely.
            angle = _correct_correlations(np.arcsin(fields[0]), observed[0], simulated[0])
            wanted[0] = np.sin(np.clip(angle, -np.pi / 2, np.pi / 2))
        wanted = np.clip(wanted, -_LIMIT, _LIMIT)
        fields = _valid(wanted)
    for kind, asked, given in zip(_KINDS, wanted, fields, strict=True):
        _warn_of_unknown(kind, asked, parameters.seasons, record.stations)
        _warn_of_change(kind, asked, given, parameters.seasons, record.stations)
    return replace(parameters, occurrence_field=fields[0], amount_field=fields[1])


def _initial_omega(
    parameters: Parameters, record: Record, observed: Floats, backend: Backend
) -> Floats:
    """Eqs. D2 to D6, with model 1's transition probabilities."""
    wet = parameters.wet_rule.state(record.rain)
    chains = np.array([_transitions(wet, record, SEASONS[season]) for season in parameters.seasons])
    omega = np.full(observed.shape, np.nan)
    pairs = np.argwhere(np.triu(np.isfinite(observed)))
    for at in show_progress(range(0, len(pairs), _PAIRS_PER_CALL), "Correlating pairs of stations"):
        season, one, other = pairs[at : at + _PAIRS_PER_CALL].T
        omega[season, one, other] = omega[season, other, one] = run(
            "chain_dependent",
            "occurrence_field",
            backend,
            first=chains[season, one],
            second=chains[season, other],
            observed=observed[season, one, other],
            limit=_LIMIT,
        )["omega"]
    return omega


def _transitions(wet: Floats, record: Record, months: tuple[int, ...]) -> Floats:
    """(stations, 2): the share of wet days after a dry and after a wet day, never 0 or 1."""
    usable = in_months(record.days.month, months)[:, None] & np.isfinite(wet)
    after = [usable & (shift_days(wet) == state) for state in (0, 1)]
    days = np.column_stack([days.sum(axis=0) for days in after])
    wet_days = np.column_stack([(days & (wet == 1)).sum(axis=0) for days in after])
    margin = 0.5 / (days + 1)
    shares: Floats = np.clip(wet_days / np.maximum(days, 1), margin, 1 - margin)
    return shares


def _initial_psi(parameters: Parameters, record: Record) -> Floats:
    """Eq. D1, divided by the number of days in its sum."""
    amounts = np.where(parameters.wet_rule.is_wet(record.rain), record.rain, np.nan)
    matrices = []
    for season in parameters.seasons:
        transformed = amounts[in_months(record.days.month, SEASONS[season])] ** parameters.power
        anomalies = transformed - mean_of_known(transformed, axis=0)
        sd = np.sqrt(mean_of_known(anomalies**2, axis=0))
        count, *_, products = pair_sums((anomalies / np.maximum(sd, 1e-12)).T)
        matrices.append(products / np.maximum(count, 1))
    psi: Floats = np.clip(matrices, -_LIMIT, _LIMIT)
    return psi


def _correct_correlations(fields: Floats, observed: Floats, simulated: Floats) -> Floats:
    """Each correlation times the ratio of the observed to the simulated (paragraph 50)."""
    clear = (np.abs(simulated) >= _LEAST_DIVISOR) & (simulated * fields > 0)
    gain = np.where(clear, fields / np.where(clear, simulated, 1), 1)
    return fields + gain * (observed - simulated)


def _valid(wanted: Floats) -> Floats:
    return np.array(
        [[nearest_correlation(one) for one in fill_unknown_pairs(kind)] for kind in wanted]
    )


def _warn_of_unknown(
    kind: str, wanted: Floats, seasons: tuple[str, ...], stations: tuple[str, ...]
) -> None:
    unknown = np.triu(np.isnan(wanted), 1)
    pairs = [
        f"{stations[one]} and {stations[other]} "
        f"({', '.join(np.array(seasons)[unknown[:, one, other]])})"
        for one, other in np.argwhere(unknown.any(axis=0))
    ]
    if pairs:
        days = "days" if kind == "occurrence" else "wet days"
        log.warn(
            f"The correlation of {kind} cannot be estimated from fewer than {LEAST_SHARED_DAYS} "
            f"shared {days}, or from days that are all alike: {some(pairs)}. It is taken from the "
            "other seasons, or else from the other pairs, or else as zero."
        )


def _warn_of_change(
    kind: str, wanted: Floats, fields: Floats, seasons: tuple[str, ...], stations: tuple[str, ...]
) -> None:
    change = np.abs(fields - fill_unknown_pairs(wanted))
    if change.any():
        season, one, other = np.unravel_index(change.argmax(), change.shape)
        log.warn(
            f"The pairwise correlations of {kind} are not positive definite in "
            f"{', '.join(np.array(seasons)[change.any(axis=(1, 2))])}. The nearest matrix that is "
            f"takes their place. The largest change is {change.max():.2g}, for {stations[one]} and "
            f"{stations[other]} in {seasons[season]}."
        )
