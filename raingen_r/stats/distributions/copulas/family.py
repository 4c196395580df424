"""What a family of copulas provides."""

from collections.abc import Callable
from dataclasses import dataclass

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.uniforms import inside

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
    # A quicker `inverse_below`, where the two steps of that have work in common.
    joined_inverse_below: Function | None = None

    def inverse_below(self, u: Floats, p: Floats, most: float, *parameters: Floats) -> Floats:
        """The p-quantile of V, given that U = u and that V is below `most`."""
        if self.joined_inverse_below:
            return self.joined_inverse_below(u, p, most, *parameters)
        level = inside(p * self.conditional(u, most, *parameters))
        return self.inverse_conditional(u, level, *parameters)
