"""Pure functions from results to HoloViews objects. ``swallowlab.widgets.show`` displays one."""

import lazy_loader

from .comparison import event_lanes, over_rest
from .signal import event_spans, signal
from .spectrogram import spectrogram_image

# These import the analyses that they draw, scikit-learn among them.
__getattr__, _, _ANALYSES = lazy_loader.attach(__name__, {"classification", "features", "study"})

__all__ = ["event_lanes", "event_spans", "over_rest", "signal", "spectrogram_image"]
__all__ += _ANALYSES
