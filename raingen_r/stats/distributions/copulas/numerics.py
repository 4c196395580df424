"""Arithmetic on the log scale, which keeps its precision in both tails."""

from collections.abc import Callable

import numpy as np

from raingen_r.core.arrays import Floats

# Stands in for a zero whose limit is regular, such as Clayton's θ at independence.
TINY = 1e-30
# Newton's error is the square of its last step.
_LAST_STEP = 1e-8
_MOST_STEPS = 60


def softplus(x: Floats) -> Floats:
    """log(1 + eˣ)."""
    value: Floats = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    return value


def log_expm1(x: Floats) -> Floats:
    """log(eˣ - 1) for x ≥ 0, the inverse of `softplus`."""
    with np.errstate(divide="ignore"):
        value: Floats = x + np.log(-np.expm1(-x))
    return value


def log_complement(log_p: Floats) -> Floats:
    """log(1 - p) from log(p)."""
    with np.errstate(divide="ignore"):
        return np.where(log_p > -0.7, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def newton(step: Callable[[Floats], Floats], start: Floats) -> Floats:
    """The root of a convex increasing function f, from above it. `step` gives f / f'.

    Each element stops on its own, so its value does not depend on the others in the array.
    """
    root, moving = start, np.ones(np.shape(start), dtype=np.bool_)
    for _ in range(_MOST_STEPS):
        change = step(root) * moving
        root = root - change
        moving = np.abs(change) > _LAST_STEP
        if not moving.any():
            break
    return root
