"""Whole studies: many recordings, their participants, and group statistics."""

from .agreement import bland_altman
from .papers import Findings, sejdic2009, sejdic2010
from .published import published_figures
from .results import Results
from .settings import load_settings, save_settings
from .simulation import simulate
from .statistics import compare, describe, observations
from .study import Study
from .tuning import Tuning

__all__ = [
    "Findings",
    "Results",
    "Study",
    "Tuning",
    "bland_altman",
    "compare",
    "describe",
    "load_settings",
    "observations",
    "published_figures",
    "save_settings",
    "sejdic2009",
    "sejdic2010",
    "simulate",
]
