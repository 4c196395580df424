"""Step 6 of the estimator: the field whose correlations are nearest to the estimates.

Correlations that were estimated pair by pair need not be possible together. An array of them is
(pairs, 2 today, 2 before), for Z and V.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.parallel import threaded_map
from raingen_r.models.latent_gaussian.field import MEMORY, MOST_PERSISTENCE, SLOW_DECAY, Field, Part
from raingen_r.models.latent_gaussian.layout import LAGS, Layout, Pairs, fields_of

# In eq. 15 a V counts for this share of a Z, since its correlations are less sure, and the same day
# for so many times a lag.
_WEIGHT_OF_V, _WEIGHT_OF_SAME_DAY = 0.4, 16
# Of ADMM, which has all but converged by then.
_ROUNDS, _PENALTY = 40, 30.0
# The ridges that an outer station's regression tries in turn, and the least that it must leave.
_RIDGES, _LEAST_OWN_VARIANCE = np.geomspace(1e-3, 30, 40), 1e-6
# Weights are kept to so many decimals, which halves a fit's file.
_DECIMALS = 7


def slow_part(layout: Layout, wanted: Floats) -> Part:
    """From the correlations (pairs, 2, 2) of `layout.pairs`' stations on the same day."""
    return _nearest_part(layout, wanted, memory=0)[0]


def nearest_field(layout: Layout, shares: Floats, slow: Sequence[Part], wanted: Floats) -> Field:
    """From the correlations of `layout.pairs`.

    Args:
        layout: Which stations depend on which.
        shares: Those of the slow parts (12, time scales, fields).
        slow: The `slow_part` of each time scale.
        wanted: The correlations of all parts together (pairs, 12, 2, 2).
    """
    pairs, every = layout.pairs, np.arange(len(layout))
    same_day = Pairs(pairs.first, pairs.second, 0 * pairs.lag)
    of_slow = np.stack([same_day.of(one.covariances(layout, every, 1)) for one in slow], 1)
    of_slow *= SLOW_DECAY[pairs.lag, :, None, None]

    def fast_part(month: int) -> tuple[Part, Floats]:
        own = shares[month].reshape(len(slow), 2, -1).transpose(2, 0, 1)
        first, second = own[pairs.first, :, :, None], own[pairs.second, :, None]
        left = wanted[:, month] - (np.sqrt(first * second) * of_slow).sum(axis=1)
        rest = np.sqrt((1 - first.sum(axis=1)) * (1 - second.sum(axis=1)))
        return _nearest_part(layout, left / rest, MEMORY)

    fast, own = zip(*threaded_map(fast_part, range(12)), strict=True)
    return Field(layout, shares, tuple(slow), fast, np.array(own))


def _nearest_part(layout: Layout, wanted: Floats, memory: int) -> tuple[Part, Floats]:
    """The part, and each station's covariances with itself (lags, stations, 2, 2)."""
    core, lags = layout.core, np.arange(memory // 2 + 1)[:, None, None]
    blocks = wanted[layout.pairs.find(core[:, None], core, lags)]
    matrices = blocks.transpose(0, 3, 1, 4, 2).reshape(len(lags), 2 * len(core), -1)
    psi = moving_average(matrices).round(_DECIMALS)
    return _with_outer(layout, Part(psi, np.empty(0), np.empty(0)), wanted)


def moving_average(wanted: Floats) -> Floats:
    """Eq. 15: weights (days, fields, fields) whose covariances at each lag are nearest to these.

    The lags from -3 to 3 are laid on a circle of seven days. Covariances are possible there if
    their Fourier transform has no negative eigenvalue, and its square root then gives the weights.
    The least squares under that condition is solved by ADMM (Boyd et al. 2011, section 5).
    """
    circle = np.concatenate([wanted, wanted[:0:-1].mT])
    weights = importance(circle)
    near, owed = circle, np.zeros(circle.shape)
    for _ in range(_ROUNDS):
        values, vectors = np.linalg.eigh(np.fft.rfft(near + owed, axis=0))
        possible = _on_circle(values.clip(0), vectors)
        if np.abs(possible - circle).max() < 1e-9:
            break
        owed += near - possible
        near = (weights * circle + _PENALTY * (possible - owed)) / (weights + _PENALTY)
    psi = np.fft.fftshift(_on_circle(np.sqrt(values.clip(0)), vectors), axes=0)
    return np.asarray(psi / np.sqrt((psi**2).sum(axis=(0, 2)))[:, None])


def importance(circle: Floats) -> Floats:
    """The weight of each miss. The closer two stations are, the less their pair may give."""
    stations = circle.shape[-1] // 2
    closeness = np.tile(circle[0, :stations, :stations].clip(-1, 1), (2, 2))
    of_field = np.repeat([1, _WEIGHT_OF_V], stations)
    of_lag = np.r_[_WEIGHT_OF_SAME_DAY, np.ones(len(circle) - 1)][:, None, None]
    return np.asarray(of_lag * np.outer(of_field, of_field) / (1.05 - closeness**2) ** 2)


def _on_circle(values: Floats, vectors: NDArray[np.inexact]) -> Floats:
    """The matrices (days, fields, fields) whose transform has these eigenvalues and vectors."""
    transform = vectors * values[:, None] @ vectors.conj().mT
    return np.fft.irfft(transform, 2 * len(values) - 1, axis=0)


def _with_outer(layout: Layout, part: Part, wanted: Floats) -> tuple[Part, Floats]:
    """Eq. 16: each outer station in turn is regressed on its neighbours, as they are by then."""
    count, pairs, size = len(layout), layout.pairs, 2 * len(layout.core)
    of_core = part.core_covariances(len(LAGS))
    own = np.empty((len(LAGS), count, 2, 2))
    own[:, layout.core] = np.einsum("lfsgs->lsfg", of_core.reshape(len(LAGS), 2, size // 2, 2, -1))
    if not len(layout.outer):
        return part, own
    # Each field's weights on the core's fields, and then on the outer stations' own series.
    rows, persistence = np.zeros((2 * count, 2 * count)), np.zeros(2 * count)
    rows[fields_of(layout.core, count), :size] = np.eye(size)
    with_neighbours = wanted[pairs.find(layout.outer[:, None], layout.neighbours, 0)]
    with_yesterday = wanted[pairs.find(layout.outer, layout.outer, 1)] * (len(part.core) > 1)
    weights = []
    for at, station in enumerate(layout.outer):
        made = size + 2 * at
        near = rows[fields_of(layout.neighbours[at], count), :made]
        on_core, on_own = np.hsplit(near, [size])
        among = on_core @ of_core[0] @ on_core.T + on_own @ on_own.T
        slopes = _regression(among, with_neighbours[at].transpose(1, 2, 0).reshape(2, -1))
        root = np.linalg.cholesky(np.eye(2) - slopes @ among @ slopes.T)
        row = np.hstack([slopes @ near, root])
        on_core, on_own = np.hsplit(row, [size])
        lagged = on_core @ of_core @ on_core.T
        lagged[0] = np.eye(2)
        lagged[1] += on_own * persistence[size : made + 2] @ on_own.T
        # Its own two series make up its autocorrelations a day apart, as far as eq. 7 lets them.
        lacking = np.linalg.solve(root**2, np.diag(with_yesterday[at] - lagged[1]))
        persistence[made : made + 2] = lacking.clip(-MOST_PERSISTENCE, MOST_PERSISTENCE)
        lagged[1] += root * persistence[made : made + 2] @ root.T
        rows[[station, count + station], : made + 2], own[:, station] = row, lagged
        weights.append(np.hstack([slopes, root]))
    outer = np.array(weights).round(_DECIMALS)
    return Part(part.core, outer, persistence[size:].reshape(-1, 2)), own


def _regression(among: Floats, wanted: Floats) -> Floats:
    """The slopes (2, terms), with the least ridge that leaves Z and V a part of their own."""
    values, vectors = np.linalg.eigh(among)
    slopes = wanted @ vectors / (values + _RIDGES[:, None, None])
    explained = np.linalg.eigvalsh(slopes * values @ slopes.mT)[:, -1]
    return np.asarray(slopes[np.argmax(explained < 1 - _LEAST_OWN_VARIANCE)] @ vectors.T)
