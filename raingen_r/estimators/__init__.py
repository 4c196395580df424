"""R's estimators as Python functions that return plain data. Most have a pure-Python port."""

from raingen_r.estimators.bicop import bicop_est, bicop_independence, bicop_select
from raingen_r.estimators.extremes import gev_fit, gpd_fit, pp_fit
from raingen_r.estimators.formula_regression import glm, rq, vglm
from raingen_r.estimators.margins import heg_fit
from raingen_r.estimators.nested import anova
from raingen_r.estimators.regional import regional_fit
from raingen_r.estimators.thresholds import decluster, threshold_diagnostics
from raingen_r.estimators.vines import vine_select

__all__ = [
    "anova",
    "bicop_est",
    "bicop_independence",
    "bicop_select",
    "decluster",
    "gev_fit",
    "glm",
    "gpd_fit",
    "heg_fit",
    "pp_fit",
    "regional_fit",
    "rq",
    "threshold_diagnostics",
    "vglm",
    "vine_select",
]
