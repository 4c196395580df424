"""The latent Gaussian model: raingen-r's own, for one gauge or many."""

from raingen_r.models.base import Block, Model
from raingen_r.models.latent_gaussian import elsewhere, figures, summary
from raingen_r.models.latent_gaussian.draws import draws
from raingen_r.models.latent_gaussian.fit import fit, refit
from raingen_r.models.latent_gaussian.infill import infill
from raingen_r.models.latent_gaussian.law import mean_rain
from raingen_r.models.latent_gaussian.migrations import from_first_version, from_second_version
from raingen_r.models.latent_gaussian.options import Options
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.simulate import Simulator

MODELS = (
    Model(
        name="latent-gaussian",
        options=Options,
        parameters=Parameters,
        fit=fit,
        refit=refit,
        draws=draws,
        migrations=(from_first_version, from_second_version),
        mean_rain=mean_rain,
        infill=infill,
        at_places=elsewhere.at_places,
        site_statistics=elsewhere.site_statistics,
        left_out=elsewhere.left_out,
        simulator=Simulator,
        estimates=summary.estimates,
        describe=summary.describe,
        figures={"seasons": figures.seasons, "tail": figures.tail, "memory": figures.memory},
        r_twin=("latent_gaussian.R", "simulate_latent_gaussian"),
        stations="any",
        # A few matrices of all the stations are held at once. docs/performance.md has the cost.
        most_stations=3000,
        takes_covariates=True,
        takes_region=True,
        bootstrap_years=2,
        block=Block(uniforms=2**20),
    ),
)
