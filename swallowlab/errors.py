"""The exceptions and the warning that swallowlab raises."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = [
    "Cancelled",
    "DeviceError",
    "EventsError",
    "FileAccessError",
    "FormatError",
    "MissingFileError",
    "OverwriteError",
    "ParameterError",
    "RecordingError",
    "SwallowlabError",
    "SwallowlabWarning",
]


class SwallowlabError(Exception):
    """The root of every error that swallowlab raises on purpose."""


class RecordingError(SwallowlabError, ValueError):
    """The recording cannot be used: it is empty, flat, too short or malformed."""


class EventsError(SwallowlabError, ValueError):
    """The events are malformed, or do not fit their recording."""


class ParameterError(SwallowlabError, ValueError):
    """An argument is unknown or out of range."""


class FormatError(SwallowlabError, ValueError):
    """A file's content cannot be read, or the data do not fit the format."""


class FileAccessError(SwallowlabError, OSError):
    """The system would not let a file be opened or written."""


class MissingFileError(FileAccessError, FileNotFoundError):
    """There is no such file or folder."""


class OverwriteError(FileAccessError, FileExistsError):
    """The file exists, and replacing it was not asked for."""


class DeviceError(SwallowlabError, RuntimeError):
    """An acquisition device or its driver failed."""


class Cancelled(SwallowlabError):
    """Raised by a ``progress`` callback to stop the work that called it."""


class SwallowlabWarning(UserWarning):
    """The work went on, but there is something about it that the user should know."""


def warn(message: str) -> None:
    """Issue a :class:`SwallowlabWarning` that points at the first caller outside swallowlab."""
    frame, level = sys._getframe(), 1
    inside = ("swallowlab", "contextlib")
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in inside:
        frame, level = frame.f_back, level + 1
    listeners = _listeners.get()
    if listeners is not None:
        listeners.append(message)
    else:
        warnings.warn(message, SwallowlabWarning, stacklevel=level)


_listeners: ContextVar[list[str] | None] = ContextVar("listeners", default=None)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's swallowlab warnings as text, in place of issuing them.

    ``warnings.catch_warnings`` changes state that all threads share, so tools cannot use it.
    """
    messages: list[str] = []
    token = _listeners.set(messages)
    try:
        yield messages
    finally:
        _listeners.reset(token)
