"""Simulated recordings with known events. Each is marked with ``attrs["simulated"]``."""

from .catalogue import demo, demos
from .participant import Participant
from .protocol import simulate

__all__ = ["Participant", "demo", "demos", "simulate"]
