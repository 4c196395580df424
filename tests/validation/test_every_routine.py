"""Whatever is estimated in R has a port that the cross-check runs, or the manual says why not.

The reasons are the rows of a table under the heading "Not cross-checked", on any page.
"""

import ast
import json
import re
from pathlib import Path

import raingen_r as rg
from raingen_r.estimators.routines import record_calls
from raingen_r.fitting.options import checked_options
from raingen_r.fitting.recorded_calls import fit_with_calls
from raingen_r.models.registry import OWN
from raingen_r.records.record import Record
from raingen_r.testing.records import gauges
from raingen_r.validation.crosscheck.cases import ESTIMATORS, cases_of
from raingen_r.validation.crosscheck.stages import STAGES

ROOT = Path(__file__).parents[2]
SOURCES = sorted((ROOT / "raingen_r").rglob("*.py"))
# Each model with the options that reach its routines soonest. One that is absent has its defaults.
OPTIONS = {
    "bmc-g": [{"copulas": ["gumbel"]}],
    "bmc-h": [{"copulas": ["gumbel"]}],
    "copar": [{"lags": 1}],
    "hybrid-glm": [
        {
            "amounts": "gamma",
            "tail_threshold": None,
            "max_harmonics": 0,
            "max_rain_lag": 1,
            "smooth": True,
        }
    ],
    "nss": [{"total_given_length": True}],
}


def routines_of_scripts():
    """The functions that Python names, and those that no other of their script does."""
    named, scripts = set(), set()
    for path in SOURCES:
        text = path.read_text()
        for call in ast.walk(ast.parse(text)) if re.search(r"run\(|estimate\(", text) else ():
            if isinstance(call, ast.Call) and re.search(
                r"\b(run|estimate)$", ast.unparse(call.func)
            ):
                match call.args:
                    case [ast.Constant(script), routine, *_]:
                        scripts.add(script)
                        named.add(getattr(routine, "value", None))
    for script in scripts:
        code = re.sub(r"#.*", "", (ROOT / "r_scripts" / f"{script}.R").read_text())
        ports = ROOT / "raingen_r" / "estimators" / "ports" / f"{script}.py"
        ported = re.findall(r"^def (\w+)", ports.read_text(), re.M) if ports.exists() else []
        for name in re.findall(r"^(\w+) <- function", code, re.M):
            if name in (*named, *ported) or len(re.findall(rf"\b{name}\b", code)) == 1:
                yield name


def called_directly():
    """R's own functions, where the package or a notebook calls one past the routines.

    The package's own `rg.r.call` are all in examples and messages.
    """
    texts = [re.sub(r">>>.*|rg\.r\.call", "", path.read_text()) for path in SOURCES]
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        texts += ["".join(cell["source"]) for cell in json.loads(path.read_text())["cells"]]
    return set(re.findall(r'\b(?:call|keep)\(\s*f?"(\w+::[\w.]*)', "\n".join(texts)))


def excused():
    names = set()
    for page in (ROOT / "docs").rglob("*.md"):
        for section in re.findall(
            r"^#+ Not cross-checked\n(.*?)(?=^#|\Z)", page.read_text(), re.M | re.S
        ):
            for subjects, reason in re.findall(r"^\|(.*)\|(.*)\|$", section, re.M):
                if reason.strip():
                    names |= set(re.findall(r"`([\w.:]+)`", subjects))
    return names


def ported_and_compared():
    """The ports that run in the cases, the stages and the models' fits.

    The cross-check makes every case and repeats every call of a fit on both back ends. Other tests
    do that, and here the ports alone are run, which is much quicker.
    """
    record = gauges(6, 2)
    with record_calls() as calls:
        for case in cases_of(Record.of(record["A"])):
            answer = case.by("python")
            if case.also:
                case.also(answer, "python")
        for stage in STAGES.values():
            stage.run(stage.bundled(), "python")
        for model in OWN.values():
            part = Record.of(record[: 3 * 365] if model.stations == "many" else record["A"])
            for given in OPTIONS.get(model.name, [{}]):
                calls += fit_with_calls(model, part, checked_options(model, given), "python").calls
    return {call.function for call in calls}


def test_everything_is_cross_checked_or_has_its_reason():
    used = {*routines_of_scripts(), *called_directly(), *rg.estimators.__all__}
    unchecked = used - ported_and_compared() - set(ESTIMATORS)
    assert not (unexplained := unchecked - excused()), f"Port or explain: {sorted(unexplained)}"
    assert not (stale := excused() - unchecked), f"Cross-checked, or not used: {sorted(stale)}"
