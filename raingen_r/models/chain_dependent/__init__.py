"""The multi-site extended chain-dependent process of Zheng, Renwick and Clark 2009."""

from raingen_r.models.base import Block, Model
from raingen_r.models.chain_dependent import figures, summary
from raingen_r.models.chain_dependent.fit import fit
from raingen_r.models.chain_dependent.options import Options
from raingen_r.models.chain_dependent.parameters import Parameters, add_match_totals, add_without
from raingen_r.models.chain_dependent.simulate import Simulator

MODELS = (
    Model(
        name="chain-dependent",
        paper=(
            "Zheng, Renwick and Clark (2009), Simulation of multisite precipitation using an "
            "extended chain-dependent process, Water Resour. Res. 45"
        ),
        options=Options,
        parameters=Parameters,
        fit=fit,
        simulator=Simulator,
        estimates=summary.estimates,
        describe=summary.describe,
        r_twin=("chain_dependent.R", "simulate_chain_dependent"),
        stations="many",
        # The years of a block are run side by side.
        block=Block(uniforms=2**23),
        migrations=(add_match_totals, add_without),
        takes_covariates=True,
        figures={
            "quantiles": figures.quantiles,
            "regional-index": figures.regional,
            "correlations": figures.correlations,
            "totals": figures.totals,
        },
    ),
)
