"""The port of the one routine in r_scripts/vines.R that has one."""

from typing import Any

import numpy as np
from scipy import stats

from raingen_r.core.arrays import Floats


def independence_test(u: Floats, v: Floats) -> dict[str, Any]:
    n = len(u)
    statistic = np.sqrt(9 * n * (n - 1) / (4 * n + 10)) * abs(stats.kendalltau(u, v).statistic)
    return {"statistic": statistic, "p_value": 2 * stats.norm.sf(statistic)}
