from . import datasets, estimators, r, toolkit
from .checking.result import Check, check
from .core.errors import RaingenError, RaingenWarning
from .core.results import Result
from .core.version import __version__
from .estimators.bivariate import BivariateMixed
from .evaluation.comparison.result import Comparison
from .evaluation.comparison.run import compare
from .evaluation.result import Evaluation
from .evaluation.run import evaluate
from .evaluation.subdaily.result import SubdailyEvaluation
from .fitting.infilling import infill
from .fitting.result import Fit, load
from .fitting.run import fit
from .fitting.subdaily import Subdaily, fit_subdaily
from .fitting.temperature import Temperature, fit_temperature
from .io import read, read_ensemble, read_index, read_subdaily, read_weather, write
from .io.grids import as_grid
from .models.base import Model, ModelOptions
from .models.evaporation import potential_evaporation
from .models.registry import register_model
from .records.catchment import thiessen
from .records.places import places
from .simulation.climate_models.result import ChangeFactors
from .simulation.climate_models.run import change_factors
from .simulation.climate_models.several import ClimateModels
from .stats.distributions.copulas import Copula
from .stats.distributions.heg import HEG
from .studies.areal import areal_mean
from .studies.design.result import Design
from .studies.design.run import design
from .studies.result import Study
from .studies.run import study
from .studies.stress.result import StressTest
from .studies.stress.run import stress_test
from .studies.supply import firm_yield, reliability, required_storage
from .validation.crosscheck.run import crosscheck
from .validation.replication.result import Replication
from .validation.replication.run import replicate

# The names of all the models, installed and registered ones too.
MODELS: tuple[str, ...]

__all__ = [
    "HEG",
    "MODELS",
    "BivariateMixed",
    "ChangeFactors",
    "Check",
    "ClimateModels",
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
    "Result",
    "StressTest",
    "Study",
    "Subdaily",
    "SubdailyEvaluation",
    "Temperature",
    "__version__",
    "areal_mean",
    "as_grid",
    "change_factors",
    "check",
    "compare",
    "crosscheck",
    "datasets",
    "design",
    "estimators",
    "evaluate",
    "firm_yield",
    "fit",
    "fit_subdaily",
    "fit_temperature",
    "infill",
    "load",
    "places",
    "potential_evaporation",
    "r",
    "read",
    "read_ensemble",
    "read_index",
    "read_subdaily",
    "read_weather",
    "register_model",
    "reliability",
    "replicate",
    "required_storage",
    "stress_test",
    "study",
    "thiessen",
    "toolkit",
    "write",
]
