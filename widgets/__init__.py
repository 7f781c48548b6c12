"""The interactive tools. Each opens in one line, and on a demo when given nothing."""

import lazy_loader

# The public names are in __init__.pyi. Each imports its module on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
