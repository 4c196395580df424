"""R's estimators as Python functions that return plain data. Each has a pure-Python port too."""

from raingen_r.estimators.extremes import gev_fit, gpd_fit, pp_fit
from raingen_r.estimators.formula_regression import glm, rq, vglm

__all__ = ["gev_fit", "glm", "gpd_fit", "pp_fit", "rq", "vglm"]
