"""Regressions on design matrices: DataFrames with no gaps, that hold their own intercept."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.estimators.glm_families import FAMILIES
from raingen_r.estimators.result import Result, estimate
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import full_rank

# Each family's linear predictors, in the order of its designs.
VGLM_PREDICTORS = {
    "gamma": ("log_mean", "log_shape"),
    "weibull": ("log_scale", "log_shape"),
    "gpd": ("log_scale", "log_shape_plus_half"),
    "zaga": ("log_mean", "log_shape", "logit_zero"),
}
# With the family that only a model uses: a GP whose shape is itself linear.
_PREDICTORS = VGLM_PREDICTORS | {"gpd_identity": ("log_scale", "shape")}


def fit_glm(
    response: Floats,
    design: pd.DataFrame,
    family: str,
    backend: Backend,
    link: str | None = None,
    **more: Floats,
) -> Result:
    """`stats::glm`, perhaps with `weights` and `offset`. Coefficients have the design's names."""
    link = link or FAMILIES[family].links[0]
    fields, _ = estimate(
        "regression",
        "fit_glm",
        backend,
        {"y": response, "x": full_rank(design), "family": family, "link": link, **more},
        method=f"glm ({family}, {link} link)",
        names=list(design.columns),
        observations=len(response),
    )
    return replace(Result(**fields), nuisance_parameters=int(FAMILIES[family].has_dispersion))


def fit_vglm(
    response: Floats,
    designs: Sequence[pd.DataFrame],
    family: str,
    backend: Backend,
    *,
    trial: bool = False,
    **more: Floats,
) -> Result:
    """`VGAM::vglm`, with a design for each of the family's `VGLM_PREDICTORS`.

    The coefficients are named "predictor:column". For "gpd" the response is the excess over the
    threshold. A `trial`, for the candidates of a search, finds the same optimum without VGAM.
    """
    if family == "zaga":
        for design in designs[:2]:
            full_rank(design[response > 0])
    fields, _ = estimate(
        "regression",
        "trial_vglm" if trial else "fit_vglm",
        backend,
        {
            "y": response,
            "designs": [full_rank(design) for design in designs],
            "family": family,
            **more,
        },
        method=f"vglm ({family})",
        names=[
            f"{predictor}:{column}"
            for predictor, design in zip(_PREDICTORS[family], designs, strict=True)
            for column in design.columns
        ],
        observations=len(response),
    )
    return Result(**fields)


def fit_rq(
    response: Floats, design: pd.DataFrame, tau: float, backend: Backend, **more: Any
) -> Result:
    """`quantreg::rq` at the quantile `tau`. The likelihood is the asymmetric Laplace's."""
    fields, _ = estimate(
        "regression",
        "fit_rq",
        backend,
        {"y": response, "x": full_rank(design), "tau": tau, **more},
        method=f"rq (tau {tau:g})",
        names=list(design.columns),
        observations=len(response),
    )
    return Result(**fields)
