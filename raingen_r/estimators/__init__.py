"""R's estimators as Python functions that return plain data. Each has a pure-Python port too."""

from raingen_r.estimators.bicop import bicop_est, bicop_select
from raingen_r.estimators.extremes import gev_fit, gpd_fit, pp_fit
from raingen_r.estimators.formula_regression import glm, rq, vglm
from raingen_r.estimators.margins import heg_fit

__all__ = [
    "bicop_est",
    "bicop_select",
    "gev_fit",
    "glm",
    "gpd_fit",
    "heg_fit",
    "pp_fit",
    "rq",
    "vglm",
]
