"""What a recording is like when nothing happens: its noise, stationarity and information."""

from .arrangements import stationarity
from .noise import normality, power_spectrum, spectral_flatness, whiteness
from .summary import characterise, sejdic2010
from .tables import beside_published, compare, to_table

__all__ = [
    "beside_published",
    "characterise",
    "compare",
    "normality",
    "power_spectrum",
    "sejdic2010",
    "spectral_flatness",
    "stationarity",
    "to_table",
    "whiteness",
]
