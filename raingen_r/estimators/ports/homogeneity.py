"""Ports of r_scripts/homogeneity.R, whose comments describe the arguments."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from raingen_r.core.arrays import Floats


def change_tests(series: Floats) -> dict[str, Any]:
    count = len(series)
    normal = snht_statistics(series)
    signs = np.sign(series[None, :] - series[:, None])
    ranks = np.abs(np.cumsum(signs.sum(axis=1)))
    score, ties = np.triu(signs).sum(), np.unique(series, return_counts=True)[1]
    variance = (count * (count - 1) * (2 * count + 5) - ties * (ties - 1) @ (2 * ties + 5)) / 18
    kendall = (score - np.sign(score)) / np.sqrt(variance)
    return {
        "snht": normal.max(),
        "snht_place": normal.argmax() + 1,
        "pettitt": ranks.max(),
        "pettitt_place": ranks.argmax() + 1,
        "pettitt_chance": min(1, 2 * np.exp(-6 * ranks.max() ** 2 / (count**3 + count**2))),
        "kendall": kendall,
        "kendall_chance": 2 * ndtr(-abs(kendall)),
    }


def snht_statistics(series: Floats) -> Floats:
    """Alexandersson's T for a step after each value but the last, along the last axis."""
    count = series.shape[-1]
    scores = (series - series.mean(-1, keepdims=True)) / series.std(-1, ddof=1, keepdims=True)
    before = np.arange(1, count)
    return np.asarray(np.cumsum(scores, -1)[..., :-1] ** 2 * count / (before * (count - before)))
