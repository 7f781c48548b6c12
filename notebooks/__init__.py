"""The course: numbered notebooks, and the check of their exercises."""

from .exercises import check

__all__ = ["check"]
