"""The fitted model, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from raingen_r.core.arrays import AnyFloat, Floats, Ints
from raingen_r.models.copar.vine import Edge, Vine
from raingen_r.models.tails import Tail
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.distributions.quadrant import QuadrantCopula
from raingen_r.stats.distributions.zaga import ZeroAdjusted
from raingen_r.stats.wet import WetRule


@dataclass(frozen=True)
class Margin:
    """A station's ZAGA(μ, σ, ν) in each of the 12 months, and its tail if it has one."""

    mu: Floats
    sigma: Floats
    nu: Floats
    tail: Tail | None = None
    # Of μ, σ and ν: (3, 12).
    std_errors: Floats = field(default_factory=lambda: np.full((3, 12), np.nan))
    # With a tail: the model's mean wet-day amount over the record's.
    mean_ratio: AnyFloat = np.nan

    def body(self, month: Ints | int) -> Gamma:
        """The gamma of the wet days in `month`, numbered from 1."""
        mu, sigma = self.mu[month - 1], self.sigma[month - 1]
        return Gamma(sigma**-2.0, mu * sigma**2)

    def distribution(self, month: Ints | int) -> ZeroAdjusted:
        body, tail = self.body(month), self.tail
        wet = Hybrid(body, tail.threshold, tail.shape) if tail else body
        return ZeroAdjusted(self.nu[month - 1], wet)


@dataclass(frozen=True)
class Link:
    """An edge, and its copula in each month of the station's day. The partner is U."""

    edge: Edge
    copulas: tuple[QuadrantCopula, ...]
    # By month: the errors of the wet-wet copula's parameters, and the pairs behind them.
    std_errors: tuple[Floats, ...]
    wet_pairs: Ints
    complete_days: int


@dataclass(frozen=True)
class Parameters:
    wet_threshold: float
    vine: Vine
    lags: int
    # The record's columns, in the vine's order.
    order: Ints
    # In the record's order.
    margins: tuple[Margin, ...]
    # In the order of `vine.edges_of`. An edge that is not here has the independence copula.
    links: tuple[Link, ...]
    # The pruning that the fit used.
    independence_level: float | None = None
    truncation: int | None = None

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold)

    def without_links(self) -> Self:
        """The margins alone. The vine leaves them as they are, and takes most of a run's time."""
        return replace(self, links=())

    def in_vine_order[T](self, by_column: Sequence[T]) -> list[T]:
        return [by_column[column] for column in self.order]
