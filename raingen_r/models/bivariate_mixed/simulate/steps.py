"""Steps that the simulators share. A position is `realization * days + day`, and January is 0."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.heg import HEG
from raingen_r.distributions.tabulated import Gammas
from raingen_r.estimators.margins import MarginFit
from raingen_r.models.bivariate_mixed.parameters import Transitions
from raingen_r.models.chains import two_state_chain


def stacked(margins: Sequence[MarginFit]) -> HEG | Gammas:
    """The months' margins as one distribution, whose methods take the month as `which`."""
    parameters = np.column_stack([margin.parameters for margin in margins])
    return HEG(*parameters) if margins[0].family == "heg" else Gammas(*parameters)


def months_of(days: Days, realizations: int) -> NDArray[np.int8]:
    """The month (realizations, days)."""
    return np.tile((days.month - 1).astype(np.int8), (realizations, 1))


def wet_days(transitions: Transitions, days: Days, wet_before: Bools, uniforms: Floats) -> Bools:
    """A day is wet if its uniform (realizations, days) reaches the probability of a dry day."""
    dry, uniforms = 1 - transitions.wet.T, np.ascontiguousarray(uniforms)
    if_dry, if_wet = (uniforms >= gather(monthly, days.month - 1) for monthly in dry)
    return two_state_chain(if_dry, if_wet, wet_before)
