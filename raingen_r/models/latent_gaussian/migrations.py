"""From the parameters that earlier versions saved to today's, which give the same rain."""

from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats, to_plain
from raingen_r.models.latent_gaussian.field import MEMORY, SLOW_DECAY, Field, Part
from raingen_r.models.latent_gaussian.layout import LAGS, Layout
from raingen_r.stats.distributions.autoregression import yule_walker


def from_first_version(options: dict[str, Any], parameters: dict[str, Any]) -> None:
    parameters.update(carry_over=0.0, doubts=[], whole_fast_part=False)
    for margin in parameters["margins"]:
        for curve in ("rain_day", "light_day", "log_scale", "log_power"):
            margin[curve]["covariance"] = []


def from_second_version(options: dict[str, Any], parameters: dict[str, Any]) -> None:
    """It had the fast part's covariances, and simulated their autoregression up to `MEMORY`."""
    covariances, shares = np.array(parameters.pop("fast")), np.array(parameters.pop("slow_shares"))
    psi = np.array([_autoregression_weights(month) for month in covariances])
    kept = (psi**2).sum(axis=(1, 3))
    psi /= np.sqrt(kept)[:, None, :, None]
    count, none = psi.shape[-1] // 2, np.empty(0)
    # The two fields' correlations with the days before were taken as if nothing were cut off.
    lagged = covariances + (SLOW_DECAY @ shares)[..., None] * np.eye(2 * count)
    if not parameters.pop("whole_fast_part"):
        shares /= (kept + shares.sum(axis=1))[:, None]
    rest = np.sqrt(1 - shares.sum(axis=1))[:, None, :, None]
    lagged = (lagged - (SLOW_DECAY @ shares)[..., None] * np.eye(2 * count)) / rest / rest.mT
    lagged[:, 0] = (psi @ psi.mT).sum(axis=1)
    roots = np.linalg.cholesky(parameters.pop("slow_correlations"))
    field = Field(
        Layout.whole(count),
        shares,
        tuple(Part(root[None], none, none) for root in roots),
        tuple(Part(month, none, none) for month in psi),
        np.einsum("mlfsgs->mlsfg", lagged.reshape(12, len(LAGS), 2, count, 2, count)),
    )
    parameters.update(field=to_plain(field), dry_skew=0.0)
    for doubt in parameters["doubts"]:
        del doubt["variance_ratio"]


def _autoregression_weights(covariances: Floats) -> list[Floats]:
    a, root = yule_walker(covariances)
    psi = [root]
    for _ in range(MEMORY):
        terms = zip(np.hsplit(a, len(covariances) - 1), reversed(psi), strict=False)
        psi.append(np.sum([a_j @ earlier for a_j, earlier in terms], axis=0))
    return psi
