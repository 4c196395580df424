"""Stochastic daily rainfall: estimated in R, simulated in NumPy."""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported at its first use, so that the command line
# is ready for Ctrl-C before the slow libraries load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
