"""The GLM generator with a hybrid heavy tail, of Neykov, Neytchev and Zucchini 2014."""

from raingen_r.models.base import Model
from raingen_r.models.hybrid_glm import effects, figures, summary
from raingen_r.models.hybrid_glm.fit import fit
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Parameters, add_general_model
from raingen_r.models.hybrid_glm.simulate import Simulator

MODELS = (
    Model(
        name="hybrid-glm",
        paper=(
            "Neykov, Neytchev and Zucchini (2014), Stochastic daily precipitation model with a "
            "heavy-tailed component, Nat. Hazards Earth Syst. Sci. 14"
        ),
        options=Options,
        parameters=Parameters,
        fit=fit,
        refit=fit,
        simulator=Simulator,
        estimates=summary.estimates,
        describe=summary.describe,
        r_twin=("hybrid_glm.R", "simulate_hybrid_glm"),
        choices=summary.choices,
        limit=summary.limit,
        takes_covariates=True,
        migrations=(add_general_model,),
        figures={
            "quantiles": figures.quantiles,
            "density": figures.density,
            "seasonal-quantiles": figures.seasonal_quantiles,
            "occurrence": figures.occurrence,
            "effects": effects.figure,
        },
    ),
)
