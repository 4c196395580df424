"""The port of r_scripts/additive.R, whose comments describe the arguments."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, special

from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.ports.regression import LIKELIHOODS, fisher_scoring
from raingen_r.stats import splines


def fit_vgam(
    y: Floats,
    designs: Sequence[Floats],
    family: str,
    smoothed: Floats,
    owners: Ints,
    penalties: Floats,
    start: Floats,
) -> dict[str, Any]:
    bent, roughness, to_splines = zip(*map(splines.centred, smoothed.T), strict=True)
    straight = sum(x.shape[1] for x in designs)
    penalty = linalg.block_diag(np.zeros((straight,) * 2), *map(np.multiply, penalties, roughness))

    # The scoring takes each predictor's columns together, and the reply has the curves' last.
    matrices, numbers = [*designs, *bent], range(1, len(designs) + 1)
    columns = np.hstack(matrices)
    owner = np.repeat([*numbers, *owners], [x.shape[1] for x in matrices])
    order = np.argsort(owner, kind="stable")
    whole = [columns[:, owner == number] for number in numbers]
    first = np.concatenate([linalg.lstsq(x, eta)[0] for x, eta in zip(whole, start.T, strict=True)])
    likelihood = _binomial if family == "binomial" else LIKELIHOODS[family]
    with np.errstate(all="ignore"):
        fit = fisher_scoring(likelihood, y, whole, np.ones(len(y)), first, penalty[order][:, order])
    back = np.argsort(order)
    estimates, covariance = fit["coefficients"][back], fit["covariance"][back][:, back]

    shares = 1 - np.diag(covariance @ penalty)
    expand = linalg.block_diag(np.eye(straight), *to_splines)
    return {
        "coefficients": expand @ estimates,
        "covariance": expand @ covariance @ expand.T,
        "loglik": fit["loglik"] + estimates @ penalty @ estimates / 2,
        "converged": fit["converged"],
        "df": shares[straight:].reshape(len(bent), -1).sum(axis=1),
    }


def _binomial(y: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
    chance = special.expit(eta)
    return special.log_expit((2 * y - 1) * eta[0]), y - chance, (chance * (1 - chance))[None]
