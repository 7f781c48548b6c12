"""Pure functions from results to HoloViews objects."""

from .signal import event_spans, signal

__all__ = ["event_spans", "signal"]
