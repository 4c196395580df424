"""Daily temperature, given the rain of any generator."""

from raingen_r.models.base import Block
from raingen_r.models.conditioned import ConditionedModel
from raingen_r.models.temperature import figures, summary
from raingen_r.models.temperature.fit import fit
from raingen_r.models.temperature.parameters import Fitted
from raingen_r.models.temperature.scores import Scores
from raingen_r.models.temperature.simulate import Simulator
from raingen_r.records.weather import Weather

MODEL = ConditionedModel(
    name="temperature",
    subject="temperature",
    observed=Weather.of,
    fitted=Fitted,
    fit=fit,
    driver=Scores,
    simulator=Simulator.of,
    seed_stream=1,
    # Version 2 may have a ramp, which an older release would pass over. Nothing else differs.
    migrations=(lambda document: None,),
    perturb=Fitted.warmed,
    heading=summary.heading,
    describe=summary.describe,
    tables={
        "parameters": summary.parameters_table,
        "monthly": summary.monthly_table,
        "trends": summary.trends_table,
    },
    figures={"seasons": figures.overview},
    # Many years side by side keep the day's step busy.
    block=Block(uniforms=2**21, realizations=1),
)
