"""Everything that users import or are given, which the reference must describe."""

import inspect

import raingen_r as rg
from raingen_r.estimators.bicop import CopulaResult
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.estimators.level_curves import LevelCurves
from raingen_r.estimators.lmoment_result import LMomentResult
from raingen_r.estimators.margins import HegResult
from raingen_r.estimators.quantile_result import QuantileResult, QuantileResults
from raingen_r.estimators.regression_result import GlmResult, RegressionResult
from raingen_r.estimators.result import Result
from raingen_r.estimators.thresholds import Clusters, ThresholdDiagnostics
from raingen_r.estimators.vines import VineResult
from raingen_r.models.hybrid_glm.extremes import ExtremeAnalysis
from raingen_r.validation.crosscheck.result import Crosscheck

# Results that users hold but never name.
RETURNED = (
    Crosscheck,
    ExtremeAnalysis,
    RegressionResult,
    GlmResult,
    ExtremeResult,
    LevelCurves,
    LMomentResult,
    CopulaResult,
    HegResult,
    Result,
    QuantileResult,
    QuantileResults,
    VineResult,
    Clusters,
    ThresholdDiagnostics,
)


def members(kind):
    """A class's public members by name, less those that it has from other libraries."""
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("raingen_r")]
    return {
        member: getattr(kind, member, None)
        for member in sorted({*dir(kind), *getattr(kind, "__dataclass_fields__", ())})
        if not member.startswith("_") and not any(hasattr(base, member) for base in foreign)
    }


def _exports(prefix, module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        yield from _exports(path, value) if inspect.ismodule(value) else [(path, value)]


def public():
    """By name, everything that users import or are given."""
    return dict(_exports("rg", rg)) | {kind.__name__: kind for kind in RETURNED}
