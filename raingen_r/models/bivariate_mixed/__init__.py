"""The five generators of Li, Singh and Mishra 2013, each fitted by calendar month."""

from functools import partial

from raingen_r.models.base import AnyModel, Block, Model
from raingen_r.models.bivariate_mixed import (
    figures,
    fit,
    options,
    parameters,
    simulate,
    summary,
)

_PAPER = (
    "Li, Singh and Mishra (2013), A bivariate mixed distribution with a heavy-tailed component "
    "and its application to single-site daily rainfall simulation, Water Resour. Res. 49"
)
_FIGURES = {
    "quantiles": figures.quantiles,
    "transitions": figures.transitions,
    "persistence": figures.persistence,
}
# A block takes a pass for each day of its longest wet spell, so fewer and larger ones are faster.
_SPELL_BLOCK = Block(uniforms=2**21)
_BMC = partial(
    Model,
    paper=f"{_PAPER}, section 4.1",
    parameters=parameters.Bmc,
    fit=fit.fit_bmc,
    refit=fit.fit_bmc,
    simulator=simulate.BmcSimulator,
    estimates=summary.bmc_estimates,
    describe=summary.describe_bmc,
    choices=summary.bmc_choices,
    r_twin=("bivariate_mixed.R", "simulate_bmc"),
    limit=summary.cap_limit,
    figures={**_FIGURES, "copulas": figures.copula_ranks},
    block=_SPELL_BLOCK,
)

MODELS: tuple[AnyModel, ...] = (
    _BMC(name="bmc-h", options=options.BmcHOptions),
    _BMC(name="bmc-g", options=options.BmcOptions),
    Model(
        name="cmc-h",
        paper=f"{_PAPER}, section 4.5",
        options=options.CmcOptions,
        parameters=parameters.Cmc,
        fit=fit.fit_cmc,
        simulator=simulate.CmcSimulator,
        estimates=summary.cmc_estimates,
        describe=summary.describe_cmc,
        r_twin=("bivariate_mixed.R", "simulate_cmc"),
        limit=summary.cap_limit,
        figures=_FIGURES,
    ),
    Model(
        name="tpm",
        paper=f"{_PAPER}, Appendix B",
        options=options.TpmOptions,
        parameters=parameters.Tpm,
        fit=fit.fit_tpm,
        simulator=simulate.TpmSimulator,
        estimates=summary.tpm_estimates,
        describe=summary.describe_tpm,
        r_twin=("tpm.R", "simulate_tpm"),
        figures=_FIGURES,
    ),
    Model(
        name="smc-k",
        paper=f"{_PAPER}, Appendix C",
        options=options.Options,
        parameters=parameters.Smc,
        fit=fit.fit_smc,
        simulator=simulate.SmcSimulator,
        estimates=summary.smc_estimates,
        describe=summary.describe_smc,
        r_twin=("smc.R", "simulate_smc"),
        limit=summary.kernel_limit,
        refit=fit.fit_smc,
        figures=_FIGURES,
        block=_SPELL_BLOCK,
    ),
)
