"""Reading and writing files: one small module per format."""

from raingen_r.io.ensembles import read_ensemble
from raingen_r.io.indices import read_index
from raingen_r.io.reading import read
from raingen_r.io.subdaily.reading import read_subdaily
from raingen_r.io.weather import read_weather
from raingen_r.io.writing import ALL_FORMATS, FORMATS, output_format, write

__all__ = [
    "ALL_FORMATS",
    "FORMATS",
    "output_format",
    "read",
    "read_ensemble",
    "read_index",
    "read_subdaily",
    "read_weather",
    "write",
]
