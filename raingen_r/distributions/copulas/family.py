"""What a family of copulas provides."""

from collections.abc import Callable
from dataclasses import dataclass

from raingen_r.core.arrays import Floats

type Function = Callable[..., Floats]


@dataclass(frozen=True)
class Family:
    """Functions of (u, v, *parameters), for u and v strictly between 0 and 1.

    `conditional` is P(V ≤ v | U = u), `inverse_conditional` takes that probability in the place
    of v, and `tau` takes the parameters alone.
    """

    # Each parameter's name, with its least and greatest value.
    ranges: dict[str, tuple[float, float]]
    log_density: Function
    cdf: Function
    conditional: Function
    inverse_conditional: Function
    tau: Function
