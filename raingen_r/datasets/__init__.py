"""Real gauge records that R packages ship."""

from raingen_r.datasets.catalogue import NAMES, load

__all__ = ["NAMES", "load"]
