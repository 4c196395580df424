"""A two-state Markov chain with exponential amounts, by calendar month."""

from dataclasses import dataclass

import numpy as np

import raingen_r as rg
from raingen_r import toolkit as tk


@dataclass(frozen=True)
class Parameters:
    least: float  # The smallest amount of a wet day, in mm.
    wet_after_dry: tk.Floats
    wet_after_wet: tk.Floats
    mean_excess: tk.Floats  # Over `least`, in mm.


def fit(record: tk.Record, options: rg.ModelOptions, backend: tk.Backend) -> Parameters:
    rule, rain, month = options.wet_rule, record.rain[:, 0], record.days.month
    today = rule.state(rain)  # 1 if wet, 0 if dry, NaN if missing.
    yesterday, fixed = np.append(np.nan, today[:-1]), tk.fixed_months(today, month)

    def monthly_mean(values: tk.Floats, days: tk.Bools, what: str) -> tk.Floats:
        days = days & np.isfinite(values)
        pools = tk.pooled_months(np.bincount(month[days] - 1, minlength=12), 10, what)
        return np.array([values[days & np.isin(month, pool)].mean() for pool in pools])

    chances = [monthly_mean(today, yesterday == state, "pairs of days") for state in (0, 1)]
    excess = monthly_mean(rain - rule.least, today == 1, "wet days")
    return Parameters(rule.least, *np.where(np.isnan(fixed), chances, fixed), excess)


@dataclass(frozen=True)
class Simulator:
    parameters: Parameters
    noise_width = 2  # A day takes one uniform for its state, and one for its amount.

    def start(self, realizations: int) -> tk.Bools:
        return np.zeros(realizations, dtype=bool)

    def run(self, days: tk.Days, covariates: tk.Floats, state: tk.Bools, noise: tk.Floats) -> tuple:
        p, month, chance = self.parameters, days.month - 1, noise[:, :, 0]
        if_dry, if_wet = chance < p.wet_after_dry[month], chance < p.wet_after_wet[month]
        wet = tk.two_state_chain(if_dry, if_wet, state)
        amounts = p.least - p.mean_excess[month] * np.log1p(-noise[:, :, 1])
        return (wet * amounts)[:, :, None], wet[:, -1]


MODEL = rg.Model(name="two-state", parameters=Parameters, fit=fit, simulator=Simulator)
