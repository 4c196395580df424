"""Models with known parameters."""

import numpy as np

from raingen_r.core.calendars import Days
from raingen_r.models.copar.parameters import Link, Margin, Parameters
from raingen_r.models.copar.simulate import Simulator
from raingen_r.stats.distributions.quadrant import BINS, QuadrantCopula


def margin(nu, tail=None):
    season = np.cos(np.arange(12) * np.pi / 6)
    return Margin(8 + 2 * season, 1.1 - 0.1 * season, np.full(12, nu), tail)


def link(edge, margins, odds_ratio, wet):
    """The same copula in every month. `margins` are in the vine's order."""
    a, b = margins[edge.partner].nu[0], margins[edge.station].nu[0]
    counts = np.full((BINS + 1, BINS + 1), 1e9)
    counts[0, 0] *= odds_ratio
    copula = QuadrantCopula.from_counts(a, b, counts, wet)
    return Link(edge, (copula,) * 12, (wet.parameters * np.nan,) * 12, np.zeros(12, int), 0)


def model(vine, lags, margins, links, order=None):
    order = np.arange(len(margins)) if order is None else np.array(order)
    return Parameters(0.0, vine, lags, order, tuple(margins), tuple(links))


def simulated(parameters, days: Days, realizations=1):
    """The rain, and the noise behind it."""
    simulator = Simulator(parameters)
    noise = np.random.default_rng(1).random((realizations, len(days), simulator.noise_width))
    rain, _ = simulator.run(days, np.empty((len(days), 0)), simulator.start(realizations), noise)
    return rain, noise
