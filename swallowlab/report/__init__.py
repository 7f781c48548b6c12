"""One HTML file that shows a recording or a study, and needs no script and no network."""

from ._writing import write

__all__ = ["write"]
