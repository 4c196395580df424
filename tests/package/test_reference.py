"""Every public name and option is described, and every example in a docstring runs."""

import doctest
import inspect
import pydoc
import re
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer

import raingen_r as rg
from raingen_r.cli.app import app
from raingen_r.models.registry import OWN
from tests.package.public import members, public
from tests.processes import raingen

DOCS = Path(__file__).parents[2] / "docs"
PUBLIC = {
    name: value
    for name, value in public().items()
    if inspect.isclass(value) or inspect.isfunction(value)
}
# A model's author raises these or meets them. The example is a whole model, on its own page.
SHOWN_BY_A_MODEL = {
    f"rg.toolkit.{name}"
    for name in ("EstimationError", "InputError", "Simulator", "StationarySimulator")
}


def described(name, value):
    """The object, and those of its members that can have a docstring."""
    yield name, value
    if inspect.isclass(value):
        fields = getattr(value, "__dataclass_fields__", ())
        for member, own in members(value).items():
            documentable = inspect.isroutine(own) or isinstance(own, property | cached_property)
            if documentable and member not in fields:
                yield f"{name}.{member}", own


def faults(name, value, *, exported):
    text = value.__doc__ or ""
    if not text or text.startswith(f"{getattr(value, '__name__', '')}("):
        yield f"{name} has no docstring"
    if exported and ">>>" not in text and name not in SHOWN_BY_A_MODEL:
        yield f"{name} has no example"
    if inspect.isfunction(value) or inspect.ismethod(value):
        signature = inspect.signature(value)
        for argument in set(signature.parameters) - {"self"}:
            if not re.search(rf"\b{argument}\b", text.partition(">>>")[0]):
                yield f"{name} does not describe its argument {argument}"
        gives = signature.return_annotation is not None and ".toolkit." not in name
        if exported and gives and "Returns:" not in text:
            yield f"{name} does not say what it returns"


def test_every_public_name_is_described():
    found = [
        fault
        for name, value in PUBLIC.items()
        for path, own in described(name, value)
        for fault in faults(path, own, exported=own is value)
    ]
    assert found == []


def test_the_reference_pages_show_every_public_name():
    text = "".join(page.read_text() for page in (DOCS / "reference").glob("*.md"))
    shown = [pydoc.locate(path) for path in re.findall(r"^::: (\S+)", text, re.M)]
    assert [name for name, value in PUBLIC.items() if value not in shown] == []


@pytest.mark.parametrize("model", OWN.values(), ids=OWN)
def test_each_option_is_described_in_help_on_its_page_and_by_the_command(model, capsys):
    (page,) = (
        p for p in (DOCS / "models").iterdir() if p.stem in model.fit.__module__.replace("_", "-")
    )
    texts = [rg.fit.__doc__, page.read_text(), raingen(capsys, "models", model.name)[1]]
    for name, option in model.options.model_fields.items():
        assert option.description, name
        assert all(option.description in " ".join(text.split()) for text in texts), name


def test_every_command_and_flag_has_its_help():
    for name, command in typer.main.get_command(app).commands.items():
        assert command.help, name
        assert [one.name for one in command.params if not one.help] == [], name


@pytest.fixture(scope="module")
def names(trentino):
    """What the examples take as given. docs/reference/python.md says so."""
    obs = trentino.loc["1971":"1985", ["T0129"]]
    fit = rg.fit("latent-gaussian", obs)
    sim = fit.simulate(realizations=20, seed=1)
    return {"rg": rg, "np": np, "pd": pd, "obs": obs, "fit": fit, "sim": sim}


EXAMPLES = {
    own.__doc__: path
    for name, value in PUBLIC.items()
    for path, own in described(name, value)
    if ">>>" in (own.__doc__ or "")
}


@pytest.mark.xdist_group("examples")
@pytest.mark.parametrize(("text", "name"), EXAMPLES.items(), ids=EXAMPLES.values())
def test_an_example_runs(text, name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(example, out=report.append)
    assert not report, "".join(report)
