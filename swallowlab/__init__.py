"""Swallowing accelerometry: find swallows, measure them, and study which were unsafe.

swallowlab is for research and teaching. It is not a medical device.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_names
from ._version import __version__
from .errors import SwallowlabError, SwallowlabWarning

_SUBPACKAGES = (
    "acquisition",
    "baseline",
    "classification",
    "data",
    "detection",
    "errors",
    "features",
    "io",
    "notebooks",
    "plots",
    "preprocessing",
    "report",
    "review",
    "simulation",
    "study",
    "widgets",
)
_HOMES = {
    "OnlineDetector": ".detection",
    "agreement": ".detection",
    "as_events": ".events",
    "as_recording": ".recording",
    "calibrate": ".io",
    "check_quality": ".quality",
    "demo": ".simulation",
    "detect": ".detection",
    "extract_features": ".features",
    "inspect": ".io",
    "load_settings": ".detection",
    "read": ".io",
    "read_events": ".io",
    "sample_rate": ".recording",
    "save_settings": ".detection",
    "score": ".detection",
    "simulate": ".simulation",
    "write": ".io",
    "write_events": ".io",
    **{name: f".{name}" for name in _SUBPACKAGES},
}

__all__ = ["SwallowlabError", "SwallowlabWarning", "__version__", *_HOMES]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return sorted(__all__)
