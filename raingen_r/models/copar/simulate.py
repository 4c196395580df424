"""The simulator of Ramírez and Valencia 2022, Algorithms 5 and 6.

Each day takes one independent uniform w for each station, in the vine's order. A station's value is
tied to a list of earlier values: those of the last `lags` days, and today's at the stations before
it. Each link of that list is a pair copula, given the links before it, with one for each month
(section 4). The paper orders the list in two ways that differ, so both are offered. For stations X
and Y with one lag:

                                           X today         Y today
    "copar" (eqs. 12 to 15), the default   X₋₁, Y₋₁        X, X₋₁, Y₋₁
    "d-vine" (Algorithm 6)                 Y₋₁, X₋₁        X, Y₋₁, X₋₁

As printed, Algorithm 6 reaches one day beyond `lags` for some pairs. Here those links are left out.

A link is a four-quadrant copula (eqs. 18 to 21), in stats/distributions/quadrant.py. It joins the
station's conditional CDF v, which counts as dry below p_v = P00 + P01, and its partner's v_j. With
ψ = P(v is dry | v_j) = P10 c_vj(v_j) / (P10 + P11), the h-function h = ∂C/∂v_j (eq. 22) is

                      Algorithm 2: w = h(v | v_j)       Algorithm 3: its inverse
    v_j dry           linear to p_v, then empirical     by interpolation
    v_j wet, v dry    ψ v / p_v                         v = p_v w / ψ
    both wet          ψ + (1 - ψ) h₁₁(G(v) | G(v_j))    G(v) = h₁₁⁻¹((w - ψ) / (1 - ψ) | G(v_j))

h₁₁ is the h-function of the parametric C¹¹. G is each one's CDF among the wet pairs (eq. 23): the
integral of 1 - ψ, over P11. The two algorithms as printed are not each other's inverse, so these
follow from the density.

The state holds a value for each station on each of the last `lags` days: the u(j|t) of eq. 25. It
is that day's CDF, given all that comes before it in the next station's list. In "copar" it is also
given the earlier stations' older days (eqs. 14 and 15).
"""

from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.chains import by_period, on_days
from raingen_r.models.copar.parameters import Margin, Parameters
from raingen_r.models.sweep import sweep
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.distributions.tabulated import TabulatedGamma
from raingen_r.stats.distributions.uniforms import leftover


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.noise_width = len(parameters.order)
        # Each station's links, from the last tree to the first.
        self._lists = [
            [link for link in reversed(parameters.links) if link.edge.station == station]
            for station in range(self.noise_width)
        ]

    def start(self, realizations: int) -> Floats:
        """Dry days, forgotten in a discarded first year. The paper starts with shorter lists."""
        return np.zeros((realizations, self._parameters.lags * self.noise_width))

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        uniforms, state = sweep(self.step, days.month, state, noise, self.noise_width)
        rain = np.empty(noise.shape)
        for station, column in enumerate(self._parameters.order):
            margin, u = self._parameters.margins[column], uniforms[:, :, station]
            # The inverse of eq. 16: a day is dry if its uniform is at most the month's ν.
            amount = by_period([partial(self.amount, margin, month) for month in range(1, 13)])
            rain[:, :, column] = on_days(u > margin.nu[days.month - 1], amount, days.month - 1, u)
        return rain, state

    def step(self, month: int, state: Floats, w: Floats) -> tuple[Floats, Floats]:
        """One day: the next state (lags * stations, runs), and its uniforms (stations, runs)."""
        stations = self.noise_width
        # Row lag * stations + station holds that station's conditional CDF, so many days ago.
        given, uniforms = [*w, *state], np.empty_like(w)
        for station, links in enumerate(self._lists):
            # w is the station's CDF given its whole list. Each link takes one condition away.
            value = w[station]
            for link in links:
                copula, partner = (
                    link.copulas[month - 1],
                    link.edge.lag * stations + link.edge.partner,
                )
                # Algorithm 3 inverts the h-function of eq. 24, so the loop inverts eq. 26. With it
                # comes eq. 25 (Algorithm 2): the partner's CDF, given this station too.
                value, partner_given_this = copula.inverse_conditional(given[partner], value)
                # A link is `backward` if later links see the partner given this station (eq. 25).
                # All are in "d-vine", and in "copar" all but those to earlier stations. Then the
                # partner's row is updated, and the station's keeps its CDF without that condition.
                if link.edge.backward:
                    given[partner], given[station] = partner_given_this, value
            uniforms[station] = value
        return np.array(given[:-stations]), uniforms

    def amount(self, margin: Margin, month: int, u: Floats) -> Floats:
        """A wet day's rain: the quantile of the month's gamma (eq. 3) at (u - ν) / (1 - ν).

        Its shape is 1 / σ², and its scale σ² μ, with the month's μ, σ and ν of eqs. 4 to 6.
        `margin.body` is that gamma. Its quantiles come from a table, to 1e-9.
        """
        gamma, level = margin.body(month), leftover(u, margin.nu[month - 1])
        amount = TabulatedGamma(gamma.shape, gamma.scale).quantile(level)
        # Not in the paper: an optional generalized Pareto tail, and the least wet amount as floor.
        if tail := margin.tail:
            above = amount > tail.threshold
            amount[above] = Hybrid(gamma, tail.threshold, tail.shape).tail_quantile(level[above])
        return np.maximum(amount, self._parameters.wet_rule.least)
