"""The Gaussians' correlations as they must be before eq. 9 carries storms over.

With the chance π a day has the V of the day before, so a correlation at one lag takes in a little
of those at the lags beside it. These functions undo that, and the model keeps the record's.
Arrays are as in `daily`: (lags, stations today, stations before, 12).
"""

import numpy as np
import scipy
from numpy.polynomial import polynomial

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.daily import at_sigma
from raingen_r.models.latent_gaussian.parameters import LAGS
from raingen_r.stats.distributions.autoregression import over_days

_STEPS = 8
# No combination of the fields on four days loses more than this share of its variance.
_MOST_LOSS = 0.75


def cross_before(cross: tuple[Floats, Floats], rho: Floats, chance: float) -> tuple[Floats, Floats]:
    """Those of today's V with an earlier Z, and of today's Z with an earlier V."""
    zero, own = LAGS[-1], np.arange(rho.shape[1])
    # Today's V with Z, and today's Z with Z, from three days later to three days earlier.
    wanted, of_z = _both_ways(*cross), _both_ways(rho, rho)
    found = wanted
    for _ in range(_STEPS):
        of_yesterday = np.concatenate([np.zeros_like(found[:1]), found[:-1]])
        carried = of_yesterday - found[zero - 1, own, own][:, None] * of_z
        found = (wanted - chance * carried) / (1 - chance)
    return found[zero:], found[zero::-1].swapaxes(1, 2)


def _both_ways(with_earlier: Floats, with_later: Floats) -> Floats:
    return np.concatenate([with_later[:0:-1].swapaxes(1, 2), with_earlier])


def sigma_before(series: Floats, sigma: Floats, chance: float) -> Floats:
    """σ at which the correlations of rain, `series` in σ, stay as they are, by Newton's method.

    One of two days is carried over, and the other is not, with the chance π (1 - π) each way.
    """
    one_way, series, found = chance * (1 - chance), series[:, 1:], sigma.copy()
    wanted, slopes = at_sigma(series, sigma[1:]), np.asarray(polynomial.polyder(series), np.float64)
    for _ in range(_STEPS):
        nearer, further = found[:-1], np.concatenate([found[2:], found[-1:]])
        beside = at_sigma(series, nearer) + at_sigma(series, further)
        miss = wanted - (1 - 2 * one_way) * at_sigma(series, found[1:]) - one_way * beside
        step = miss / at_sigma(slopes, found[1:]).clip(1e-3)
        found[1:] = (found[1:] + step).clip(sigma[1:] - 4 * one_way, sigma[1:] + one_way)
    return found


def bearable_share(covariances: Floats, change: Floats) -> float:
    """How much of the `change` one month's fast part (lags, fields, fields) can take.

    That of a close network can take little, and a repair would spoil its other correlations.
    """
    least = scipy.linalg.eigvalsh(over_days(change), over_days(covariances), subset_by_index=[0, 0])
    return float(_MOST_LOSS / max(-least[0], _MOST_LOSS))
