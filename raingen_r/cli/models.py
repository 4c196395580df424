"""`raingen models`."""

from textwrap import indent
from typing import Annotated

import typer

from raingen_r.core.text import paragraph
from raingen_r.fitting.options import options_text
from raingen_r.models.registry import RECOMMENDED, model_named, model_names

_STATIONS = {"one": "one station", "many": "a network", "any": "one station or a network"}


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Describe this model's options.")
    ] = None,
) -> None:
    """List the generators, or describe the options of one."""
    if name is None:
        for one in map(model_named, model_names()):
            advice = " (start here)" if one.name == RECOMMENDED else ""
            print(f"{one.name:18}for {_STATIONS[one.stations]}{advice}")
        print("\n`raingen models MODEL` describes the options of one.")
        return
    model = model_named(name)
    print(paragraph(f"{model.name}, for {_STATIONS[model.stations]}. {model.paper}"))
    print("\nIts options, for `raingen fit --set NAME=VALUE`, with their defaults:\n")
    print(indent(options_text(model), "  "))
