"""The models, by name."""

from raingen_r.core.errors import unknown
from raingen_r.models import bivariate_mixed, chain_dependent, copar, hybrid_glm, nss
from raingen_r.models.base import AnyModel

_REGISTERED: tuple[AnyModel, ...] = (
    *hybrid_glm.MODELS,
    *bivariate_mixed.MODELS,
    *nss.MODELS,
    *chain_dependent.MODELS,
    *copar.MODELS,
)  # fmt: skip

MODELS = tuple(model.name for model in _REGISTERED)


def model_named(name: object) -> AnyModel:
    for model in _REGISTERED:
        if model.name == name:
            return model
    raise unknown("model", name, MODELS)
