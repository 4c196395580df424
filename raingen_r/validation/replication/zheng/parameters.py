"""Model 4 of Zheng, Renwick and Clark 2009, from the paper's Tables 2 and 3."""

from dataclasses import replace

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.validation.replication.paper import published_values

# The factor before the sum in K. Eq. 1 prints 1 / (M - 1), with which Tables 2 and 3 do not give
# Tables 4 to 7.
PRINTED_SCALE = 1 / 3
# Not in the paper: these two are tuned to Tables 4 to 7.
TUNED_SCALE = 0.85
TUNED_IPO_SD = 1.1

_SITES = 4
_ROUNDS, _YEARS = 4, 400


def published_parameters(scale: float = PRINTED_SCALE) -> Parameters:
    """The parameters for DJF, with one covariate, "ipo", and K = scale Σ c J.

    The paper does not print c, the observed correlations of occurrence. Its model was corrected to
    reproduce them, so they are taken as those that the model gives back when it is run with them.
    """
    parameters = _without_weights()
    days = Days.of_years(1, _YEARS)
    ipo = np.zeros((len(days), 1))
    noise = np.random.default_rng(0).random((1, len(days), Simulator(parameters).noise_width))
    for _ in range(_ROUNDS):
        simulator = Simulator(parameters)
        rain = simulator.run(days, ipo, simulator.start(1), noise)[0][0]
        correlations = np.corrcoef(rain[np.isfinite(rain[:, 0])].T > 0)
        np.fill_diagonal(correlations, 0)
        parameters = replace(parameters, weights=scale * correlations[None])
    return parameters


def _without_weights() -> Parameters:
    tables = published_values("zheng")
    setting = tables["setting"]

    def rows(*names: str) -> Floats:
        return np.array([tables["table2"][name] for name in names]).T[None]

    def field(name: str) -> Floats:
        upper = np.zeros((_SITES, _SITES))
        upper[np.triu_indices(_SITES, 1)] = tables["table3"][name]
        return np.array([upper + upper.T + np.eye(_SITES)])

    return Parameters(
        variant=4,
        seasons=(setting["season"],),
        covariates=("ipo",),
        least_amount=setting["wet_threshold"],
        power=1 / np.array(setting["root"]),
        weights=np.zeros((1, _SITES, _SITES)),
        after_dry=rows("alpha0", "alpha1", "alpha2"),
        after_wet=rows("beta0", "beta1", "beta2"),
        mean=rows("mu0", "mu1", "mu2", "mu3"),
        sd=rows("sigma0", "sigma1"),
        forcing=rows("mu")[:, :, 0],
        occurrence_field=field("omega"),
        amount_field=field("psi"),
        fixed_probability=np.full((12, _SITES), np.nan),
    )
