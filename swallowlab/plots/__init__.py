"""Pure functions from results to HoloViews objects."""

from .comparison import event_lanes, over_rest
from .signal import event_spans, signal
from .spectrogram import spectrogram_image

__all__ = ["event_lanes", "event_spans", "over_rest", "signal", "spectrogram_image"]
