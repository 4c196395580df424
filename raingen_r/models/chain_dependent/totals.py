"""The factors on the amounts that give each season the record's mean total.

The paper's model loses rain in two ways: days under the wet threshold are simulated as dry, and
the power of a Gaussian that fits the transformed amounts does not keep their mean.
"""

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import SEASONS, in_months
from raingen_r.models.chain_dependent.forcing import places
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.trials import trial_runs
from raingen_r.records.record import Record
from raingen_r.stats.samples import ratio

# The simulated years, which fix a station's mean to about 0.3% unless the network is large.
_STATION_YEARS, _YEARS = 20_000, (1000, 4000)
# A season with very few wet days borrows its amounts, and its own total says little of them.
_MOST_SCALE = 1.5
_NOTABLE_SCALE = 1.15


def matched_scale(parameters: Parameters, record: Record) -> Floats:
    """The factors (seasons, stations). Amounts that were raised to the threshold stay there."""
    seasons = np.array([in_months(record.days.month, SEASONS[name]) for name in parameters.seasons])
    observed = np.isfinite(record.rain)
    years = int(np.clip(_STATION_YEARS / len(record.stations), *_YEARS))
    totals, raised = [], []
    for rain in trial_runs(parameters, record, years):
        rain = np.where(observed, np.nan_to_num(rain), 0)
        totals.append(seasons @ rain)
        raised.append(seasons @ (rain * (rain == parameters.least_amount)))
    fixed = np.mean(raised, axis=0)
    wanted = ratio(seasons @ np.nan_to_num(record.rain) - fixed, np.mean(totals, axis=0) - fixed)
    scale: Floats = np.clip(np.nan_to_num(wanted, nan=1.0), 1 / _MOST_SCALE, _MOST_SCALE)
    if (notable := np.abs(np.log(scale)) > np.log(_NOTABLE_SCALE)).any():
        log.warn(
            f"The record's totals need the amounts scaled by {scale[notable].min():.2f} to "
            f"{scale[notable].max():.2f}: {places(notable, parameters, record)}. Lower "
            "wet_threshold, or give match_totals=False to keep the paper's amounts."
        )
    return scale
