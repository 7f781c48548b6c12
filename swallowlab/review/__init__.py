"""Correcting and labelling events by hand, with every edit saved at once."""

from ._storage import review_path
from .editing import Review
from .listening import sound, spectrogram

__all__ = ["Review", "review_path", "sound", "spectrogram"]
