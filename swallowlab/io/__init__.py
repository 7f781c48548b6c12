"""Recordings and events, to and from files. ``docs/formats.md`` lists the formats."""

from ._calibration import calibrate
from ._events import read_events, write_events
from ._reading import inspect, read, read_blocks
from ._registry import recording_suffixes
from ._writing import write

__all__ = [
    "calibrate",
    "inspect",
    "read",
    "read_blocks",
    "read_events",
    "recording_suffixes",
    "write",
    "write_events",
]
