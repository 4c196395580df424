"""Real gauge records that R packages ship."""

from raingen_r.datasets.catalogue import NAMES, load, load_weather

__all__ = ["NAMES", "load", "load_weather"]
