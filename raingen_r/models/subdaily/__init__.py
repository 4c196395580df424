"""Hours and minutes, given the daily rain of any generator or of a record."""

from raingen_r.models.conditioned import ConditionedModel
from raingen_r.models.subdaily import figures, summary
from raingen_r.models.subdaily.draws import Draws
from raingen_r.models.subdaily.fit import fit, refit
from raingen_r.models.subdaily.parameters import Fitted
from raingen_r.models.subdaily.simulate import Simulator
from raingen_r.records.steps import Steps

MODEL = ConditionedModel(
    name="subdaily",
    subject="sub-daily rain",
    observed=Steps.of,
    fitted=Fitted,
    fit=fit,
    refit=refit,
    driver=Draws,
    simulator=Simulator.of,
    seed_stream=2,
    perturb=Fitted.with_bursts,
    heading=summary.heading,
    describe=summary.describe,
    tables={"parameters": summary.parameters_table},
    figures={"storms": figures.storms, "choice": figures.choice},
)
