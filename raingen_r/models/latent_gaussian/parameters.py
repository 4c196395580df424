"""What a fit of the latent Gaussian model holds.

There are two Gaussians for each station. Where an axis has "fields", it holds every station's Z,
which decides whether it rains, and then every station's V, which adds to the amount.
"""

from dataclasses import dataclass

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.field import Field

HARMONICS = 6
# Amounts are measured from this share of `Margin.level`, so that a day at the level has a log.
ORIGIN = 0.9


@dataclass(frozen=True)
class Curve:
    """A linear predictor: the intercept, the covariates, then cos1, sin1, cos2 and so on."""

    coefficients: Floats
    std_errors: Floats
    # It is empty in a fit of the first version.
    covariance: Floats


@dataclass(frozen=True)
class Tail:
    """A generalized Pareto for the relative excess of amounts beyond a normal `score`."""

    score: float
    scale: float
    shape: float
    # Of the scale and the shape.
    std_errors: Floats


@dataclass(frozen=True)
class Margin:
    """One station's law of a day's rain. A rain day has `level` mm or more, a light day less."""

    level: float
    # The probits of a rain day, and of a light day among the others.
    rain_day: Curve
    light_day: Curve
    # By month (2, 12): those two chances where they do not follow the curves, and else NaN.
    fixed: Floats
    # At evenly spaced probabilities from 0 to 1, in mm.
    light_quantiles: Floats
    # A rain day's amount is ORIGIN level + scale X^power. These are the curves of the two logs.
    log_scale: Curve
    log_power: Curve
    # log X at these normal scores, which end at the tail's.
    scores: Floats
    log_quantiles: Floats
    tail: Tail


@dataclass(frozen=True)
class Doubt:
    """How far one station's estimates may be off, beside its curves' covariances."""

    # The standard errors of the probit of a rain day and of the log scale, over the whole year.
    rain_day: float
    log_scale: float
    # That of the log variance of annual rain, and the two slowest parts' share in that variance.
    log_variance: float
    slow_share: float
    # The covariance of the tail's log scale and shape.
    tail: Floats
    # The same for one who is wary of the prior, and how far that moves the two.
    wary_tail: Floats
    wary_shift: Floats


@dataclass(frozen=True)
class Parameters:
    covariates: tuple[str, ...]
    covariate_means: Floats
    margins: tuple[Margin, ...]
    # α (12, stations): the weight of Z's excess in a rain day's normal score.
    link: Floats
    # γ (stations,): the weight of yesterday's Z in whether a day is light.
    light_link: Floats
    field: Field
    # c: how far the slow part of Z is skewed towards dry spells.
    dry_skew: float
    # π: the chance that a storm is carried over from one day into the next.
    carry_over: float
    # One for each station. A fit of the first version has none.
    doubts: tuple[Doubt, ...]
