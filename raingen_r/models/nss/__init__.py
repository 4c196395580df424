"""The nonparametric wet and dry spell generator of Lall, Rajagopalan and Tarboton 1996."""

from raingen_r.models.base import Block, Model
from raingen_r.models.nss import figures, summary
from raingen_r.models.nss.fit import fit
from raingen_r.models.nss.options import Options
from raingen_r.models.nss.parameters import Parameters
from raingen_r.models.nss.simulate import Simulator

MODELS = (
    Model(
        name="nss",
        paper=(
            "Lall, Rajagopalan and Tarboton (1996), A nonparametric wet/dry spell model for "
            "resampling daily precipitation, Water Resour. Res. 32"
        ),
        options=Options,
        parameters=Parameters,
        fit=fit,
        refit=fit,
        simulator=Simulator,
        estimates=summary.estimates,
        describe=summary.describe,
        r_twin=("nss.R", "simulate_nss"),
        limit=summary.limit,
        # Each realization runs on its own, so long stretches of few are quickest.
        block=Block(uniforms=2**19, realizations=1),
        figures={
            "amounts": figures.amounts,
            "wet-spells": figures.wet_spells,
            "dry-spells": figures.dry_spells,
            "wet-given-dry": figures.wet_given_dry,
            "dry-given-wet": figures.dry_given_wet,
            "totals": figures.totals,
            "shares": figures.shares,
        },
    ),
)
