from . import datasets, estimators, r, toolkit
from .catchments.areal import areal_mean
from .catchments.thiessen import thiessen
from .climate_models.result import ChangeFactors
from .climate_models.run import change_factors
from .core.errors import RaingenError, RaingenWarning
from .core.places import places
from .core.version import __version__
from .crosschecking.run import crosscheck
from .design_rainfall.result import Design
from .design_rainfall.run import design
from .distributions.copulas import Copula
from .distributions.heg import HEG
from .estimators.bivariate import BivariateMixed
from .evaluation.comparison.result import Comparison
from .evaluation.comparison.run import compare
from .evaluation.result import Evaluation
from .evaluation.run import evaluate
from .generator.fit import fit
from .generator.infilling import infill
from .generator.result import Fit, load
from .io import read, read_ensemble, read_index, read_weather, write
from .models.base import Model, ModelOptions
from .models.registry import register_model
from .replication.result import Replication
from .replication.run import replicate
from .studies.result import Study
from .studies.run import study
from .temperature.evaporation import potential_evaporation
from .temperature.fit import fit_temperature
from .temperature.result import Temperature

# The names of all the models, installed and registered ones too.
MODELS: tuple[str, ...]

__all__ = [
    "HEG",
    "MODELS",
    "BivariateMixed",
    "ChangeFactors",
    "Comparison",
    "Copula",
    "Design",
    "Evaluation",
    "Fit",
    "Model",
    "ModelOptions",
    "RaingenError",
    "RaingenWarning",
    "Replication",
    "Study",
    "Temperature",
    "__version__",
    "areal_mean",
    "change_factors",
    "compare",
    "crosscheck",
    "datasets",
    "design",
    "estimators",
    "evaluate",
    "fit",
    "fit_temperature",
    "infill",
    "load",
    "places",
    "potential_evaporation",
    "r",
    "read",
    "read_ensemble",
    "read_index",
    "read_weather",
    "register_model",
    "replicate",
    "study",
    "thiessen",
    "toolkit",
    "write",
]
