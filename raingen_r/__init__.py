"""Stochastic daily rainfall: estimated in R, simulated in NumPy."""

from raingen_r import datasets, estimators
from raingen_r.core.errors import RaingenError, RaingenWarning
from raingen_r.core.version import __version__
from raingen_r.crosschecking.run import crosscheck
from raingen_r.distributions.copulas import Copula
from raingen_r.distributions.heg import HEG
from raingen_r.estimators.bivariate import BivariateMixed
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.comparison.run import compare
from raingen_r.evaluation.result import Evaluation
from raingen_r.evaluation.run import evaluate
from raingen_r.fitting.estimate import fit
from raingen_r.fitting.result import Fit, load
from raingen_r.frequency.result import Design
from raingen_r.frequency.run import design
from raingen_r.io import read, read_ensemble, read_index, write
from raingen_r.models.registry import MODELS
from raingen_r.replication.result import Replication
from raingen_r.replication.run import replicate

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
