"""Whether the days that are to be split are like those of the sub-daily record."""

from collections.abc import Mapping

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.records.record import Record
from raingen_r.records.screening import LEAST_WET_DAYS

# No gauge that could stand for a station has days so many times larger or smaller. The nearest
# other units, centimetres and tenths of a mm, are 10 times.
_OTHER_UNIT = 7
# A climate's wet days vary, unlike design storms: a tenth are over so many times the median.
_VARIED = 2
# The share of the rain that may fall in days larger than any in the record.
_MOST_BEYOND = 0.1
# So many days of an ensemble show its climate.
COMPARED_DAYS = 50 * 365


def compare_days(record: Record, gauges: Mapping[str, str], rain: Floats) -> None:
    """Refuse `rain` (days, stations) in another unit, and warn if it lies beyond the record."""
    for (station, gauge), totals in zip(gauges.items(), rain.T, strict=True):
        recorded = record.rain[:, record.stations.index(gauge)]
        wet, recorded = totals[totals > 0], recorded[recorded > 0]
        if len(wet) == 0:
            continue
        ours, theirs = np.average(wet, weights=wet), np.average(recorded, weights=recorded)
        climate = len(wet) >= LEAST_WET_DAYS and np.quantile(wet, 0.9) > _VARIED * np.median(wet)
        if climate and not 1 / _OTHER_UNIT < ours / theirs < _OTHER_UNIT:
            raise InputError(
                f"{station}'s rain falls in days of typically {ours:.3g} mm, and that of the "
                f"sub-daily record at {gauge} in days of {theirs:.3g} mm. One of them is in "
                "another unit, such as inches or tenths of a mm, or of quite another climate. Give "
                "both in mm."
            )
        if (beyond := wet[wet > recorded.max()].sum() / wet.sum()) > _MOST_BEYOND:
            log.warn(
                f"{beyond:.0%} of {station}'s rain falls in days larger than any in the sub-daily "
                f"record at {gauge}, whose largest has {recorded.max():.3g} mm. Their bursts are "
                "extrapolated. A longer record, or a gauge with heavier rain, would serve better."
            )
