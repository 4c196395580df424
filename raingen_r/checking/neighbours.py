"""Which gauges can bear witness to which, judged by their rain and not by their places."""

from collections.abc import Sequence

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats import samples
from raingen_r.stats.samples import ratio

# The correlations of `scores` that make a neighbour, and a close one.
RELATED, CLOSE = 0.55, 0.7
_MOST, _LEAST_COMMON_DAYS = 12, 365


def scores_of(gauge: Gauge) -> Floats:
    """The root of the rain, less its month's mean, in standard deviations. NaN where missing.

    Without the season, two gauges of one monsoon would agree however far apart they are.
    """
    root = np.sqrt(gauge.rain)
    anomaly = root - gauge.usual(root, gauge.known)
    return np.asarray(ratio(anomaly, np.sqrt(samples.mean(anomaly**2))))


class Network:
    """Gauges on the same days. After a change to one's rain, `refresh` it."""

    def __init__(self, gauges: Sequence[Gauge]) -> None:
        self.gauges = gauges
        self.scores = np.array([scores_of(gauge) for gauge in gauges])
        self.likeness = _likeness(self.scores)

    def refresh(self, at: int) -> None:
        self.scores[at] = scores_of(self.gauges[at])

    def neighbours(self, at: int, least: float = RELATED, most: int = _MOST) -> Ints:
        """The gauges that are at `least` so like this one, the likest first."""
        order = np.argsort(-self.likeness[at], kind="stable")[:most]
        return np.asarray(order[self.likeness[at, order] >= least])

    def reference(self, at: int, most: int = _MOST) -> Floats:
        """The neighbours' mean score on each day, or NaN."""
        return samples.mean(self.scores[self.neighbours(at, most=most)].T)


def _likeness(scores: Floats) -> Floats:
    """Each pair's correlation, with every two years at their best lag of a day at most."""
    values = np.nan_to_num(scores).astype(np.float32)
    known = (~np.isnan(scores)).astype(np.float32)
    variances = values**2 @ known.T
    products = np.zeros(variances.shape)
    for part in np.array_split(values, len(values.T) // 730 + 1, axis=1):
        later = part[:, 1:] @ part[:, :-1].T
        products += np.maximum(part @ part.T, np.maximum(later, later.T))
    likeness = ratio(products, np.sqrt(variances * variances.T))
    likeness[(known @ known.T < _LEAST_COMMON_DAYS) | np.eye(len(scores), dtype=bool)] = 0
    return np.nan_to_num(likeness).clip(max=1).astype(np.float64)
