from . import datasets, estimators
from .core.errors import RaingenError, RaingenWarning
from .core.version import __version__
from .crosschecking.run import crosscheck
from .distributions.copulas import Copula
from .distributions.heg import HEG
from .estimators.bivariate import BivariateMixed
from .evaluation.comparison.result import Comparison
from .evaluation.comparison.run import compare
from .evaluation.result import Evaluation
from .evaluation.run import evaluate
from .fitting.estimate import fit
from .fitting.result import Fit, load
from .frequency.result import Design
from .frequency.run import design
from .io import read, read_ensemble, read_index, write
from .models.registry import MODELS
from .replication.result import Replication
from .replication.run import replicate

__all__ = [
    "HEG",
    "MODELS",
    "BivariateMixed",
    "Comparison",
    "Copula",
    "Design",
    "Evaluation",
    "Fit",
    "RaingenError",
    "RaingenWarning",
    "Replication",
    "__version__",
    "compare",
    "crosscheck",
    "datasets",
    "design",
    "estimators",
    "evaluate",
    "fit",
    "load",
    "read",
    "read_ensemble",
    "read_index",
    "replicate",
    "write",
]
