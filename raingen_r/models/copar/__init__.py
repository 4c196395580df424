"""The multi-site copula autoregressive generator of Ramírez and Valencia 2022."""

from raingen_r.models.base import Block, Model
from raingen_r.models.copar import figures, summary
from raingen_r.models.copar.fit import fit
from raingen_r.models.copar.options import Options
from raingen_r.models.copar.parameters import Parameters
from raingen_r.models.copar.simulate import Simulator

MODELS = (
    Model(
        name="copar",
        paper=(
            "Ramírez and Valencia (2022), Copula autoregressive methodology for multi-lag, "
            "multi-site simulation of rainfall, preprint"
        ),
        options=Options,
        parameters=Parameters,
        fit=fit,
        refit=fit,
        simulator=Simulator,
        estimates=summary.estimates,
        describe=summary.describe,
        r_twin=("copar.R", "simulate_copar"),
        stations="many",
        for_checks=Parameters.without_links,
        # Years and realizations run side by side, in a loop over the days of a year.
        block=Block(uniforms=2**23, realizations=1024),
        figures={
            "margins": figures.margins,
            "density": figures.density,
            "quadrants": figures.quadrants,
            "vine": figures.vine,
        },
    ),
)
