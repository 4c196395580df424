"""R's estimators as Python functions that return plain data. Most have a pure-Python port."""

from raingen_r.estimators.bicop import bicop_est, bicop_independence, bicop_select
from raingen_r.estimators.extremes import gev_fit, gpd_fit, pp_fit
from raingen_r.estimators.formula_regression import glm, rq, vglm
from raingen_r.estimators.inputs import annual_maxima, harmonics, ranks
from raingen_r.estimators.lmoments import gev_lmoments, gpd_lmoments
from raingen_r.estimators.margins import heg_fit
from raingen_r.estimators.nested import anova
from raingen_r.estimators.regional import regional_fit
from raingen_r.estimators.thresholds import decluster, threshold_diagnostics
from raingen_r.estimators.vines import vine_select

__all__ = [
    "annual_maxima",
    "anova",
    "bicop_est",
    "bicop_independence",
    "bicop_select",
    "decluster",
    "gev_fit",
    "gev_lmoments",
    "glm",
    "gpd_fit",
    "gpd_lmoments",
    "harmonics",
    "heg_fit",
    "pp_fit",
    "ranks",
    "regional_fit",
    "rq",
    "threshold_diagnostics",
    "vglm",
    "vine_select",
]
