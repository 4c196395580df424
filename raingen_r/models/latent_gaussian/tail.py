"""Step 2 of the estimator: the generalized Pareto tail, from the record and from other gauges."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit, logit

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.estimators.result import Result, estimate
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian.priors import Priors, TailPrior

# The tail has a twentieth of the rain days, and at least 150, but no more than a quarter.
_SHARE, _DAYS, _MOST_SHARE = 0.05, 150, 0.25
# The shoulder is the amounts just below the tail, down to this many times the tail's share.
_SHOULDER, _MOST_SHOULDER = 4, 0.7


def tail_share(rain_days: int) -> float:
    return min(max(_SHARE, _DAYS / rain_days), _MOST_SHARE)


def relative_excesses(log_x: Floats, power: Floats, threshold: float) -> Floats:
    """Eq. 4's G, on the days whose log X reaches the `threshold`."""
    excess = np.expm1(power * (log_x - threshold)) / power
    return np.asarray(np.maximum(excess[excess > -1e-9], 1e-6))


@dataclass(frozen=True)
class Evidence:
    """One station's excesses, and what else it shows of its tail."""

    excess: Floats
    # How steeply its amounts rise just below the threshold.
    slope: float
    # The 95th percentile of its rain days, in mm.
    intensity: float

    @classmethod
    def of(cls, amounts: Floats, log_x: Floats, power: Floats, threshold: float) -> Self:
        """The slope is Hill's estimator on the shoulder, with the tail's days censored."""
        share = tail_share(len(log_x))
        with_shoulder = min(_SHOULDER * share, _MOST_SHOULDER)
        foot = np.quantile(log_x, 1 - with_shoulder, method="hazen")
        slope = (log_x.clip(foot, threshold) - foot).mean() / (with_shoulder - share)
        return cls(
            relative_excesses(log_x, power, threshold),
            float(slope),
            float(np.quantile(amounts, 0.95)),
        )


@dataclass(frozen=True)
class Normal:
    """A law of the tail's log scale and shape."""

    mean: Floats
    covariance: Floats

    def mixed_with(self, other: Self, weight: float) -> "Normal":
        """The normal with the mean and covariance of a mixture, in which `other` has `weight`."""
        gap = other.mean - self.mean
        within = (1 - weight) * self.covariance + weight * other.covariance
        return Normal(self.mean + weight * gap, within + weight * (1 - weight) * np.outer(gap, gap))


@dataclass(frozen=True)
class Posterior:
    """What is known of a tail: at best, and to one who is wary of the learned prior."""

    best: Normal
    wary: Normal

    @classmethod
    def of(
        cls, own: Evidence, others: Sequence[Evidence], priors: Priors, backend: Backend
    ) -> Self:
        """The two priors' posteriors, weighted by how well each foresaw the excesses."""
        scale_sd, shape_sd = priors.vague_sds
        vague = replace(priors.tail, log_scale_sd=scale_sd, shape_sd=shape_sd, by_shape=0.0)
        (taught, of_taught), (alone, of_alone) = (
            _laplace(own, others, one, backend) for one in (priors.tail, vague)
        )
        unlike = float(expit(logit(priors.unlike) + of_alone - of_taught))
        if unlike > 0.5:
            log.note(
                "The largest days are unlike those of the gauges that taught the prior, so the "
                "tail rests mostly on this record."
            )
        return cls(
            taught.mixed_with(alone, unlike), taught.mixed_with(alone, max(unlike, priors.wary))
        )


def _laplace(
    own: Evidence, others: Sequence[Evidence], prior: TailPrior, backend: Backend
) -> tuple[Normal, float]:
    """Laplace's approximation of the posterior, and of the log marginal likelihood.

    Another gauge's excesses count as if it had this one's slope. Gauges share storms, and differ,
    so n of them count as √n / 2.
    """
    mean, *theirs = (prior.mean(one.slope, one.intensity) for one in (own, *others))
    borrowed = [
        one.excess * np.exp(mean[0] - its[0]) for one, its in zip(others, theirs, strict=True)
    ]
    weight = 0.5 / np.sqrt(max(len(others), 1))
    excess = np.concatenate([own.excess, *borrowed])
    arguments = {
        "excess": excess,
        "weights": np.where(np.arange(len(excess)) < len(own.excess), 1.0, weight),
        "prior_mean": mean,
        "prior_covariance": prior.covariance,
    }
    fields, _ = estimate(
        "latent_gaussian",
        "pareto_tail",
        backend,
        arguments,
        method="The Pareto tail",
        names=["log_scale", "shape"],
        observations=len(own.excess),
    )
    fit = Result(**fields)
    covariance = fit.covariance.to_numpy()
    narrowing = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(prior.covariance)[1]
    return Normal(fit.estimates, covariance), fit.loglik + narrowing / 2
