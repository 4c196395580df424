"""What bounds the generators' largest amounts."""

from dataclasses import replace

import numpy as np

from raingen_r.models.base import Limit
from raingen_r.models.bivariate_mixed.parameters import Capped, Smc


def cap(parameters: Capped) -> Limit | None:
    if parameters.cap is None:
        return None
    lifted = replace(parameters, cap=None, caps=np.full(12, np.inf))
    return Limit(f"its cap of {parameters.cap:g} times each month's largest observed day", lifted)


def kernels(_: Smc) -> Limit:
    return Limit("its kernels, which reach only a few bandwidths past the largest observed day")
