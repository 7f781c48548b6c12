"""Swallowing accelerometry: find swallows, measure them, and study which were unsafe.

swallowlab is for research and teaching. It is not a medical device.
"""

import lazy_loader

# The public names are in __init__.pyi. Each imports its module on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
