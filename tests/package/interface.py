"""The public names, arguments, options and flags, a line each.

After adding one, record it with: python -m tests.package.interface
"""

import inspect
from pathlib import Path

import typer

import raingen_r as rg
from raingen_r.cli.app import app
from raingen_r.estimators.bicop import CopulaResult
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.estimators.margins import HegResult
from raingen_r.estimators.quantile_result import QuantileResult, QuantileResults
from raingen_r.estimators.regression_result import GlmResult, RegressionResult
from raingen_r.estimators.result import Result
from raingen_r.estimators.thresholds import Clusters, ThresholdDiagnostics
from raingen_r.estimators.vines import VineResult
from raingen_r.models.hybrid_glm.extremes import ExtremeAnalysis
from raingen_r.models.registry import model_named
from raingen_r.validation.crosscheck.result import Crosscheck

RECORDED = Path(__file__).with_name("released") / "interface.txt"
# Results that users hold but never name.
RETURNED = (
    Crosscheck,
    ExtremeAnalysis,
    RegressionResult,
    GlmResult,
    ExtremeResult,
    CopulaResult,
    HegResult,
    Result,
    QuantileResult,
    QuantileResults,
    VineResult,
    Clusters,
    ThresholdDiagnostics,
)


def _callable(name, function):
    yield name
    parameters = inspect.signature(function).parameters.values()
    for position, one in enumerate(p for p in parameters if p.name != "self"):
        place = "" if one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD) else f"{position}: "
        default = "" if one.default is one.empty else f"={one.default!r}"
        yield f"{name}({place}{one.name}{default})"


def members(kind):
    """A class's public members by name, less those that it has from other libraries."""
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("raingen_r")]
    return {
        member: getattr(kind, member, None)
        for member in sorted({*dir(kind), *getattr(kind, "__dataclass_fields__", ())})
        if not member.startswith("_") and not any(hasattr(base, member) for base in foreign)
    }


def _class(name, kind):
    yield name
    for member, value in members(kind).items():
        path = f"{name}.{member}"
        yield from (
            _callable(path, value) if inspect.isroutine(value) and callable(value) else [path]
        )


def _exports(prefix, module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{prefix}.{name}"
        yield from _exports(path, value) if inspect.ismodule(value) else [(path, value)]


def public():
    """By name, everything that users import or are given."""
    return dict(_exports("rg", rg)) | {kind.__name__: kind for kind in RETURNED}


def interface():
    for path, value in public().items():
        if inspect.isclass(value):
            yield from _class(path, value)
        else:
            yield from _callable(path, value) if callable(value) else [path]
    for model in rg.MODELS:
        for name, field in model_named(model).options.model_fields.items():
            yield f"{model}: {name}={field.default!r}"
    for name, command in typer.main.get_command(app).commands.items():
        yield f"raingen {name}"
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"raingen {name} {flag}"


if __name__ == "__main__":
    RECORDED.write_text("".join(f"{line}\n" for line in interface()), encoding="utf-8")
