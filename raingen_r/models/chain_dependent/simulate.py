"""The simulator of Zheng et al. 2009, Appendix C.

A day's noise is a uniform for each station's W, one for each station's Z, and one for γ, which
counts on a season's first day only. Within a day, arrays are (stations, runs).

The paper fits December to February, with one covariate x. Here each of the seasons that begin in
December, March, June and September has its own coefficients, J carries on from one into the next,
and there may be several covariates.
"""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, in_months
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.sweep import sweep
from raingen_r.stats.distributions.fields import gaussian_field, matrix_times_columns
from raingen_r.stats.distributions.logistic import logistic
from raingen_r.stats.distributions.tabulated import normal_cdf, standard_normals


class Month:
    """One calendar month's equations, with the coefficients of its season."""

    def __init__(self, parameters: Parameters, month: int) -> None:
        season = parameters.season_of_month[month]
        # c(m', m) / (M - 1), where c is the correlation of two stations' wet days, and 0 if m' = m.
        self.weights = parameters.weights[season]
        # Each of these is a list of columns, with a row for each station.
        self.alpha, self.beta, self.mu, self.sigma = (
            list(own[season].T[:, :, None])
            for own in (parameters.after_dry, parameters.after_wet, parameters.mean, parameters.sd)
        )
        # Eq. 3's μ(m) with no subscript, which multiplies γ, and the power q.
        self.mu_gamma, self.q = parameters.forcing[season, :, None], parameters.power[:, None]
        # Appendix D gives ω and ψ, the correlations of the fields W and Z.
        self.omega_root = np.linalg.cholesky(parameters.occurrence_field[season])
        self.psi_root = np.linalg.cholesky(parameters.amount_field[season])
        # These three are not in the paper. `scale` brings the season's total to the record's.
        self.fixed = parameters.fixed_probability[month, :, None]
        self.scale = 1.0 if parameters.scale is None else parameters.scale[season, :, None]
        self.least = parameters.least_amount

    def step(self, j_yesterday: Floats, drivers: Floats) -> tuple[Floats, Floats]:
        """Today's J, which is 1 at a wet station and 0 at a dry one, and today's rain R.

        The rows of `drivers` are M uniforms for W, M for Z, then γ itself, then the covariates x.
        """
        alpha, beta, mu, sigma, stations = self.alpha, self.beta, self.mu, self.sigma, len(self.q)
        # Paragraph 15: W = L Φ⁻¹(uniforms), with L Lᵀ = ω. Z is the same, with ψ.
        w = gaussian_field(self.omega_root, drivers[:stations])
        z = gaussian_field(self.psi_root, drivers[stations : 2 * stations])
        gamma, *x = drivers[2 * stations :]

        # Eq. 2: the chance of rain is 1 - 1 / (1 + exp(η)), with one η for each J of yesterday.
        k_yesterday = self.regional_index(j_yesterday)
        after_dry = alpha[0] + alpha[1] * k_yesterday + effect_of(x, alpha[2:])
        after_wet = beta[0] + beta[1] * k_yesterday + effect_of(x, beta[2:])
        probability = logistic(j_yesterday * after_wet + (1 - j_yesterday) * after_dry)
        # A month that was all but always dry, or wet, keeps its frequency.
        probability = np.where(np.isnan(self.fixed), probability, self.fixed)
        # Eq. C1.
        j = (normal_cdf(w) <= probability).astype(np.float64)

        # Eqs. 3 and 4: the mean and the SD of R^q on a wet day.
        k = self.regional_index(j)
        mean = (
            mu[0] + mu[1] * k + mu[2] * k_yesterday + effect_of(x, mu[3:]) + self.mu_gamma * gamma
        )
        sd = sigma[0] + sigma[1] * k
        # Eq. C2: R^q = J (sd Z + mean). Not in the paper: a negative R^q counts as 0, and R is
        # scaled, and then raised to the least wet amount.
        amount = self.scale * np.maximum(sd * z + mean, 0) ** (1 / self.q)
        return j, j * np.maximum(amount, self.least)

    def regional_index(self, j: Floats) -> Floats:
        """Eq. 1: K(m) is the sum over the other stations m' of c(m', m) J(m') / (M - 1)."""
        return matrix_times_columns(self.weights, j)


def effect_of(covariates: list[Floats], coefficients: list[Floats]) -> Floats | float:
    """The term α₂ x, β₂ x or μ₃ x, summed over the covariates."""
    return sum(x * coefficient for x, coefficient in zip(covariates, coefficients, strict=True))


def seasonal_forcing(days: Days, running: Floats, uniforms: Floats) -> Floats:
    """γ (realizations, days): a standard Gaussian, drawn on a season's first day, and held."""
    begins = (days.day == 1) & in_months(days.month, (3, 6, 9, 12))
    return np.column_stack([running, standard_normals(uniforms[:, begins])])[:, np.cumsum(begins)]


@dataclass(frozen=True)
class State:
    """The last day's J (realizations, stations), and the running season's γ (realizations,)."""

    j: Floats
    gamma: Floats


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._stations = parameters, len(parameters.power)
        self._months = [Month(parameters, month) for month in range(12)]
        self.noise_width = 2 * self._stations + 1

    def start(self, realizations: int) -> State:
        """Dry, with γ = 0. A run begins a year early and discards it, which forgets both."""
        return State(np.zeros((realizations, self._stations)), np.zeros(realizations))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        gamma = seasonal_forcing(days, state.gamma, noise[:, :, -1])
        # Models 1 and 2 of Table 1 use none of the record's covariates.
        x = covariates[None, :, : len(self._parameters.covariates)].repeat(len(noise), axis=0)
        drivers = np.concatenate([noise, x], axis=2)
        drivers[:, :, self.noise_width - 1] = gamma
        # Paragraph 43: `step` runs day after day, and each day's J is the next one's j_yesterday.
        rain, j = sweep(self.step, days.month, state.j, drivers, self._stations)
        # A fit to one season leaves the other days missing.
        rain[:, ~in_months(days.month, self._parameters.months)] = np.nan
        return rain, State(j, gamma[:, -1])

    def step(self, month: int, j_yesterday: Floats, drivers: Floats) -> tuple[Floats, Floats]:
        return self._months[month - 1].step(j_yesterday, drivers)
