"""Stochastic daily rainfall: estimated in R, simulated in NumPy."""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported at its first use, so that the command line
# is ready for Ctrl-C before the slow libraries load.
_import, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.append("MODELS")


def __getattr__(name: str) -> object:
    if name == "MODELS":
        from raingen_r.models.registry import model_names

        return model_names()
    return _import(name)
