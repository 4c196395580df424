"""The models by name: the package's own, those of installed packages, and registered ones."""

import dataclasses
import re
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from raingen_r.core.errors import InputError, SetupError, unknown
from raingen_r.models import (
    bivariate_mixed,
    chain_dependent,
    copar,
    hybrid_glm,
    latent_gaussian,
    nss,
    subdaily,
    temperature,
)
from raingen_r.models.base import AnyModel, Model
from raingen_r.models.conditioned import AnyConditionedModel

ENTRY_POINTS = "raingen_r.models"
RECOMMENDED = latent_gaussian.MODELS[0].name

OWN: dict[str, AnyModel] = {
    model.name: model
    for package in (hybrid_glm, bivariate_mixed, nss, chain_dependent, copar, latent_gaussian)
    for model in package.MODELS
}
_registered: dict[str, AnyModel] = {}
# Those that are conditioned on daily rain.
CONDITIONED: dict[str, AnyConditionedModel] = {
    model.name: model for model in (temperature.MODEL, subdaily.MODEL)
}


def register_model(model: AnyModel) -> None:
    """Make a model of your own known by its name, to `fit`, `load`, `compare` and the rest.

    It replaces one that was registered under that name before. The command line knows only the
    models of installed packages, which name theirs in the entry-point group "raingen_r.models".

    Args:
        model: How it is fitted and simulated.

    Examples:
        >>> rg.register_model("tpm")
        Traceback (most recent call last):
        raingen_r.core.errors.InputError: register_model takes an rg.Model, not str.
    """
    if not isinstance(model, Model):
        raise InputError(f"register_model takes an rg.Model, not {type(model).__name__}.")
    if model.name in OWN:
        raise InputError(f"{model.name!r} is one of raingen-r's own models. Choose another name.")
    if not re.fullmatch(r"[\w-]+", model.name):
        raise InputError(f"A model's name has letters, digits and hyphens, unlike {model.name!r}.")
    if not dataclasses.is_dataclass(model.parameters):
        raise InputError(f"The parameters of {model.name} must be a dataclass, to be saved.")
    _registered[model.name] = model


def model_names() -> tuple[str, ...]:
    return tuple(dict.fromkeys([*OWN, *_installed(), *_registered]))


def model_named(name: object) -> AnyModel:
    if not isinstance(name, str) or (name not in OWN and name not in model_names()):
        raise unknown("model", name, model_names())
    if name not in OWN and name not in _registered:
        register_model(_load(_installed()[name]))
    return OWN.get(name) or _registered[name]


@cache
def _installed() -> dict[str, EntryPoint]:
    """Each is imported when its model is first used, so a broken one costs the others nothing."""
    return {entry.name: entry for entry in entry_points(group=ENTRY_POINTS)}


def _load(entry: EntryPoint) -> AnyModel:
    try:
        model = entry.load()
    except Exception as error:
        raise SetupError(
            f"The model {entry.name} cannot be loaded from {entry.value}: {error!r}. Mend or "
            "uninstall its package."
        ) from error
    if not isinstance(model, Model) or model.name != entry.name:
        raise SetupError(f"The entry point {entry.value} must be an rg.Model named {entry.name!r}.")
    return model


def is_single_site(name: str) -> bool:
    """Whether a model of that name is known, and simulates each station on its own."""
    return name in model_names() and not model_named(name).multisite
